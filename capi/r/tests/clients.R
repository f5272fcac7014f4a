# The normal, t and F laws, chains and sums, against base R, mvtnorm, multcomp and strucchange.
library(ncg)

near <- function(a, b, tolerance = 1e-9) {
  stopifnot(length(a) == length(b), all(abs(c(a) - c(b)) <= tolerance))
}
raises <- function(class, code) stopifnot(inherits(tryCatch(code, condition = identity), class))
set.seed(1)

near(pmvnormal(-1, 2, mean = 1, sigma = 4), pnorm(0.5) - pnorm(-1))
near(pmvstudent(upper = 1, delta = 0.5, df = 5.5), pt(1, 5.5, 0.5))
near(pmvstudent(-40, 40, df = 30, complement = TRUE) / pt(-40, 30), 2)
near(pmvnormal(lower = -9, mean = 1, complement = TRUE) / pnorm(-10), 1)
near(qmvstudent(0.95, "both.tails", df = 7), qt(0.975, 7))
near(qmvnormal(0.9, "upper.tail", mean = 1), qnorm(0.1, 1))
near(c(pmvf(2, 3, 11, 1), dmvf(2, 3, 11, 1), qmvf(0.9, 3, 11, 1)),
     c(pf(2, 3, 11), df(2, 3, 11), qf(0.9, 3, 11)))
stopifnot(ks.test(rmvf(2000, 3, 11, 1), "pf", 3, 11)$p.value > 1e-3,
          ks.test(rmvstudent(2000, df = 4, delta = 2) - 2, "pt", 4)$p.value > 1e-3,
          ks.test(rmvnormal(2000, 1, 4), "pnorm", 1, 2)$p.value > 1e-3)
for (call in expression(
  pmvstudent(upper = 1, df = 0), pmvstudent(upper = 1, df = NaN), pmvnormal(corr = diag(2, 2)),
  ncg_chain(times = c(1, 3, 3)), ncg_chain(cuts = 1:2), pmvchisq(1, 1, ncg_chain(1.5))
)) raises("ncg_invalid_argument", eval(call))

times <- c(20, 45, 60, 100)
looks <- sqrt(outer(times, times, pmin) / outer(times, times, pmax))
near(pmvnormal(upper = 2, corr = ncg_chain(times = times)), pmvnormal(upper = 2, corr = looks))
near(qmvnormal(0.95, "both.tails", corr = ncg_chain(times = 1:5)), 2.413, 5e-4)  # Pocock's
long <- ncg_dist("gamma", 1, ncg_one_factor(numeric(20000)))
near(pncg(9, unserialize(serialize(long, NULL)), log.p = TRUE), 20000 * log1p(-exp(-9)))
raises("ncg_too_large", ncg_covariance(long))

sigma <- matrix(c(2, 0.6, -0.4, 0.6, 1, 0.3, -0.4, 0.3, 1.5), 3)
if (requireNamespace("mvtnorm", quietly = TRUE)) {
  box <- list(lower = c(-1, -Inf, -2), upper = c(1.5, 0, Inf), sigma = sigma)
  shift <- c(0.5, -1, 0.2)
  precise <- list(algorithm = mvtnorm::GenzBretz(1e6, 1e-5))
  near(do.call(pmvnormal, c(box, list(mean = shift))),
       do.call(mvtnorm::pmvnorm, c(box, list(mean = shift), precise)), 3e-5)
  for (type in c("Kshirsagar", "shifted")) {
    arguments <- c(box, list(delta = shift, df = 4, type = type))
    near(do.call(pmvstudent, arguments), do.call(mvtnorm::pmvt, c(arguments, precise)), 3e-5)
  }
  near(dmvstudent(1:3, shift, sigma, 4), mvtnorm::dmvt(1:3, shift, sigma, 4))
  near(dmvnormal(1:3, shift, sigma), mvtnorm::dmvnorm(1:3, shift, sigma))
}

if (requireNamespace("multcomp", quietly = TRUE)) {
  fit <- aov(minutes ~ blanket, data = multcomp::recovery)
  tests <- function(alternative, contrasts = "Dunnett") {
    multcomp::glht(fit, multcomp::mcp(blanket = contrasts), alternative = alternative)
  }
  p_values <- function(object, test) summary(object, test = test)$test$pvalues
  # The figures that multcomp's demo prints.
  near(p_values(tests("less"), ncg_adjusted())[-2], c(0.2412, 0.0925), 3e-4)
  near(p_values(tests("less"), ncg_adjusted("free"))[-2], c(0.0958, 0.0640), 3e-4)
  for (object in list(tests("less"), tests("greater"), tests("two.sided", "Tukey"))) {
    for (type in c("single-step", "free")) {
      near(p_values(object, ncg_adjusted(type)), p_values(object, multcomp::adjusted(type)), 2e-3)
    }
    finite <- function(intervals) intervals$confint[is.finite(intervals$confint)]
    near(finite(confint(object, calpha = ncg_calpha())), finite(confint(object)), 0.03)
  }
  printed <- capture.output(summary(tests("less"), test = ncg_adjusted()))
  stopifnot(any(grepl("e-05", printed)), !any(grepl("<0.001", printed)))
}

if (requireNamespace("strucchange", quietly = TRUE)) {
  shares <- c(0.1, 0.25, 0.3, 0.15, 0.2)
  simulated <- strucchange::ordL2BB(shares, nproc = 3, nrep = 2e4)
  near(pmvchisq(10, 3, ncg_chain(cuts = cumsum(shares)[-5]), lower.tail = FALSE),
       simulated$computePval(10, 3), 7e-3)  # four standard errors
}

# Sums.
independent <- ncg_dist("chisq", 2, structure(diag(4), dimnames = list(NULL, letters[1:4])))
for (groups in list(c(1, 2, 0, 1), c("x", "y", NA, "x"), list(x = c("a", "d"), y = 2),
                    c(d = 1, a = 1, b = 2, c = 0))) {
  near(pncg(c(8, 6), ncg_sums(independent, groups, 2)), pchisq(4, 4) * pchisq(3, 2))
}
near(pncg(400, ncg_quadratic_form(c(2, -1), 2), lower.tail = FALSE) / exp(-100), 2 / 3)
nested <- ncg_wald(sigma, list(trend = c(-1, 0, 1), all = rbind(diag(3), c(1, 1, 0))))
near(pncg(c(all = 8, trend = 4), unserialize(serialize(nested, NULL))),
     integrate(function(z) 2 * dnorm(z) * pchisq(8 - z^2, 2), 0, 2, rel.tol = 1e-12)$value)
limits <- ncg_critical_values(0.05, nested, lower.tail = FALSE)
near(pchisq(limits[, "trend"], 1), pchisq(limits[, "all"], 3))
near(pncg(limits, nested), 0.95)
near(pncg(3, ncg_wald(sigma, list(diag(3)), df = 12)), pf(3, 3, 12))
for (call in expression(
  ncg_sums(independent, c(1, 3, 3, 3)), ncg_sums(independent, list(1:2, 2:3)),
  ncg_sums(independent, weights = c(1, 0, 1, 1)), ncg_wald(sigma, list(1:2))
)) raises("ncg_invalid_argument", eval(call))
