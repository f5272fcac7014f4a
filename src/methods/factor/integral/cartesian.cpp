#include "methods/factor/integral/cartesian.hpp"

#include <algorithm>
#include <optional>

#include "methods/factor/integral/product.hpp"

namespace ncg::factor {
namespace {

// Up to these sizes a lattice is cheaper than adaptive panels, which take about kPanelNodes and
// more for each sharp step. In a nest a lattice also skips the corners.
constexpr double kLargestLattice = 224;
constexpr double kLargestNestedLattice = 384;
constexpr double kPanelNodes = 224;
constexpr double kNodesPerStep = 48;
constexpr double kLeastDepth = 2;
constexpr double kGreatestDepth = 1e120;  // keeps non-centralities finite
constexpr double kAxisSetUpCost = 8000;
// One panel resolves about this many widths of a feature. Many steps together are steeper than the
// steepest of them, but in practice at most this much.
constexpr double kWidthsPerPanel = 7;
constexpr double kCrowdSteepening = 2;
constexpr double kMostFirstPanels = 6;

// The precision that a lattice is sure to resolve grows like p, but the steepness of a product of p
// steps only like log p. Where that is much less, a lattice for it is tried, with the step halved
// so that alternate nodes check it.
double trial_precision(const Model& model, double steepest) {
  // In the upper tail the steps' far sides count, which are steeper.
  const double crowding =
      (model.complement() ? 1.2 : 1) * std::log(static_cast<double>(model.group_of().size()));
  return 4 * (1 + crowding * square(steepest));
}

// What one pass does along each axis.
struct AxisRules {
  AxisRules(const Model& model, const ErrorTarget& target, std::span<const double> log_ceilings)
      : depth(depth_for(target, log_ceilings) + std::log(4.0) * model.axes()) {
    for (int a = 0; a < model.axes(); ++a) {
      const Axis& axis = model.layout().axes[a];
      const Interval range = axis.range(depth + 1);
      extents.push_back(std::max(-range.start, range.start + range.width) + 1);
      double precision = 1;
      steepest.push_back(0);
      for (int g = 0; g < model.group_count(); ++g) {
        precision += model.groups()[g].count * square(model.slope(g, a));
        steepest[a] = std::max(steepest[a], std::abs(model.slope(g, a)));
      }
      const double trial = trial_precision(model, steepest[a]);
      is_unproven.push_back(1.5 * trial < precision);
      if (is_unproven[a]) precision = trial;
      const double size = Lattice::size(axis, precision, target.relative / model.axes(), depth);
      const bool fits = size <= (model.axes() > 1 ? kLargestNestedLattice : kLargestLattice);
      precisions.push_back(fits ? precision : kInfinity);
      steps.push_back(fits ? std::vector<Step>{} : model.steps(a, range.width));
      sizes.push_back(fits ? size
                           : kPanelNodes + kNodesPerStep * static_cast<double>(steps[a].size()));
    }
    sizes.back() += kBundle / 2.0;
  }

  // The nodes of the integral over the axes from `first` inwards. They fill about a ball.
  [[nodiscard]] double nodes(int first) const {
    double count = 1;
    for (std::size_t a = first; a < sizes.size(); ++a) {
      count *= sizes[a] / std::sqrt(1.0 + 0.7 * static_cast<double>(a - first));
    }
    return count;
  }

  double depth;
  std::vector<double> extents;
  std::vector<double> steepest;
  std::vector<bool> is_unproven;
  std::vector<double> precisions;  // infinite where panels serve
  std::vector<std::vector<Step>> steps;
  std::vector<double> sizes;
};

class Pass {
 public:
  Pass(const Model& model, const ErrorTarget& target, std::span<const double> log_ceilings)
      : model_(model),
        log_ceilings_(log_ceilings),
        rules_(model, target, log_ceilings),
        product_(model, rules_.extents, model.axes() > 1),
        lattice_error_(target.relative / model.axes()),
        lattices_(model.axes()) {
    for (int a = 0; a < model.axes(); ++a) {
      if (std::isinf(rules_.precisions[a])) continue;
      lattices_[a].emplace(model.layout().axes[a], rules_.precisions[a], lattice_error_,
                           rules_.depth);
    }
  }

