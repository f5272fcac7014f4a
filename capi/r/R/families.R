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

# (X_j / df1) / (S / df2) is the studentised chi-square law over df1.
new_f <- function(df1, df2, sigma, ncp, ...) {
  studentized(new_dist("chisq", one_number(df1, "df1"), sigma, ncp, ...), one_number(df2, "df2"))
}

dmvf <- function(x, df1, df2, sigma, ncp = NULL, log = FALSE, ...) {
  dist <- new_f(df1, df2, sigma, ncp, ...)
  value <- dncg(df1 * numbers(x, "x"), dist, log)
  log_slope <- dimension(dist) * base::log(df1)
  if (log) return(value + log_slope)
  scaled <- function(y) exp(base::log(y) + log_slope)
  structure(scaled(value), error = scaled(attr(value, "error")))
}

pmvf <- function(q, df1, df2, sigma, ncp = NULL, lower.tail = TRUE, log.p = FALSE, lower = NULL,
                 ...) {
  dist <- new_f(df1, df2, sigma, ncp, ...)
  pncg(df1 * numbers(q, "q"), dist, lower.tail, log.p,
       if (!is.null(lower)) df1 * numbers(lower, "lower"))
}

qmvf <- function(p, df1, df2, sigma, ncp = NULL, lower.tail = TRUE, log.p = FALSE, scale = 1, ...) {
  dist <- new_f(df1, df2, sigma, ncp, ...)
  qncg(p, dist, lower.tail, log.p, df1 * numbers(scale, "scale"))
}

rmvf <- function(n, df1, df2, sigma, ncp = NULL, ...) {
  rncg(n, new_f(df1, df2, sigma, ncp, ...)) / df1
}
