// The nearest correlation matrix in Frobenius's norm. T is double or Complex.
#pragma once

#include "numerics/linear_algebra.hpp"

namespace ncg {

// The sum of |lambda_k| v_k v_k* over the eigenvalues numbered from `first` to before `last`.
template <class T>
Matrix<T> spectral_part(const InEigenbasis<T>& spectrum, int first, int last);

// Divides rows and columns by the roots of the diagonal. A zero row gets a 1 there.
template <class T>
void scale_to_unit_diagonal(Matrix<T>& a);

// For a Hermitian matrix with a unit diagonal. Throws a Failure if the search does not converge,
// which takes entries many orders beyond 1.
template <class T>
Matrix<T> nearest_correlation(const Matrix<T>& g);

}  // namespace ncg
