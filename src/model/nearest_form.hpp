// Least-squares fits of a chain or a few factors to a correlation matrix that was rounded, or
// estimated close to such a form. Each takes p^2 steps, and turns most other matrices away in a
// few. The result is a correlation matrix of exactly that form.
#pragma once

#include <optional>

#include "support/matrix.hpp"

namespace ncg {

// Nothing is returned that differs from `r` by more than this in an entry: about what 10,000
// observations leave. From there on, sampling the whole law costs less than correcting the form.
inline constexpr double kLargestFormMisfit = 0.03;

// In the given order of the coordinates, or in that of their strongest correlations.
std::optional<Matrix<double>> nearest_chain(const Matrix<double>& r);

// Real loadings of at most 1, or imaginary ones.
std::optional<Matrix<double>> nearest_one_factor(const Matrix<double>& r);

// Two or three real factors, if they fit far better than fewer.
std::optional<Matrix<double>> nearest_few_factors(const Matrix<double>& r);

// The largest difference between two entries.
double largest_difference(const Matrix<double>& a, const Matrix<double>& b);

}  // namespace ncg
