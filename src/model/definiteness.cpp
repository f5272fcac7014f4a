#include "model/definiteness.hpp"

#include <algorithm>
#include <cmath>
#include <string>

#include "model/blocks.hpp"
#include "numerics/linear_algebra.hpp"
#include "numerics/matrix_product.hpp"
#include "numerics/nearest_correlation.hpp"
#include "numerics/pivoted_factors.hpp"
#include "support/failure.hpp"
#include "support/work.hpp"

namespace ncg {
namespace {

// Roundings that each entry may have suffered, as in a covariance accumulated from data.
constexpr double kSingleRoundings = 8;
constexpr double kDoubleRoundings = 2;
// Above this, Cholesky's pivots are trusted to show how thin the law is.
constexpr double kReliablePivot = 1e-6;
// Up to a rank of p over this, pivoted steps show a matrix semi-definite sooner than plain ones.
constexpr int kDimensionsPerLowRank = 8;
// Errors uniform in (-d, d) give eigenvalues up to about 1.15 d sqrt(p) (Wigner's semicircle).
constexpr double kNoiseEdge = 1.5;
// Noise that pushed one eigenvalue below zero has lifted others about as far above it.
constexpr double kNoiseAboveZero = 4;
// Dropping the noise may move an entry by this many times its rounding.
constexpr double kMoveByNoise = 3;

// Without the guard against overflow, which is slow and not needed here.
double modulus(Complex z) { return z.imag() == 0 ? std::abs(z.real()) : std::sqrt(std::norm(z)); }

// How far rounding every entry by one part in 1 can move an eigenvalue.
template <class T>
double rounding_reach(const Matrix<T>& a) {
  double reach = std::sqrt(a.rows());
  for (int i = 0; i < a.rows(); ++i) {
    double sum = 0;
    for (int j = 0; j < a.rows(); ++j) sum += std::min(1.0, modulus(a(i, j)));
    reach = std::max(reach, sum);
  }
  return reach;
}

template <class T>
double largest_move_between(const Matrix<T>& a, const Matrix<T>& b) {
  double largest = 0;
  for (int i = 0; i < a.rows(); ++i) {
    for (int j = 0; j <= i; ++j) largest = std::max(largest, std::norm(a(i, j) - b(i, j)));
  }
  return std::sqrt(largest);
}

template <class T>
bool reproduces(const Matrix<T>& factor, const Matrix<T>& a) {
  return largest_move_between(a, gram(adjoint(factor))) <=
         4 * kRankByRounding + factor.columns() * kEpsilon;
}

template <class T>
int count_up_to(const InEigenbasis<T>& s, double floor) {
  return static_cast<int>(std::upper_bound(s.values.begin(), s.values.end(), floor) -
                          s.values.begin());
}

// A matrix that is to be mended. A correlation matrix keeps its unit diagonal.
template <class T>
class RoundedMatrix {
 public:
  enum class Kind { sigma, ncp };

  RoundedMatrix(const Matrix<T>& a, Kind kind) : a_(&a), kind_(kind), s_(in_eigenbasis(a)) {
    // The eigenvector of the smallest eigenvalue shows a local fault, and all of them a spread one.
    const int negatives = count_up_to(s_, 0);
    if (is_explained(std::min(1, negatives)) && is_explained(negatives)) return;
    throw Failure(Status::indefinite,
                  std::string(kind == Kind::sigma ? "sigma" : "ncp") +
                      " is not positive semi-definite: its smallest eigenvalue is " +
                      shown(s_.values[0]) +
                      " on the correlation scale, more than rounding to three decimals explains. " +
                      (kind == Kind::sigma
                           ? "If it was estimated pair by pair, repair it: ncg_repair_matrix, "
                             "or the argument `repair`, gives the nearest valid matrix"
                           : "To repair it, give the means instead"));
  }

  // How many of the smallest eigenvalues to drop: those that noise could have made, unless that
  // moves an entry by more than rounding did, which shows that some of them were real.
  [[nodiscard]] int noise_count(double rounding) const {
    const double depth = std::max(0.0, -s_.values[0]);
    const double reach = rounding_reach(*a_);
    const double least = kind_ == Kind::ncp ? kRankByRounding * reach : 0;
    if (rounding == 0 && depth <= kSingleRoundings * kSingleEpsilon * reach) {
      return count_up_to(s_, std::max(least, kind_ == Kind::ncp ? kNoiseAboveZero * depth : depth));
    }
    const int fewest = count_up_to(s_, least);
    const double allowed = kMoveByNoise * std::max(rounding, move_without(fewest));
    const double edge = kNoiseEdge * rounding * std::sqrt(a_->rows());
    for (const double floor : {std::max(edge, kNoiseAboveZero * depth), depth}) {
      const int count = count_up_to(s_, floor);
      if (count > fewest && move_without(count) <= allowed) return count;
    }
    return fewest;
  }

