# The one way into the C code.

families <- c("chisq", "gamma", "complex", "normal")
largest_matrix <- 5000  # NCG_MAX_DIMENSION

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
  steps <- lapply(dist$steps, function(step) {
    list(step_kind(step), c(step$which, step$group) - 1L,
         as.double(sum(step$x, step$df, step$count)), step$weights)
  })
  complex <- dist$family == "complex"
  eps <- if (!is.null(dist$abseps) || !is.null(dist$releps)) c(sum(dist$abseps), sum(dist$releps))
  dense <- is.matrix(dist$sigma)
  list(
    if (dense) "matrix" else dist$sigma$form, as.double(match(dist$family, families)),
    as.double(size_of(dist$sigma)), dist$shape,
    by_rows(if (dense) dist$sigma else dist$sigma$entries, complex), by_rows(dist$ncp, complex),
    as.double(sum(ncol(dist$means))), by_rows(dist$means, complex), steps,
    if (!is.null(eps)) as.double(eps), thread_count(dist$threads), dist$budget, dist$seed,
    match(dist$method, .Call(C_method_names)) - 1, progress
  )
}

# R CMD check allows a package two cores.
thread_count <- function(asked) {
  limit <- tolower(Sys.getenv("_R_CHECK_LIMIT_CORES_"))
  checked <- if (nzchar(limit)) limit != "false" else nzchar(Sys.getenv("_R_CHECK_PACKAGE_NAME_"))
  if (checked && (asked == 0 || asked > 2)) 2 else asked
}

# Adds the message, in which coordinates have these labels, and raises it.
signal <- function(outcome, labels = NULL) {
  force(outcome)
  outcome$message <- "Normal Completion"
  if (outcome$status == "ok") return(outcome)
  outcome$message <- .Call(C_message, as.character(labels))
  if (outcome$status != "inaccurate") fail(outcome$message, status = outcome$status)
  warning(warningCondition(outcome$message, class = "ncg_inaccurate"))
  outcome
}

# Runs work(report), where report is NULL or a function of the fraction done.
watched <- function(progress, work) {
  report <- if (is.function(progress)) progress
  if (isTRUE(progress)) {
    bar <- utils::txtProgressBar(style = 3, file = stderr())
    on.exit(close(bar))
    report <- function(fraction) utils::setTxtProgressBar(bar, fraction)
  }
  if (is.null(report)) return(work(NULL))
  reached <- 0  # the set-up and the evaluation each count from 0
  outcome <- work(function(fraction) report(reached <<- max(reached, fraction)))
  report(1)
  outcome
}

perform <- function(dist, name, n = 0, values = 0, errors = 0, first = NULL, second = NULL) {
  sizes <- as.double(c(n, values, errors))
  watched(dist$progress, function(report) {
    law <- flatten(dist, report)
    outcome <- .Call(C_on_law, law, name, sizes, first, second)
    dist$steps <- dist$steps[seq_len(outcome$steps_done)]
    signal(outcome, labels_of(dist))
  })
}

# NA for a row with an NA, NaN for one with a NaN, and 0 for the others.
missing_rows <- function(x) {
  missing <- numeric(nrow(x))
  missing[rowSums(is.nan(x)) > 0] <- NaN
  missing[rowSums(is.na(x) & !is.nan(x)) > 0] <- NA
  missing
}

# Evaluates the rows of x (and of y) that have no missing value. Each gives a number, or a row of
# p numbers if `wide`, in the order in which x was given.
evaluate <- function(dist, name, x, y = NULL, shared = NULL, wide = FALSE) {
  missing <- missing_rows(cbind(x, y))
  known <- !is.na(missing)
  width <- if (wide) dimension(dist) else 1
  size <- sum(known) * as.double(width)
  flat <- function(rows) by_rows(rows[known, , drop = FALSE], FALSE)
  outcome <- perform(dist, if (size > 0) name else "create", sum(known), size, size, flat(x),
                     if (is.null(y)) shared else flat(y))
  spread <- function(computed) {
    rows <- matrix(missing, nrow(x), width)
    rows[known, ] <- matrix(computed, ncol = width, byrow = TRUE)
    if (!wide) return(structure(c(rows), names = rownames(x)))
    rows <- labelled(rows, rownames(x), labels_of(dist))
    if (is.null(attr(x, "places"))) rows else rows[, order(attr(x, "places")), drop = FALSE]
  }
  structure(spread(outcome$value), error = spread(outcome$error), msg = outcome$message)
}

labelled <- function(x, rows, columns) {
  if (!is.null(rows) || !is.null(columns)) dimnames(x) <- list(rows, columns)
  x
}
