#include "distribution/results.hpp"

#include <algorithm>
#include <limits>

namespace ncg {

Result as_density(const Estimate& estimate) {
  if (std::isinf(estimate.value)) return {kInfinity, estimate.error};
  Result result{std::max(0.0, estimate.plain()), estimate.plain_error()};
  if (std::isinf(result.value)) return {kInfinity, kInfinity};
  const bool is_zero =
      (estimate.value == 0 && estimate.error == 0) || std::isinf(estimate.log_scale);
  if (!is_zero && result.value < std::numeric_limits<double>::min()) {
    result.error += std::numeric_limits<double>::denorm_min();
  }
  return result;
}

Result as_probability(const Estimate& estimate) {
  const Result result = as_density(estimate);
  const double value = std::min(result.value, 1.0);
  return {value, std::min(result.error, std::max(value, 1 - value))};
}

Result as_log(const Estimate& estimate) {
  if (std::isinf(estimate.value)) return {kInfinity, estimate.error};
  if (!(estimate.value > 0)) return {-kInfinity, estimate.error == 0 ? 0 : kInfinity};
  const double log = estimate.log();
  if (std::isinf(log)) return {log, kInfinity};
  return {log, estimate.log_spread() + kLogRounding * std::abs(estimate.log_scale) +
                   kEpsilon * std::abs(std::log(estimate.value))};
}

Result as_log_probability(const Estimate& estimate) {
  const Result log = as_log(estimate);
  return {std::min(log.value, 0.0), log.error};
}

Result as_log_complement(const Estimate& estimate) {
  const Result small = as_probability(estimate);
  const double log = std::log1p(-small.value);
  if (small.error == 0) return {small.value == 0 ? 0 : log, 0};
  const double room = 1 - small.value - small.error;
  return {log, room > 0 ? small.error / room + kEpsilon * std::abs(log) : kInfinity};
}

Goal goal_under_log(const Goal& goal, double log_size) {
  return goal.with([log_size](const Accuracy& accuracy) {
    constexpr double kShare = 0.8;  // the rest is for the rounding of the logarithm
    constexpr double kLargestSpread = 20;
    const double allowed = std::max(std::exp(accuracy.log_absolute), accuracy.relative * log_size);
    return Accuracy{std::expm1(std::min(kShare * allowed, kLargestSpread)), -kInfinity,
                    kShare * accuracy.relative};
  });
}

}  // namespace ncg
