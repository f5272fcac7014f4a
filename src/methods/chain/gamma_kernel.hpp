// The non-central gamma law (2.7) as the law of a radius s = sqrt(x) about a centre t = sqrt(y).
#pragma once

#include <array>

#include "support/numbers.hpp"

namespace ncg::chain {

// The radius passes either of these with a probability below exp(-depth). Both grow with t.
double reach_above(double alpha, double t, double depth);
double reach_below(double alpha, double t, double depth);

// The same below, for any t: weaker than reach_below far from the origin, and sharper near it.
double least_radius(double alpha, double depth);

// Coefficients for the density of s. With nu = alpha - 1, z = 2 s t and w = sqrt(nu^2 + z^2) it is
//
//   s^(2 alpha - 1) exp(-s^2 - t^2) series(s^2 t^2)                        for w < kSwitch,
//   s w^(-1/2) exp(w - s^2 - t^2) (2 s^2 / (nu + w))^nu debye(start / w)   otherwise,
//
// the second by the uniform expansion of the Bessel function, HMF 10.41.3. For small shapes and
// z >= hankel_start there is a cheaper one, free of roots and quotients, HMF 10.40.1:
//
//   (s / t)^(alpha - 1/2) exp(-(s - t)^2) hankel(1 / (s t)).
struct GammaKernel {
  // From here on kOrders orders of the expansion reach rounding, whatever nu is.
  static constexpr double kSwitch = 25;
  static constexpr int kOrders = 17;
  static constexpr int kSeriesTerms = 44;
  static constexpr int kDebyeTerms = 3 * kOrders + 1;
  static constexpr int kHankelTerms = kOrders + 1;
  static constexpr int kOctaves = 12;

  explicit GammaKernel(double shape);

  // The terms that matter, in even numbers: for any argument up to z, and for any from w or z on.
  static int series_terms(double z);
  [[nodiscard]] int debye_terms(double w) const;
  [[nodiscard]] int hankel_terms(double z) const;

  double alpha;
  double start;  // the least w of the expansion
  std::array<double, kSeriesTerms> series{};
  std::array<double, kDebyeTerms> debye{};
  std::array<int, kOctaves> debye_by_octave{};  // of w / start
  double hankel_start = kInfinity;
  std::array<double, kHankelTerms> hankel{};
  std::array<int, kOctaves> hankel_by_octave{};  // of z / hankel_start
};

}  // namespace ncg::chain
