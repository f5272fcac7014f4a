// Products of dense matrices and triangular solves, on the calling thread. T is double or Complex.
//
// The library links no BLAS, since that would share threads, a fork handler and a buffer with the
// host, could not be cancelled, and would let the host's choice of BLAS decide our last digits.
#pragma once

#include <cstddef>
#include <type_traits>

#include "support/matrix.hpp"
#include "support/numbers.hpp"

namespace ncg {

// Entries that live elsewhere: (i, j) is data[i row_step + j column_step].
template <class T>
struct View {
  T* data;
  int rows;
  int columns;
  std::ptrdiff_t row_step;
  std::ptrdiff_t column_step = 1;
  bool conjugated = false;  // only a left factor or a triangle may be

  T& operator()(int i, int j) const { return data[i * row_step + j * column_step]; }
  [[nodiscard]] View block(int row, int column, int height, int width) const {
    T* const corner = height > 0 && width > 0 ? &(*this)(row, column) : data;
    return {corner, height, width, row_step, column_step, conjugated};
  }
  [[nodiscard]] View some_rows(int row, int height) const { return block(row, 0, height, columns); }
  // The conjugate transpose.
  [[nodiscard]] View adjoint() const {
    return {data, columns, rows, column_step, row_step, !conjugated};
  }
  operator View<const T>() const {  // NOLINT(google-explicit-constructor)
    return {data, rows, columns, row_step, column_step, conjugated};
  }
};

template <class T>
View<T> view(Matrix<T>& a) {
  return {a.data(), a.rows(), a.columns(), a.columns()};
}
template <class T>
View<const T> view(const Matrix<T>& a) {
  return {a.data(), a.rows(), a.columns(), a.columns()};
}

enum class Into { replace, add };

// c = alpha a b, or c += alpha a b. The rows of c are contiguous, and c overlaps neither factor.
// The real product allocates nothing. A complex b has contiguous rows too.
void multiply(View<const double> a, View<const double> b, View<double> c, double alpha = 1,
              Into into = Into::replace);
void multiply(View<const Complex> a, View<const Complex> b, View<Complex> c, double alpha = 1,
              Into into = Into::replace);

// b = L^-1 b for a lower triangular L, or U^-1 b for an upper one. The rows of b are contiguous.
template <class T>
void solve_lower(std::type_identity_t<View<const T>> lower, View<T> b);
template <class T>
void solve_upper(std::type_identity_t<View<const T>> upper, View<T> b);

template <class T>
Matrix<T> product(const Matrix<T>& a, const Matrix<T>& b);

// a* a, exactly Hermitian.
template <class T>
Matrix<T> gram(const Matrix<T>& a);

// The conjugate transpose.
template <class T>
Matrix<T> adjoint(const Matrix<T>& a);

// Overwrites the upper triangle with the conjugate of the lower one, and makes the diagonal real.
template <class T>
void mirror_lower(Matrix<T>& a);

}  // namespace ncg
