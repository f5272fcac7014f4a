# The special functions of section 2 of Royen's paper.

special <- function(name, order, x, y = 0) {
  given <- list(numbers(order, "order"), numbers(x, "x", TRUE), numbers(y, "y", TRUE))
  n <- if (all(lengths(given) > 0)) max(lengths(given)) else 0
  known <- !Reduce(`|`, lapply(given, function(argument) is.na(rep_len(argument, n))))
  kept <- lapply(given, function(argument) rep_len(argument, n)[known])
  outcome <- signal(.Call(C_special, name, as.double(kept[[1]]), as.complex(kept[[2]]),
                          as.complex(kept[[3]])))
  real <- !is.complex(x) && !is.complex(y) && isTRUE(all(Im(outcome$value) == 0))
  spread <- function(computed) replace(rep(NA_real_, n), known, computed)
  structure(spread(if (real) Re(outcome$value) else outcome$value), error = spread(outcome$error))
}

ncg_gamma_cdf <- function(alpha, x) special("gamma_cdf", alpha, x)
ncg_noncentral_gamma_pdf <- function(alpha, x, y) special("pdf", alpha, x, y)
ncg_noncentral_gamma_cdf <- function(alpha, x, y) special("cdf", alpha, x, y)
ncg_noncentral_gamma_cdf_scaled <- function(alpha, x, y) special("scaled", alpha, x, y)
ncg_gamma_cdf_series <- function(alpha, x, y) special("series", alpha, x, y)
ncg_hyp0f1 <- function(b, z) special("hyp0f1", b, z)
ncg_marcum_q <- function(order, a, b) special("marcum_q", order, a, b)
