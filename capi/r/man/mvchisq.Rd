\name{mvchisq}
\alias{dmvchisq}
\alias{pmvchisq}
\alias{qmvchisq}
\alias{rmvchisq}
\alias{dmvgamma}
\alias{pmvgamma}
\alias{qmvgamma}
\alias{rmvgamma}
\alias{dmvcomplex}
\alias{pmvcomplex}
\alias{qmvcomplex}
\alias{rmvcomplex}
\title{The Non-Central Multivariate Chi-Square and Gamma Distributions}
\description{
  Density, distribution function, equicoordinate quantiles and random draws for the diagonal of a
  non-central Wishart matrix.
}
\usage{
dmvchisq(x, df, sigma, ncp = NULL, log = FALSE, ...)
pmvchisq(q, df, sigma, ncp = NULL, lower.tail = TRUE, log.p = FALSE,
         lower = NULL, ...)
qmvchisq(p, df, sigma, ncp = NULL, lower.tail = TRUE, log.p = FALSE,
         scale = 1, ...)
rmvchisq(n, df, sigma, ncp = NULL, ...)

dmvgamma(x, shape, sigma, ncp = NULL, log = FALSE, ...)
pmvgamma(q, shape, sigma, ncp = NULL, lower.tail = TRUE, log.p = FALSE,
         lower = NULL, ...)
qmvgamma(p, shape, sigma, ncp = NULL, lower.tail = TRUE, log.p = FALSE,
         scale = 1, ...)
rmvgamma(n, shape, sigma, ncp = NULL, ...)

dmvcomplex(x, df, sigma, ncp = NULL, log = FALSE, ...)
pmvcomplex(q, df, sigma, ncp = NULL, lower.tail = TRUE, log.p = FALSE,
           lower = NULL, ...)
qmvcomplex(p, df, sigma, ncp = NULL, lower.tail = TRUE, log.p = FALSE,
           scale = 1, ...)
rmvcomplex(n, df, sigma, ncp = NULL, ...)
}
\arguments{
  \item{x, q}{a point: a vector with one value for each coordinate, or one value for all of them.
    A matrix or data frame holds one point in each row.}
  \item{p}{a vector of probabilities.}
  \item{n}{the number of draws.}
  \item{df, shape}{the degrees of freedom, or the gamma shape. Either may be fractional.}
  \item{sigma}{the covariance matrix of the underlying normal vectors, or a structure from
    \code{\link{ncg_chain}}. It may be singular, and rounded to three decimals.}
  \item{ncp}{the non-centrality matrix \eqn{M M^*}{M M*}, or \code{NULL} for the central law.}
  \item{log, log.p}{whether densities and probabilities are logarithms. A quantile needs
    \code{exp(p)} not to underflow.}
  \item{lower.tail}{if \code{FALSE}, the probability is that \emph{any} coordinate exceeds its
    limit: the family-wise p-value.}
  \item{lower}{lower limits, for the probability of the box from \code{lower} to \code{q}.}
  \item{scale}{the quantile is the \eqn{c} for which the point \code{c * scale} has probability
    \code{p}.}
  \item{\dots}{\code{means} and the settings of \code{\link{ncg_dist}}.}
}
\details{
  \code{mvchisq} is the law of the row sums of squares of \eqn{Z}, whose \code{df} columns are
  independent normal vectors with covariance \code{sigma}, and whose mean is \eqn{M}. With
  \code{sigma = 1} it is \code{\link[stats]{pchisq}}. \code{mvcomplex} is the same for circular
  complex normal vectors. \code{mvgamma} has the Laplace transform (2.2) of Royen: twice such a
  vector is \code{mvchisq} with twice the shape and twice the \code{ncp}.

  A value that misses its tolerance gives a warning of class \code{ncg_inaccurate}. Errors have the
  class \code{ncg_error}.

  The coordinates take their labels from \code{sigma}. An argument with the same set of names is
  aligned with them. Names that match only in part give a warning of class \code{ncg_labels}, and
  are read by position, as unrelated ones are.
}
\value{
  One number for each point or probability, with the attributes \code{error}, an estimate of the
  absolute error, and \code{msg}. A point with an \code{NA} gives \code{NA}. Draws are the rows of
  a matrix, and follow \code{\link{set.seed}}.
}
\references{T. Royen, \emph{Non-Central Multivariate Chi-Square and Gamma Distributions}.}
\examples{
sigma <- matrix(0.5, 3, 3) + diag(0.5, 3)
critical <- qmvchisq(0.05, df = 4, sigma, lower.tail = FALSE)
pmvchisq(critical, df = 4, sigma, means = c(4, 0, 0), lower.tail = FALSE)
rmvchisq(2, df = 4, sigma)
}
\keyword{distribution}
