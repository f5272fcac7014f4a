# Times mvtnorm::pmvnorm on the boxes on standard input, one a line:
#   algorithm setting repeats p  limits mean correlations
# and prints, for each, the least seconds a call and then the value of every repeat.
set.seed(1)
input <- file("stdin")
for (line in readLines(input)) {
  words <- strsplit(line, " ")[[1]]
  numbers <- as.numeric(words[-1])
  p <- numbers[3]
  limits <- numbers[3 + seq_len(p)]
  centre <- numbers[3 + p + seq_len(p)]
  corr <- matrix(numbers[-seq_len(3 + 2 * p)], p)
  algorithm <- switch(words[1],
    default = mvtnorm::GenzBretz(),
    genz = mvtnorm::GenzBretz(maxpts = numbers[1], abseps = 1e-15),
    miwa = mvtnorm::Miwa(steps = numbers[1])
  )
  seconds <- values <- numeric(numbers[2])
  for (i in seq_along(values)) {
    start <- Sys.time()
    values[i] <- mvtnorm::pmvnorm(-limits, limits, centre, corr = corr, algorithm = algorithm)
    seconds[i] <- as.numeric(Sys.time() - start, units = "secs")
  }
  cat(sprintf("%.17g", c(min(seconds), values)), "\n")
}
close(input)
