// A law in the standard form that every method works on.
#pragma once

#include <span>
#include <type_traits>
#include <vector>

#include "support/matrix.hpp"
#include "support/numbers.hpp"

namespace ncg {

// Gamma_p(alpha, R, Delta) of (2.2), with R a correlation matrix and Delta = M M*.
//
//   real:     X_j = |row j of (M + G)|^2, where G has 2 alpha columns N(0, R / 2)
//   complex:  X_j = |row j of (M + G)|^2, where G has alpha columns CN(0, R)
//
// so that E X_j = alpha + Delta_jj in both. A Hermitian R that phases can make real is stored as
// the real law that it equals (one factor, chains and p = 2 always are), with Delta = Re Delta.
// R is positive semi-definite up to rounding. M has no zero column, and none at all if central.
// rank() may exceed columns() where the paper's section 2 admits it.
//
// A law that was stated as a chain or as one factor keeps the entries that generate R exactly, and
// need not hold the matrix at all: see compact_law.hpp.
struct Law {
  enum class Form { general, chain, one_factor };

  double alpha = 0;
  Matrix<double> real;                // Re R
  Matrix<double> imaginary;           // Im R; empty for a real law
  Matrix<Complex> means;              // M, p x rank; imaginary parts are zero for a real law
  Matrix<Complex> lost_digits;        // exact R minus stored R; empty if that is zero or p is large
  std::vector<double> own_variances;  // at most each variance given the earlier ones; may be empty
  double rounding = 0;                // Frobenius norm of exact R minus stored R
  Form form = Form::general;
  std::vector<Wide> generators;  // a chain's p - 1 neighbour correlations, or the p loadings

  // Whether `real` holds R. If not, only the chain and one-factor methods apply.
  [[nodiscard]] bool is_dense() const { return form == Form::general || !real.empty(); }
  [[nodiscard]] int dimension() const {
    if (form == Form::general) return real.rows();
    return static_cast<int>(generators.size()) + (form == Form::chain ? 1 : 0);
  }
  [[nodiscard]] int rank() const { return means.columns(); }
  [[nodiscard]] bool is_central() const { return means.columns() == 0; }
  [[nodiscard]] bool is_complex() const { return !imaginary.empty(); }
  // The number of Gaussian columns, which may be fractional.
  [[nodiscard]] double columns() const { return is_complex() ? alpha : 2 * alpha; }

  // From the generators; along a chain it takes |i - j| steps.
  [[nodiscard]] Wide generated_correlation(int i, int j) const;
  [[nodiscard]] Complex correlation(int i, int j) const {
    if (real.empty()) return static_cast<double>(generated_correlation(i, j));
    return {real(i, j), is_complex() ? imaginary(i, j) : 0.0};
  }
  // Of a dense law. T is Complex, or double for a real law.
  template <class T>
  [[nodiscard]] T correlation_as(int i, int j) const {
    if constexpr (std::is_same_v<T, double>) {
      return real(i, j);
    } else {
      return correlation(i, j);
    }
  }
  void set_correlation(int i, int j, Complex r) {
    form = Form::general;
    real(i, j) = real(j, i) = r.real();
    if (!is_complex()) return;
    imaginary(i, j) = r.imag();
    imaginary(j, i) = -r.imag();
  }
  // For differences such as 1 - r^2. wide_rounding() is to it what `rounding` is to R.
  [[nodiscard]] WideComplex wide_correlation(int i, int j) const {
    if (real.empty()) return generated_correlation(i, j);
    const WideComplex stored = correlation(i, j);
    return lost_digits.empty() ? stored : stored + WideComplex(lost_digits(i, j));
  }
  [[nodiscard]] double wide_rounding() const {
    return lost_digits.empty() ? rounding : 4 * rounding * kWideEpsilon / kEpsilon;
  }

  // Delta_ij, and the non-centrality Delta_jj of a margin.
  [[nodiscard]] Complex delta(int i, int j) const {
    Complex sum = 0;
    for (int k = 0; k < rank(); ++k) sum += means(i, k) * std::conj(means(j, k));
    return sum;
  }
  [[nodiscard]] double noncentrality(int j) const { return delta(j, j).real(); }
};

// The law of the given coordinates, in that order, again in standard form. It keeps the law's form
// unless a coordinate repeats in one factor, or a chain's coordinates neither ascend nor descend.
// It is then dense, or a Failure if it is too large for that.
Law marginal(const Law& law, std::span<const int> coordinates);

// 0, 1, ..., p - 1.
std::vector<int> all_coordinates(int p);

// A part of a row of M counts as zero if it holds less than this share of Delta_jj: that is what
// a few roundings of the entries of Delta leave behind.
inline constexpr double kRankByRounding = 8 * kEpsilon;

// A matrix with the same M M*, and no more columns than its rank at that threshold.
Matrix<Complex> fewest_columns(const Matrix<Complex>& means, double threshold);

// A real matrix with the same Re(M M*), and no more columns than its rank.
Matrix<Complex> real_columns(const Matrix<Complex>& means);

}  // namespace ncg
