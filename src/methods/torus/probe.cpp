#include "methods/torus/probe.hpp"

#include <algorithm>

namespace ncg::torus {
namespace {

// The tail is continued with the ratio that it would have without the other conditions, which only
// make it steeper, but never with one outside these.
constexpr double kSteepestRatio = 0.5;
constexpr double kFlattestRatio = 0.97;
// For a tail that flattens, and for the terms in which several indices are past their periods at
// once.
constexpr double kProbeSafety = 5;
// With more of the value than this in one of the last terms, they are not yet a tail.
constexpr double kLargestTailTerm = 1e-3;
// The ratio of the tail as seen is noisy, so a longer period is chosen with one between these.
constexpr double kSteepestSeen = 0.2;
constexpr double kFlattestSeen = 0.85;

double tail_term(const Sum& sum, int axis, int back) {
  return std::max(std::abs(sum.probes[axis][back]), std::abs(sum.corner_probes[axis][back]));
}

double assumed_ratio(const TabulatedAxis& table) {
  const double last = table.masses[table.length - 1];
  const double ratio = last > 0 ? table.masses[table.length] / last : 0;
  return std::clamp(ratio, kSteepestRatio, kFlattestRatio);
}

}  // namespace

double probed_error(const Rule& rule, const Sum& sum, int axis) {
  const TabulatedAxis& table = rule.tables[axis];
  const double ratio = assumed_ratio(table);
  // Several terms, in case aliasing on the other axes has cancelled one.
  double term = 0;
  for (int back = kProbes - 1; back >= 0; --back)
    term = std::max(term * ratio, tail_term(sum, axis, back));
  if (!(term < kLargestTailTerm * sum.value)) return kInfinity;
  double error = 0;
  for (int n = 0; n < table.length; ++n) {
    term *= ratio;
    error += term * (table.kernel.values[n] + table.kernel.values[table.length + n]);
  }
  return kProbeSafety * (error + 2 * term / (1 - ratio));
}

int probed_period(const Rule& rule, const Sum& sum, int axis, double allowed) {
  const int period = rule.tables[axis].length;
  const double error = probed_error(rule, sum, axis);
  if (error <= allowed) return period;
  if (std::isinf(error)) return period + period / 2 + 1;
  const double seen =
      std::pow(tail_term(sum, axis, 0) / tail_term(sum, axis, kProbes - 1), 1.0 / (kProbes - 1));
  const double ratio = seen < kFlattestSeen ? std::max(seen, kSteepestSeen) : kFlattestSeen;
  return period + 1 +
         static_cast<int>(
             std::min<double>(period, std::log(allowed / error) / std::log(ratio) + 0.5));
}

}  // namespace ncg::torus