  [[nodiscard]] Matrix<T> without(int count) const {
    Matrix<T> kept = spectral_part(s_, count, a_->rows());
    if (kind_ == Kind::sigma) scale_to_unit_diagonal(kept);
    return kept;
  }
  [[nodiscard]] double move_without(int count) const {
    return largest_move_between(*a_, without(count));
  }

  // The other eigenvectors, each times the root of its eigenvalue, the largest first.
  [[nodiscard]] Matrix<Complex> factor_without(int count) const {
    const int n = a_->rows();
    Matrix<Complex> factor(n, n - count);
    for (int k = count; k < n; ++k) {
      const double root = std::sqrt(s_.values[k]);
      for (int i = 0; i < n; ++i) factor(i, n - 1 - k) = conjugate(s_.rows(k, i)) * root;
    }
    return factor;
  }

 private:
  // If a = S + E with S semi-definite, then <N, a> >= <N, E> for every semi-definite N. For N the
  // sum of |l| v v* over some negative eigenvalues, that is: sum of l^2 <= sum of |N_ij| |E_ij|.
  // So no matrix that rounding made fails this. E_ij takes in the rounding of the two variances.
  [[nodiscard]] bool is_explained(int count) const {
    const Matrix<T> part = spectral_part(s_, 0, count);
    double explained = 0;
    for (int i = 0; i < part.rows(); ++i) {
      for (int j = 0; j < part.rows(); ++j) {
        if (i == j && kind_ == Kind::sigma) continue;
        explained += (std::abs(std::real(part(i, j))) + std::abs(std::imag(part(i, j)))) *
                     kCoarsestRounding * (1 + std::min(1.0, std::abs((*a_)(i, j))));
      }
    }
    double found = 0;
    for (int k = 0; k < count; ++k) found += square(s_.values[k]);
    return found <= explained || s_.values[0] >= -kSingleEpsilon;
  }

  const Matrix<T>* a_;
  Kind kind_;
  InEigenbasis<T> s_;
};

template <class T, class From>
Matrix<T> converted(const Matrix<From>& a) {
  Matrix<T> result(a.rows(), a.columns());
  std::transform(a.data(), a.data() + static_cast<std::size_t>(a.rows()) * a.columns(),
                 result.data(), [](From entry) {
                   if constexpr (std::is_same_v<T, double> || std::is_same_v<T, Wide>) {
                     return static_cast<T>(wide::real(entry));
                   } else if constexpr (std::is_same_v<T, Complex>) {
                     return T(narrowed(entry));
                   } else {
                     return T(entry);
                   }
                 });
  return result;
}

// Whether at most `max_rank` pivoted Cholesky steps reproduce a.
template <class T>
bool has_low_rank(const Matrix<T>& a, int max_rank) {
  std::vector<double> diagonal(a.rows());
  for (int i = 0; i < a.rows(); ++i) diagonal[i] = std::real(a(i, i));
  PivotedCholesky<T> steps(std::move(diagonal));
  for (;;) {
    const int pivot = steps.next_pivot(kRankByRounding + steps.rank() * kEpsilon / 2);
    if (pivot < 0) break;
    if (steps.rank() == max_rank) return false;
    steps.step(pivot, [&](int i, int j) { return conjugate(a(j, i)); });
    checkpoint(static_cast<double>(steps.rank()) * a.rows() / 4);
  }
  return reproduces(steps.factor(), a);
}

template <class T>
bool is_semidefinite(const Matrix<T>& a) {
  return cholesky_pivots(a, 4 * kDoubleRoundings * kEpsilon * rounding_reach(a)).has_value();
}

template <class T>
NcpFactor mended_factor_as(const Matrix<WideComplex>& exact, double rounding) {
  const Matrix<T> a = converted<T>(exact);
  const RoundedMatrix<T> rounded(a, RoundedMatrix<T>::Kind::ncp);
  const int count = rounded.noise_count(rounding);
  return {rounded.factor_without(count), rounded.move_without(count)};
}

// A thin law magnifies an error in Delta far more than one in its factor, so a small matrix is
// factored in the extended precision of WideT.
template <class T, class WideT>
NcpFactor exact_factor_as(const Matrix<WideComplex>& exact) {
  const Matrix<T> a = converted<T>(exact);
  const Matrix<T> factor =
      a.rows() > kLargestWideDimension
          ? pivoted_cholesky(a, kRankByRounding)
          : converted<T>(pivoted_cholesky(converted<WideT>(exact), kRankByRounding));
  if (reproduces(factor, a)) return {converted<Complex>(factor)};
  return is_semidefinite(a) ? mended_factor_as<T>(exact, 0) : NcpFactor{{}, kInfinity};
}

template <class T>
Matrix<T> correlations(const Law& law, const std::vector<int>& coordinates) {
  const int n = static_cast<int>(coordinates.size());
  Matrix<T> r(n, n);
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) r(i, j) = law.correlation_as<T>(coordinates[i], coordinates[j]);
    checkpoint(n);
  }
  return r;
}

