# d, p, q and r for each family.

dmvchisq <- function(x, df, sigma, ncp = NULL, log = FALSE, ...) {
  dncg(x, new_dist("chisq", df, sigma, ncp, ...), log)
}

pmvchisq <- function(q, df, sigma, ncp = NULL, lower.tail = TRUE, log.p = FALSE, lower = NULL,
                     ...) {
  pncg(q, new_dist("chisq", df, sigma, ncp, ...), lower.tail, log.p, lower)
}

qmvchisq <- function(p, df, sigma, ncp = NULL, lower.tail = TRUE, log.p = FALSE, scale = 1, ...) {
  qncg(p, new_dist("chisq", df, sigma, ncp, ...), lower.tail, log.p, scale)
}

rmvchisq <- function(n, df, sigma, ncp = NULL, ...) {
  rncg(n, new_dist("chisq", df, sigma, ncp, ...))
}

dmvgamma <- function(x, shape, sigma, ncp = NULL, log = FALSE, ...) {
  dncg(x, new_dist("gamma", shape, sigma, ncp, ...), log)
}

pmvgamma <- function(q, shape, sigma, ncp = NULL, lower.tail = TRUE, log.p = FALSE, lower = NULL,
                     ...) {
  pncg(q, new_dist("gamma", shape, sigma, ncp, ...), lower.tail, log.p, lower)
}

qmvgamma <- function(p, shape, sigma, ncp = NULL, lower.tail = TRUE, log.p = FALSE, scale = 1,
                     ...) {
  qncg(p, new_dist("gamma", shape, sigma, ncp, ...), lower.tail, log.p, scale)
}

rmvgamma <- function(n, shape, sigma, ncp = NULL, ...) {
  rncg(n, new_dist("gamma", shape, sigma, ncp, ...))
}

dmvcomplex <- function(x, df, sigma, ncp = NULL, log = FALSE, ...) {
  dncg(x, new_dist("complex", df, sigma, ncp, ...), log)
}

pmvcomplex <- function(q, df, sigma, ncp = NULL, lower.tail = TRUE, log.p = FALSE, lower = NULL,
                       ...) {
  pncg(q, new_dist("complex", df, sigma, ncp, ...), lower.tail, log.p, lower)
}

qmvcomplex <- function(p, df, sigma, ncp = NULL, lower.tail = TRUE, log.p = FALSE, scale = 1, ...) {
  qncg(p, new_dist("complex", df, sigma, ncp, ...), lower.tail, log.p, scale)
}

rmvcomplex <- function(n, df, sigma, ncp = NULL, ...) {
  rncg(n, new_dist("complex", df, sigma, ncp, ...))
}
