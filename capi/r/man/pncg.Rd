\name{pncg}
\alias{dncg}
\alias{pncg}
\alias{qncg}
\alias{rncg}
\alias{ncg_cdf_gradient}
\alias{ncg_adjusted_p}
\alias{ncg_critical_values}
\alias{ncg_prefix}
\alias{ncg_solve_power}
\alias{ncg_integrand}
\title{Functions of a Distribution Object}
\description{The functions of \code{\link{pmvchisq}} and some more, for an \code{\link{ncg_dist}}.}
\usage{
dncg(x, dist, log = FALSE)
pncg(q, dist, lower.tail = TRUE, log.p = FALSE, lower = NULL)
qncg(p, dist, lower.tail = TRUE, log.p = FALSE, scale = 1)
rncg(n, dist)
ncg_adjusted_p(q, dist, step.down = FALSE,
               alternative = c("greater", "less", "two.sided"))
ncg_critical_values(p, dist, lower.tail = TRUE)
ncg_cdf_gradient(q, dist)
ncg_prefix(q, dist, lower.tail = TRUE)
ncg_solve_power(q, dist, power)
ncg_integrand(q, dist, angles)
}
\arguments{
  \item{x, q, p, n, log, log.p, lower.tail, lower, scale}{as for \code{\link{pmvchisq}}.}
  \item{dist}{an \code{ncg_dist}.}
  \item{step.down}{whether to use the step-down procedure of Westfall and Young.}
  \item{alternative}{the side on which statistics are extreme. Only a normal or t law has a choice.}
  \item{power}{the wanted probabilities that any coordinate exceeds \code{q}.}
  \item{angles}{a matrix with one node in each row, and one column fewer than there are coordinates.}
}
\value{
  \code{ncg_adjusted_p} has a row of family-wise p-values for each point, in the order of \code{q}.
  \code{ncg_critical_values} has, for each probability, a row of limits that share one marginal level.
  \code{ncg_cdf_gradient} has a row of partial derivatives for each point. Column \eqn{k} of
  \code{ncg_prefix} is the probability for the first \eqn{k} coordinates. \code{ncg_solve_power} is
  the multiple of \code{ncp} that reaches the power: a sample size. \code{ncg_integrand} is the
  complex integrand of Royen's Theorem 4, whose mean over all angles is the probability.
}
\examples{
null <- ncg_dist("chisq", 2, diag(0.5, 3) + 0.5)
one_subject <- ncg_dist("chisq", 2, null$sigma, means = c(0.3, 0, 0))
ncg_solve_power(qncg(0.95, null), one_subject, power = c(0.8, 0.9))
}
\keyword{distribution}
