\name{ncg_chain}
\alias{ncg_chain}
\alias{ncg_one_factor}
\title{Correlation Structures Without a Matrix}
\description{
  These stand in for \code{sigma} or \code{corr}, in time and memory linear in the number of
  coordinates. Variances are 1, and a non-central law takes \code{means}, not \code{ncp}.
}
\usage{
ncg_chain(neighbours = NULL, times = NULL, cuts = NULL, total = 1)
ncg_one_factor(loadings)
}
\arguments{
  \item{neighbours}{the correlations between successive coordinates of a Markov chain.}
  \item{times}{instead, the increasing information times of a sequential trial.}
  \item{cuts, total}{instead, the increasing places between 0 and \code{total} at which a structural
    break is sought. The largest statistic is then supLM.}
  \item{loadings}{the correlation of two coordinates is the product of their loadings.}
}
\value{
  An \code{ncg_structure}.
}
\examples{
qmvnormal(0.95, "both.tails", corr = ncg_chain(times = 1:5))
pmvchisq(13.1, 2, ncg_chain(cuts = 15:85, total = 100), lower.tail = FALSE)
}
\keyword{distribution}
