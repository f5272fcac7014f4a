#include "methods/torus/cost.hpp"

#include <algorithm>

namespace ncg::torus {
namespace {

constexpr double kNodeCost = 20;  // a complex logarithm, an exponential and an elimination
constexpr double kCentralTermCost = 0.25;
constexpr double kNoncentralTermCost = 0.6;
constexpr double kGroupTermCost = 1.2;
constexpr double kAxisCost = 4000;  // its share of planning and set-up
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

// A probed circle starts from this share of the nodes that the bound asks for, and a few more.
// With few axes a second run costs more than spare nodes do, so the share is higher.
constexpr double kProbedShare = 0.58;
constexpr double kFewAxesShare = 0.29;
constexpr double kProbedExtra = 5;
// On a longer axis the index law could have a second mode beyond the probes.
constexpr double kLongestProbed = 260;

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
    if (lengths.closed >= 1 && lengths.closed < kMostEntries) found.terms = lengths.closed;
    if (lengths.circle >= 1 && lengths.circle < kMostEntries) {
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

double nats_of_axis(const Contour& contour) {
  return std::max(contour.nats, 1.0) + std::log(contour.p);
}

}  // namespace

double node_cost(double terms, bool is_central) {
  return kNodeCost + terms * (is_central ? kCentralTermCost : kNoncentralTermCost);
}

double group_node_cost(const Contour& contour, double terms) {
  return terms > 0 ? contour.closed_group_node_cost + kGroupTermCost * terms
                   : contour.group_node_cost;
}

void choose_rules(Contour& contour, const Condition* conditions, bool last_closed_on_circles,
                  std::optional<int> only_closed) {
  const int p = contour.p;
  const double nats = nats_of_axis(contour);
  if (last_closed_on_circles) only_closed = p - 1;

  PerAxis<Options> all;
  bool is_central = true;
  for (int j = 0; j < p; ++j) {
    all[j] = options(conditions[j], contour.axes[j], nats, last_closed_on_circles);
    is_central = is_central && contour.axes[j].index.h == 0;
  }
  // closed = p stands for none: Theorem 3.
  int best = p;
  for (int closed = only_closed.value_or(0); closed <= only_closed.value_or(p); ++closed) {
    if (closed < p && contour.axes[closed].rows > 1) continue;  // Lemma 2 takes one row
    const double terms = closed < p ? all[closed].terms : 0;
    double nodes = 0.5;  // conjugate symmetry
    double set_up = p * kAxisCost + terms * kTableEntryCost;
    for (int j = 0; j < p; ++j) {
      if (j == closed) continue;
      nodes *= all[j].nodes;
      set_up += all[j].set_up;
    }
    const double cost =
        set_up + nodes * (contour.group_node_cost > 0 ? group_node_cost(contour, terms)
                                                      : node_cost(terms, is_central));
    if (!(cost < contour.cost)) continue;
    contour.cost = cost;
    best = closed;
  }
  for (int j = 0; j < p; ++j) {
    contour.axes[j].rule = j == best ? AxisRule::closed : all[j].rule;
    contour.axes[j].nodes = j == best ? all[j].terms : all[j].nodes;
  }
}

double arc_nodes(const Contour& contour, const Condition& condition, const Axis& axis) {
  return kBallShare * arc_size(condition, axis, nats_of_axis(contour)).nodes();
}

void choose_probed_rules(Contour& contour, const Condition* conditions, int closed) {
  contour.is_probed = true;
  double nodes = 0.5;
  bool is_central = true;
  for (int j = 0; j < contour.p; ++j) {
    Axis& axis = contour.axes[j];
    const Options found = options(conditions[j], axis, nats_of_axis(contour), true);
    is_central = is_central && axis.index.h == 0;
    if (j == closed) {
      axis.rule = AxisRule::closed;
      axis.nodes = found.terms;
    } else {
      const double body = axis.index.mean() + 4 * axis.index.deviation();
      axis.nodes =
          std::ceil(std::max((kProbedShare + kFewAxesShare / (contour.p - 2)) * found.nodes, body) +
                    kProbedExtra);
      nodes *= found.nodes < kLongestProbed ? axis.nodes : kInfinity;
    }
  }
  contour.cost = contour.p * kAxisCost + nodes * node_cost(contour.axes[closed].nodes, is_central);
}

}  // namespace ncg::torus