// Leaves a block that is semi-definite to double precision alone. Otherwise mend(r) is from here on
// the law's exact matrix.
template <class T, class Mend>
double mend_block(Law& law, const std::vector<int>& block, const Mend& mend) {
  const int n = static_cast<int>(block.size());
  if (const auto pivots = cholesky_pivots(correlations<T>(law, block))) {
    for (int i = 0; i < n; ++i) law.own_variances[block[i]] = (*pivots)[i];
    return 0;
  }
  const Matrix<T> r = correlations<T>(law, block);
  if (n > kLargestWideDimension && has_low_rank(r, n / kDimensionsPerLowRank)) return 0;
  if (is_semidefinite(r)) return 0;
  const Matrix<T> mended = mend(r);
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < i; ++j) {
      // Rows that were the same come out the same but for rounding, and stay one coordinate.
      const double size = std::abs(mended(i, j));
      const bool repeats = size > 1 - kRankByRounding * std::sqrt(n);
      law.set_correlation(block[i], block[j], repeats ? mended(i, j) / size : mended(i, j));
      if (law.lost_digits.empty()) continue;
      law.lost_digits(block[i], block[j]) = law.lost_digits(block[j], block[i]) = 0;
    }
  }
  return largest_move_between(r, mended);
}

template <class Mend>
double mend_blocks(Law& law, const Mend& mend) {
  law.own_variances.assign(law.dimension(), 0);
  double change = 0;
  for (const std::vector<int>& block : independent_blocks(law)) {
    if (block.size() == 1) continue;
    change = std::max(change, law.is_complex() ? mend_block<Complex>(law, block, mend)
                                               : mend_block<double>(law, block, mend));
  }
  return change;
}

template <class T>
double thinnest_variance_as(const Law& law) {
  Matrix<T> r = correlations<T>(law, all_coordinates(law.dimension()));
  const auto pivots = cholesky_pivots(r);
  if (!pivots) return 0;
  const double pivot = *std::min_element(pivots->begin(), pivots->end());
  if (pivot > kReliablePivot) return pivot;
  const double zero = kDoubleRoundings * kEpsilon * rounding_reach(r);
  if (pivot <= zero) return 0;  // the smallest eigenvalue is below every pivot
  const double smallest = eigenvalues(std::move(r))[0];
  return smallest > zero ? smallest : 0;
}

}  // namespace

double make_semidefinite(Law& law, const std::function<double()>& find_rounding) {
  std::optional<double> rounding;
  return mend_blocks(law, [&]<class T>(const Matrix<T>& r) {
    const RoundedMatrix<T> rounded(r, RoundedMatrix<T>::Kind::sigma);
    if (!rounding) rounding = find_rounding();
    return rounded.without(rounded.noise_count(*rounding));
  });
}

double make_nearest_semidefinite(Law& law) {
  return mend_blocks(law, [](const auto& r) { return nearest_correlation(r); });
}

NcpFactor exact_factor(const Matrix<WideComplex>& a, bool is_complex) {
  return is_complex ? exact_factor_as<Complex, WideComplex>(a) : exact_factor_as<double, Wide>(a);
}

NcpFactor mended_factor(const Matrix<WideComplex>& a, bool is_complex, double rounding) {
  return is_complex ? mended_factor_as<Complex>(a, rounding)
                    : mended_factor_as<double>(a, rounding);
}

double thinnest_variance(const Law& law) {
  if (!law.is_dense()) return *std::min_element(law.own_variances.begin(), law.own_variances.end());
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
