\name{ncg_repair}
\alias{ncg_repair}
\alias{ncg_change}
\title{Rounded and Indefinite Matrices}
\description{
  A matrix whose negative eigenvalues come from rounding to three or more decimals is mended
  without being asked. One that is really indefinite is refused, unless it is repaired.
}
\usage{
ncg_repair(sigma, progress = FALSE)
ncg_change(dist)
}
\arguments{
  \item{sigma}{a symmetric or Hermitian matrix with a positive diagonal.}
  \item{progress}{as for \code{\link{ncg_dist}}.}
  \item{dist}{an \code{ncg_dist}.}
}
\value{
  \code{ncg_repair} gives the nearest correlation matrix in Frobenius's norm, with the variances
  kept, and the largest move of a correlation as its attribute \code{change}. \code{ncg_change} is
  that move for a law, by mending or repair.
}
\examples{
ncg_repair(diag(1.9, 3) - 0.9)
}
\keyword{distribution}
