# Labelled input, matrices as people have them, and saved objects.
library(ncg)

caught <- function(code) tryCatch(code, condition = identity)
says <- function(words, code) stopifnot(grepl(words, conditionMessage(caught(code)), fixed = TRUE))
same <- function(a, b) stopifnot(isTRUE(all.equal(unname(c(a)), unname(c(b)), tolerance = 1e-9)))

labels <- c("a", "b", "c")
turned <- c("c", "a", "b")
sigma <- matrix(c(1, 0.5, 0.3, 0.5, 4, 0.4, 0.3, 0.4, 9), 3, dimnames = list(labels, labels))
x <- c(a = 5, b = 12, c = 30)
means <- c(a = 1, b = 0, c = 2)
plain <- ncg_dist("chisq", 2, unname(sigma), means = unname(means))
law <- ncg_dist("chisq", 2, sigma, means = means)
expected <- pncg(x, plain)

same(pncg(x[turned], law), expected)
same(pncg(as.data.frame(t(x[turned])), law), expected)
same(pncg(data.frame(gene = "g", t(x[turned])), law), expected)
same(pncg(x, law, lower = x[turned] / 9), pncg(x, plain, lower = x / 9))
same(qncg(0.9, law, scale = x[turned]), qncg(0.9, plain, scale = x))
same(ncg_cdf_gradient(x[turned], law), ncg_cdf_gradient(x, plain)[, c(3, 1, 2)])
same(pmvchisq(x, 2, sigma[turned, ], means = means[turned]), expected)
same(pmvchisq(x, 2, sigma, outer(means, means)[c(2, 1, 3), turned]), expected)
same(pncg(setNames(x, c("x", "y", "z")), law), expected)
partly <- setNames(x, c("b", "a", "C"))
stopifnot(inherits(caught(pncg(partly, law)), "ncg_labels"))
same(suppressWarnings(pncg(partly, law)), expected)

file <- tempfile()
saveRDS(ncg_marginal(law, c(c = TRUE, a = TRUE, b = FALSE)), file)
stopifnot(identical(ncg_mean(readRDS(file)), c(a = 3, c = 22)))

for (names in list(labels, c("rs1:A", "2 b", "c"), c(30, 10, 20))) {
  write.csv(matrix(sigma, 3, dimnames = list(names, names))[3:1, ], file)
  for (table in list(read.csv(file), read.csv(file, row.names = 1))) {
    same(pmvchisq(setNames(x, names)[c(3, 1, 2)], 2, table), pmvchisq(x, 2, sigma))
  }
}
write.csv2(sigma, file)
says("separator", pmvchisq(x, 2, read.csv(file, sep = ";")))
says("ncg_wald", pmvchisq(x, list(1, 2, 3), sigma))
says("sigma['a', 'b'] = 0.5 but sigma['b', 'a'] = 0", pmvchisq(x, 2, sigma * !lower.tri(sigma)))
says("sigma[1, 2] = 0.5 but", pmvchisq(1, 2, unname(sigma) * !lower.tri(sigma)))
says("scale['a']", qncg(0.5, ncg_marginal(law, c("c", "a")), scale = c(1, -1)))
says("coordinate 3 is listed twice", ncg_marginal(plain, c(3, 3)))

typed <- matrix(c(1, 0.504, -0.504, 0.504, 1, 0.493, -0.504, 0.493, 1), 3)
mended <- ncg_dist("chisq", 1, typed)
stopifnot(ncg_change(mended) > 1e-4, ncg_change(mended) < 5e-4,
          identical(ncg_parameters(mended)$sigma, typed))
indefinite <- diag(1.9, 3) - 0.9
says("repair", ncg_dist("chisq", 2, indefinite))
repaired <- ncg_dist("chisq", 2, indefinite, repair = TRUE)
same(ncg_parameters(repaired)$sigma, diag(1.5, 3) - 0.5)
same(ncg_change(repaired), 0.4)
same(ncg_repair(matrix(c(4, -3i, 3i, 1), 2)), c(4, -2i, 2i, 1))

# Set-up can be interrupted.
interrupt <- function(fraction) if (fraction < 0.5) tools::pskill(Sys.getpid(), tools::SIGINT)
large <- diag(1.0015, 800) - 0.0015
stopifnot(inherits(caught(ncg_dist("chisq", 1, large, progress = interrupt)), "interrupt"),
          inherits(caught(ncg_repair(large, interrupt)), "interrupt"))

# Saved by ncg 1.1.0. Never write it again. The known value is that of values.R.
for (saved in readRDS("saved_1.1.0.rds")) same(pncg(c(9, 6), saved), 0.6118656437793582)
stopifnot(identical(ncg_last_call()$method, ncg_method(saved)))
