#include "torus/cells.hpp"

#include <cblas.h>

#include <algorithm>
#include <numeric>

#include "torus/panel.hpp"

namespace ncg::torus {
namespace {

constexpr double kMultiplyAddCost = 0.06;
constexpr double kPanelCost = 1e5;
constexpr double kUsualPanels = 5;
constexpr double kPointCost = 100;  // an axis

std::ranges::minmax_result<double> range_of_limits(std::span<const Question> questions, int axis) {
  const auto limit = [axis](const Question& q) { return reach_of(q.conditions[axis]); };
  const auto [lowest, highest] = std::ranges::minmax_element(questions, {}, limit);
  return {limit(*lowest), limit(*highest)};
}

// The tensor's first axis, of this length, is summed against the panel. The panel's terms become
// the last axis, so that after p steps the axes are in order again.
std::vector<double> summed_with(const Panel& panel, const std::vector<double>& tensor, int length) {
  const int rest = static_cast<int>(tensor.size()) / length;
  std::vector<double> result(static_cast<std::size_t>(rest) * kPanelTerms);
  cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, rest, kPanelTerms, panel.coefficients.rows(),
              1, tensor.data(), rest, panel.coefficients.data(), kPanelTerms, 0, result.data(),
              kPanelTerms);
  return result;
}

class Cells {
 public:
  using Points = std::vector<std::size_t>;

  Cells(const SharedSeries& series, std::span<const Question> questions,
        std::span<Estimate> answers, Work& work)
      : series_(&series), questions_(questions), answers_(answers), p_(questions[0].dimension()) {
    work.parallel_for(p_, kUsualPanels * kPanelCost, [&](std::size_t index, int /*worker*/) {
      const int axis = static_cast<int>(index);
      const auto [lowest, highest] = range_of_limits(questions, axis);
      panels_[axis] = panels_of(series, axis, questions[0].conditions[axis].kind, lowest, highest);
    });
  }

  // Threads share out the panels of the first axis.
  void answer(Work& work) {
    Points all(questions_.size());
    std::iota(all.begin(), all.end(), 0);
    const std::vector<Points> parts = split(all, 0);
    const double cost = interpolation_cost(series_->coefficients().lengths, questions_);
    work.parallel_for(parts.size(), cost / static_cast<double>(parts.size()),
                      [&](std::size_t index, int /*worker*/) {
                        enter({}, 0, index, series_->coefficients().entries, parts[index]);
                      });
  }

 private:
  using Cell = PerAxis<const Panel*>;

  [[nodiscard]] int length(int axis) const { return series_->coefficients().lengths[axis]; }
  [[nodiscard]] double limit(std::size_t point, int axis) const {
    return reach_of(questions_[point].conditions[axis]);
  }

  [[nodiscard]] std::vector<Points> split(const Points& points, int axis) const {
    const std::vector<Panel>& panels = panels_[axis];
    std::vector<Points> parts(panels.size());
    for (const std::size_t point : points) {
      const auto holder = std::ranges::find_if(
          panels, [x = limit(point, axis)](const Panel& panel) { return panel.lowest <= x; });
      if (holder != panels.end()) parts[holder - panels.begin()].push_back(point);
    }
    return parts;
  }

  // NOLINTNEXTLINE(misc-no-recursion): as deep as p
  void enter(Cell cell, int axis, std::size_t index, const std::vector<double>& tensor,
             const Points& points) {
    if (points.empty()) return;
    cell[axis] = &panels_[axis][index];
    std::vector<double> summed = summed_with(*cell[axis], tensor, length(axis));
    if (axis + 1 == p_)
      return evaluate(cell, {std::vector(p_, kPanelTerms), std::move(summed)}, points);
    const std::vector<Points> parts = split(points, axis + 1);
    for (std::size_t k = 0; k < parts.size(); ++k) enter(cell, axis + 1, k, summed, parts[k]);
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
      for (int c = 0; c < count; ++c) {
        const Wide rise = load(cell, points[first + c], c, kernels);
        answers_[points[first + c]] = {0, error, static_cast<double>(log_scale + rise)};
      }
      const auto sums = contract(polynomial, kernels);
      for (int c = 0; c < count; ++c) answers_[points[first + c]].value = sums[c];
    }
  }

  // Stores a point's Chebyshev polynomials, and returns what the panels' slopes add to its scale.
  Wide load(const Cell& cell, std::size_t point, int column, Kernels& kernels) const {
    Wide rise = 0;
    for (int axis = 0; axis < p_; ++axis) {
      const double s = std::log(limit(point, axis) / cell[axis]->centre) / cell[axis]->half_width;
      std::array<double, kPanelTerms> terms{1, s};
      for (int k = 2; k < kPanelTerms; ++k) terms[k] = 2 * s * terms[k - 1] - terms[k - 2];
      kernels.set(axis, column, terms);
      rise += Wide{cell[axis]->slope} * s;
    }
    return rise;
  }

  const SharedSeries* series_;
  std::span<const Question> questions_;
  std::span<Estimate> answers_;
  int p_;
  PerAxis<std::vector<Panel>> panels_;
};

}  // namespace

double interpolation_cost(const std::vector<int>& lengths, std::span<const Question> questions) {
  if (questions[0].count(Condition::Kind::between) > 0) return kInfinity;
  const auto points = static_cast<double>(questions.size());
  double entries = std::accumulate(lengths.begin(), lengths.end(), 1.0, std::multiplies<>());
  double cells = 1;
  double cost = 0;
  for (int axis = 0; axis < std::ssize(lengths); ++axis) {
    const auto [lowest, highest] = range_of_limits(questions, axis);
    const double panels = likely_panels(lengths[axis], lowest, highest);
    cells = std::min(points, cells * panels);
    cost += panels * kPanelCost + points * kPointCost +
            cells * entries * kPanelTerms * kMultiplyAddCost;
    entries *= static_cast<double>(kPanelTerms) / lengths[axis];
  }
  return cost + (points + cells * Kernels::kPoints / 2) * entries * kMultiplyAddCost;
}

void interpolate(const SharedSeries& series, std::span<const Question> questions,
                 std::span<Estimate> answers, Work& work) {
  Cells(series, questions, answers, work).answer(work);
}

}  // namespace ncg::torus
