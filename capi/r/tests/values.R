library(ncg)

near <- function(value, truth, tolerance = 1e-9) {
  stopifnot(length(value) == length(truth), abs(c(value) - c(truth)) <= tolerance * abs(c(truth)))
}

# The known value is derived in capi/python/tests/test_values.py of the library's source.
known <- 0.6118656437793582
sigma <- matrix(c(1, 0.5, 0.5, 1), 2)
ncp <- tcrossprod(2:1)
r <- 0.6 + 0.8i
hermitian <- matrix(c(2, r, Conj(r), 2), 2)
value <- pmvchisq(c(9, 6), 3, sigma, ncp)
stopifnot(abs(value - known) <= attr(value, "error"), attr(value, "error") < 1e-10,
          attr(value, "msg") == "Normal Completion")
near(pmvchisq(c(9, 6), 3, sigma, means = matrix(c(1.2, 0.6, 1.6, 0.8), 2)), known)
near(pmvgamma(c(9, 6), 1.5, 2 * sigma, ncp), known)
near(pmvcomplex(c(9, 6), 1.5, hermitian, means = c(2, r)), known)
near(pmvcomplex(c(9, 6), 1.5, hermitian, c(2, r) %o% Conj(c(2, r))), known)

# One coordinate is R's own distribution.
x <- c(0.1, 2, 9)
near(dmvchisq(x, 2.5, 1, 1.5), dchisq(x, 2.5, 1.5))
near(dmvgamma(x, 2.5, 2, log = TRUE), dgamma(x, 2.5, scale = 2, log = TRUE))
near(dmvcomplex(x, 1, 1), dexp(x))
for (lower.tail in c(TRUE, FALSE)) for (log.p in c(TRUE, FALSE)) {
  p <- pchisq(x, 2.5, 1.5, lower.tail, log.p)
  near(pmvchisq(x, 2.5, 1, 1.5, lower.tail, log.p), p)
  near(qmvchisq(p, 2.5, 1, 1.5, lower.tail, log.p), x, 1e-8)
}
near(qmvgamma(-1e-30, 1, 1, log.p = TRUE), 30 * log(10))
near(qmvcomplex(0.5, 1, 1), log(2))

# One degree of freedom is a normal box.
if (requireNamespace("mvtnorm", quietly = TRUE)) {
  near(pmvchisq(c(4, 1), 1, sigma, means = c(1, -0.5)),
       mvtnorm::pmvnorm(-2:-1, 2:1, mean = c(1, -0.5), sigma = sigma))
}

# Independent exponentials with means 1 and 2.
law <- ncg_dist("gamma", 1, matrix(c(1, 0, 0, 2), 2, dimnames = list(NULL, c("a", "b"))))
tail <- exp(-1)
body <- 1 - tail
near(pncg(Inf, law, lower = rbind(1:2, 0)), c(tail^2, 1))
near(qncg(body^2, law, scale = 1:2), 1)
near(ncg_cdf_gradient(rbind(1:2, 1:2), law), rep(body * tail / 1:2, each = 2))
near(ncg_prefix(1:2, law), body^(1:2))
near(ncg_prefix(1:2, law, lower.tail = FALSE), 1 - body^(1:2))
near(ncg_mean(law), 1:2)
near(ncg_covariance(law), diag(c(1, 4)))
near(pncg(2, ncg_marginal(law, "b")), body)
stopifnot(identical(names(ncg_mean(ncg_marginal(law, 2:1))), c("b", "a")))

law <- ncg_dist("complex", 1.5, hermitian, means = c(2, r))
near(pncg(c(6, 9), ncg_marginal(law, 2:1)), known)
near(ncg_parameters(law)$sigma, hermitian)
near(pncg(c(9, 6), do.call(ncg_dist, ncg_parameters(law))), known)
near(ncg_solve_power(c(9, 6), law, rep(1 - known, 2)), c(1, 1), 1e-7)
near(mean(ncg_integrand(c(9, 6), law, pi * (1:128 - 64.5) / 64)), known)
near(pncg(3, ncg_conditional(ncg_dist("chisq", 3, sigma), 1, 6)), pchisq(4, 3, 2))
given <- ncg_conditional(ncg_dist("chisq", 0.5, diag(0.5, 3) + 0.5), 2, 6)
near(pncg(3, ncg_marginal(given, 2)), pchisq(4, 0.5, 2))

draws <- function(generate, ...) {
  set.seed(1)
  generate(20000, ...)
}
for (x in list(draws(rmvchisq, 3, sigma, ncp), draws(rmvgamma, 1.5, 2 * sigma, ncp))) {
  near(mean(x[, 1] <= 9 & x[, 2] <= 6), known, 0.025)
}
near(colMeans(draws(rmvcomplex, 2, hermitian)), c(4, 4), 0.025)
stopifnot(identical(draws(rncg, law), draws(rncg, law)), rncg(2, law) != rncg(2, law))

z <- c(0.7 + 0.4i, 2 - 1i)
near(ncg_gamma_cdf(1, z), 1 - exp(-z))
near(ncg_noncentral_gamma_pdf(2, 1, 3), 2 * dchisq(2, 4, 6))
near(ncg_noncentral_gamma_cdf(2, 1, 3), pchisq(2, 4, 6))
near(ncg_noncentral_gamma_cdf_scaled(2, 1, 3), exp(3) * pchisq(2, 4, 6))
near(ncg_gamma_cdf_series(1, 2, z), (1 - exp(2 * (z - 1))) / (1 - z))
near(ncg_hyp0f1(0.5, z^2 / 4), cosh(z))
near(ncg_marcum_q(1:2, 1, 3), pchisq(9, c(2, 4), 1, lower.tail = FALSE))
stopifnot(ncg_version() == packageVersion("ncg"))
