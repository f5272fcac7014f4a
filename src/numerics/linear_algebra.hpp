// Set-up algebra on Hermitian matrices, by LAPACK. T is double or Complex. Entries must be finite.
#pragma once

#include <optional>
#include <vector>

#include "support/matrix.hpp"
#include "support/numbers.hpp"

namespace ncg {

template <class T>
struct Spectrum {
  std::vector<double> values;  // ascending
  Matrix<T> vectors;           // one a column
};

template <class T>
Spectrum<T> spectrum(Matrix<T> a);

template <class T>
std::vector<double> eigenvalues(Matrix<T> a);

// The lower triangular L with a = L L*, or nothing unless a is positive definite.
template <class T>
std::optional<Matrix<T>> cholesky(Matrix<T> a);

// Nothing unless a is positive definite.
template <class T>
std::optional<Matrix<T>> inverse(Matrix<T> a);

// F with a = F F* + rest, by Cholesky steps on the largest pivot while that exceeds `threshold`.
// Rows keep their order, and F has one column a step. T may also be Wide or WideComplex.
template <class T>
Matrix<T> low_rank_factor(const Matrix<T>& a, double threshold);

}  // namespace ncg
