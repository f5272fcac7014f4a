# A distribution is a plain list of parameters, so it can be saved or sent to other processes.
# A derived law is its root's parameters and the steps from there: it may have none of its own, or
# the library may not know that they are admissible. Saved lists must stay readable, so fields are
# only ever added, and an absent one has a default.

new_dist <- function(family, shape, sigma, ncp = NULL, means = NULL, abseps = NULL, releps = NULL,
                     threads = 0, budget = 0, seed = NULL, method = "auto", progress = FALSE,
                     repair = FALSE) {
  family <- match.arg(family, families)
  complex <- family == "complex"
  optional <- function(x, check, ...) if (!is.null(x)) check(x, ...)
  dense <- !inherits(sigma, "ncg_structure")
  sigma <- if (dense) as_square(sigma, "sigma", complex) else checked_structure(sigma, complex)
  p <- size_of(sigma)
  if (!is.null(ncp) && !is.null(means)) fail("give 'ncp' or 'means', not both")
  if (!is.null(ncp) && !dense) fail("a chain or one-factor law takes 'means', not 'ncp'")
  dist <- list(
    family = family, shape = one_number(shape, if (family == "gamma") "shape" else "df"),
    sigma = sigma, ncp = optional(ncp, as_square, "ncp", complex, matrix_labels(sigma)),
    means = optional(means, by_coordinate, p, "means", complex, matrix_labels(sigma)),
    abseps = optional(abseps, one_number, "abseps"),
    releps = optional(releps, one_number, "releps"),
    threads = whole_number(threads, "threads"), budget = one_number(budget, "budget"),
    seed = optional(seed, whole_number, "seed", 2^53),
    method = match.arg(method, .Call(C_method_names)),
    progress = if (is.function(progress)) progress else flag(progress, "progress")
  )
  if (!is.null(ncp) && nrow(dist$ncp) != p) fail("'ncp' must be a ", p, " by ", p, " matrix")
  if (flag(repair, "repair") && dense) dist$sigma <- ncg_repair(sigma, progress)
  structure(dist, class = "ncg_dist")
}

ncg_repair <- function(sigma, progress = FALSE) {
  sigma <- as_square(sigma, "sigma", complex = TRUE)
  complex <- is.complex(sigma)
  outcome <- watched(progress, function(report) {
    family <- match(if (complex) "complex" else "chisq", families)
    signal(.Call(C_repair, family, nrow(sigma), by_rows(sigma, complex), report),
           matrix_labels(sigma))
  })
  entries <- if (complex) from_pairs(outcome$value) else outcome$value
  structure(matrix(entries, nrow(sigma), byrow = TRUE, dimnames = dimnames(sigma)),
            change = outcome$error)
}

# A step has `which` (marginal), `which` and `x` (conditional), `df` (studentize), or `group`,
# `count`, `weights` and `labels` (sums).
step_kind <- function(step) {
  if (!is.null(step$df)) return("studentize")
  if (!is.null(step$group)) return("sums")
  if (is.null(step$x)) "marginal" else "conditional"
}

checked <- function(dist) {
  if (!inherits(dist, "ncg_dist")) fail("'dist' must come from ncg_dist()")
  root <- do.call(new_dist, unclass(dist)[names(dist) != "steps"])
  for (step in dist$steps) root$steps <- c(root$steps, list(checked_step(step, dimension(root))))
  root
}

checked_step <- function(step, p) {
  kind <- step_kind(step)
  if (kind == "studentize") return(list(df = one_number(step$df, "df")))
  if (kind == "sums") {
    if (length(step$group) != p || anyNA(step$group) || !(length(step$weights) %in% c(0, p))) {
      fail("'groups' and 'weights' must have one value for each of the ", p, " coordinates")
    }
    return(list(group = as.integer(step$group), count = whole_number(step$count, "groups", p),
                weights = if (length(step$weights) > 0) as.double(step$weights),
                labels = step$labels))
  }
  if (kind == "conditional" && length(step$which) != 1) fail("'which' must name one coordinate")
  if (!all(step$which %in% seq_len(p))) fail("'which' must name coordinates of the distribution")
  list(which = as.integer(step$which), x = if (!is.null(step$x)) one_number(step$x, "x"))
}

