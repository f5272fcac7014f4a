# Functions to hand to multcomp's summary() and confint().

# The joint law of a glht's statistics. multcomp writes a known variance as df = 0.
glht_law <- function(object, ...) {
  if (!inherits(object, "glht")) fail("this is for the result of multcomp::glht")
  df <- if (isTRUE(object$df > 0)) object$df else Inf
  covariance <- unname(stats::vcov(object))
  if (!all(is.finite(covariance)) || any(diag(covariance) <= 0)) {
    fail("every hypothesis must have a finite, positive variance")
  }
  new_signed(0, stats::cov2cor(covariance), NULL, df, FALSE, 1, ...)
}

ncg_adjusted <- function(type = c("single-step", "free"), ...) {
  type <- match.arg(type)
  function(object) {
    dist <- glht_law(object, ...)$dist
    estimates <- stats::coef(object)
    sigma <- sqrt(diag(stats::vcov(object)))
    tstat <- (estimates - object$rhs) / sigma
    p <- ncg_adjusted_p(unname(tstat), dist, type == "free", object$alternative)
    errors <- c(attr(p, "error"))
    # multcomp prints no p-value below `error`, so that is the error of the smallest.
    pvalues <- structure(c(p), error = errors[which.min(p)], errors = errors)
    structure(list(coefficients = estimates, sigma = sigma, tstat = tstat, pvalues = pvalues,
                   type = type), class = "mtest")
  }
}

ncg_calpha <- function(...) {
  critical_value <- function(object, level) {
    tail <- switch(object$alternative, two.sided = "both.tails", less = "lower.tail",
                   greater = "upper.tail")
    value <- signed_quantile(level, tail, glht_law(object, ...), FALSE)
    structure(c(value), error = attr(value, "error"))
  }
  structure(critical_value, type = "adjusted")
}