  // Over the axes from `level` inwards, with the outer ones fixed by `points`.
  std::vector<Estimate> integrate(int level, NodeCoordinates<double>& points,
                                  const ErrorTarget& target, WorkerBudget& worker) {
    const double depth = std::min(depth_for(target, log_ceilings_), rules_.depth);
    const std::optional<Lattice>& lattice = lattices_[level];
    std::vector<Estimate> totals;
    if (lattice) totals = by_lattice(*lattice, level, points, target, depth, worker);
    if (totals.empty()) totals = by_panels(level, points, target, depth, worker);
    add_truncation(depth, log_ceilings_, totals);
    return totals;
  }

 private:
  // Empty if the lattice is coarser than its error bound needs, and its alternate nodes disagree.
  std::vector<Estimate> by_lattice(const Lattice& lattice, int level,
                                   NodeCoordinates<double>& points, const ErrorTarget& target,
                                   double depth, WorkerBudget& worker) {
    std::vector<Estimate> totals(target.outputs());
    const bool is_unproven = rules_.is_unproven[level];
    std::vector<Estimate> gaps(is_unproven ? target.outputs() : 0);
    std::vector<Samples> samples(target.outputs());
    const double log_nodes = std::log(rules_.sizes[level]);
    const auto visit = [&](const NodeValues& nodes, const NodeLogs& weights, int count) {
      points[level] = nodes;
      sample(level, points, weights, count, target.inner(log_nodes), worker, samples);
      NodeValues used{};
      std::fill_n(used.begin(), count, 1);
      for (int k = 0; k < target.outputs(); ++k) {
        totals[k] = totals[k] + weighted_sum(samples[k], used);
      }
      for (int i = 1; i < count; i += 2) used[i] = -1;
      for (std::size_t k = 0; k < gaps.size(); ++k)
        gaps[k] = gaps[k] + weighted_sum(samples[k], used);
    };
    lattice.for_each_bundle(depth, std::cref(visit));
    for (int k = 0; k < target.outputs(); ++k) {
      const Estimate aliasing =
          is_unproven
              ? Estimate{0, std::abs(gaps[k].value), gaps[k].log_scale}
              : Estimate{0, lattice_error_ * std::abs(totals[k].value), totals[k].log_scale};
      const double allowed = std::max({std::log(target.relative) + totals[k].log(),
                                       target.log_floor(k), totals[k].log_error()});
      if (is_unproven && aliasing.log_error() > allowed) return {};
      totals[k] = totals[k] + aliasing;
    }
    return totals;
  }

  std::vector<Estimate> by_panels(int level, NodeCoordinates<double>& points,
                                  const ErrorTarget& target, double depth, WorkerBudget& worker) {
    const Axis& axis = model_.layout().axes[level];
    const Interval range = axis.range(depth);
    std::vector<double> breaks;
    // Unless steps have breaks of their own, a first division saves the coarse panels' work.
    const double widths = range.width * std::hypot(1, kCrowdSteepening * rules_.steepest[level]);
    const int panels =
        rules_.steps[level].empty()
            ? static_cast<int>(std::min(std::ceil(widths / kWidthsPerPanel), kMostFirstPanels))
            : 1;
    for (int n = 1; n < panels; ++n) breaks.push_back(range.start + range.width * n / panels);
    if (panels == 1 || range.width > panels * kWidthsPerPanel) breaks.push_back(axis.centre());
    for (const Step& step : rules_.steps[level]) add_breaks(step, level, points, breaks);
    const ErrorTarget inner = target.inner(std::log(range.width));
    return integrate_panels(
        range, std::move(breaks), target, [&](const NodeValues& nodes, std::span<Samples> result) {
          points[level] = nodes;
          sample(level, points, axis.log_density(nodes), kBundle, inner, worker, result);
        });
  }

