\name{ncg_dist}
\alias{ncg_dist}
\alias{print.ncg_dist}
\alias{ncg_marginal}
\alias{ncg_conditional}
\alias{ncg_studentize}
\alias{ncg_last_call}
\alias{ncg_parameters}
\alias{ncg_mean}
\alias{ncg_covariance}
\alias{ncg_method}
\alias{ncg_version}
\title{Distribution Objects}
\description{
  A law with its settings, the laws derived from it, and its moments. \code{\link{pncg}} evaluates
  it. The object is a plain list, which can be saved or sent to other processes.
}
\usage{
ncg_dist(family, shape, sigma, ncp = NULL, ...)
ncg_marginal(dist, which)
ncg_conditional(dist, which, x)
ncg_studentize(dist, df)
ncg_parameters(dist)
ncg_mean(dist)
ncg_covariance(dist)
ncg_method(dist)
ncg_last_call()
ncg_version()
}
\arguments{
  \item{family}{\code{"chisq"}, \code{"gamma"}, \code{"complex"}, or \code{"normal"}, which needs no
    \code{shape} and takes its mean as \code{means}.}
  \item{shape, sigma, ncp}{as for \code{\link{pmvchisq}}.}
  \item{\dots}{any of
    \describe{
      \item{\code{means}}{the matrix \eqn{M}, with one row for each coordinate, instead of
        \code{ncp}. A vector is one column.}
      \item{\code{repair}}{\code{TRUE} passes \code{sigma} through \code{\link{ncg_repair}}.}
      \item{\code{abseps}, \code{releps}}{the absolute and relative tolerances; one left out counts
        as 0. Without both, the target is 1e-10 where the budget allows, and 1e-3 at the least.}
      \item{\code{threads}}{0, the default, is the cores available, or two under
        \command{R CMD check}. Results do not depend on it.}
      \item{\code{budget}}{the work allowed for one value; 1e9 is about a second on one core.}
      \item{\code{method}}{forces a method, such as \code{"torus"}.}
      \item{\code{seed}}{the seed of the method \code{"qmc"}.}
      \item{\code{progress}}{\code{TRUE} for a bar, or a function of the fraction done.}
    }}
  \item{dist}{an \code{ncg_dist}.}
  \item{which}{coordinates, by number, by the column names of \code{sigma}, or as a mask.}
  \item{df}{the degrees of freedom of an estimated variance, which divides all coordinates.}
  \item{x}{the value of the coordinate that a central law is conditioned on.}
}
\value{
  The first four return an \code{ncg_dist}. \code{ncg_parameters} is the list of a law's own
  \code{family}, \code{shape}, \code{sigma} and \code{ncp}. \code{ncg_method} names the method that
  serves a probability in the body of the law. \code{ncg_last_call} gives the \code{method} and the
  \code{work} of the latest evaluation. \code{ncg_version} is the library's version.
}
\examples{
law <- ncg_dist("chisq", 3, diag(3) + 1, releps = 1e-8)
ncg_mean(ncg_conditional(law, 1, x = 10))
}
\keyword{distribution}
