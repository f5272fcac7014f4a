#include "numerics/linear_algebra.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/matrix_product.hpp"

namespace ncg {
namespace {

// Rows that are finished one by one, and rows that take one product with all the earlier ones.
constexpr int kRowsOneByOne = 6;
constexpr int kRowsInBlock = 96;

// The largest j - i of an entry that is not zero. Cholesky's factor has no wider band.
template <class T>
int bandwidth(const Matrix<T>& a) {
  int width = 0;
  for (int i = 0; i + width + 1 < a.rows(); ++i) {
    int j = a.rows() - 1;
    while (j > i + width && a(i, j) == T(0)) --j;
    width = j - i;
  }
  return width;
}

// Subtracts from `count` rows, from `first` on, what the finished rows from `earliest` explain.
template <class T>
void subtract_finished(View<T> a, int earliest, int first, int count) {
  const View<T> finished = a.block(earliest, first, first - earliest, a.columns - first);
  multiply(finished.adjoint().some_rows(0, count), finished,
           a.block(first, first, count, finished.columns), -1, Into::add);
}

// Turns leading rows of a matrix into those of U, where the matrix is U* U.
template <class T>
bool factor_rows(View<T> a) {
  if (a.rows > kRowsOneByOne) {
    const int half = (a.rows / kRowsOneByOne + 1) / 2 * kRowsOneByOne;
    if (!factor_rows(a.some_rows(0, half))) return false;
    subtract_finished(a, 0, half, a.rows - half);
    return factor_rows(a.block(half, half, a.rows - half, a.columns - half));
  }
  for (int i = 0; i < a.rows; ++i) {
    T* const row = &a(i, 0);
    for (int k = 0; k < i; ++k) {
      const T* const earlier = &a(k, 0);
      const T weight = conjugate(earlier[i]);
      for (int j = i; j < a.columns; ++j) row[j] -= weight * earlier[j];
    }
    if (!(std::real(row[i]) > 0)) return false;
    const double root = std::sqrt(std::real(row[i]));
    row[i] = root;
    for (int j = i + 1; j < a.columns; ++j) row[j] *= 1 / root;
  }
  return true;
}

// Leaves U in the upper triangle, in n b^2 steps for a band of width b.
template <class T>
bool factorise(Matrix<T>& a) {
  const int n = a.rows();
  const int band = bandwidth(a);
  const int block = std::clamp(band, kRowsOneByOne, kRowsInBlock);
  for (int first = 0; first < n; first += block) {
    const int count = std::min(block, n - first);
    const View<T> reached = view(a).block(0, 0, n, std::min(n, first + count + band));
    subtract_finished(reached, std::max(0, first - band), first, count);
    if (!factor_rows(reached.block(first, first, count, reached.columns - first))) return false;
  }
  return true;
}

}  // namespace

template <class T>
std::optional<std::vector<double>> cholesky_pivots(Matrix<T> a, double shift) {
  for (int i = 0; i < a.rows(); ++i) a(i, i) += shift;
  if (!factorise(a)) return std::nullopt;
  std::vector<double> pivots(a.rows());
  for (int i = 0; i < a.rows(); ++i) pivots[i] = std::norm(a(i, i));
  return pivots;
}

template <class T>
std::optional<Matrix<T>> cholesky(Matrix<T> a) {
  if (!factorise(a)) return std::nullopt;
  for (int i = 0; i < a.rows(); ++i) std::fill_n(&a(i, 0), i, T(0));
  return adjoint(a);
}

// a^-1 = W* W with W = L^-1. Both steps go by blocks, to skip the zeros of the triangle.
template <class T>
std::optional<Matrix<T>> inverse(Matrix<T> a) {
  const int n = a.rows();
  if (!factorise(a)) return std::nullopt;
  Matrix<T> w(n, n);
  for (int i = 0; i < n; ++i) w(i, i) = 1;
  for (int first = 0; first < n; first += kRowsInBlock) {
    const int rest = n - first;
    solve_lower(view(a).adjoint().block(first, first, rest, rest),
                view(w).block(first, first, rest, std::min(kRowsInBlock, rest)));
  }
  for (int first = 0; first < n; first += kRowsInBlock) {
    const int count = std::min(kRowsInBlock, n - first);
    const View<T> below = view(w).block(first, 0, n - first, first + count);
    multiply(below.adjoint().some_rows(first, count), below,
             view(a).block(first, 0, count, first + count));
  }
  mirror_lower(a);
  return a;
}

template std::optional<std::vector<double>> cholesky_pivots(Matrix<double>, double);
template std::optional<std::vector<double>> cholesky_pivots(Matrix<Complex>, double);
template std::optional<Matrix<double>> cholesky(Matrix<double>);
template std::optional<Matrix<Complex>> cholesky(Matrix<Complex>);
template std::optional<Matrix<double>> inverse(Matrix<double>);
template std::optional<Matrix<Complex>> inverse(Matrix<Complex>);

}  // namespace ncg
