#include "methods/torus/shared_series.hpp"

#include <algorithm>
#include <numeric>

namespace ncg::torus {
namespace {

// A kernel is tabulated until it has fallen by this many nats.
constexpr double kKernelNats = 40;

double aliased(const TabulatedAxis& shared, const std::vector<double>& kernel) {
  double error = 0;
  for (std::size_t start = shared.length; start < shared.masses.size(); start += shared.length) {
    const auto count =
        static_cast<std::ptrdiff_t>(std::min(kernel.size(), shared.masses.size() - start));
    error +=
        std::transform_reduce(kernel.begin(), kernel.begin() + count, &shared.masses[start], 0.0);
  }
  return error;
}

}  // namespace

SharedKernel SharedSeries::kernel(int j, const Condition& condition,
                                  const Condition& farthest) const {
  const Axis& axis = contour_->axes[j];
  const TabulatedAxis& shared = rule_->tables[j];
  const double fallen = axis.radius < 1 ? kInfinity : kernel_end(farthest, axis, kKernelNats);
  const bool has_fallen = fallen + 2 < static_cast<double>(shared.masses.size());
  const int count =
      has_fallen ? static_cast<int>(fallen) + 2 : static_cast<int>(shared.masses.size());
  KernelTable table = kernel_table(condition, axis, count);
  const double prior = std::exp(log_kernel_peak(condition, axis) - table.log_scale);
  const double outside = has_fallen ? prior * std::exp(-kKernelNats) : prior;
  const double peak = std::max(1.0, outside);
  const double beyond = 2 * (shared.mass_beyond + (has_fallen ? outside / peak : 0));
  const double truncation = axis.rule == AxisRule::circle ? aliased(shared, table.values) : 0;
  SharedKernel kernel{std::move(table.values),
                      count,
                      log_limit_weight(condition, axis) + table.log_scale,
                      {truncation, 1, table.relative_error, beyond, peak}};
  cut(j, kernel);
  const auto first = kernel.values.begin();
  kernel.errors.norm = std::sqrt(std::transform_reduce(first, first + kernel.length, first, 0.0));
  return kernel;
}

// The fewest terms that the kernel needs, and no more than the series has.
void SharedSeries::cut(int j, SharedKernel& kernel) const {
  const std::vector<double>& values = kernel.values;
  const double allowed =
      cut_share_ * std::transform_reduce(values.begin(), values.end(), masses(j).begin(), 0.0);
  double left_out = 0;
  for (; kernel.length > 1; --kernel.length) {
    const double term = masses(j)[kernel.length - 1] * values[kernel.length - 1];
    if (kernel.length <= coefficients().lengths[j] && left_out + term > allowed) break;
    left_out += term;
  }
  kernel.errors.truncation += left_out;
}

}  // namespace ncg::torus
