#include "methods/factor/integral/complex_estimate.hpp"

#include <algorithm>

namespace ncg::factor {
namespace {

// Mantissas in this range can be multiplied and squared, and their scales show which is larger.
constexpr double kMantissaRange = 1e30;

ComplexEstimate in_range(const ComplexEstimate& e) {
  const double size = e.size() + e.error;
  return size < kMantissaRange && size > 1 / kMantissaRange ? e : e.normalised();
}

}  // namespace

ComplexEstimate ComplexEstimate::normalised() const {
  const double total = size() + error;
  if (!std::isfinite(total) || std::isnan(log_scale)) return unknown();
  if (total == 0) return {};
  const double log_total = std::log(total);
  const double drift = kEpsilon * (std::abs(log_total) + std::abs(log_scale + log_total));
  return {value / total, error / total + std::min(drift, 1.0), log_scale + log_total};
}

ComplexEstimate operator+(const ComplexEstimate& a, const ComplexEstimate& b) {
  ComplexEstimate large = in_range(a);
  ComplexEstimate small = in_range(b);
  if (large.size() + large.error == 0) return small;
  if (small.size() + small.error == 0) return large;
  if (std::isinf(large.error + small.error)) return ComplexEstimate::unknown();
  if (large.log_scale < small.log_scale) std::swap(large, small);
  const double ratio = std::exp(small.log_scale - large.log_scale);
  const double drift = kEpsilon * (std::abs(small.log_scale) + std::abs(large.log_scale));
  return {large.value + ratio * small.value,
          large.error + kEpsilon * large.size() +
              ratio * (small.error + (kEpsilon + drift) * small.size()),
          large.log_scale};
}

ComplexEstimate operator*(const ComplexEstimate& a, const ComplexEstimate& b) {
  const ComplexEstimate x = in_range(a);
  const ComplexEstimate y = in_range(b);
  if (std::isinf(x.error + y.error)) return ComplexEstimate::unknown();
  const double x_size = modulus(x.value);
  const double y_size = modulus(y.value);
  const double log_scale = x.log_scale + y.log_scale;
  return {x.value * y.value,
          x.error * y_size + (x_size + x.error) * y.error +
              kEpsilon * (1 + std::abs(log_scale) / 2) * x_size * y_size,
          log_scale};
}

}  // namespace ncg::factor
