# Times mvtnorm and multcomp. It prints the least seconds of a repeat, and then the values of each.
#   box algorithm setting repeats df p  lower upper mean correlations     (df = 0 is the normal law)
#   dunnett repeats df  sizes (the control first)  statistics
set.seed(1)
input <- file("stdin")
words <- strsplit(readLines(input), " ")[[1]]
close(input)

report <- function(repeats, call) {
  seconds <- numeric(repeats)
  values <- NULL
  for (i in seq_len(repeats)) {
    start <- Sys.time()
    value <- call()
    seconds[i] <- as.numeric(Sys.time() - start, units = "secs")
    values <- c(values, value)
  }
  cat(sprintf("%.17g", c(min(seconds), values)), "\n")
}

if (words[1] == "box") {
  numbers <- as.numeric(words[-(1:2)])
  df <- numbers[3]
  p <- numbers[4]
  vectors <- matrix(numbers[4 + seq_len(3 * p)], p)
  corr <- matrix(numbers[-seq_len(4 + 3 * p)], p)
  algorithm <- switch(words[2],
    default = mvtnorm::GenzBretz(),
    genz = mvtnorm::GenzBretz(maxpts = numbers[1], abseps = 1e-15),
    miwa = mvtnorm::Miwa(steps = numbers[1])
  )
  report(numbers[2], function() {
    if (df == 0) {
      mvtnorm::pmvnorm(vectors[, 1], vectors[, 2], vectors[, 3], corr = corr, algorithm = algorithm)
    } else {
      mvtnorm::pmvt(vectors[, 1], vectors[, 2], df = df, corr = corr, algorithm = algorithm)
    }
  })
} else {
  numbers <- as.numeric(words[-1])
  arms <- (length(numbers) - 3) / 2
  sizes <- numbers[2 + seq_len(arms + 1)]
  covariance <- diag(1 / sizes[-1]) + 1 / sizes[1]
  estimates <- numbers[-seq_len(arms + 3)] * sqrt(diag(covariance))
  tests <- multcomp::glht(multcomp::parm(estimates, covariance, df = numbers[2]), diag(arms))
  report(numbers[1], function() summary(tests)$test$pvalues)
}
