# The distribution functions of an ncg_dist.

dncg <- function(x, dist, log = FALSE) {
  evaluate(dist, if (flag(log, "log")) "logpdf" else "pdf", points_of(x, dist, "x"))
}

pncg <- function(q, dist, lower.tail = TRUE, log.p = FALSE, lower = NULL) {
  q <- points_of(q, dist, "q")
  name <- if (flag(lower.tail, "lower.tail")) "cdf" else "sf"
  if (flag(log.p, "log.p")) name <- paste0("log", name)
  if (is.null(lower)) return(evaluate(dist, name, q))
  if (name != "cdf") fail("'lower' goes with neither lower.tail = FALSE nor log.p = TRUE")
  limits <- recycle_rows(points_of(lower, dist, "lower"), q)
  evaluate(dist, "box", limits[[1]], limits[[2]])
}

qncg <- function(p, dist, lower.tail = TRUE, log.p = FALSE, scale = 1) {
  p <- as_points(c(numbers(p, "p")), 1, "p")
  scale <- one_point(scale, dist, "scale")
  upper <- rep(!flag(lower.tail, "lower.tail"), nrow(p))
  if (flag(log.p, "log.p")) {
    # exp() would lose a probability near 1, so those are solved from the other tail.
    near_one <- which(p > log(0.5) & p <= 0)
    upper[near_one] <- !upper[near_one]
    p[is.finite(p) & p < log(.Machine$double.xmin)] <- Inf  # out of range: NaN below
    p <- replace(exp(p), near_one, -expm1(p[near_one]))
  }
  outside <- which(p < 0 | p > 1)
  if (length(outside) > 0) warning("NaNs produced")
  p[outside] <- NaN

  value <- error <- structure(c(p), names = rownames(p))
  msg <- NULL
  for (side in unique(upper)) {
    rows <- upper == side
    part <- evaluate(dist, if (side) "upper_quantile" else "quantile", p[rows, , drop = FALSE],
                     shared = scale)
    value[rows] <- part
    error[rows] <- attr(part, "error")
    msg <- union(msg, attr(part, "msg"))
  }
  structure(value, error = error, msg = msg)
}

rncg <- function(n, dist) {
  n <- if (length(n) > 1) length(n) else whole_number(n, "n")
  p <- as.double(dimension(dist))
  seed <- as.double(sample.int(2^51, 1))  # from R's generator, so that set.seed() applies
  draws <- perform(dist, "random", n, n * p, first = seed)$value
  labelled(matrix(draws, n, p, byrow = TRUE), NULL, labels_of(dist))
}

ncg_cdf_gradient <- function(q, dist) {
  evaluate(dist, "gradient", points_of(q, dist, "q"), wide = TRUE)
}

ncg_prefix <- function(q, dist, lower.tail = TRUE) {
  name <- if (flag(lower.tail, "lower.tail")) "prefix_cdf" else "prefix_sf"
  evaluate(dist, name, structure(points_of(q, dist, "q"), places = NULL), wide = TRUE)
}

ncg_adjusted_p <- function(q, dist, step.down = FALSE,
                           alternative = c("greater", "less", "two.sided")) {
  q <- points_of(q, dist, "q")
  name <- if (flag(step.down, "step.down")) "step_down" else "adjusted_p"
  switch(match.arg(alternative),
         greater = evaluate(dist, name, q, wide = TRUE),
         less = evaluate(negated(dist), name, -q, wide = TRUE),
         two.sided = evaluate(squared(dist), name, q^2, wide = TRUE))
}

ncg_critical_values <- function(p, dist, lower.tail = TRUE) {
  name <- if (flag(lower.tail, "lower.tail")) "limits" else "upper_limits"
  evaluate(dist, name, as_points(c(numbers(p, "p")), 1, "p"), wide = TRUE)
}

ncg_solve_power <- function(q, dist, power) {
  rows <- recycle_rows(points_of(q, dist, "q"), as_points(power, 1, "power"))
  evaluate(dist, "power", rows[[1]], rows[[2]])
}

ncg_integrand <- function(q, dist, angles) {
  p <- dimension(dist)
  if (p < 2) fail("the integrand needs at least two coordinates")
  angles <- as_points(angles, p - 1, "angles")
  n <- nrow(angles)
  from_pairs(perform(dist, "integrand", n, 2 * n, 0, c(t(angles)), one_point(q, dist, "q"))$value)
}
