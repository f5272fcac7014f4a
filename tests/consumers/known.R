value <- ncg::pmvchisq(c(9, 6), df = 3, matrix(c(1, 0.5, 0.5, 1), 2), means = c(2, 1))
stopifnot(abs(value - 0.6118656437793582) < 1e-10)
