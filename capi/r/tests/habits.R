# Missing values, conditions, settings, interrupts and forks.
library(ncg)

raises <- function(class, code) stopifnot(inherits(tryCatch(code, condition = identity), class))

sigma <- matrix(c(1, 0.5, 0.5, 1), 2)
law <- ncg_dist("chisq", 3, sigma, means = 2:1)
expected <- c(pncg(c(9, 6), law))

points <- data.frame(a = c(9, NA, NaN), b = 6L, row.names = c("x", "y", "z"))
value <- pncg(points, law)
stopifnot(identical(c(value), c(x = expected, y = NA, z = NaN)),
          identical(c(pncg(NA, law)), NA_real_),
          identical(c(qncg(c(NA, 0), law)), c(NA, 0)),
          identical(c(suppressWarnings(qncg(c(2, -800), law, log.p = TRUE))), c(NaN, NaN)),
          identical(c(ncg_marcum_q(1, 1, c(NA, 0))), c(NA, 1)),
          length(pncg(matrix(0, 0, 2), law)) == 0, length(qncg(numeric(), law)) == 0,
          identical(dim(rncg(0, law)), c(0L, 2L)),
          capture.output(law) == "Non-central 2-variate chisq distribution, df = 3")

raises("warning", qncg(1.5, law))
raises("ncg_inaccurate", pmvchisq(3, 3, sigma, releps = 1e-30))
raises("ncg_indefinite", pmvchisq(3, 3, matrix(c(1, 2, 2, 1), 2)))
raises("ncg_inadmissible", pmvchisq(3, 1, diag(3) + 1, diag(3)))
raises("ncg_too_large", pmvchisq(3, 1e11, 1))
raises("ncg_unsupported", pmvchisq(3, 3, sigma, method = "univariate"))
for (call in expression(
  pncg(1:3, law), pncg("3", law), pncg(3, sigma), pncg(3, law, lower.tail = NA),
  pncg(3, law, lower = 1, log.p = TRUE), pncg(matrix(3, 2, 2), law, lower = matrix(1, 3, 2)),
  pncg(3, replace(law, "sigma", list(diag(3)))), pmvchisq(3, 3, 1:2), pmvchisq(3, 1:2, sigma),
  pmvchisq(3, 3, sigma, ncp = 1:2), pmvchisq(3, 3, sigma + 0i), pmvchisq(3, 3, sigma * NA),
  pmvchisq(3, 3, sigma, threads = 2^32), rncg(-1, law), ncg_marginal(law, 3),
  ncg_marginal(law, c(1, 1)), ncg_gamma_cdf(-1, 1)
)) raises("ncg_invalid_argument", eval(call))

sampled <- function(seed) ncg_dist("chisq", 3, sigma, method = "qmc", releps = 1e-3, seed = seed)
stopifnot(ncg_method(sampled(1)) == "qmc", pncg(4, sampled(1)) == pncg(4, sampled(1)),
          pncg(4, sampled(1)) != pncg(4, sampled(2)))

# The library must be left in working order by an interrupt, an error and a time limit.
long_work <- function(progress) {
  qmvchisq(seq(0.1, 0.9, length.out = 1e6), 3, diag(3) + 1, diag(3), threads = 2,
           progress = progress)
}
reached <- 0
raises("interrupt", long_work(function(fraction) {
  reached <<- fraction
  tools::pskill(Sys.getpid(), tools::SIGINT)
}))
stopifnot(reached < 0.5)
raises("enough", long_work(function(fraction) stop(errorCondition("", class = "enough"))))
raises("error", {
  setTimeLimit(elapsed = 1, transient = TRUE)
  long_work(FALSE)
})
setTimeLimit()

bar <- capture.output(invisible(pmvchisq(3, 3, sigma, progress = TRUE)), type = "message")
stopifnot(any(grepl("100%", bar)))

forked <- parallel::mclapply(1:2, function(k) c(pncg(c(9, 6), law)), mc.cores = 2)
stopifnot(identical(forked, list(expected, expected)))

Sys.setenv("_R_CHECK_LIMIT_CORES_" = "TRUE")
stopifnot(vapply(c(0, 1, 8), ncg:::thread_count, 0) == c(2, 1, 2))
Sys.setenv("_R_CHECK_LIMIT_CORES_" = "false")
stopifnot(vapply(c(0, 1, 8), ncg:::thread_count, 0) == c(0, 1, 8))
