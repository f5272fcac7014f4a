// The non-central gamma law by inverting its Laplace transform on a circle through the saddle
// point.
//
// With z = 1 + t in (2.2), the density is the integral of exp(phi(z)) dz / (2 pi i), where
// phi(z) = x (z - 1) + y (1 / z - 1) - alpha log z, and a tail has the further factor 1 / (z - 1).
// On z = z0 exp(i theta), phi = phi(z0) - s (1 - cos theta) - i alpha (theta - sin theta), with
// s = sqrt(alpha^2 + 4 x y). That is nearly a Gaussian, so 13 to 27 midpoint nodes serve for any s.
#pragma once

#include "numerics/scaled_number.hpp"

namespace ncg {

// From this s on, the integrand at theta = pi, exp(-2 s), and the branch cut are below rounding.
inline constexpr double kLeastSaddleCurvature = 20;

class GammaSaddle {
 public:
  GammaSaddle(double alpha, Wide x, double y);

  [[nodiscard]] bool is_below_mean() const { return gap_ >= 0; }
  // The lower tail if is_below_mean(), else the upper.
  [[nodiscard]] ScaledNumber outer_tail() const;
  [[nodiscard]] ScaledNumber density() const;

 private:
  [[nodiscard]] ScaledNumber at_peak(Wide mantissa) const;

  double alpha_;
  bool is_central_;
  Wide gap_;        // the mean minus x
  Wide curvature_;  // s
  Wide inverse_;    // 1 / z0
  Wide offset_;     // 1 - 1 / z0, free of cancellation
  Wide log_saddle_;
  Wide peak_;  // phi(z0)
};

}  // namespace ncg
