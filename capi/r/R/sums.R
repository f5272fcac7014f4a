# Sums of coordinates: Wald tests and quadratic forms.

# A singular value of a test's unit contrasts below this is the rounding of a redundant one.
redundant <- 1e-9

# The group of each coordinate, or 0, with the number and the labels of the groups.
grouping <- function(groups, dist) {
  p <- dimension(dist)
  if (is.null(groups)) return(list(group = rep(1L, p), count = 1))
  if (is.list(groups)) {
    members <- lapply(groups, function(g) if (length(g) > 0) coordinates(g, dist, "groups"))
    if (anyDuplicated(unlist(members))) fail("a coordinate is listed twice in 'groups'")
    group <- replace(integer(p), unlist(members), rep(seq_along(members), lengths(members)))
    return(list(group = group, count = length(groups), labels = names(groups)))
  }
  if (length(groups) != p) fail("'groups' must be a list, or have ", p, " values")
  places <- label_order(names(groups), labels_of(dist), "groups")
  if (!is.null(places)) groups <- groups[places]
  if (is.character(groups)) groups <- factor(groups, unique(groups))
  group <- replace(as.double(groups), is.na(groups), 0)
  if (!all(group %in% 0:p)) fail("'groups' must hold whole numbers from 0 to ", p)
  list(group = group, count = max(group, nlevels(groups)), labels = levels(groups))
}

ncg_sums <- function(dist, groups = NULL, weights = NULL) {
  weights <- if (!is.null(weights)) one_point(weights, dist, "weights")
  admitted(with_step(dist, c(grouping(groups, dist), list(weights = weights))))
}

ncg_quadratic_form <- function(weights, df = 1, ncp = 0, normal.sd = 0, ...) {
  weights <- as_vector(weights, "weights")
  each <- function(x, name) {
    x <- as_points(as_vector(x, name), length(weights), name, names(weights))
    if (nrow(x) != 1) fail("'", name, "' must have one value, or one for each weight")
    x
  }
  entries <- c(weights, each(df, "df"), each(ncp, "ncp"), one_number(normal.sd, "normal.sd"))
  admitted(new_dist("chisq", 1, new_structure("quadratic_form", entries), ...))
}

# F with sigma = F F', without the eigenvalues that rounding made.
factor_of <- function(sigma) {
  deviations <- sqrt(diag(sigma))
  spectrum <- eigen((sigma + t(sigma)) / outer(2 * deviations, deviations), symmetric = TRUE)
  values <- spectrum$values
  real <- values > max(-min(values), nrow(sigma) * .Machine$double.eps * values[1])
  deviations * sweep(spectrum$vectors[, real, drop = FALSE], 2, sqrt(values[real]), "*")
}

# Orthonormal rows W F, and the contrasts W, which test the same hypothesis as `rows`. Inverting
# C sigma C' instead would blur the exact dependence of nested tests.
whitened <- function(rows, root, labels, name) {
  rows <- numbers(rows, name)
  if (width_of(rows) != nrow(root) || !all(is.finite(rows))) {
    fail("'", name, "' must be finite, with ", nrow(root), " columns")
  }
  rows <- as_points(rows, nrow(root), name, labels)
  norms <- sqrt(rowSums((rows %*% root)^2))
  kept <- norms > redundant * c(abs(rows) %*% sqrt(rowSums(root^2)))
  if (!any(kept)) fail("'", name, "' has no contrast with a positive variance")
  rows <- rows[kept, , drop = FALSE] / norms[kept]
  parts <- svd(rows %*% root)
  real <- parts$d > redundant
  list(units = t(parts$v[, real, drop = FALSE]),
       contrasts = (t(parts$u[, real, drop = FALSE]) / parts$d[real]) %*% rows)
}

ncg_wald <- function(sigma, contrasts, mean = NULL, df = NULL, ...) {
  sigma <- ncg_dist("chisq", 1, as_square(sigma, "sigma", FALSE))$sigma  # checks the matrix
  if (!is.list(contrasts) || is.data.frame(contrasts) || length(contrasts) == 0) {
    fail("'contrasts' must be a list with one matrix for each test")
  }
  labels <- matrix_labels(sigma)
  root <- factor_of(sigma)
  blocks <- lapply(seq_along(contrasts), function(k) {
    whitened(contrasts[[k]], root, labels, paste0("contrasts[[", k, "]]"))
  })
  stacked <- function(part) unname(do.call(rbind, lapply(blocks, `[[`, part)))
  sizes <- vapply(blocks, function(block) nrow(block$units), 0L)
  group <- rep(seq_along(blocks), sizes)
  correlations <- ifelse(outer(group, group, "=="), diag(length(group)),
                         tcrossprod(stacked("units")))
  means <- if (!is.null(mean)) {
    stacked("contrasts") %*% by_coordinate(mean, nrow(sigma), "mean", FALSE, labels)
  }
  dist <- new_dist("chisq", 1, correlations, means = means, ...)
  dist$steps <- list(list(group = group, count = length(blocks), labels = names(contrasts),
                          weights = if (!is.null(df)) 1 / sizes[group]))
  admitted(if (is.null(df)) dist else studentized(dist, df))
}
