# Correlation matrices that are given by about p numbers, and never written out.

new_structure <- function(form, entries, labels = NULL) {
  structure(list(form = form, entries = unname(c(entries)), labels = labels),
            class = "ncg_structure")
}

checked_structure <- function(x, complex) {
  entries <- numbers(x$entries, "sigma", complex)
  form <- match.arg(x$form, c("chain", "one_factor", "quadratic_form"))
  if (form == "quadratic_form" && (complex || length(entries) %% 3 != 1)) {
    fail("'dist' must come from ncg_quadratic_form()")
  }
  new_structure(form, entries, x$labels)
}

size_of <- function(sigma) {
  if (!inherits(sigma, "ncg_structure")) return(NROW(sigma))
  switch(sigma$form, chain = length(sigma$entries) + 1L, one_factor = length(sigma$entries), 1L)
}

as_vector <- function(x, name, complex = FALSE) {
  x <- drop(numbers(x, name, complex))
  if (length(dim(x)) > 1) fail("'", name, "' must be a vector")
  c(x)
}

increasing <- function(x, name, end) {
  x <- as_vector(x, name)
  if (length(x) == 0) fail("'", name, "' is empty")
  for (k in utils::head(which(is.na(x) | x <= 0 | x >= end), 1)) {
    fail(name, "[", k, "] = ", x[k], " must be ",
         if (name == "times") "finite and positive" else paste("between 0 and total =", end))
  }
  for (k in utils::head(which(diff(x) <= 0), 1)) {
    fail("'", name, "' must increase, but ", name, "[", k + 1, "] = ", x[k + 1], " follows ", x[k])
  }
  x
}

# The statistics at the cuts are a standardised Brownian bridge: the chain at t / (total - t).
ncg_chain <- function(neighbours = NULL, times = NULL, cuts = NULL, total = 1) {
  if (sum(!is.null(neighbours), !is.null(times), !is.null(cuts)) != 1) {
    fail("give exactly one of 'neighbours', 'times' and 'cuts'")
  }
  if (!is.null(neighbours)) {
    return(new_structure("chain", as_vector(neighbours, "neighbours", TRUE)))
  }
  if (is.null(cuts)) {
    times <- increasing(times, "times", Inf)
  } else {
    cuts <- increasing(cuts, "cuts", one_number(total, "total"))
    times <- cuts / (total - cuts)
  }
  new_structure("chain", sqrt(times[-length(times)] / times[-1]), names(times))
}

ncg_one_factor <- function(loadings) {
  loadings <- as_vector(loadings, "loadings", TRUE)
  new_structure("one_factor", loadings, names(loadings))
}
