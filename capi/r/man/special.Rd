\name{ncg_gamma_cdf}
\alias{ncg_gamma_cdf}
\alias{ncg_noncentral_gamma_pdf}
\alias{ncg_noncentral_gamma_cdf}
\alias{ncg_noncentral_gamma_cdf_scaled}
\alias{ncg_gamma_cdf_series}
\alias{ncg_hyp0f1}
\alias{ncg_marcum_q}
\title{Gamma and Marcum Functions of Complex Arguments}
\description{
  The functions (2.6), (2.7), (2.8), (2.9) and (2.14) of Royen's paper, the hypergeometric function
  0F1 and Marcum's Q. Powers take their principal value.
}
\usage{
ncg_gamma_cdf(alpha, x)
ncg_noncentral_gamma_pdf(alpha, x, y)
ncg_noncentral_gamma_cdf(alpha, x, y)
ncg_noncentral_gamma_cdf_scaled(alpha, x, y)
ncg_gamma_cdf_series(alpha, x, y)
ncg_hyp0f1(b, z)
ncg_marcum_q(order, a, b)
}
\arguments{
  \item{alpha, order}{real vectors.}
  \item{x, y, z, a, b}{real or complex vectors. The \code{b} of \code{ncg_hyp0f1} is real.}
}
\value{
  A vector as long as the longest argument, with the attribute \code{error}. It is real if the
  arguments and all the values are.
}
\examples{
ncg_marcum_q(1, a = 2, b = 1:3)
ncg_gamma_cdf(2.5, 1 + 2i)
}
\keyword{math}
