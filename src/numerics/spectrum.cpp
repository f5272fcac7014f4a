// Eigenvalues of a Hermitian matrix: Householder's reduction to a tridiagonal one, and the implicit
// QR algorithm (Golub and Van Loan, "Matrix Computations", algorithms 8.3.1 to 8.3.3).
//
// Reflections and rotations take their signs as in LAPACK's dsytd2 and dsteqr. The signs of the
// eigenvectors of a rounded ncp reach the draws of a seed, which must not change.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <type_traits>

#include "numerics/linear_algebra.hpp"
#include "numerics/matrix_kernels.hpp"
#include "numerics/matrix_product.hpp"
#include "support/failure.hpp"
#include "support/work.hpp"

namespace ncg {
namespace {

// Beside a largest entry near 1, this is nothing, and its square is still a normal number.
constexpr double kNegligibleEntry = 1e-140;
// An eigenvalue takes two or three sweeps; this is LAPACK's limit too.
constexpr int kMostSweepsEach = 30;
// So many reflections are applied as one product, and so many sweeps to one strip of columns.
constexpr int kReflectionsAtOnce = 48;
constexpr std::size_t kSweepsAtOnce = 32;
constexpr double kReductionCost = 0.3;     // of an entry of the triangle
constexpr double kRotationCost = 15;       // to find one
constexpr double kRotatedEntryCost = 0.2;  // to apply it to one column

// a -= v w* + w v* and then y += a u, on the upper triangle.
void update_and_apply(View<Complex> a, const Complex* v, const Complex* w, const Complex* u,
                      Complex* y) {
  for (int i = 0; i < a.rows; ++i) {
    Complex* const row = &a(i, 0);
    const Complex vi = v[i];
    const Complex wi = w[i];
    const Complex ui = u[i];
    row[i] = row[i].real() - 2 * (vi * std::conj(wi)).real();
    Complex sum = row[i] * ui;
    for (int j = i + 1; j < a.rows; ++j) {
      const Complex entry = row[j] - vi * std::conj(w[j]) - wi * std::conj(v[j]);
      row[j] = entry;
      sum += entry * u[j];
      y[j] += std::conj(entry) * ui;
    }
    y[i] += sum;
  }
}

// Turns x into the u with (I - u u*) x = beta e_1, and returns beta. u is 0 if x is so already.
template <class T>
T make_reflection(T* x, int n) {
  double rest = 0;
  for (int j = 1; j < n; ++j) rest += std::norm(x[j]);
  const T first = x[0];
  if (rest < square(kNegligibleEntry)) {
    std::fill_n(x, n, T(0));
    return first;
  }
  const double size = std::abs(first);
  const double length = std::sqrt(square(size) + rest);
  const T beta = -length * (size > kNegligibleEntry ? first / size : T(1));
  x[0] -= beta;
  const double scale = 1 / std::sqrt(length * (length + size));
  for (int j = 0; j < n; ++j) x[j] *= scale;
  return beta;
}

template <class T>
struct Tridiagonal {
  std::vector<double> diagonal;
  std::vector<T> below;
};

// Step k reflects by I - u u*, and leaves u* in row k of a, after zeros up to the diagonal. The
// update of one step, a -= v w* + w v*, shares its pass over the matrix with the next step's a u.
template <class T>
Tridiagonal<T> reduce(Matrix<T>& a) {
  using kernels::update_and_apply;
  using ncg::update_and_apply;
  const int n = a.rows();
  Tridiagonal<T> result{std::vector<double>(n), std::vector<T>(n)};
  std::vector<T> v(n);
  std::vector<T> w(n);
  std::vector<T> u(n);
  std::vector<T> y(n);
  for (int k = 0; k < n; ++k) {
    for (int j = k; j < n; ++j) {
      u[j] = conjugate(a(k, j)) - conjugate(v[k]) * w[j] - conjugate(w[k]) * v[j];
    }
    result.diagonal[k] = std::real(u[k]);
    const int next = k + 1;
    const int rest = n - next;
    std::fill_n(&a(k, 0), next, T(0));
    if (rest == 0) break;
    result.below[k] = make_reflection(&u[next], rest);
    std::fill(y.begin() + next, y.end(), T(0));
    update_and_apply(view(a).block(next, next, rest, rest), &v[next], &w[next], &u[next], &y[next]);
    double along = 0;
    for (int j = next; j < n; ++j) along += std::real(conjugate(u[j]) * y[j]) / 2;
    for (int j = next; j < n; ++j) {
      a(k, j) = conjugate(u[j]);
      v[j] = u[j];
      w[j] = y[j] - along * u[j];
    }
    checkpoint(kReductionCost * rest * rest * sizeof(T) / sizeof(Complex));
  }
  return result;
}

// Applies the reflections in the rows U of a, in order: b -= U* (I + strictly lower U U*)^-1 U b.
template <class T>
void reflect(const Matrix<T>& a, Matrix<T>& b) {
  const int n = a.rows();
  for (int first = 0; first < n - 2; first += kReflectionsAtOnce) {
    const int count = std::min(kReflectionsAtOnce, n - 2 - first);
    const int rest = n - first - 1;
    const View<const T> rows = view(a).block(first, first + 1, count, rest);
    Matrix<T> columns(rest, count);
    for (int k = 0; k < count; ++k) {
      for (int j = 0; j < rest; ++j) columns(j, k) = conjugate(rows(k, j));
    }
    Matrix<T> overlaps(count, count);
    multiply(rows, view(columns), view(overlaps));
    for (int k = 0; k < count; ++k) overlaps(k, k) = 1;
    const View<T> moved = view(b).some_rows(first + 1, rest);
    Matrix<T> along(count, b.columns());
    multiply(rows, moved, view(along));
    solve_lower(view(overlaps), view(along));
    multiply(view(columns), view(along), moved, -1, Into::add);
  }
}

// One QR step with Wilkinson's shift on rows first to last, which have no zero between them.
void sweep(std::vector<double>& d, std::vector<double>& e, int first, int last,
           std::vector<kernels::Rotation>* rotations) {
  const double half_gap = (d[last - 1] - d[last]) / 2;
  const double coupling = square(e[last - 1]);
  const double shift =
      d[last] -
      coupling / (half_gap + std::copysign(std::sqrt(square(half_gap) + coupling), half_gap));
  double x = d[first] - shift;
  double bulge = e[first];
  for (int k = first; k < last; ++k) {
    double length = std::sqrt(square(x) + square(bulge));
    if (length < kNegligibleEntry) length = std::hypot(x, bulge);
    length = std::copysign(length, x);
    const double c = length != 0 ? x / length : 1;
    const double s = length != 0 ? bulge / length : 0;
    if (k > first) e[k - 1] = length;
    const double turn = s * (d[k + 1] - d[k]) + 2 * c * e[k];
    d[k] += s * turn;
    d[k + 1] -= s * turn;
    x = e[k] = c * turn - e[k];
    if (k + 1 < last) {
      bulge = s * e[k + 1];
      e[k + 1] *= c;
    }
    if (rotations != nullptr) rotations->push_back({c, s, k});
  }
}

// Jacobi's rotation of rows k and k + 1, which puts the eigenvalue of larger modulus first.
kernels::Rotation solve_pair(std::vector<double>& d, std::vector<double>& e, int k) {
  const double gap = d[k] - d[k + 1];
  const double tangent = 2 * e[k] / (gap + std::copysign(std::hypot(gap, 2 * e[k]), gap));
  const double c = 1 / std::sqrt(1 + square(tangent));
  d[k] += tangent * e[k];
  d[k + 1] -= tangent * e[k];
  e[k] = 0;
  if (std::abs(d[k]) >= std::abs(d[k + 1])) return {-c, -tangent * c, k};
  std::swap(d[k], d[k + 1]);
  return {-tangent * c, c, k};
}

// Leaves the eigenvalues in d, in no order, and V^T b in b. e[k] lies between d[k] and d[k + 1].
void diagonalise(std::vector<double>& d, std::vector<double> e, View<double> b) {
  const auto is_negligible = [&](int k) {
    return square(e[k]) <=
           square(kEpsilon / 2) * std::abs(d[k] * d[k + 1]) + square(kNegligibleEntry);
  };
  std::vector<kernels::Rotation> rotations;
  const auto apply_rotations = [&] {
    kernels::rotate_rows(rotations, b);
    checkpoint(kRotatedEntryCost * static_cast<double>(rotations.size()) * b.columns);
    rotations.clear();
  };
  std::size_t sweeps_left = kMostSweepsEach * d.size();
  for (int last = static_cast<int>(d.size()) - 1; last > 0;) {
    int first = last;
    while (first > 0 && !is_negligible(first - 1)) --first;
    if (first > 0) e[first - 1] = 0;
    if (first == last) {
      --last;
      continue;
    }
    if (first + 1 == last) {
      const kernels::Rotation rotation = solve_pair(d, e, first);
      if (b.columns > 0) rotations.push_back(rotation);
      continue;
    }
    if (sweeps_left-- == 0) throw Failure(Status::internal, "the eigenvalues did not converge");
    sweep(d, e, first, last, b.columns > 0 ? &rotations : nullptr);
    checkpoint(kRotationCost * (last - first));
    if (rotations.size() >= kSweepsAtOnce * d.size()) apply_rotations();
  }
  if (!rotations.empty()) apply_rotations();
}

std::vector<double> made_real(std::vector<double> below, Matrix<double>& /*b*/) { return below; }

// Phases on the rows make the tridiagonal matrix real.
std::vector<double> made_real(const std::vector<Complex>& below, Matrix<Complex>& b) {
  std::vector<double> beside(below.size());
  Complex phase = 1;
  for (int k = 0; k + 1 < std::ssize(below); ++k) {
    beside[k] = std::abs(below[k]);
    if (beside[k] > kNegligibleEntry) phase *= std::conj(below[k]) / beside[k];
    phase /= std::abs(phase);
    for (int j = 0; j < b.columns(); ++j) b(k + 1, j) *= phase;
  }
  return beside;
}

// Scales by a power of two so that no square overflows, and returns the factor that undoes it.
template <class T>
double normalise(Matrix<T>& a) {
  constexpr int kLeastExponent = -1000;  // its reciprocal is finite
  const std::span entries(a.data(), static_cast<std::size_t>(a.rows()) * a.columns());
  double largest = 0;
  for (const T entry : entries) {
    largest = std::max({largest, std::abs(std::real(entry)), std::abs(std::imag(entry))});
  }
  const double unit =
      largest > 0 ? std::ldexp(1.0, std::max(std::ilogb(largest), kLeastExponent)) : 1;
  if (unit != 1) {
    for (T& entry : entries) entry *= 1 / unit;
  }
  return unit;
}

}  // namespace

template <class T>
InEigenbasis<T> in_eigenbasis(Matrix<T> a, Matrix<T> b) {
  const int n = a.rows();
  const double unit = normalise(a);
  auto [values, below] = reduce(a);
  if (!b.empty()) reflect(a, b);
  a = {};
  std::vector<double> beside = made_real(std::move(below), b);
  const int width = std::is_same_v<T, double> ? b.columns() : 2 * b.columns();
  diagonalise(values, std::move(beside), {reinterpret_cast<double*>(b.data()), n, width, width});

  std::vector<int> order(n);
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(),
            [&d = values](int i, int j) { return std::pair(d[i], i) < std::pair(d[j], j); });
  InEigenbasis<T> result{std::vector<double>(n), Matrix<T>(n, b.columns())};
  for (int k = 0; k < n; ++k) {
    result.values[k] = values[order[k]] * unit;
    if (!b.empty()) std::copy_n(&b(order[k], 0), b.columns(), &result.rows(k, 0));
  }
  return result;
}

