#include "torus/cost.hpp"

#include <algorithm>

namespace ncg::torus {
namespace {

constexpr double kNodeCost = 12;  // a complex logarithm, an exponential and an elimination
constexpr double kCentralTermCost = 0.2;
constexpr double kNoncentralTermCost = 0.6;
constexpr double kAxisCost = 3000;  // its share of planning and set-up
constexpr double kTableEntryCost = 40;
constexpr double kTransformEntryCost = 0.8;  // times the square of a circle's nodes
constexpr double kArcNodeCost = 100;
// Tables and recurrences start from the mass at n = 0, which must leave room in a double.
constexpr double kLowestLogStart = -400;
// This bounds the memory of an axis at some 100 MB.
constexpr double kMostEntries = 2e6;
// The period of an arc is counted in integers whose products must be exact.
constexpr double kLongestPeriod = 1e11;
// The finished rule may ask this many nats more of an arc than the plan did.
constexpr double kArcReserve = 2;
// Below this many nodes the circle wins, and an arc is not worth sizing.
constexpr double kFewestForArc = 40;

struct Options {
  AxisRule rule = AxisRule::circle;
  double nodes = kInfinity;
  double set_up = 0;
  double terms = kInfinity;
};

Options options(const Condition& condition, const Axis& axis, double nats, bool circles_only) {
  Options found;
  if (axis.index.log_at_zero() > kLowestLogStart) {
    const Lengths lengths = predicted_lengths(condition, axis, nats);
    if (lengths.closed < kMostEntries) found.terms = lengths.closed;
    if (lengths.circle < kMostEntries) {
      found.nodes = lengths.circle;
      found.set_up = found.nodes * (kTableEntryCost + kTransformEntryCost * found.nodes);
    }
  }
  if (circles_only || found.nodes < kFewestForArc) return found;
  if (nats + kArcReserve > most_arc_nats(condition, axis)) return found;
  const ArcSize arc = arc_size(condition, axis, nats);
  if (arc.period < kLongestPeriod && arc.nodes() < kMostEntries &&
      kBallShare * arc.nodes() < found.nodes) {
    found = {AxisRule::arc, kBallShare * arc.nodes(), kArcNodeCost * arc.nodes(), found.terms};
  }
  return found;
}

}  // namespace

double node_cost(double terms, bool is_central) {
  return kNodeCost + terms * (is_central ? kCentralTermCost : kNoncentralTermCost);
}

void choose_rules(Contour& contour, const Condition* conditions, double nats,
                  bool last_closed_on_circles) {
  const int p = contour.p;
  nats = std::max(nats, 1.0) + std::log(p);
  PerAxis<Options> all;
  bool is_central = true;
  for (int j = 0; j < p; ++j) {
    all[j] = options(conditions[j], contour.axes[j], nats, last_closed_on_circles);
    is_central = is_central && contour.axes[j].index.h == 0;
  }
  // closed = p stands for none: Theorem 3.
  int best = p;
  for (int closed = last_closed_on_circles ? p - 1 : 0; closed < p + !last_closed_on_circles;
       ++closed) {
    const double terms = closed < p ? all[closed].terms : 0;
    double nodes = 0.5;  // conjugate symmetry
    double set_up = p * kAxisCost + terms * kTableEntryCost;
    for (int j = 0; j < p; ++j) {
      if (j == closed) continue;
      nodes *= all[j].nodes;
      set_up += all[j].set_up;
    }
    const double cost = set_up + nodes * node_cost(terms, is_central);
    if (!(cost < contour.cost)) continue;
    contour.cost = cost;
    best = closed;
  }
  for (int j = 0; j < p; ++j) {
    contour.axes[j].rule = j == best ? AxisRule::closed : all[j].rule;
    contour.axes[j].nodes = j == best ? all[j].terms : all[j].nodes;
  }
}

}  // namespace ncg::torus
