// Chernoff's bound on a tail of the non-central gamma law (2.7).
//
// With z = 1 + t in (2.2), the tail beyond x is at most exp(phi(z)), where
// phi(z) = x (z - 1) + y (1 / z - 1) - alpha log z. That is least at the saddle point
// x z = (alpha + sqrt(alpha^2 + 4 x y)) / 2.
#pragma once

#include <algorithm>
#include <cmath>

namespace ncg {

// -phi at the saddle point, for x > 0. The tail is the lower one if x < alpha + y, else the upper.
inline double chernoff_exponent(double alpha, double x, double y) {
  const double xz = (alpha + std::hypot(alpha, 2 * std::sqrt(x) * std::sqrt(y))) / 2;
  return std::max(0.0, x - xz + y - y * (x / xz) + alpha * (std::log(xz) - std::log(x)));
}

}  // namespace ncg