# A vector with one entry for each coordinate, named if they have labels.
coordinates_of <- function(dist) {
  if (!inherits(dist, "ncg_dist")) fail("'dist' must come from ncg_dist()")
  follow <- function(all, step) {
    switch(step_kind(step), marginal = all[step$which], conditional = all[-step$which],
           studentize = all, sums = structure(seq_len(step$count), names = step$labels))
  }
  Reduce(follow, dist$steps,
         structure(seq_len(size_of(dist$sigma)), names = matrix_labels(dist$sigma)))
}

dimension <- function(dist) length(coordinates_of(dist))

labels_of <- function(dist) names(coordinates_of(dist))

ncg_dist <- function(family, shape, sigma, ncp = NULL, ...) {
  if (missing(shape) && match.arg(family, families) == "normal") shape <- 1
  admitted(new_dist(family, shape, sigma, ncp, ...))
}

# Smaller laws are set up too fast for a report of progress.
smallest_watched <- 500

admitted <- function(dist) {
  quick <- size_of(dist$sigma) < smallest_watched
  perform(if (quick) replace(dist, "progress", FALSE) else dist, "create")
  dist
}

print.ncg_dist <- function(x, ...) {
  steps <- vapply(x$steps, step_kind, "")
  central <- all(x$ncp == 0, x$means == 0) && !("conditional" %in% steps)
  if (!is.matrix(x$sigma) && x$sigma$form == "quadratic_form") {
    cat(sprintf("Quadratic form of %d terms", length(x$sigma$entries) %/% 3))
  } else {
    cat(sprintf("%s %d-variate %s distribution", if (central) "Central" else "Non-central",
                dimension(x), x$family))
    if (x$family != "normal") {
      cat(sprintf(", %s = %g", if (x$family == "gamma") "shape" else "df", x$shape))
    }
  }
  for (step in x$steps[steps %in% c("sums", "studentize")]) {
    cat(if (is.null(step$df)) ", summed" else sprintf(", studentised with df = %g", step$df))
  }
  cat("\n")
  invisible(x)
}

with_step <- function(dist, step) {
  replace(dist, c("steps", "method"), list(c(dist$steps, list(step)), "auto"))
}

ncg_marginal <- function(dist, which) {
  admitted(with_step(dist, list(which = coordinates(which, dist), x = NULL)))
}

ncg_conditional <- function(dist, which, x) {
  admitted(with_step(dist, list(which = coordinates(which, dist), x = one_number(x, "x"))))
}

# This keeps a forced method, which is then that of the law under the integral.
studentized <- function(dist, df) {
  replace(with_step(dist, list(df = one_number(df, "df"))), "method", dist$method)
}

ncg_studentize <- function(dist, df) admitted(replace(studentized(dist, df), "method", "auto"))

# The number of entries of a p by p matrix, if the library would give one.
matrix_size <- function(p) {
  if (p <= largest_matrix) return(p^2)
  fail("a ", p, " by ", p, " matrix is past the limit of ", largest_matrix, " rows",
       status = "too_large")
}

ncg_parameters <- function(dist) {
  p <- dimension(dist)
  complex <- dist$family == "complex"
  size <- matrix_size(p) * (1 + complex)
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
  covariance <- matrix(perform(dist, "covariance", values = matrix_size(p))$value, p)
  labelled(covariance, labels_of(dist), labels_of(dist))
}

ncg_method <- function(dist) .Call(C_method_names)[perform(dist, "method", values = 1)$value + 1]

ncg_change <- function(dist) {
  perform(dist, "change", values = 1)$value + sum(attr(dist$sigma, "change"))
}

ncg_last_call <- function() .Call(C_last_call)

ncg_version <- function() package_version(.Call(C_version))
