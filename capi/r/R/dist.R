# A distribution is a plain list of parameters, so it can be saved or sent to other processes.
# A marginal or conditional law is its root's parameters and the steps from there, since the
# library may not know that its own parameters are admissible.

new_dist <- function(family, shape, sigma, ncp = NULL, means = NULL, abseps = NULL, releps = NULL,
                     threads = 0, budget = 0, seed = NULL, method = "auto", progress = FALSE) {
  family <- match.arg(family, families)
  as_matrix <- function(x, name) if (!is.null(x)) as.matrix(numbers(x, name, family == "complex"))
  optional <- function(x, check, ...) if (!is.null(x)) check(x, ...)
  dist <- list(
    family = family, shape = one_number(shape, if (family == "gamma") "shape" else "df"),
    sigma = as_matrix(sigma, "sigma"), ncp = as_matrix(ncp, "ncp"),
    means = as_matrix(means, "means"),
    abseps = optional(abseps, one_number, "abseps"),
    releps = optional(releps, one_number, "releps"),
    threads = whole_number(threads, "threads"), budget = one_number(budget, "budget"),
    seed = optional(seed, whole_number, "seed", 2^53),
    method = match.arg(method, .Call(C_method_names)),
    progress = if (is.function(progress)) progress else flag(progress, "progress")
  )
  p <- NROW(dist$sigma)
  if (!identical(dim(dist$sigma), c(p, p))) fail("'sigma' must be a square matrix")
  if (!is.null(ncp) && !is.null(means)) fail("give 'ncp' or 'means', not both")
  if (!is.null(ncp) && !identical(dim(dist$ncp), c(p, p))) {
    fail("'ncp' must be a ", p, " by ", p, " matrix; a vector of means goes in 'means'")
  }
  if (!is.null(means) && nrow(dist$means) != p) fail("'means' must have ", p, " rows")
  structure(dist, class = "ncg_dist")
}

checked <- function(dist) {
  if (!inherits(dist, "ncg_dist")) fail("'dist' must come from ncg_dist()")
  root <- do.call(new_dist, unclass(dist)[names(dist) != "steps"])
  root$steps <- lapply(dist$steps, function(step) {
    if (!is.null(step$x) && length(step$which) != 1) fail("'which' must name one coordinate")
    list(which = as.integer(step$which), x = if (!is.null(step$x)) one_number(step$x, "x"))
  })
  root
}

# Which of the root's coordinates the law has.
kept <- function(dist) {
  if (!inherits(dist, "ncg_dist")) fail("'dist' must come from ncg_dist()")
  Reduce(function(all, step) all[if (is.null(step$x)) step$which else -step$which], dist$steps,
         seq_len(NROW(dist$sigma)))
}

dimension <- function(dist) length(kept(dist))

labels_of <- function(dist) colnames(dist$sigma)[kept(dist)]

ncg_dist <- function(family, shape, sigma, ncp = NULL, ...) {
  admitted(new_dist(family, shape, sigma, ncp, ...))
}

admitted <- function(dist) {
  perform(replace(dist, "progress", FALSE), "create")
  dist
}

print.ncg_dist <- function(x, ...) {
  central <- all(ncg_parameters(replace(x, "progress", FALSE))$ncp == 0)
  cat(sprintf("%s %d-variate %s distribution, %s = %g\n", if (central) "Central" else "Non-central",
              dimension(x), x$family, if (x$family == "gamma") "shape" else "df", x$shape))
  invisible(x)
}

derive <- function(dist, which, x = NULL) {
  step <- list(which = coordinates(which, dist), x = x)
  admitted(replace(dist, c("steps", "method"), list(c(dist$steps, list(step)), "auto")))
}

ncg_marginal <- function(dist, which) derive(dist, which)

ncg_conditional <- function(dist, which, x) derive(dist, which, one_number(x, "x"))

ncg_parameters <- function(dist) {
  p <- dimension(dist)
  complex <- dist$family == "complex"
  size <- p^2 * (1 + complex)
  outcome <- perform(dist, "matrices", values = size, errors = size)  # sigma, and then ncp
  as_matrix <- function(flat) {
    entries <- if (complex) from_pairs(flat) else flat
    labelled(matrix(entries, p, byrow = TRUE), labels_of(dist), labels_of(dist))
  }
  list(family = dist$family, shape = dist$shape, sigma = as_matrix(outcome$value),
       ncp = as_matrix(outcome$error))
}

ncg_mean <- function(dist) {
  structure(perform(dist, "mean", values = dimension(dist))$value, names = labels_of(dist))
}

ncg_covariance <- function(dist) {
  p <- dimension(dist)
  covariance <- matrix(perform(dist, "covariance", values = p^2)$value, p)
  labelled(covariance, labels_of(dist), labels_of(dist))
}

ncg_method <- function(dist) .Call(C_method_names)[perform(dist, "method", values = 1)$value + 1]

ncg_version <- function() package_version(.Call(C_version))
