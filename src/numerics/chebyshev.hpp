// Interpolation on [-1, 1] by a series c_0 T_0(x) + ... + c_{n-1} T_{n-1}(x) in Chebyshev's
// polynomials T_k(cos t) = cos(k t). They are orthogonal under the sums over either set of nodes
// below, so the coefficients are a cosine transform of the values. For a smooth function they fall
// geometrically, and the last few show the error.
#pragma once

#include <span>
#include <vector>

#include "support/matrix.hpp"

namespace ncg {

// Making one takes n^2 operations, as does a fit: keep it, for instance as a static constant.
class ChebyshevGrid {
 public:
  // The n >= 1 zeros of T_n. They avoid the ends.
  static ChebyshevGrid gauss(int n);
  // The n >= 2 extrema of T_{n-1}, with both ends. They nest: node i of lobatto(n) is, to the last
  // bit, node 2 i of lobatto(2 n - 1).
  static ChebyshevGrid lobatto(int n);

  [[nodiscard]] int size() const { return static_cast<int>(nodes_.size()); }
  // Ascending, and symmetric about zero.
  [[nodiscard]] std::span<const double> nodes() const { return nodes_; }

  // The size() coefficients of the series that takes the given values at the nodes.
  void fit(std::span<const double> values, std::span<double> coefficients) const;
  [[nodiscard]] std::vector<double> fit(std::span<const double> values) const;

  // Lebesgue's constant: errors of at most e in the values move the series by at most this times e.
  [[nodiscard]] double amplification() const;

 private:
  ChebyshevGrid(int n, bool with_ends);

  std::vector<double> nodes_;
  Matrix<double> transform_;  // row i: what a value of 1 at node i adds to the coefficients
};

// The series at x. sum_chebyshev() of simd.hpp takes many points at once.
double chebyshev_value(std::span<const double> coefficients, double x);

// The sum of the sizes of the last `terms` coefficients. Take two at least, since an even or an odd
// function has every other one zero.
double chebyshev_tail(std::span<const double> coefficients, int terms);

// The coefficients of the derivative in x: as many, and the last is zero.
std::vector<double> chebyshev_derivative(std::span<const double> coefficients);

}  // namespace ncg
