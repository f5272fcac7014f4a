#include "methods/torus/kernel_table.hpp"

#include <algorithm>
#include <cmath>

namespace ncg::torus {
namespace {

// A table with a lower peak has lost entries that count to underflow.
constexpr double kLeastTablePeak = 1e-145;

GammaTable unscaled_table(const Condition& condition, const Axis& axis, int count) {
  const GammaShapes shapes{axis.index.alpha, count, 0, axis.radius};
  const double low = axis.rate * condition.lower;
  const double high = axis.rate * condition.upper;
  if (condition.kind == Condition::Kind::below) return gamma_below_table(shapes, high);
  if (condition.kind == Condition::Kind::above) return gamma_above_table(shapes, low);
  if (condition.kind == Condition::Kind::between) {
    return gamma_between_table(shapes, low, high, axis.rate * condition.width);
  }
  GammaTable table = gamma_density_table(shapes, high);
  table.log_scale = std::log(axis.rate);
  return table;
}

}  // namespace

KernelTable kernel_table(const Condition& condition, const Axis& axis, int count) {
  KernelTable table = unscaled_table(condition, axis, count);
  const double peak = *std::max_element(table.values.begin(), table.values.end());
  if (!(peak > kLeastTablePeak) || std::isinf(peak)) {
    return {std::vector<double>(count), 0, kInfinity};
  }
  // A power of two, so that scaling rounds nothing.
  const int exponent = std::ilogb(peak) + 1;
  const double factor = std::ldexp(1.0, -exponent);
  for (double& value : table.values) value *= factor;
  const double shift = exponent * std::numbers::ln2;
  table.relative_error += kEpsilon * (std::abs(table.log_scale) + std::abs(shift));
  table.log_scale += shift;
  return table;
}

Wide log_limit_weight(const Condition& condition, const Axis& axis) {
  if (axis.radius == 1) return 0;
  const double limit = axis.rate * binding_limit(condition, axis.radius - 1);
  return limit * (1 - 1 / Wide{axis.radius});
}

double folding_error(const std::vector<double>& masses, const std::vector<double>& kernel,
                     int period, bool is_aliased) {
  double error = 0;
  int folded = 0;
  for (std::size_t m = period; m < masses.size(); ++m) {
    error += masses[m] * (is_aliased ? kernel[m] + kernel[folded] : kernel[m]);
    if (++folded == period) folded = 0;
  }
  return error;
}

}  // namespace ncg::torus
