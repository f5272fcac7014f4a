// The working form of the univariate routines: a positive number whose exponent keeps extra digits.
#pragma once

#include <algorithm>
#include <cmath>

#include "numerics/estimate.hpp"
#include "support/numbers.hpp"

namespace ncg {

// mantissa exp(exponent).
struct ScaledNumber {
  Wide mantissa = 0;
  Wide exponent = 0;
  double relative_error = 0;  // of the mantissa
  double exponent_error = 0;

  // The mantissa that this number has under another, not much smaller, exponent.
  [[nodiscard]] Wide mantissa_at(Wide other) const { return mantissa * wide_exp(exponent - other); }
  [[nodiscard]] Wide log() const { return wide::log(mantissa) + exponent; }

  // A plain double (log_scale = 0) wherever that is far from underflow.
  [[nodiscard]] Estimate estimate() const {
    constexpr double kPlainExponent = 450;  // exp(450) kMantissaRange is below 1e300
    constexpr double kMantissaRange = 1e100;
    if (mantissa == 0) return {};
    if (mantissa > kMantissaRange || mantissa < 1 / kMantissaRange) {
      const Wide shift = wide::log(mantissa);
      const auto rounding = static_cast<double>(2 * kWideEpsilon * wide::abs(shift));
      return ScaledNumber{1, exponent + shift, relative_error, exponent_error + rounding}
          .estimate();
    }
    if (wide::abs(exponent) < kPlainExponent) {
      const auto value = static_cast<double>(mantissa_at(0));
      return {value, value * (relative_error + exponent_error + 2 * kEpsilon), 0};
    }
    // An Estimate allows for some error in its exponent; a quarter of that goes to the conversion.
    const auto value = static_cast<double>(mantissa);
    const auto log_scale = static_cast<double>(exponent);
    const double excess = exponent_error - 0.75 * kLogScaleRounding * std::abs(log_scale);
    return {value, value * (relative_error + std::expm1(std::max(0.0, excess)) + kEpsilon),
            log_scale};
  }

 private:
  // To the accuracy of a double however large the argument, and much faster than expl.
  static Wide wide_exp(Wide argument) {
    constexpr double kDoubleRange = 700;
    if (argument == 0) return 1;
    if (wide::abs(argument) > kDoubleRange) return wide::exp(argument);
    const auto head = static_cast<double>(argument);
    return std::exp(head) * (1 + (argument - head));
  }
};

}  // namespace ncg
