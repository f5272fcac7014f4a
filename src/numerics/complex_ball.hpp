// A complex number with a bound on its error, and an exponent of its own.
#pragma once

#include <algorithm>
#include <cmath>
#include <type_traits>
#include <utility>

#include "support/numbers.hpp"

namespace ncg {

// Faster than std::abs, for numbers whose squares are in range.
template <class Real>
Real modulus(std::complex<Real> z) {
  return wide::sqrt(square(z.real()) + square(z.imag()));
}

// The truth lies within radius exp(log_scale) of centre exp(log_scale).
template <class Real>
struct Ball {
  static constexpr bool kIsWide = std::is_same_v<Real, Wide>;
  static constexpr double kUnit = kIsWide ? kWideEpsilon : kEpsilon;
  static constexpr double kRounding = 4 * kUnit;  // of one complex operation

  std::complex<Real> centre{};
  Real radius = 0;
  Real log_scale = 0;

  static Ball one() { return {Real{1}, 0, 0}; }
  static Ball unknown() { return {{}, kInfinity, 0}; }
  // exp(z), where z is known to within `error`.
  static Ball exp(std::complex<Real> z, Real error) {
    constexpr Real kLargestError = 700;  // keeps the radius finite; no digit is left either way
    return {std::polar(Real{1}, z.imag()),
            wide::expm1(wide::fmin(error, kLargestError)) + kRounding, z.real()};
  }

  // Between the modulus of the centre and its multiple by the root of 2.
  [[nodiscard]] Real size() const { return wide::abs(centre.real()) + wide::abs(centre.imag()); }
  [[nodiscard]] Real relative_error() const { return radius == 0 ? 0 : radius / std::abs(centre); }
  [[nodiscard]] Real log_size() const { return wide::log(std::abs(centre) + radius) + log_scale; }

  // The same number, with a mantissa near 1.
  [[nodiscard]] Ball normalised() const {
    const Real total = size() + radius;
    if (!wide::isfinite(total) || wide::isnan(log_scale)) return unknown();
    if (total == 0) return {};
    const Real log_total = wide::log(total);
    const Real drift = kUnit * (wide::abs(log_total) + wide::abs(log_scale + log_total));
    return {centre / total, radius / total + wide::fmin(drift, Real{1}), log_scale + log_total};
  }

  Ball operator-() const { return {-centre, radius, log_scale}; }
  Ball operator-(const Ball& other) const { return *this + -other; }

  Ball operator+(const Ball& other) const {
    Ball a = in_range();
    Ball b = other.in_range();
    if (a.is_zero()) return b;
    if (b.is_zero()) return a;
    if (wide::isinf(a.radius + b.radius)) return unknown();
    if (a.log_scale < b.log_scale) std::swap(a, b);
    const Real shift = b.log_scale - a.log_scale;
    const Real factor = wide::exp(shift);
    const Real rounding = shift == 0 ? kUnit : kRounding - kUnit * shift;
    return {a.centre + factor * b.centre,
            a.radius + kUnit * a.size() + factor * (b.radius + rounding * b.size()), a.log_scale};
  }

  Ball operator*(const Ball& other) const {
    const Ball a = in_range();
    const Ball b = other.in_range();
    if (wide::isinf(a.radius + b.radius)) return unknown();
    const Real a_size = modulus(a.centre);
    const Real b_size = modulus(b.centre);
    const Real sum = a.log_scale + b.log_scale;
    const Real shift_error =
        std::min({kUnit / 2 * wide::abs(sum), wide::abs(a.log_scale), wide::abs(b.log_scale)});
    return {a.centre * b.centre,
            a.radius * b_size + b.radius * (a_size + a.radius) +
                (kRounding / 2 + 2 * shift_error) * a_size * b_size,
            sum};
  }

 private:
  // Mantissas within this factor of 1 can be multiplied and squared.
  static constexpr double kMantissaRange = kIsWide ? 1e300 : 1e30;

  [[nodiscard]] bool is_zero() const { return size() + radius == 0 || log_scale == -kInfinity; }
  [[nodiscard]] Ball in_range() const {
    const Real total = size() + radius;
    return total < kMantissaRange && total > 1 / kMantissaRange ? *this : normalised();
  }
};

// For special functions, whose series cancel by more than a double can spare.
using ComplexBall = Ball<Wide>;
inline constexpr double kBallRounding = ComplexBall::kRounding;
inline ComplexBall ball_exp(WideComplex z, Wide error) { return ComplexBall::exp(z, error); }

}  // namespace ncg
