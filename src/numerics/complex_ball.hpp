// A complex number with a bound on its error, and an exponent of its own.
#pragma once

#include <cmath>

#include "support/numbers.hpp"

namespace ncg {

// The truth lies within radius exp(log_scale) of centre exp(log_scale).
struct ComplexBall {
  WideComplex centre = 0;
  Wide radius = 0;
  Wide log_scale = 0;

  [[nodiscard]] Wide relative_error() const { return radius == 0 ? 0 : radius / std::abs(centre); }
  [[nodiscard]] Wide log_size() const { return std::log(std::abs(centre) + radius) + log_scale; }
};

inline constexpr Wide kBallRounding = 4 * kWideEpsilon;  // of one complex operation

// exp(z), where z is known to within `error`.
inline ComplexBall ball_exp(WideComplex z, Wide error) {
  constexpr Wide kLargestError = 1000;  // keeps the radius finite; no digit is left either way
  return {std::polar(Wide{1}, z.imag()),
          std::expm1(std::fmin(error, kLargestError)) + kBallRounding, z.real()};
}

inline ComplexBall operator*(const ComplexBall& a, const ComplexBall& b) {
  const WideComplex product = a.centre * b.centre;
  const Wide log_scale = a.log_scale + b.log_scale;
  const Wide shift_error = std::fmin(kWideEpsilon * std::abs(log_scale),
                                     std::fmin(std::abs(a.log_scale), std::abs(b.log_scale)));
  return {product,
          a.radius * std::abs(b.centre) + b.radius * (std::abs(a.centre) + a.radius) +
              (kBallRounding + 2 * shift_error) * std::abs(product),
          log_scale};
}

inline ComplexBall operator+(const ComplexBall& a, const ComplexBall& b) {
  if (a.log_size() < b.log_size()) return b + a;
  if (b.log_size() == -kInfinity) return a;
  const Wide shift = b.log_scale - a.log_scale;
  const Wide factor = std::exp(shift);
  const Wide rounding = kBallRounding + kWideEpsilon * std::abs(shift);
  return {a.centre + factor * b.centre,
          a.radius + kWideEpsilon * std::abs(a.centre) +
              factor * (b.radius + rounding * std::abs(b.centre)),
          a.log_scale};
}

inline ComplexBall operator-(const ComplexBall& a, const ComplexBall& b) {
  return a + ComplexBall{-b.centre, b.radius, b.log_scale};
}

}  // namespace ncg
