# The names of coordinates, and the order in which labelled input gives them.

matrix_labels <- function(sigma) {
  if (inherits(sigma, "ncg_structure")) return(sigma$labels)
  if (is.null(colnames(sigma))) rownames(sigma) else colnames(sigma)
}

# Whether `header` is what read.csv and data.frame make of the labels, such as X1 of 1.
is_mangled <- function(header, labels) {
  length(header) > 0 && length(header) == length(labels) && !setequal(header, labels) &&
    !anyDuplicated(header) && setequal(header, make.names(labels))
}

# A table as read.csv gives it has its row names in its first column.
with_row_labels <- function(table) {
  if (ncol(table) < 2 || nrow(table) == 0) return(table)
  first <- as.character(table[[1]])
  is_text <- (is.character(table[[1]]) || is.factor(table[[1]])) &&
    all(is.na(suppressWarnings(as.double(chartr(",", ".", first)))))
  header <- names(table)[-1]
  repeats_header <- ncol(table) > 2 && nrow(table) == length(header) &&
    (setequal(header, first) || is_mangled(header, first))
  if (!is_text && !repeats_header) return(table)
  rest <- as.matrix(table[-1])
  rownames(rest) <- first
  rest
}

# Where each wanted label is among the given ones, or NULL to go by position.
label_order <- function(given, wanted, name) {
  if (is_mangled(given, wanted)) wanted <- make.names(wanted)
  if (is_mangled(wanted, given)) given <- make.names(given)
  if (identical(unname(given), unname(wanted)) || !any(given %in% wanted)) return(NULL)
  if (!identical(sort(unname(given), na.last = TRUE), sort(unname(wanted), na.last = TRUE))) {
    odd <- union(setdiff(given, wanted), setdiff(wanted, given))
    warning(warningCondition(class = "ncg_labels", paste0(
      "the labels of '", name, "' match those of the coordinates only in part, so it is read by ",
      "position (on one side only: ", toString(utils::head(odd, 5)), ")"
    )))
    return(NULL)
  }
  if (anyDuplicated(given)) fail("'", name, "' is in another order, and its labels repeat")
  match(wanted, given)
}

# The rows then bear the labels, so that a second look moves nothing and gives no second warning.
in_row_order <- function(x, labels, name) {
  places <- label_order(rownames(x), labels, name)
  if (!is.null(places)) x <- x[places, , drop = FALSE]
  if (!is.null(places) || any(rownames(x) %in% labels)) rownames(x) <- labels
  x
}
