\name{ncg_sums}
\alias{ncg_sums}
\alias{ncg_wald}
\alias{ncg_quadratic_form}
\title{Sums of Coordinates, Wald Tests and Quadratic Forms}
\description{
  The joint law of correlated chi-square tests with different degrees of freedom, and the
  generalised chi-square.
}
\usage{
ncg_sums(dist, groups = NULL, weights = NULL)
ncg_wald(sigma, contrasts, mean = NULL, df = NULL, ...)
ncg_quadratic_form(weights, df = 1, ncp = 0, normal.sd = 0, ...)
}
\arguments{
  \item{dist}{an \code{\link{ncg_dist}}.}
  \item{groups}{a list of sets of coordinates, or the group of each coordinate: a factor, a name or
    a number, where 0 or \code{NA} leaves it out. By default there is one sum.}
  \item{weights}{positive, or of either sign if there is one sum.}
  \item{sigma, mean}{the covariance and the mean of a normal estimate.}
  \item{contrasts}{a list with one matrix for each test, and one column for each coefficient. The
    degrees of freedom of a test are the rank of its covariance.}
  \item{df}{for \code{ncg_wald}, those of an estimated variance, which makes the statistics F ratios.
    For \code{ncg_quadratic_form}, those of each term.}
  \item{ncp, normal.sd}{the non-centrality of each term, and the deviation of an added normal
    variable: \code{delta} and \code{sigma} of CompQuadForm's \code{davies}.}
  \item{\dots}{the settings of \code{\link{ncg_dist}}.}
}
\value{
  An \code{ncg_dist}, for \code{\link{pncg}} and its relatives.
}
\examples{
tests <- ncg_wald(diag(3), list(trend = c(-1, 0, 1), any = diff(diag(3))))
ncg_adjusted_p(c(trend = 5.2, any = 6.1), tests)
pncg(400, ncg_quadratic_form(c(2, 1, -1)), lower.tail = FALSE)
}
\keyword{distribution}