  // Where a step crosses this axis, or touches the plane of the inner ones.
  void add_breaks(const Step& step, int level, const NodeCoordinates<double>& points,
                  std::vector<double>& breaks) const {
    const int own = model_.column_of(level);
    std::array<double, kMostAxes> entries{};
    for (int c = 0; c <= own; ++c) entries[c] = model_.mean(step.group, c);
    for (int a = 0; a < level; ++a) {
      entries[model_.column_of(a)] += model_.slope(step.group, a) * points[a][0];
    }
    double room = square(step.root);
    for (int c = 0; c < own; ++c) room -= square(entries[c]);
    if (room < 0) return;
    for (const double side : {-1, 1}) {
      breaks.push_back((side * std::sqrt(room) - entries[own]) / model_.slope(step.group, level));
    }
  }

  // The weights times the integrands, or times their integrals over the axes further in.
  void sample(int level, const NodeCoordinates<double>& points, const NodeLogs& weights, int count,
              const ErrorTarget& inner, WorkerBudget& worker, std::span<Samples> result) {
    if (level + 1 == model_.axes()) {
      product_.evaluate(points, count, worker, result);
    } else {
      const double cost = rules_.nodes(level + 1) / kBundle * product_.cost_of_bundle();
      worker.for_each(count, cost, [&](int i, WorkerBudget& own) {
        NodeCoordinates<double> fixed = points;
        fixed[level].fill(points[level][i]);
        const ErrorTarget target{inner.relative, inner.log_floors, inner.lift - weights.log[i]};
        const std::vector<Estimate> totals = integrate(level + 1, fixed, target, own);
        for (std::size_t k = 0; k < result.size(); ++k) result[k].set(i, totals[k]);
      });
      for (Samples& samples : result) {
        for (int i = count; i < kBundle; ++i) samples.set(i, {});
      }
    }
    for (Samples& samples : result) samples.multiply(weights);
  }

  const Model& model_;
  std::span<const double> log_ceilings_;
  AxisRules rules_;
  Product product_;
  double lattice_error_;
  std::vector<std::optional<Lattice>> lattices_;
};

class Cartesian final : public Integral {
 public:
  explicit Cartesian(Model model) : model_(std::move(model)), ceilings_(model_.log_ceilings()) {}

  [[nodiscard]] int dimensions() const override { return model_.axes(); }

  [[nodiscard]] double cost(const ErrorTarget& target) const override {
    const AxisRules rules(model_, target, ceilings_);
    return kAxisSetUpCost * model_.axes() +
           Product::cost(model_, rules.extents, model_.axes() > 1, rules.nodes(0));
  }

  [[nodiscard]] std::vector<Estimate> evaluate(const ErrorTarget& target,
                                               WorkerBudget& worker) const override {
    worker.charge(kAxisSetUpCost * model_.axes() + Product::set_up_cost(model_));
    NodeCoordinates<double> points{};
    return Pass(model_, target, ceilings_).integrate(0, points, target, worker);
  }

 private:
  Model model_;
  std::vector<double> ceilings_;
};

}  // namespace

double depth_for(const ErrorTarget& target, std::span<const double> log_ceilings) {
  double depth = kLeastDepth;
  for (int k = 0; k < target.outputs(); ++k) {
    depth = std::max(depth, log_ceilings[k] - target.log_floor(k) + std::numbers::ln2);
  }
  return std::min(depth, kGreatestDepth);
}

void add_truncation(double depth, std::span<const double> log_ceilings,
                    std::vector<Estimate>& totals) {
  for (std::size_t k = 0; k < totals.size(); ++k) {
    totals[k] = totals[k] + Estimate{0, 2, log_ceilings[k] - depth};
  }
}

std::unique_ptr<Integral> cartesian_integral(Model model) {
  return std::make_unique<Cartesian>(std::move(model));
}

}  // namespace ncg::factor
