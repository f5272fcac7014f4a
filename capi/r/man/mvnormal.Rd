\name{mvnormal}
\alias{dmvnormal}
\alias{pmvnormal}
\alias{qmvnormal}
\alias{rmvnormal}
\alias{dmvstudent}
\alias{pmvstudent}
\alias{qmvstudent}
\alias{rmvstudent}
\title{The Multivariate Normal and t Distributions}
\description{
  These take the arguments and the defaults of mvtnorm's \code{pmvnorm}, \code{pmvt} and their
  relatives, under names that do not mask them.
}
\usage{
pmvnormal(lower = -Inf, upper = Inf, mean = 0, corr = NULL, sigma = NULL,
          complement = FALSE, ...)
qmvnormal(p, tail = c("lower.tail", "upper.tail", "both.tails"), mean = 0,
          corr = NULL, sigma = NULL, complement = FALSE, ...)
dmvnormal(x, mean = 0, sigma = NULL, log = FALSE, corr = NULL, ...)
rmvnormal(n, mean = 0, sigma = NULL, corr = NULL, ...)

pmvstudent(lower = -Inf, upper = Inf, delta = mean, df = 1, corr = NULL,
           sigma = NULL, type = c("Kshirsagar", "shifted"),
           complement = FALSE, mean = 0, ...)
qmvstudent(p, tail = c("lower.tail", "upper.tail", "both.tails"), df = 1,
           delta = mean, corr = NULL, sigma = NULL,
           type = c("Kshirsagar", "shifted"), complement = FALSE, mean = 0, ...)
dmvstudent(x, delta = mean, sigma = NULL, df = 1, log = TRUE,
           type = c("shifted", "Kshirsagar"), corr = NULL, mean = 0, ...)
rmvstudent(n, sigma = NULL, df = 1, delta = mean,
           type = c("shifted", "Kshirsagar"), corr = NULL, mean = 0, ...)
}
\arguments{
  \item{lower, upper, x}{points, as for \code{\link{pmvchisq}}. Limits may be infinite.}
  \item{p}{a vector of probabilities.}
  \item{n}{the number of draws.}
  \item{mean, delta}{two names for the mean of the normal vector, or for the shift.}
  \item{corr, sigma}{a correlation or a covariance matrix, or a structure from
    \code{\link{ncg_chain}}. Without either, the identity.}
  \item{df}{positive, and perhaps fractional. \code{Inf}, not 0, gives the normal law.}
  \item{type}{\code{"Kshirsagar"} adds \code{delta} before dividing by the estimated deviation, as in a
    t statistic, and \code{"shifted"} adds it afterwards.}
  \item{tail}{the event is that all coordinates are below the quantile, above it, or within it in
    absolute value.}
  \item{complement}{if \code{TRUE}, the probability is that of leaving the box, to relative accuracy:
    a family-wise p-value. The box must have only upper limits, only lower ones, or
    \code{lower = -upper}.}
  \item{log}{whether to give the logarithm. As for \code{dmvt}, that is the default of the t law.}
  \item{\dots}{the settings of \code{\link{ncg_dist}}.}
}
\value{
  As for \code{\link{pmvchisq}}. A quantile is a number, not a list as in mvtnorm.
}
\examples{
corr <- diag(0.5, 3) + 0.5
qmvstudent(0.95, "both.tails", df = 20, corr = corr)
pmvstudent(upper = 9, df = 20, corr = corr, complement = TRUE)
}
\keyword{distribution}
