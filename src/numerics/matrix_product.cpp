#include "numerics/matrix_product.hpp"

#include <algorithm>

#include "numerics/matrix_kernels.hpp"
#include "support/work.hpp"

namespace ncg {
namespace {

constexpr double kProductCost = 0.06;  // of one multiply-add
// Up to this many rows, substitution is faster than a product.
constexpr int kRowsBySubstitution = 6;
// Transposing in squares of this side keeps both the rows and the columns in the first cache.
constexpr int kTransposedSide = 16;

// Complex numbers may be read as pairs of doubles ([complex.numbers.general]).
template <class Real, class T>
View<Real> interleaved(View<T> a) {
  return {reinterpret_cast<Real*>(a.data), a.rows, 2 * a.columns, 2 * a.row_step};
}

// Calls visit(i, j) for each entry, or each with j <= i, square by square.
template <class Visit>
void by_squares(int rows, int columns, bool lower_only, const Visit& visit) {
  for (int top = 0; top < rows; top += kTransposedSide) {
    const int bottom = std::min(rows, top + kTransposedSide);
    for (int left = 0; left < (lower_only ? bottom : columns); left += kTransposedSide) {
      for (int i = top; i < bottom; ++i) {
        const int right = std::min(lower_only ? i + 1 : columns, left + kTransposedSide);
        for (int j = left; j < right; ++j) visit(i, j);
      }
    }
  }
}

}  // namespace

void multiply(View<const double> a, View<const double> b, View<double> c, double alpha, Into into) {
  for (int i = 0; i < c.rows && a.columns == 0 && into == Into::replace; ++i) {
    std::fill_n(c.data + i * c.row_step, c.columns, 0.0);
  }
  for (int k = 0; k < a.columns; k += kernels::kDepth) {
    const int depth = std::min(kernels::kDepth, a.columns - k);
    for (int i = 0; i < c.rows; i += kernels::kHeight) {
      const int height = std::min(kernels::kHeight, c.rows - i);
      kernels::multiply_block(a.block(i, k, height, depth), b.some_rows(k, depth),
                              c.some_rows(i, height), alpha, k > 0 || into == Into::add);
      checkpoint(kProductCost * height * depth * c.columns);
    }
  }
}

// a b = (Re a) b + i (Im a) b, where a real matrix acts alike on both parts of b.
void multiply(View<const Complex> a, View<const Complex> b, View<Complex> c, double alpha,
              Into into) {
  if (c.rows == 0 || c.columns == 0) return;
  View<const double> part{reinterpret_cast<const double*>(a.data), a.rows, a.columns,
                          2 * a.row_step, 2 * a.column_step};
  multiply(part, interleaved<const double>(b), interleaved<double>(c), alpha, into);
  if (a.columns == 0) return;
  ++part.data;
  Matrix<Complex> turned(c.rows, c.columns);
  multiply(part, interleaved<const double>(b), interleaved<double>(view(turned)),
           a.conjugated ? -alpha : alpha);
  for (int i = 0; i < c.rows; ++i) {
    for (int j = 0; j < c.columns; ++j) {
      c(i, j) += Complex(-turned(i, j).imag(), turned(i, j).real());
    }
  }
}

template <class T>
void solve_lower(std::type_identity_t<View<const T>> lower, View<T> b) {
  const int n = b.rows;
  if (b.columns == 0) return;
  if (n > kRowsBySubstitution) {
    const int half = (n / kRowsBySubstitution + 1) / 2 * kRowsBySubstitution;
    solve_lower(lower, b.some_rows(0, half));
    multiply(lower.block(half, 0, n - half, half), b.some_rows(0, half),
             b.some_rows(half, n - half), -1, Into::add);
    solve_lower(lower.block(half, half, n - half, n - half), b.some_rows(half, n - half));
    return;
  }
  const auto entry = [&](int i, int k) {
    return lower.conjugated ? conjugate(lower(i, k)) : lower(i, k);
  };
  for (int i = 0; i < n; ++i) {
    T* const row = &b(i, 0);
    for (int k = 0; k < i; ++k) {
      const T weight = entry(i, k);
      const T* const earlier = &b(k, 0);
      for (int j = 0; j < b.columns; ++j) row[j] -= weight * earlier[j];
    }
    const T reciprocal = T(1) / entry(i, i);
    for (int j = 0; j < b.columns; ++j) row[j] *= reciprocal;
  }
}

// Read backwards, an upper triangle is a lower one.
template <class T>
void solve_upper(std::type_identity_t<View<const T>> upper, View<T> b) {
  const int n = b.rows;
  if (n == 0 || b.columns == 0) return;
  solve_lower<T>(
      {&upper(n - 1, n - 1), n, n, -upper.row_step, -upper.column_step, upper.conjugated},
      {&b(n - 1, 0), n, b.columns, -b.row_step});
}

template <class T>
Matrix<T> product(const Matrix<T>& a, const Matrix<T>& b) {
  Matrix<T> result(a.rows(), b.columns());
  multiply(view(a), view(b), view(result));
  return result;
}

template <class T>
Matrix<T> gram(const Matrix<T>& a) {
  const int n = a.columns();
  Matrix<T> result(n, n);
  for (int i = 0; i < n; i += kernels::kHeight) {
    const int height = std::min(kernels::kHeight, n - i);
    multiply(view(a).adjoint().some_rows(i, height), view(a).block(0, 0, a.rows(), i + height),
             view(result).block(i, 0, height, i + height));
  }
  mirror_lower(result);
  return result;
}

template <class T>
Matrix<T> adjoint(const Matrix<T>& a) {
  Matrix<T> result(a.columns(), a.rows());
  by_squares(a.rows(), a.columns(), false,
             [&](int i, int j) { result(j, i) = conjugate(a(i, j)); });
  return result;
}

template <class T>
void mirror_lower(Matrix<T>& a) {
  by_squares(a.rows(), a.rows(), true,
             [&](int i, int j) { a(j, i) = i == j ? std::real(a(i, j)) : conjugate(a(i, j)); });
}

template void solve_lower(View<const double>, View<double>);
template void solve_lower(View<const Complex>, View<Complex>);
template void solve_upper(View<const double>, View<double>);
template void solve_upper(View<const Complex>, View<Complex>);
template Matrix<double> product(const Matrix<double>&, const Matrix<double>&);
template Matrix<Complex> product(const Matrix<Complex>&, const Matrix<Complex>&);
template Matrix<double> gram(const Matrix<double>&);
template Matrix<Complex> gram(const Matrix<Complex>&);
template Matrix<double> adjoint(const Matrix<double>&);
template Matrix<Complex> adjoint(const Matrix<Complex>&);
template void mirror_lower(Matrix<double>&);
template void mirror_lower(Matrix<Complex>&);

}  // namespace ncg
