// A number with its own exponent and an error, and the accuracy asked of one.
#pragma once

#include <cmath>

#include "support/numbers.hpp"

namespace ncg {

// The truth lies within (value +- error) exp(log_scale). log_scale itself may be off by
// kLogScaleRounding |log_scale|: the public functions add that, so that a logarithm of -1e40 keeps
// its digits although the value has none.
struct Estimate {
  double value = 0;
  double error = 0;
  double log_scale = 0;

  // A probability about which nothing is known.
  static Estimate unknown() { return {0, kInfinity, 0}; }

  [[nodiscard]] bool is_one() const { return value == 1 && error == 0 && log_scale == 0; }
  [[nodiscard]] double log() const { return value > 0 ? std::log(value) + log_scale : -kInfinity; }
  [[nodiscard]] double log_error() const { return std::log(error) + log_scale; }
  [[nodiscard]] double relative_error() const { return error == 0 ? 0 : error / std::abs(value); }
  // The value and the error as doubles, which may underflow.
  [[nodiscard]] double plain() const;
  [[nodiscard]] double plain_error() const;
};

inline constexpr double kLogScaleRounding = 4 * kEpsilon;

// Errors add up, and the operation's own rounding is included.
Estimate operator+(const Estimate& a, const Estimate& b);
Estimate operator-(const Estimate& a, const Estimate& b);
Estimate operator*(const Estimate& a, const Estimate& b);

// The one with the smaller error, or the first.
inline Estimate sharper(const Estimate& a, const Estimate& b) {
  return b.log_error() < a.log_error() ? b : a;
}

// Met when the error is within either bound.
struct Accuracy {
  double relative = 0;
  double log_absolute = -kInfinity;

  // The logarithm of the error allowed to a value of exp(log_value).
  [[nodiscard]] double log_allowed(double log_value) const {
    return std::fmax(log_absolute, std::log(relative) + log_value);
  }
  [[nodiscard]] bool met_by(const Estimate& e) const {
    return e.error <= relative * (std::abs(e.value) - e.error) || e.log_error() <= log_absolute;
  }
  // The accuracy left to one part of a sum or product.
  [[nodiscard]] Accuracy share(double fraction) const {
    return {relative * fraction, log_absolute + std::log(fraction)};
  }
};

}  // namespace ncg