template <class T>
InEigenbasis<T> in_eigenbasis(Matrix<T> a) {
  Matrix<T> identity(a.rows(), a.rows());
  for (int k = 0; k < a.rows(); ++k) identity(k, k) = 1;
  return in_eigenbasis(std::move(a), std::move(identity));
}

template <class T>
Spectrum<T> spectrum(Matrix<T> a) {
  InEigenbasis<T> turned = in_eigenbasis(std::move(a));
  return {std::move(turned.values), adjoint(turned.rows)};
}

template <class T>
std::vector<double> eigenvalues(Matrix<T> a) {
  return in_eigenbasis(std::move(a), Matrix<T>()).values;
}

std::vector<double> tridiagonal_eigenvalues(std::vector<double> diagonal,
                                            std::vector<double> beside) {
  diagonalise(diagonal, std::move(beside), {nullptr, 0, 0, 0});
  std::sort(diagonal.begin(), diagonal.end());
  return diagonal;
}

template InEigenbasis<double> in_eigenbasis(Matrix<double>, Matrix<double>);
template InEigenbasis<Complex> in_eigenbasis(Matrix<Complex>, Matrix<Complex>);
template InEigenbasis<double> in_eigenbasis(Matrix<double>);
template InEigenbasis<Complex> in_eigenbasis(Matrix<Complex>);
template Spectrum<double> spectrum(Matrix<double>);
template Spectrum<Complex> spectrum(Matrix<Complex>);
template std::vector<double> eigenvalues(Matrix<double>);
template std::vector<double> eigenvalues(Matrix<Complex>);

}  // namespace ncg
