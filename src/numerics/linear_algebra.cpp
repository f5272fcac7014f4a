#include "numerics/linear_algebra.hpp"

#include <algorithm>
#include <cmath>
#include <string>
#include <type_traits>

#include "numerics/lapack.hpp"

#include "support/failure.hpp"

// The _work routines in column-major order allocate nothing, and so never report through xerbla,
// which prints. They see a row-major Hermitian matrix as its conjugate.

namespace ncg {
namespace {

template <class T>
constexpr bool kIsReal = std::is_same_v<T, double>;

// Leaves in row k of `a` the conjugate of eigenvector k, if job is 'V'.
template <class T>
std::vector<double> diagonalise(Matrix<T>& a, char job) {
  const int n = a.rows();
  std::vector<double> values(n);
  if (n == 0) return values;
  const int blocked = 66 * n;  // LAPACK's optimal size for its largest block of 64 columns
  const int size = job == 'V' ? blocked + 1 + 2 * n * n : blocked;
  const int integer_size = 3 + 5 * n;
  std::vector<T> scratch(size);
  std::vector<lapack_int> integer_scratch(integer_size);
  lapack_int info = 0;
  if constexpr (kIsReal<T>) {
    info = LAPACKE_dsyevd_work(LAPACK_COL_MAJOR, job, 'L', n, a.data(), n, values.data(),
                               scratch.data(), size, integer_scratch.data(), integer_size);
  } else {
    std::vector<double> real_scratch(size);
    info = LAPACKE_zheevd_work(LAPACK_COL_MAJOR, job, 'L', n, a.data(), n, values.data(),
                               scratch.data(), size, real_scratch.data(), size,
                               integer_scratch.data(), integer_size);
  }
  if (info != 0) {
    throw Failure(Status::internal,
                  "LAPACK found no eigenvalues (info " + std::to_string(info) + ")");
  }
  return values;
}

template <class T>
bool factorise(Matrix<T>& a) {
  const int n = a.rows();
  if (n == 0) return true;
  if constexpr (kIsReal<T>) {
    return LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', n, a.data(), n) == 0;
  } else {
    return LAPACKE_zpotrf_work(LAPACK_COL_MAJOR, 'U', n, a.data(), n) == 0;
  }
}

}  // namespace

template <class T>
Spectrum<T> spectrum(Matrix<T> a) {
  std::vector<double> values = diagonalise(a, 'V');
  for (int i = 0; i < a.rows(); ++i) {
    for (int j = 0; j <= i; ++j) {
      const T lower = a(i, j);
      a(i, j) = conjugate(a(j, i));
      a(j, i) = conjugate(lower);
    }
  }
  return {std::move(values), std::move(a)};
}

template <class T>
std::vector<double> eigenvalues(Matrix<T> a) {
  return diagonalise(a, 'N');
}

template <class T>
std::optional<Matrix<T>> cholesky(Matrix<T> a) {
  if (!factorise(a)) return std::nullopt;
  for (int i = 0; i < a.rows(); ++i) {
    for (int j = i + 1; j < a.rows(); ++j) a(i, j) = 0;
  }
  return a;
}

template <class T>
std::optional<Matrix<T>> inverse(Matrix<T> a) {
  const int n = a.rows();
  if (n == 0) return a;
  if (!factorise(a)) return std::nullopt;
  if constexpr (kIsReal<T>) {
    if (LAPACKE_dpotri_work(LAPACK_COL_MAJOR, 'U', n, a.data(), n) != 0) return std::nullopt;
  } else {
    if (LAPACKE_zpotri_work(LAPACK_COL_MAJOR, 'U', n, a.data(), n) != 0) return std::nullopt;
  }
  for (int i = 0; i < n; ++i) {
    for (int j = i + 1; j < n; ++j) a(i, j) = conjugate(a(j, i));
  }
  return a;
}

// LAPACK's pstrf would copy and permute the whole matrix; this reads `rank` rows of it.
template <class T>
Matrix<T> low_rank_factor(const Matrix<T>& a, double threshold) {
  const int n = a.rows();
  using Real = decltype(std::real(T{}));
  constexpr Real kUsed = -1e300;  // finite, as extended arithmetic on infinities is slow
  std::vector<Real> rest(n);
  for (int i = 0; i < n; ++i) rest[i] = std::real(a(i, i));
  std::vector<std::vector<T>> columns;
  while (static_cast<int>(columns.size()) < n) {
    const int pivot = static_cast<int>(std::max_element(rest.begin(), rest.end()) - rest.begin());
    if (!(rest[pivot] > threshold)) break;
    std::vector<T> column(n);
    for (int i = 0; i < n; ++i) column[i] = conjugate(a(pivot, i));
    for (const std::vector<T>& earlier : columns) {
      const T weight = conjugate(earlier[pivot]);
      for (int i = 0; i < n; ++i) column[i] -= earlier[i] * weight;
    }
    const Real root = std::sqrt(rest[pivot]);
    for (int i = 0; i < n; ++i) {
      column[i] = rest[i] == kUsed ? T(0) : column[i] / root;
      rest[i] -= std::norm(column[i]);
    }
    column[pivot] = root;
    rest[pivot] = kUsed;
    columns.push_back(std::move(column));
  }
  Matrix<T> factor(n, static_cast<int>(columns.size()));
  for (int i = 0; i < n; ++i) {
    for (int k = 0; k < factor.columns(); ++k) factor(i, k) = columns[k][i];
  }
  return factor;
}

template Spectrum<double> spectrum(Matrix<double>);
template Spectrum<Complex> spectrum(Matrix<Complex>);
template std::vector<double> eigenvalues(Matrix<double>);
template std::vector<double> eigenvalues(Matrix<Complex>);
template std::optional<Matrix<double>> cholesky(Matrix<double>);
template std::optional<Matrix<Complex>> cholesky(Matrix<Complex>);
template std::optional<Matrix<double>> inverse(Matrix<double>);
template std::optional<Matrix<Complex>> inverse(Matrix<Complex>);
template Matrix<double> low_rank_factor(const Matrix<double>&, double);
template Matrix<Complex> low_rank_factor(const Matrix<Complex>&, double);
template Matrix<Wide> low_rank_factor(const Matrix<Wide>&, double);
template Matrix<WideComplex> low_rank_factor(const Matrix<WideComplex>&, double);

}  // namespace ncg
