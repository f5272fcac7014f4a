# The normal and t laws, with the arguments of mvtnorm's functions.

signed_root <- function(dist) {
  if (dist$family != "normal" ||
        !all(vapply(dist$steps, step_kind, "") %in% c("marginal", "studentize"))) {
    fail("only a normal or t law has two sides", status = "unsupported")
  }
  dist
}

# The laws of -Z and of Z^2.
negated <- function(dist) {
  replace(signed_root(dist), "means", list(if (!is.null(dist$means)) -dist$means))
}
squared <- function(dist) replace(signed_root(dist), "family", "chisq")

# The law, and the point that is added to it. Without a matrix, p coordinates are independent.
new_signed <- function(mean, corr, sigma, df, shifted, p, ...) {
  if (!is.null(corr) && !is.null(sigma)) fail("give 'corr' or 'sigma', not both")
  if (is.null(sigma)) sigma <- if (is.null(corr)) diag(max(p, length(mean))) else corr
  dist <- new_dist("normal", 1, sigma, ...)
  variances <- if (is.matrix(dist$sigma)) diag(dist$sigma) else 1
  if (!is.null(corr) && any(abs(variances - 1) > 1e-3, na.rm = TRUE)) {
    fail("'corr' must have ones on its diagonal; a covariance matrix goes in 'sigma'")
  }
  mean <- one_point(if (dimension(dist) == 1) unname(mean) else mean, dist, "mean")
  if (!all(is.finite(mean))) fail("'mean' must be finite")
  if (!shifted && any(mean != 0)) dist$means <- matrix(mean)
  if (!(one_number(df, "df") > 0)) fail("'df' must be positive; Inf gives the normal law")
  list(dist = if (df < Inf) studentized(dist, df) else dist, shift = mean * shifted)
}

width_of <- function(x) if (is.null(dim(x))) length(x) else ncol(x)

centred <- function(x, law, name) sweep(points_of(x, law$dist, name), 2, law$shift)

is_shifted <- function(type) match.arg(type[1], c("Kshirsagar", "shifted")) == "shifted"

signed_probability <- function(lower, upper, law, complement) {
  limits <- recycle_rows(centred(lower, law, "lower"), centred(upper, law, "upper"))
  lower <- limits[[1]]
  upper <- limits[[2]]
  if (!flag(complement, "complement")) return(evaluate(law$dist, "box", lower, upper))
  gaps <- ifelse(is.na(lower), lower, 0) + ifelse(is.na(upper), upper, 0)
  holds <- function(condition) all(condition, na.rm = TRUE)
  if (holds(lower == -Inf)) return(evaluate(law$dist, "sf", upper + gaps))
  if (holds(upper == Inf)) return(evaluate(negated(law$dist), "sf", gaps - lower))
  if (holds(lower == -upper)) return(evaluate(squared(law$dist), "sf", upper * abs(upper) + gaps))
  fail("'complement' needs only upper limits, only lower ones, or lower = -upper",
       status = "unsupported")
}

signed_quantile <- function(p, tail, law, complement) {
  tail <- match.arg(tail[1], c("lower.tail", "upper.tail", "both.tails"))
  shift <- law$shift[1]
  if (any(law$shift != if (tail == "both.tails") 0 else shift)) {
    fail("a quantile of the shifted law needs one tail, and one shift for all coordinates",
         status = "unsupported")
  }
  inside <- !flag(complement, "complement")
  if (tail == "lower.tail") return(qncg(p, law$dist, inside) + shift)
  if (tail == "upper.tail") return(shift - qncg(p, negated(law$dist), inside))
  square <- qncg(p, squared(law$dist), inside)
  error <- attr(square, "error")
  error <- ifelse(square > error, error / (sqrt(square) + sqrt(abs(square - error))),
                  sqrt(square + error))
  structure(sqrt(square), error = c(error))
}

pmvnormal <- function(lower = -Inf, upper = Inf, mean = 0, corr = NULL, sigma = NULL,
                      complement = FALSE, ...) {
  pmvstudent(lower, upper, mean, Inf, corr, sigma, complement = complement, ...)
}

qmvnormal <- function(p, tail = c("lower.tail", "upper.tail", "both.tails"), mean = 0, corr = NULL,
                      sigma = NULL, complement = FALSE, ...) {
  qmvstudent(p, tail, Inf, mean, corr, sigma, complement = complement, ...)
}

dmvnormal <- function(x, mean = 0, sigma = NULL, log = FALSE, corr = NULL, ...) {
  dmvstudent(x, mean, sigma, Inf, log, corr = corr, ...)
}

rmvnormal <- function(n, mean = 0, sigma = NULL, corr = NULL, ...) {
  rmvstudent(n, sigma, Inf, mean, corr = corr, ...)
}

pmvstudent <- function(lower = -Inf, upper = Inf, delta = mean, df = 1, corr = NULL, sigma = NULL,
                       type = c("Kshirsagar", "shifted"), complement = FALSE, mean = 0, ...) {
  p <- max(width_of(lower), width_of(upper))
  law <- new_signed(delta, corr, sigma, df, is_shifted(type), p, ...)
  signed_probability(lower, upper, law, complement)
}

qmvstudent <- function(p, tail = c("lower.tail", "upper.tail", "both.tails"), df = 1, delta = mean,
                       corr = NULL, sigma = NULL, type = c("Kshirsagar", "shifted"),
                       complement = FALSE, mean = 0, ...) {
  signed_quantile(p, tail, new_signed(delta, corr, sigma, df, is_shifted(type), 1, ...), complement)
}

dmvstudent <- function(x, delta = mean, sigma = NULL, df = 1, log = TRUE,
                       type = c("shifted", "Kshirsagar"), corr = NULL, mean = 0, ...) {
  law <- new_signed(delta, corr, sigma, df, is_shifted(type), width_of(x), ...)
  evaluate(law$dist, if (flag(log, "log")) "logpdf" else "pdf", centred(x, law, "x"))
}

rmvstudent <- function(n, sigma = NULL, df = 1, delta = mean, type = c("shifted", "Kshirsagar"),
                       corr = NULL, mean = 0, ...) {
  law <- new_signed(delta, corr, sigma, df, is_shifted(type), 1, ...)
  sweep(rncg(n, law$dist), 2, law$shift, "+")
}
