#include "methods/polytope/core/facet_flow.hpp"

#include <algorithm>
#include <cmath>

namespace ncg::polytope {
namespace {

// One Gauss rule integrates the density to rounding while its logarithm falls by the first number.
// After the second, the rest of a step is negligible.
constexpr double kFallOfOneRule = 8;
constexpr double kFallOfOneStep = 56;

// The barycentric weights of Gauss-Legendre nodes (Wang and Xiang).
NodeValues barycentric_weights() {
  const Collocation& rule = collocation();
  NodeValues weights{};
  for (int i = 0; i < kStepNodes; ++i) {
    const double node = rule.nodes.at[i];
    weights.at[i] = (i % 2 == 0 ? 1 : -1) * std::sqrt(node * (1 - node) * rule.weights.at[i]);
  }
  return weights;
}

double rate_at(const FacetFlow::Step& step, double t) {
  static const NodeValues weights = barycentric_weights();
  const NodeValues& nodes = collocation().nodes;
  const double x = (t - step.start) / (step.end - step.start);
  double top = 0;
  double bottom = 0;
  for (int i = 0; i < kStepNodes; ++i) {
    if (x == nodes.at[i]) return step.rates.at[i];
    const double weight = weights.at[i] / (x - nodes.at[i]);
    top += weight * step.rates.at[i];
    bottom += weight;
  }
  return top / bottom;
}

// From `from` to `to` within one step. Nodes are placed by their offset, which may be tiny.
Estimate integral_in_step(const FacetFlow::Step& step, double base, double from, double to) {
  const Collocation& rule = collocation();
  double sum = 0;
  double start = 0;
  for (int panel = 1; panel * kFallOfOneRule <= kFallOfOneStep && start < to - from; ++panel) {
    const double growth = 2 * panel * kFallOfOneRule / base;
    const double end = std::min(to - from, growth / (from + std::sqrt(square(from) + growth)));
    for (int i = 0; i < kStepNodes; ++i) {
      const double offset = start + (end - start) * rule.nodes.at[i];
      sum += (end - start) * rule.weights.at[i] * rate_at(step, from + offset) *
             std::exp(-base * offset * (from + offset / 2));
    }
    start = end;
  }
  return {sum / std::sqrt(2 * kPi), 0, -base * square(from) / 2};
}

}  // namespace

std::vector<Estimate> FacetFlow::between(std::span<const double> scales) const {
  std::vector<Estimate> pieces(scales.size() + 1);
  std::size_t next = 0;
  for (const Step& step : steps) {
    for (double from = step.start; from < step.end;) {
      while (next < scales.size() && scales[next] <= from) ++next;
      const double to = next < scales.size() ? std::min(scales[next], step.end) : step.end;
      pieces[next] = pieces[next] + integral_in_step(step, base, from, to);
      from = to;
    }
  }
  return pieces;
}

}  // namespace ncg::polytope
