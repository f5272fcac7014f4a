# Checks of what users pass. The C code trusts the lengths that come out of here.

fail <- function(..., status = "invalid_argument") {
  stop(errorCondition(paste0(...), class = c(paste0("ncg_", status), "ncg_error")))
}

numbers <- function(x, name, complex = FALSE) {
  if (is.data.frame(x)) x <- as.matrix(with_row_labels(x)) else if (isS4(x)) x <- as.matrix(x)
  if (!(is.numeric(x) || is.logical(x) || (complex && is.complex(x)))) {
    fail("'", name, "' must be ", if (complex) "numeric or complex" else "numeric",
         if (is.matrix(x) && is.character(x)) {
           "; was a file read with the wrong separator, decimal mark or header?"
         })
  }
  x
}

one_number <- function(x, name) {
  if (!is.numeric(x) || length(x) != 1 || is.na(x)) {
    fail("'", name, "' must be one number",
         if (name == "df" && length(x) > 1) "; for a df that differs by test, see ncg_wald")
  }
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
# A single value, or a single column, is shared by all coordinates. Names are aligned with `labels`,
# and the attribute "places" then says where each coordinate was.
as_points <- function(x, p, name, labels = NULL) {
  x <- numbers(x, name)
  if (length(dim(x)) < 2) {
    x <- matrix(x, nrow = 1, dimnames = list(NULL, names(x)))
    if (p == 1) x <- t(x)
  }
  if (!is.matrix(x) || !(ncol(x) %in% c(1, p))) {
    fail("'", name, "' must be a vector of length ", p, " or a matrix with as many columns")
  }
  places <- if (ncol(x) > 1) label_order(colnames(x), labels, name)
  if (!is.null(places)) x <- x[, places, drop = FALSE]
  structure(matrix(as.double(x), nrow(x), p, dimnames = list(rownames(x), NULL)), places = places)
}

points_of <- function(x, dist, name) as_points(x, dimension(dist), name, labels_of(dist))

one_point <- function(x, dist, name) {
  x <- points_of(x, dist, name)
  if (nrow(x) != 1) fail("'", name, "' must be one point")
  as.double(x)
}

# Rows follow the order of the columns, and both follow `labels`.
as_square <- function(x, name, complex, labels = NULL) {
  x <- as.matrix(numbers(x, name, complex))
  if (nrow(x) != ncol(x)) {
    fail("'", name, "' must be a square matrix",
         if (name == "ncp" && ncol(x) == 1) "; a vector of means goes in 'means'",
         if (ncol(x) == nrow(x) + 1) {
           "; does its first column hold labels, or was its first row taken for a header?"
         })
  }
  if (is_mangled(colnames(x), rownames(x))) {
    colnames(x) <- rownames(x)[match(colnames(x), make.names(rownames(x)))]
  }
  own <- matrix_labels(x)
  x <- in_row_order(x, colnames(x), paste0("rownames(", name, ")"))
  places <- label_order(own, labels, name)
  if (!is.null(places)) x <- x[places, places, drop = FALSE]
  if (!is.null(own) && nrow(x) == length(labels)) dimnames(x) <- list(labels, labels)
  x
}

# A matrix with one row for each coordinate. A vector is one column.
by_coordinate <- function(x, p, name, complex, labels) {
  x <- as.matrix(numbers(x, name, complex))
  if (nrow(x) != p) fail("'", name, "' must have ", p, " rows")
  in_row_order(x, labels, name)
}

# Two matrices with as many rows, of which a single row is repeated.
recycle_rows <- function(a, b) {
  if (nrow(a) == 1 && nrow(b) != 1) a <- unname(a)[rep(1, nrow(b)), , drop = FALSE]
  if (nrow(b) == 1) b <- b[rep(1, nrow(a)), , drop = FALSE]
  if (nrow(a) != nrow(b)) fail("the arguments hold ", nrow(a), " and ", nrow(b), " points")
  list(a, b)
}

# Coordinates, by number, name or mask, as numbers from 1.
coordinates <- function(which, dist, name = "which") {
  p <- dimension(dist)
  if (is.factor(which)) which <- as.character(which)
  if (is.logical(which)) {
    if (length(which) != p || anyNA(which)) fail("a mask must have ", p, " values, none missing")
    which <- which(one_point(which, dist, name) == 1)
  }
  known <- if (is.character(which)) labels_of(dist) else seq_len(p)
  found <- match(which, known)
  if (length(found) == 0 || anyNA(found) || any(which %in% known[duplicated(known)])) {
    fail("'", name, "' must name coordinates of the distribution, each by a label of its own",
         if (anyNA(found)) paste0(", but has '", which[is.na(found)][1], "'"))
  }
  found
}
