#include "methods/torus/cells.hpp"

#include <algorithm>
#include <numeric>

#include "methods/torus/panel.hpp"
#include "numerics/matrix_product.hpp"

namespace ncg::torus {
namespace {

constexpr double kMultiplyAddCost = 0.06;
constexpr double kPanelCost = 1e5;
constexpr double kUsualPanels = 5;
constexpr double kPointCost = 100;  // an axis

// The tensor's first axis, of this length, is summed against the panel. The panel's terms become
// the last axis, so that after p steps the axes are in order again.
void sum_with(const Panel& panel, const std::vector<double>& tensor, int length,
              std::vector<double>& result) {
  const int rest = static_cast<int>(tensor.size()) / length;
  result.resize(static_cast<std::size_t>(rest) * kPanelTerms);
  multiply({tensor.data(), rest, panel.coefficients.rows(), 1, rest}, view(panel.coefficients),
           {result.data(), rest, kPanelTerms, kPanelTerms});
}

class Cells {
 public:
  using Points = std::vector<std::size_t>;

  Cells(const SharedSeries& series, const Limits& limits, std::span<Estimate> answers, Work& work)
      : series_(&series), limits_(&limits), answers_(answers), p_(limits.dimension()) {
    work.parallel_for(p_, kUsualPanels * kPanelCost, [&](std::size_t index, int /*worker*/) {
      const int axis = static_cast<int>(index);
      const auto [lowest, highest] = limits.ranges[axis];
      panels_[axis] = panels_of(series, axis, limits.kinds[axis], lowest, highest);
    });
  }

  // Threads share out the panels of the first axis.
  void answer(Work& work) {
    Points all(limits_->points());
    std::iota(all.begin(), all.end(), 0);
    const std::vector<Points> parts = split(all, 0);
    if (parts.empty()) return;
    const double cost = interpolation_cost(series_->coefficients().lengths, *limits_);
    const double each = cost / static_cast<double>(parts.size());
    std::vector<PartialSums> partial_sums(work.workers(parts.size(), each));
    work.parallel_for(parts.size(), each, [&](std::size_t index, int worker) {
      enter(partial_sums[worker], 0, index, series_->coefficients().entries, parts[index]);
    });
  }

 private:
  using Cell = PerAxis<const Panel*>;
  // One thread's current cell: its panels, and the series summed against each in turn.
  struct PartialSums {
    Cell cell{};
    PerAxis<Tensor> sums;
  };

  [[nodiscard]] int length(int axis) const { return series_->coefficients().lengths[axis]; }
  [[nodiscard]] double limit(std::size_t point, int axis) const {
    return limits_->by_axis[axis][point];
  }

  [[nodiscard]] std::vector<Points> split(const Points& points, int axis) const {
    const std::vector<Panel>& panels = panels_[axis];
    std::vector<Points> parts(panels.size());
    for (const std::size_t point : points) {
      // The panels descend, and counting takes no branch that could be mispredicted.
      const auto holder = std::ranges::count_if(
          panels, [x = limit(point, axis)](const Panel& panel) { return x < panel.lowest; });
      if (holder < std::ssize(panels)) parts[holder].push_back(point);
    }
    return parts;
  }

  // NOLINTNEXTLINE(misc-no-recursion): as deep as p
  void enter(PartialSums& partial, int axis, std::size_t index, const std::vector<double>& tensor,
             const Points& points) {
    if (points.empty()) return;
    partial.cell[axis] = &panels_[axis][index];
    Tensor& summed = partial.sums[axis];
    sum_with(*partial.cell[axis], tensor, length(axis), summed.entries);
    if (axis + 1 == p_) {
      summed.lengths.assign(p_, kPanelTerms);
      return evaluate(partial.cell, summed, points);
    }
    const std::vector<Points> parts = split(points, axis + 1);
    for (std::size_t k = 0; k < parts.size(); ++k)
      enter(partial, axis + 1, k, summed.entries, parts[k]);
  }

  void evaluate(const Cell& cell, const Tensor& polynomial, const Points& points) {
    KernelErrors errors;
    Wide log_scale = series_->log_transform();
    for (int axis = 0; axis < p_; ++axis) {
      errors.join(cell[axis]->errors);
      log_scale += cell[axis]->log_scale;
    }
    const double largest =
        std::transform_reduce(polynomial.entries.begin(), polynomial.entries.end(), 0.0,
                              std::plus<>(), [](double entry) { return std::abs(entry); });
    const double error = series_->absolute_error(errors) + errors.relative * largest;
    Kernels kernels(polynomial.lengths);
    for (std::size_t first = 0; first < points.size(); first += Kernels::kPoints) {
      const int count =
          static_cast<int>(std::min<std::size_t>(Kernels::kPoints, points.size() - first));
      const auto group = std::span(points).subspan(first, count);
      const std::array<Wide, Kernels::kPoints> rises = load(cell, group, kernels);
      const auto sums = contract(polynomial, kernels);
      for (int c = 0; c < count; ++c) {
        answers_[group[c]] = {sums[c], error, static_cast<double>(log_scale + rises[c])};
      }
    }
  }

  // Stores the points' Chebyshev polynomials, and returns what the slopes add to their scales.
  std::array<Wide, Kernels::kPoints> load(const Cell& cell, std::span<const std::size_t> group,
                                          Kernels& kernels) const {
    std::array<Wide, Kernels::kPoints> rises{};
    for (int axis = 0; axis < p_; ++axis) {
      std::array<double, Kernels::kPoints> places{};
      for (std::size_t c = 0; c < group.size(); ++c) {
        places[c] = std::log(limit(group[c], axis) / cell[axis]->centre) / cell[axis]->half_width;
        rises[c] += Wide{cell[axis]->slope} * places[c];
      }
      kernels.set_polynomials(axis, places);
    }
    return rises;
  }

  const SharedSeries* series_;
  const Limits* limits_;
  std::span<Estimate> answers_;
  int p_;
  PerAxis<std::vector<Panel>> panels_;
};

}  // namespace

double interpolation_cost(const std::vector<int>& lengths, const Limits& limits) {
  if (std::ranges::count(limits.kinds, Condition::Kind::between) > 0) return kInfinity;
  const auto points = static_cast<double>(limits.points());
  double entries = std::accumulate(lengths.begin(), lengths.end(), 1.0, std::multiplies<>());
  double cells = 1;
  double cost = 0;
  for (int axis = 0; axis < std::ssize(lengths); ++axis) {
    const auto [lowest, highest] = limits.ranges[axis];
    const double panels = likely_panels(lengths[axis], lowest, highest);
    cells = std::min(points, cells * panels);
    cost += panels * kPanelCost + points * kPointCost +
            cells * entries * kPanelTerms * kMultiplyAddCost;
    entries *= static_cast<double>(kPanelTerms) / lengths[axis];
  }
  return cost + (points + cells * Kernels::kPoints / 2) * entries * kMultiplyAddCost;
}

void interpolate(const SharedSeries& series, const Limits& limits, std::span<Estimate> answers,
                 Work& work) {
  Cells(series, limits, answers, work).answer(work);
}

}  // namespace ncg::torus
