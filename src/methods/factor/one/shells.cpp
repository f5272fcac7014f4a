#include "methods/factor/one/shells.hpp"

#include <algorithm>

#include "methods/factor/integral/cartesian.hpp"

namespace ncg::factor {
namespace {

constexpr double kRadialNodes = 64;
constexpr double kNodesPerStep = 48;
// A step that touches a sphere leaves a root singularity, which takes many halvings.
constexpr double kNodesPerTangent = 300;
constexpr double kSetUpCost = 6000;

double end_of(const Interval& interval) { return interval.start + interval.width; }

std::vector<double> extents_of(const Model& model, const Axis& length, double depth,
                               double longest) {
  return std::vector<double>(model.axes(), std::min(longest, end_of(length.range(depth))));
}

}  // namespace

Shell Shell::of(const Condition& condition) {
  const double start = std::sqrt(condition.lower);
  if (std::isinf(condition.upper)) return {start, kInfinity};
  return {start, condition.width / (start + std::sqrt(condition.upper))};
}

Shells::Shells(const Decomposition& part, const Model& model, const ErrorTarget& target,
               double longest)
    : model_(model),
      target_(target),
      log_ceilings_(model.log_ceilings()),
      depth_(depth_for(target, log_ceilings_)),
      length_(part.length()),
      product_(model, extents_of(model, length_, depth_, longest), angles_of(part) > 0),
      sphere_(part, model, product_, product_.cost_of_bundle() / kBundle) {}

double Shells::cost(const Decomposition& part, const Model& model, const ErrorTarget& target,
                    const Shell& shell) {
  const Axis length = part.length();
  const double depth = depth_for(target, model.log_ceilings());
  const bool nested = angles_of(part) > 0;
  double nodes = nested ? 1 : kBundle;
  if (shell.width > 0) {
    const double width = std::min(shell.width, length.range(depth).width);
    const auto steps = static_cast<double>(model.steps(0, width).size());
    nodes = kRadialNodes * (1 + width / 6) + steps * (nested ? kNodesPerTangent : kNodesPerStep);
  }
  nodes *= nodes_on_sphere(part, model);
  const auto extents = extents_of(model, length, depth, shell.start + shell.width);
  return kSetUpCost + Product::cost(model, extents, nested, nodes) +
         nodes / kBundle * part.layout.axes.back().cost_of_bundle();
}

// The length's own centre, and the radii at which a step enters and leaves the spheres.
std::vector<double> Shells::breaks(double width) const {
  std::vector<double> places = {length_.centre()};
  for (const Step& step : model_.steps(0, width)) {
    double mean = 0;
    for (int a = 0; a < model_.axes(); ++a) mean = std::hypot(mean, model_.mean(step.group, a));
    for (const double reach : {step.root + mean, std::abs(step.root - mean)}) {
      places.push_back(reach / model_.slope(step.group, 0));
    }
  }
  return places;
}

std::vector<Estimate> Shells::integrate(const Shell& shell, WorkerBudget& worker) {
  const Interval range = length_.range(depth_);
  Interval interval{shell.start, shell.width, range.power};
  const bool cut = shell.start < range.start || shell.start + shell.width > end_of(range);
  if (cut) {
    interval.start = std::max(shell.start, range.start);
    interval.width =
        std::min(shell.width - (interval.start - shell.start), end_of(range) - interval.start);
  }
  const ErrorTarget inner = target_.inner(std::log(interval.width));
  std::vector<Estimate> totals =
      integrate_panels(interval, breaks(interval.width), target_,
                       [&](const NodeValues& radii, std::span<Samples> result) {
                         sphere_.sample(radii, {}, kBundle, inner, worker, result);
                       });
  if (cut) add_truncation(depth_, log_ceilings_, totals);
  return totals;
}

std::vector<Samples> Shells::densities(const NodeValues& radii, int count,
                                       const ErrorTarget& target, WorkerBudget& worker) {
  std::vector<Samples> result(target.outputs());
  sphere_.sample(radii, {}, count, target, worker, result);
  return result;
}

}  // namespace ncg::factor
