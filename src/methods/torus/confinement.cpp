#include "methods/torus/confinement.hpp"

#include <algorithm>
#include <vector>

#include "methods/torus/cost.hpp"
#include "methods/torus/kernel_table.hpp"

namespace ncg::torus {
namespace {

// Two bounds differ by a few nats, and each is made of terms as large as t x, in doubles and from a
// matrix with a condition of up to 1e7. This share of those terms covers their rounding.
constexpr double kRoundingOfBounds = 1e-8;

double size_of_terms(const Contour& contour, const Condition* conditions) {
  double size = 0;
  for (int j = 0; j < contour.p; ++j) {
    const Axis& axis = contour.axes[j];
    size += std::abs(static_cast<double>(log_limit_weight(conditions[j], axis))) + axis.index.alpha;
  }
  return size;
}

}  // namespace

void confine_arcs(Contour& contour, const Condition* conditions, const PerAxis<double>& own,
                  std::span<const PerAxis<double>> further, const LayOut& lay_out) {
  std::vector<int> arcs;
  PerAxis<bool> is_exact{};
  for (int j = 0; j < contour.p; ++j) {
    is_exact[j] = true;
    if (contour.axes[j].rule == AxisRule::arc) arcs.push_back(j);
  }
  // The first has the help of all the others.
  std::ranges::stable_sort(arcs, std::greater(),
                           [&](int j) { return contour.axes[j].index.mean(); });
  Contour trial;
  for (const int j : arcs) {
    is_exact[j] = false;
    Axis& axis = contour.axes[j];
    PerAxis<double> best = own;
    double reach = axis.index.tail(std::max(1.0, contour.nats)).start;
    const auto improves = [&](int i, double tilt) {
      PerAxis<double> tilts = best;
      tilts[i] = tilt;
      if (!lay_out(tilts, trial)) return false;
      const IndexLaw& index = trial.axes[j].index;
      const double start = index.tail(std::max(1.0, trial.nats)).start;
      if (!(start < reach)) return false;
      reach = start;
      best = tilts;
      axis.confined = index;
      axis.confined_nats =
          trial.nats - contour.nats + kRoundingOfBounds * size_of_terms(trial, conditions);
      return true;
    };
    for (int i = 0; i < contour.p; ++i) {
      for (std::size_t k = 0; is_exact[i] && k < further.size() && improves(i, further[k][i]);) ++k;
    }
    const double nodes = arc_nodes(contour, conditions[j], axis);
    contour.cost *= nodes / axis.nodes;
    axis.nodes = nodes;
  }
}

}  // namespace ncg::torus
