// Factorisations of Hermitian matrices. T is double or Complex, entries must be finite, and the
// upper triangle is read. All of them pass checkpoints, and so can be cancelled.
//
// LAPACK cannot serve: it cannot be cancelled, and it works through the host's BLAS, whose threads
// hang when another thread forks, and whose buffer is sought for ever under a limit on memory.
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

// The eigenvalues of a = V diag(values) V*, and the rows of V* b, in their order.
template <class T>
struct InEigenbasis {
  std::vector<double> values;  // ascending
  Matrix<T> rows;
};

// With few columns in b this costs no more than the eigenvalues alone.
template <class T>
InEigenbasis<T> in_eigenbasis(Matrix<T> a, Matrix<T> b);
// b = I: row k is the conjugate of eigenvector k.
template <class T>
InEigenbasis<T> in_eigenbasis(Matrix<T> a);

// Ascending. beside[k] lies between diagonal[k] and diagonal[k + 1]. Entries are of order 1.
std::vector<double> tridiagonal_eigenvalues(std::vector<double> diagonal,
                                            std::vector<double> beside);

// The squares of the diagonal of L below, for a + shift I: each variance given the earlier ones.
// Nothing unless that matrix is positive definite.
template <class T>
std::optional<std::vector<double>> cholesky_pivots(Matrix<T> a, double shift = 0);

// The lower triangular L with a = L L*, or nothing unless a is positive definite.
template <class T>
std::optional<Matrix<T>> cholesky(Matrix<T> a);

// Nothing unless a is positive definite.
template <class T>
std::optional<Matrix<T>> inverse(Matrix<T> a);

}  // namespace ncg
