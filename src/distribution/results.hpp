// From an estimate with its own exponent to the doubles that are returned.
#pragma once

#include "methods/goal.hpp"

namespace ncg {

// A value as it is returned.
struct Result {
  double value = 0;
  double error = 0;
};

// The error of a logarithm, relative to its exponent: that one's own rounding, and that of the
// limits where it swamps the value.
inline constexpr double kLogRounding = 4 * kLogScaleRounding;

Result as_density(const Estimate& estimate);
// Kept within [0, 1].
Result as_probability(const Estimate& estimate);
// The logarithm of the estimate, and that of one minus it.
Result as_log(const Estimate& estimate);
Result as_log_probability(const Estimate& estimate);  // never above 0
Result as_log_complement(const Estimate& estimate);

// The goal for a value whose logarithm, of at least this size, has the given goal.
Goal goal_under_log(const Goal& goal, double log_size);

}  // namespace ncg
