// A number with its own exponent and an error, and the accuracy asked of one.
#pragma once

#include <cmath>

#include "support/numbers.hpp"

namespace ncg {

// The truth lies within (value +- error) exp(log_scale). log_scale itself may be off by
// kLogScaleRounding |log_scale|: the public functions add that, so that a logarithm of -1e40 keeps
// its digits although the value has none. Where the rounding of the input leaves the value no digit
// long before that, log_scale may be off by log_scale_error too.
struct Estimate {
  double value = 0;
  double error = 0;
  double log_scale = 0;
  double log_scale_error = 0;
  // The part of `error` that is the noise of a randomised rule. Those of answers under different
  // seeds add in quadrature. It is always safe to leave it at zero.
  double sampling_error = 0;

  // A probability about which nothing is known.
  static Estimate unknown() { return {0, kInfinity, 0}; }

  [[nodiscard]] bool is_one() const { return value == 1 && error == 0 && log_scale == 0; }
  [[nodiscard]] double log() const { return value > 0 ? std::log(value) + log_scale : -kInfinity; }
  // The logarithm of the most that the truth may be.
  [[nodiscard]] double log_top() const {
    return std::log(std::abs(value) + error) + log_scale + log_scale_error;
  }
  [[nodiscard]] double log_error() const {
    return log_scale_error == 0 ? std::log(error) + log_scale : log_top();
  }
  [[nodiscard]] double relative_error() const {
    if (log_scale_error > 0) return std::exp(log_top() - log());
    return error == 0 ? 0 : error / std::abs(value);
  }
  // The error of log(), without the rounding of log_scale.
  [[nodiscard]] double log_spread() const {
    return value > error ? log_scale_error - std::log1p(-error / value) : kInfinity;
  }
  // The value and the error as doubles, which may underflow.
  [[nodiscard]] double plain() const;
  [[nodiscard]] double plain_error() const;
};

inline constexpr double kLogScaleRounding = 4 * kEpsilon;

// Errors add up, and the operation's own rounding is included.
Estimate operator+(const Estimate& a, const Estimate& b);
Estimate operator-(const Estimate& a, const Estimate& b);
Estimate operator*(const Estimate& a, const Estimate& b);

// The same, where a first-order estimate says that its logarithm may be off by this much more.
Estimate with_log_error(Estimate estimate, double nats);

// The one with the smaller error, or the first.
inline Estimate sharper(const Estimate& a, const Estimate& b) {
  return b.log_error() < a.log_error() ? b : a;
}

// Met when the error is within any of the bounds.
struct Accuracy {
  double relative = 0;
  double log_absolute = -kInfinity;
  double of_far_log = 0;  // the relative error allowed to a logarithm below kFarLog
  // Where a randomised rule may stop short of the above, once further digits come dear.
  double sufficient = 0;  // relative
  double log_sufficient_absolute = -kInfinity;

  // Below this, no change of units can cancel much of a logarithm.
  static constexpr double kFarLog = -5e3;

  [[nodiscard]] double far_nats(double log_value) const {
    return log_value < kFarLog ? -of_far_log * log_value : 0;
  }
  // The logarithm of the error allowed to a value of exp(log_value).
  [[nodiscard]] double log_allowed(double log_value) const {
    return std::fmax(log_absolute, std::log(relative) + log_value);
  }
  [[nodiscard]] bool met_by(const Estimate& e) const {
    return (e.log_scale_error == 0 && e.error <= relative * (std::abs(e.value) - e.error)) ||
           e.log_error() <= log_absolute ||
           (of_far_log > 0 && e.value > 0 && e.log_spread() < far_nats(e.log()));
  }
  [[nodiscard]] bool is_sufficient(const Estimate& e) const {
    return met_by(e) || Accuracy{sufficient, log_sufficient_absolute}.met_by(e);
  }
  // The accuracy left to one part of a sum or product.
  [[nodiscard]] Accuracy share(double fraction) const {
    return {relative * fraction, log_absolute + std::log(fraction), of_far_log * fraction,
            sufficient * fraction, log_sufficient_absolute + std::log(fraction)};
  }
};

}  // namespace ncg
