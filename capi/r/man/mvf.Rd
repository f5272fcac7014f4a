\name{mvf}
\alias{dmvf}
\alias{pmvf}
\alias{qmvf}
\alias{rmvf}
\title{The Multivariate F Distribution}
\description{
  Correlated chi-square statistics over \code{df1}, all divided by one independent chi-square over \code{df2}.
}
\usage{
dmvf(x, df1, df2, sigma, ncp = NULL, log = FALSE, ...)
pmvf(q, df1, df2, sigma, ncp = NULL, lower.tail = TRUE, log.p = FALSE,
     lower = NULL, ...)
qmvf(p, df1, df2, sigma, ncp = NULL, lower.tail = TRUE, log.p = FALSE,
     scale = 1, ...)
rmvf(n, df1, df2, sigma, ncp = NULL, ...)
}
\arguments{
  \item{df1, df2}{the degrees of freedom of the numerators and of the denominator.}
  \item{x, q, p, n, sigma, ncp, log, log.p, lower.tail, lower, scale, \dots}{as for \code{\link{pmvchisq}}.}
}
\value{
  As for \code{\link{pmvchisq}}.
}
\examples{
qmvf(0.95, 2, 30, diag(0.5, 3) + 0.5)
}
\keyword{distribution}
