#include "model/definiteness.hpp"

#include <algorithm>
#include <cmath>

#include "model/blocks.hpp"
#include "numerics/linear_algebra.hpp"
#include "support/failure.hpp"

namespace ncg {
namespace {

// Roundings that each entry may have suffered, as in a covariance accumulated from data.
constexpr double kSingleRoundings = 8;
constexpr double kDoubleRoundings = 2;
// Above this, Cholesky's pivots are trusted to show how thin the law is.
constexpr double kReliablePivot = 1e-6;

// How far rounding every entry by one part in 1 can move an eigenvalue.
template <class T>
double rounding_reach(const Matrix<T>& a) {
  double reach = std::sqrt(a.rows());
  for (int i = 0; i < a.rows(); ++i) {
    double sum = 0;
    for (int j = 0; j < a.rows(); ++j) sum += std::min(1.0, std::sqrt(std::norm(a(i, j))));
    reach = std::max(reach, sum);
  }
  return reach;
}

void check_smallest(double eigenvalue, double reach, const std::string& name) {
  if (eigenvalue >= -kSingleRoundings * kSingleEpsilon * reach) return;
  throw Failure(Status::indefinite,
                name + " is not positive semi-definite: its smallest eigenvalue is " +
                    shown(eigenvalue) +
                    " on the correlation scale (entries rounded to a few digits, or estimated "
                    "pair by pair?)");
}

// The eigenvectors above `floor`, each times the root of its eigenvalue, the largest first.
template <class T>
Matrix<T> principal_factor(const Spectrum<T>& s, double floor) {
  const int n = s.vectors.rows();
  const auto kept = std::count_if(s.values.begin(), s.values.end(),
                                  [floor](double value) { return value > floor; });
  Matrix<T> factor(n, static_cast<int>(kept));
  for (int i = 0; i < n; ++i) {
    for (int k = 0; k < kept; ++k) {
      factor(i, k) = s.vectors(i, n - 1 - k) * std::sqrt(s.values[n - 1 - k]);
    }
  }
  return factor;
}

template <class T>
T row_product(const Matrix<T>& factor, int i, int j) {
  T sum = 0;
  for (int k = 0; k < factor.columns(); ++k) sum += factor(i, k) * conjugate(factor(j, k));
  return sum;
}

template <class T>
bool reproduces(const Matrix<T>& factor, const Matrix<T>& a) {
  const double allowed = square(4 * kRankByRounding + factor.columns() * kEpsilon);
  for (int i = 0; i < a.rows(); ++i) {
    for (int j = 0; j <= i; ++j) {
      if (!(std::norm(a(i, j) - row_product(factor, i, j)) <= allowed)) return false;
    }
  }
  return true;
}

template <class T, class From>
Matrix<T> converted(const Matrix<From>& a) {
  Matrix<T> result(a.rows(), a.columns());
  std::transform(a.data(), a.data() + static_cast<std::size_t>(a.rows()) * a.columns(),
                 result.data(), [](From entry) {
                   if constexpr (std::is_floating_point_v<T>) {
                     return static_cast<T>(std::real(entry));
                   } else {
                     return T(entry);
                   }
                 });
  return result;
}

// A thin law magnifies an error in Delta far more than one in its factor, so a small matrix is
// factored in the extended precision of WideT.
template <class T, class WideT>
Matrix<T> checked_factor(const Matrix<WideComplex>& exact, const std::string& name) {
  const Matrix<T> a = converted<T>(exact);
  Matrix<T> factor = a.rows() > kLargestWideDimension
                         ? low_rank_factor(a, kRankByRounding)
                         : converted<T>(low_rank_factor(converted<WideT>(exact), kRankByRounding));
  if (reproduces(factor, a)) return factor;
  const Spectrum<T> s = spectrum(a);
  const double reach = rounding_reach(a);
  check_smallest(s.values[0], reach, name);
  // Noise that pushed one eigenvalue below zero has lifted others about as far above it.
  return principal_factor(s, std::max(-4 * s.values[0], kRankByRounding * reach));
}

template <class T>
Matrix<T> correlations(const Law& law, const std::vector<int>& coordinates) {
  const int n = static_cast<int>(coordinates.size());
  Matrix<T> r(n, n);
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) r(i, j) = law.correlation_as<T>(coordinates[i], coordinates[j]);
  }
  return r;
}

template <class T>
void mend_block(Law& law, const std::vector<int>& block) {
  const Matrix<T> r = correlations<T>(law, block);
  if (const auto root = cholesky(r)) {
    for (int i = 0; i < r.rows(); ++i) law.own_variances[block[i]] = std::norm((*root)(i, i));
    return;
  }
  const double reach = rounding_reach(r);
  const double smallest = eigenvalues(r)[0];
  check_smallest(smallest, reach, "sigma");
  if (smallest >= -4 * kDoubleRoundings * kEpsilon * reach) return;
  // The nearest matrix of lower rank, rescaled, is from here on the law's exact matrix.
  const Matrix<T> factor = principal_factor(spectrum(r), -smallest);
  std::vector<double> length(block.size());
  for (int i = 0; i < r.rows(); ++i) {
    length[i] = std::sqrt(std::real(row_product(factor, i, i)));
    for (int j = 0; j < i; ++j) {
      if (std::abs(r(i, j)) >= 1 - kEpsilon) continue;  // a repeated coordinate stays one
      law.set_correlation(block[i], block[j], row_product(factor, i, j) / (length[i] * length[j]));
      if (law.lost_digits.empty()) continue;
      law.lost_digits(block[i], block[j]) = law.lost_digits(block[j], block[i]) = 0;
    }
  }
}

template <class T>
double thinnest_variance_as(const Law& law) {
  const Matrix<T> r = correlations<T>(law, all_coordinates(law.dimension()));
  if (const auto factor = cholesky(r)) {
    double pivot = 1;
    for (int j = 0; j < r.rows(); ++j) pivot = std::min(pivot, std::norm((*factor)(j, j)));
    if (pivot > kReliablePivot) return pivot;
  }
  const double smallest = eigenvalues(r)[0];
  return smallest > kDoubleRoundings * kEpsilon * rounding_reach(r) ? smallest : 0;
}

}  // namespace

void make_semidefinite(Law& law) {
  law.own_variances.assign(law.dimension(), 0);
  for (const std::vector<int>& block : independent_blocks(law)) {
    if (block.size() == 1) continue;
    if (law.is_complex()) {
      mend_block<Complex>(law, block);
    } else {
      mend_block<double>(law, block);
    }
  }
}

Matrix<Complex> semidefinite_factor(const Matrix<WideComplex>& a, bool is_complex,
                                    const std::string& name) {
  return is_complex ? checked_factor<Complex, WideComplex>(a, name)
                    : converted<Complex>(checked_factor<double, Wide>(a, name));
}

double thinnest_variance(const Law& law) {
  if (law.dimension() == 2) {
    return std::max(0.0, static_cast<double>(1 - std::norm(law.wide_correlation(0, 1))));
  }
  if (!law.own_variances.empty()) {
    const double pivot = *std::min_element(law.own_variances.begin(), law.own_variances.end());
    if (pivot > kReliablePivot) return pivot;
  }
  return law.is_complex() ? thinnest_variance_as<Complex>(law) : thinnest_variance_as<double>(law);
}

}  // namespace ncg
