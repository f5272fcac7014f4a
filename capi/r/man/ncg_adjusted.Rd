\name{ncg_adjusted}
\alias{ncg_adjusted}
\alias{ncg_calpha}
\title{Adjusted p-Values and Intervals for multcomp}
\description{
  Replacements for multcomp's \code{adjusted} and \code{adjusted_calpha}. Their results do not
  depend on R's seed, and small p-values keep their relative accuracy.
}
\usage{
ncg_adjusted(type = c("single-step", "free"), ...)
ncg_calpha(...)
}
\arguments{
  \item{type}{\code{"free"} is the step-down procedure, as in multcomp.}
  \item{\dots}{the settings of \code{\link{ncg_dist}}.}
}
\value{
  A function, to pass as \code{test} to \code{summary}, or as \code{calpha} to \code{confint}, of a
  \code{glht}. The p-values have the attribute \code{errors}.
}
\examples{
if (requireNamespace("multcomp", quietly = TRUE)) {
  fit <- aov(minutes ~ blanket, data = multcomp::recovery)
  tests <- multcomp::glht(fit, multcomp::mcp(blanket = "Dunnett"))
  print(summary(tests, test = ncg_adjusted()))
  confint(tests, calpha = ncg_calpha())
}
}
\keyword{distribution}
