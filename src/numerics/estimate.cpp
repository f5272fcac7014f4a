#include "numerics/estimate.hpp"

#include <algorithm>

namespace ncg {
namespace {

// Products of two mantissas inside this range neither overflow nor underflow.
constexpr double kMantissaRange = 1e100;

// Up to this many nats, an error in the logarithm is carried as one in the value.
constexpr double kLargestLinearNats = 0.4;
// A first-order estimate says nothing once it is this share of the logarithm itself.
constexpr double kLargestLinearShare = 0.5;

double times_exp(double mantissa, double exponent) {
  if (exponent == 0 || mantissa == 0 || std::isinf(mantissa)) return mantissa;
  const double half = std::exp(exponent / 2);  // exp(exponent) alone may be out of range
  return mantissa * half * half;
}

// An error that is NaN must never pass for none.
double magnitude(const Estimate& e) {
  return std::isnan(e.error) ? kInfinity : std::max(std::abs(e.value), e.error);
}

Estimate normalised(const Estimate& e) {
  const double size = magnitude(e);
  if (size == 0 || std::isinf(size) || (size < kMantissaRange && size > 1 / kMantissaRange)) {
    return e;
  }
  return {e.value / size, (e.error + kEpsilon * std::abs(e.value)) / size,
          e.log_scale + std::log(size), e.log_scale_error, e.sampling_error / size};
}

bool is_zero(const Estimate& e) { return magnitude(e) == 0 || e.log_scale == -kInfinity; }

// The sum where an exponent has an error. Positive terms share the larger such error; otherwise the
// smaller term counts as an error of the larger one.
Estimate sum_with_scale_error(Estimate a, Estimate b) {
  if (a.log_top() < b.log_top()) std::swap(a, b);
  const double scale_error = a.log_scale_error;
  const Estimate bare{a.value, a.error, a.log_scale};
  Estimate sum = a.value > a.error && b.value > b.error && scale_error >= b.log_scale_error
                     ? bare + Estimate{b.value, b.error, b.log_scale}
                     : bare + Estimate{0, 1, b.log_top() + scale_error};
  if (scale_error > 0 && !(sum.value > sum.error)) return {0, 2, a.log_top()};
  sum.log_scale_error = scale_error;
  return sum;
}

}  // namespace

double Estimate::plain() const { return times_exp(value, log_scale); }

double Estimate::plain_error() const {
  if (std::isnan(error)) return kInfinity;
  if (log_scale == 0 && log_scale_error == 0) return error;
  if (is_zero(*this)) return 0;
  const double drift = kLogScaleRounding * (1 + std::abs(log_scale)) + log_scale_error;
  const double spread = -std::expm1(-drift);
  return times_exp(error + spread * std::abs(value), log_scale + drift);
}

Estimate operator+(const Estimate& a, const Estimate& b) {
  if (is_zero(a)) return b;
  if (is_zero(b)) return a;
  if (a.log_scale_error + b.log_scale_error > 0) return sum_with_scale_error(a, b);
  Estimate large = normalised(a);
  Estimate small = normalised(b);
  if (large.log_scale != small.log_scale) {
    if (std::log(magnitude(large)) + large.log_scale <
        std::log(magnitude(small)) + small.log_scale) {
      std::swap(large, small);
    }
    // What the smaller term's exponent may be off by, beyond what the sum's exponent accounts for.
    const double shift = small.log_scale - large.log_scale;
    const double drift = std::min(1.0, kLogScaleRounding * (1 + std::abs(small.log_scale)));
    small = {times_exp(small.value, shift),
             times_exp(small.error + 2 * drift * std::abs(small.value), shift), large.log_scale, 0,
             times_exp(small.sampling_error, shift)};
  }
  const double sum = large.value + small.value;
  // Where the terms cancel, the larger one's exponent weighs more than the sum's size shows.
  const double cancelled = std::max(0.0, std::abs(large.value) - std::abs(sum)) *
                           std::min(1.0, kLogScaleRounding * std::abs(large.log_scale));
  return {sum, large.error + small.error + cancelled + kEpsilon / 2 * std::abs(sum),
          large.log_scale, 0, large.sampling_error + small.sampling_error};
}

Estimate operator-(const Estimate& a, const Estimate& b) {
  return a + Estimate{-b.value, b.error, b.log_scale, b.log_scale_error, b.sampling_error};
}

Estimate operator*(const Estimate& a, const Estimate& b) {
  if (is_zero(a) || is_zero(b)) return {};
  const Estimate x = normalised(a);
  const Estimate y = normalised(b);
  const double product = x.value * y.value;
  const double log_scale = x.log_scale + y.log_scale;
  if (std::isinf(x.error) || std::isinf(y.error)) return {product, kInfinity, log_scale};
  const double cancelled = std::abs(x.log_scale) + std::abs(y.log_scale) - std::abs(log_scale);
  const double rounding = kEpsilon / 2 + std::clamp(kLogScaleRounding * cancelled, 0.0, 1.0);
  return {product,
          x.error * std::abs(y.value) + (std::abs(x.value) + x.error) * y.error +
              rounding * std::abs(product),
          log_scale, x.log_scale_error + y.log_scale_error,
          x.sampling_error * std::abs(y.value) + std::abs(x.value) * y.sampling_error};
}

Estimate with_log_error(Estimate estimate, double nats) {
  if (nats == 0 || is_zero(estimate)) return estimate;
  if (nats < kLargestLinearNats) {
    estimate.error += (std::abs(estimate.value) + estimate.error) * nats * (1 + nats);
  } else if (nats < -kLargestLinearShare * estimate.log_top()) {
    estimate.log_scale_error += nats;
  } else {
    estimate.error = kInfinity;
  }
  return estimate;
}

}  // namespace ncg
