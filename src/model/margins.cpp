#include "model/margins.hpp"

#include <algorithm>

#include "model/condition_weight.hpp"

namespace ncg {
namespace {

// For the rounding of the ratio of two bounds.
constexpr double kSlack = 4 * kEpsilon;

Estimate spanning(const Estimate& low, const Estimate& high) {
  if (!(high.value > 0)) return high;
  const double least =
      low.value > 0 ? (low.value - low.error) * std::exp(low.log_scale - high.log_scale) : 0;
  const double bottom = std::clamp(least * (1 - kSlack), 0.0, high.value);
  const double top = high.value + high.error;
  return {(top + bottom) / 2, (top - bottom) / 2, high.log_scale};
}

}  // namespace

Estimate Margins::answer(int j, const Condition& condition) const {
  return is_free(condition) ? kOne : condition_weight(alpha, noncentrality[j], condition);
}

Estimate Margins::exceedance(int j, double x) const {
  return std::isinf(x) ? Estimate{} : gamma_above(alpha, x, noncentrality[j]);
}

Estimate Margins::bounds(const Question& question) const {
  if (question.complement) {
    Estimate largest;
    Estimate sum;
    for (int j = 0; j < question.dimension(); ++j) {
      const Estimate tail = exceedance(j, question.conditions[j].upper);
      if (tail.log() > largest.log()) largest = tail;
      sum = sum + tail;
    }
    return spanning(largest, sum.log() < 0 ? sum : kOne);
  }
  // With one density, the other conditions can only lower it.
  const int densities = question.count(Condition::Kind::density);
  if (densities > 1) return Estimate::unknown();
  Estimate smallest = Estimate::unknown();
  Estimate inside = densities == 0 ? kOne : Estimate{};  // one minus the mass that each cuts off
  for (int j = 0; j < question.dimension(); ++j) {
    if (densities == 1 && !question.conditions[j].is_density()) continue;
    const Estimate margin = answer(j, question.conditions[j]);
    if (std::isinf(smallest.error) || margin.log() < smallest.log()) smallest = margin;
    if (inside.value > 0) inside = inside - (kOne - margin);
  }
  return spanning(inside, smallest);
}

}  // namespace ncg
