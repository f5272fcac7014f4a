#include "distribution/reduction/input_rounding.hpp"

#include <algorithm>

#include "distribution/results.hpp"

namespace ncg {

Estimate with_input_rounding(const InputRounding& input, const Question& question,
                             const Estimate& estimate) {
  // A box reaches the methods as its lower limit and its width, which may be rounded.
  const Condition& first = question.conditions[0];
  const bool is_rounded = first.kind == Condition::Kind::between && first.upper > 2 * first.lower;
  const double roundings = std::max(input.roundings, is_rounded ? kRoundingsOfUnits : 0);
  if (roundings == 0 || !(estimate.value > 0)) return estimate;
  const int p = question.dimension();
  double log_size = estimate.log();
  double level = input.largest_mean;
  for (const Condition& c : question.conditions) {
    if (c.is_density()) log_size += std::log(c.upper);
    if (p > 1) level = std::max(level, c.lower);
  }
  const double surprisal = std::abs(log_size);
  const double rounding = roundings * kEpsilon;  // taken first, since the slope may overflow
  const double nats = rounding * (1 + surprisal) + rounding * input.gain * std::sqrt(2.0 * p) *
                                                       std::sqrt(level) *
                                                       std::sqrt(surprisal + 0.5);
  // Beyond this the value has no digits left, and the rounding of log_scale may take over.
  constexpr double kLargestEffect = 0.25;
  const bool is_covered = nats < (kLogRounding - kLogScaleRounding) * std::abs(estimate.log_scale);
  return with_log_error(estimate, is_covered ? std::min(nats, kLargestEffect) : nats);
}

}  // namespace ncg
