# Checks of what users pass. The C code trusts the lengths that come out of here.

fail <- function(..., status = "invalid_argument") {
  stop(errorCondition(paste0(...), class = c(paste0("ncg_", status), "ncg_error")))
}

numbers <- function(x, name, complex = FALSE) {
  if (is.data.frame(x) || isS4(x)) x <- as.matrix(x)
  if (!(is.numeric(x) || is.logical(x) || (complex && is.complex(x)))) {
    fail("'", name, "' must be ", if (complex) "numeric or complex" else "numeric")
  }
  x
}

one_number <- function(x, name) {
  if (!is.numeric(x) || length(x) != 1 || is.na(x)) fail("'", name, "' must be one number")
  as.double(x)
}

whole_number <- function(x, name, largest = .Machine$integer.max) {
  x <- one_number(x, name)
  if (x != floor(x) || x < 0 || x > largest) {
    fail("'", name, "' must be a whole number from 0 to ", format(largest))
  }
  x
}

flag <- function(x, name) {
  if (!isTRUE(x) && !isFALSE(x)) fail("'", name, "' must be TRUE or FALSE")
  x
}

# A matrix with one point in each row. A vector is one point, or for p = 1 a list of points.
# A single value, or a single column, is shared by all coordinates.
as_points <- function(x, p, name) {
  x <- numbers(x, name)
  if (length(dim(x)) < 2) {
    x <- if (p == 1) matrix(x, ncol = 1, dimnames = list(names(x), NULL)) else matrix(x, nrow = 1)
  }
  if (!is.matrix(x) || !(ncol(x) %in% c(1, p))) {
    fail("'", name, "' must be a vector of length ", p, " or a matrix with as many columns")
  }
  matrix(as.double(x), nrow(x), p, dimnames = list(rownames(x), NULL))
}

one_point <- function(x, p, name) {
  x <- as_points(x, p, name)
  if (nrow(x) != 1) fail("'", name, "' must be one point")
  as.double(x)
}

# Two matrices with as many rows, of which a single row is repeated.
recycle_rows <- function(a, b) {
  if (nrow(a) == 1 && nrow(b) != 1) a <- unname(a)[rep(1, nrow(b)), , drop = FALSE]
  if (nrow(b) == 1) b <- b[rep(1, nrow(a)), , drop = FALSE]
  if (nrow(a) != nrow(b)) fail("the arguments hold ", nrow(a), " and ", nrow(b), " points")
  list(a, b)
}

# Coordinates, by number or by name, as numbers from 1.
coordinates <- function(which, dist) {
  known <- if (is.character(which)) labels_of(dist) else seq_len(dimension(dist))
  found <- match(which, known)
  if (is.logical(which) || length(found) == 0 || anyNA(found)) {
    fail("'which' must name coordinates of the distribution")
  }
  found
}
