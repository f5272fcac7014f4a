// An Estimate of a complex number, for the variants of Theorem 1 that leave the real axis.
#pragma once

#include <cmath>

#include "numerics/estimate.hpp"

namespace ncg::factor {

// Faster than std::abs, for numbers whose squares are in range.
inline double modulus(Complex z) { return std::sqrt(square(z.real()) + square(z.imag())); }

// The truth lies within error exp(log_scale) of value exp(log_scale).
struct ComplexEstimate {
  Complex value = 0;
  double error = 0;
  double log_scale = 0;

  static ComplexEstimate one() { return {1, 0, 0}; }
  static ComplexEstimate unknown() { return {0, kInfinity, 0}; }
  // exp(log), where log is known to within log_error.
  static ComplexEstimate exp(Complex log, double log_error) {
    return {std::polar(1.0, log.imag()), std::expm1(log_error), log.real()};
  }

  [[nodiscard]] double size() const { return std::abs(value.real()) + std::abs(value.imag()); }
  [[nodiscard]] ComplexEstimate operator-() const { return {-value, error, log_scale}; }
  // The same number, with a mantissa near 1.
  [[nodiscard]] ComplexEstimate normalised() const;
};

ComplexEstimate operator+(const ComplexEstimate& a, const ComplexEstimate& b);
ComplexEstimate operator*(const ComplexEstimate& a, const ComplexEstimate& b);
inline ComplexEstimate operator-(const ComplexEstimate& a, const ComplexEstimate& b) {
  return a + -b;
}

}  // namespace ncg::factor
