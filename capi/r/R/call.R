# The one way into the C code.

families <- c("chisq", "gamma", "complex")

by_rows <- function(x, complex) {
  if (is.null(x)) return(NULL)
  x <- c(t(x))
  as.double(if (complex) rbind(Re(x), Im(x)) else x)
}

from_pairs <- function(x) {
  pairs <- matrix(x, nrow = 2)
  complex(real = pairs[1, ], imaginary = pairs[2, ])
}

# The law and its settings, in the order of the enumeration in glue.c.
flatten <- function(dist, progress) {
  dist <- checked(dist)  # its fields may have been edited
  steps <- lapply(dist$steps, function(step) list(step$which - 1L, step$x))
  complex <- dist$family == "complex"
  eps <- if (!is.null(dist$abseps) || !is.null(dist$releps)) c(sum(dist$abseps), sum(dist$releps))
  list(
    as.double(match(dist$family, families)), as.double(nrow(dist$sigma)), dist$shape,
    by_rows(dist$sigma, complex), by_rows(dist$ncp, complex),
    as.double(NCOL(dist$means)), by_rows(dist$means, complex), steps,
    if (!is.null(eps)) as.double(eps), dist$threads, dist$budget, dist$seed,
    match(dist$method, .Call(C_method_names)) - 1, progress
  )
}

signal <- function(outcome) {
  if (outcome$status == "inaccurate") {
    warning(warningCondition(outcome$message, class = "ncg_inaccurate"))
  } else if (outcome$status != "ok") {
    fail(outcome$message, status = outcome$status)
  }
  outcome
}

perform <- function(dist, name, n = 0, values = 0, errors = 0, first = NULL, second = NULL) {
  progress <- if (is.function(dist$progress)) dist$progress
  if (isTRUE(dist$progress)) {
    bar <- utils::txtProgressBar(style = 3, file = stderr())
    on.exit(close(bar))
    progress <- function(fraction) utils::setTxtProgressBar(bar, fraction)
  }
  sizes <- as.double(c(n, values, errors))
  outcome <- signal(.Call(C_on_law, flatten(dist, progress), name, sizes, first, second))
  if (!is.null(progress)) progress(1)
  outcome
}

# NA for a row with an NA, NaN for one with a NaN, and 0 for the others.
missing_rows <- function(x) {
  missing <- numeric(nrow(x))
  missing[rowSums(is.nan(x)) > 0] <- NaN
  missing[rowSums(is.na(x) & !is.nan(x)) > 0] <- NA
  missing
}

# Evaluates the rows of x (and of y) that have no missing value. Each gives a number, or a row of
# p numbers if `wide`.
evaluate <- function(dist, name, x, y = NULL, shared = NULL, wide = FALSE) {
  missing <- missing_rows(cbind(x, y))
  known <- !is.na(missing)
  width <- if (wide) ncol(x) else 1
  size <- sum(known) * as.double(width)
  flat <- function(rows) by_rows(rows[known, , drop = FALSE], FALSE)
  outcome <- perform(dist, if (size > 0) name else "create", sum(known), size, size, flat(x),
                     if (is.null(y)) shared else flat(y))
  spread <- function(computed) {
    rows <- matrix(missing, nrow(x), width)
    rows[known, ] <- matrix(computed, ncol = width, byrow = TRUE)
    if (!wide) return(structure(c(rows), names = rownames(x)))
    labelled(rows, rownames(x), labels_of(dist))
  }
  structure(spread(outcome$value), error = spread(outcome$error), msg = outcome$message)
}

labelled <- function(x, rows, columns) {
  if (!is.null(rows) || !is.null(columns)) dimnames(x) <- list(rows, columns)
  x
}
