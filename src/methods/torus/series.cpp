#include "methods/torus/series.hpp"

#include <algorithm>
#include <numeric>

#include "methods/torus/cells.hpp"
#include "methods/torus/search.hpp"
#include "methods/torus/transform.hpp"

namespace ncg::torus {
namespace {

using Kind = Condition::Kind;

// The series is planned for a point with this share of the batch's upper limits below its own, and
// for more digits than asked, since the other points lie off its saddle.
constexpr double kCoveredShare = 0.99;
constexpr double kLogMargin = 3;
constexpr double kSharedLogAmplification = 5;
// Smaller answers differ too much from one another to share a contour.
constexpr double kLeastSharedLog = -1e3;
// 64 MB of complex values.
constexpr double kMostValues = 4e6;
constexpr double kContractionCost = 0.02;  // a coefficient and point; most points need only some
constexpr double kTableCost = 2000;        // an axis and point
// Planning and the series cost at least as much as the tables of this many points.
constexpr double kPointsOfSetUp = 200;

Question planning_point(const Limits& batch) {
  Question point{std::vector<Condition>(batch.dimension())};
  for (int j = 0; j < point.dimension(); ++j) {
    const bool is_above = batch.kinds[j] == Kind::above;
    std::vector<double> limits = batch.by_axis[j];
    const double place = (is_above ? 0.5 : kCoveredShare) * static_cast<double>(limits.size());
    const auto chosen = limits.begin() + static_cast<std::ptrdiff_t>(place);
    std::nth_element(limits.begin(), chosen, limits.end());
    // Boxes and densities anywhere below x are served by the contour for all that lies below x.
    point.conditions[j] = is_above ? Condition::above(*chosen) : Condition::below(*chosen);
  }
  return point;
}

// Orders the points so that those of one group have like limits, and so need like parts of the
// series.
void cluster(const Limits& limits, std::span<std::size_t> order,
             int axis) {  // NOLINT(misc-no-recursion)
  if (order.size() <= Kernels::kPoints) return;
  const std::size_t half =
      (order.size() / 2 + Kernels::kPoints - 1) / Kernels::kPoints * Kernels::kPoints;
  std::nth_element(order.begin(), order.begin() + static_cast<std::ptrdiff_t>(half), order.end(),
                   [&](std::size_t a, std::size_t b) {
                     return limits.by_axis[axis][a] < limits.by_axis[axis][b];
                   });
  const int next = (axis + 1) % limits.dimension();
  cluster(limits, order.first(half), next);
  cluster(limits, order.subspan(half), next);
}

// Answers up to Kernels::kPoints of the questions, each with kernels of its own.
void answer_directly(const SharedSeries& series, std::span<const Question> questions,
                     std::span<const std::size_t> group, std::span<Estimate> answers) {
  Kernels kernels(series.coefficients().lengths);
  std::array<double, Kernels::kPoints> relative_errors{};
  for (int c = 0; c < std::ssize(group); ++c) {
    KernelErrors errors;
    Wide log_scale = series.log_transform();
    for (int j = 0; j < questions[0].dimension(); ++j) {
      const Condition& condition = questions[group[c]].conditions[j];
      const SharedKernel kernel = series.kernel(j, condition, condition);
      kernels.set(j, c, {kernel.values.data(), static_cast<std::size_t>(kernel.length)});
      log_scale += kernel.log_scale;
      errors.join(kernel.errors);
    }
    answers[group[c]] = {0, series.absolute_error(errors), static_cast<double>(log_scale)};
    relative_errors[c] = errors.relative;
  }
  const auto sums = contract(series.coefficients(), kernels);
  for (int c = 0; c < std::ssize(group); ++c) {
    answers[group[c]].value = sums[c];
    // A kernel that underflows has no digits, and a sum of zero.
    answers[group[c]].error +=
        std::isinf(relative_errors[c]) ? kInfinity : relative_errors[c] * std::abs(sums[c]);
  }
}

}  // namespace

std::vector<Estimate> answer_by_series(const Law& law, std::span<const Question> questions,
                                       const Accuracy& accuracy, Work& work) {
  const int p = law.dimension();
  const auto points = static_cast<double>(questions.size());
  if (std::min(points, kPointsOfSetUp) * p * kTableCost > work.remaining()) return {};
  const Limits limits(questions);
  const Question point = planning_point(limits);
  const auto planner = Planner::make(law, point);
  if (!planner || planner->log_guess() < kLeastSharedLog) return {};
  const bool is_cdf = questions[0].all_below() && !questions[0].complement;
  const double log_share =
      std::max(std::log(kEpsilon), accuracy.log_allowed(planner->log_guess()) -
                                       planner->log_guess() - kLogMargin * (is_cdf ? 1 : 2));
  const ErrorTarget target{planner->log_guess() + log_share, kSharedLogAmplification, true};
  const Contour contour = bounded_contour(*planner, target);
  double values = 1;
  for (int j = 0; j < p; ++j) values *= contour.axes[j].nodes;
  if (!std::isfinite(contour.cost) || !(values < kMostValues)) return {};
  Rule rule = make_rule(law, point, contour, target.log_error, true);
  if (!std::isfinite(rule.truncation)) return {};
  round_periods(rule);
  const std::vector<int> lengths = series_lengths(rule);
  const double count = std::accumulate(lengths.begin(), lengths.end(), 1.0, std::multiplies<>());
  const double point_cost = count * kContractionCost + p * kTableCost;
  const double cells_cost = interpolation_cost(lengths, limits);
  if (series_cost(rule, lengths) + std::min(cells_cost, points * point_cost) > work.remaining())
    return {};

  const SharedSeries series(contour, rule, make_series(rule, lengths, work),
                            std::exp(log_share - kLogMargin - contour.log_excess));
  std::vector<Estimate> answers(questions.size(), Estimate::unknown());
  if (cells_cost < points * point_cost) interpolate(series, limits, answers, work);
  std::vector<std::size_t> order;
  for (std::size_t i = 0; i < questions.size(); ++i) {
    if (std::isinf(answers[i].error)) order.push_back(i);
  }
  cluster(limits, order, 0);
  const std::size_t groups = (order.size() + Kernels::kPoints - 1) / Kernels::kPoints;
  work.parallel_for(groups, point_cost * Kernels::kPoints, [&](std::size_t index, int /*worker*/) {
    const std::size_t first = index * Kernels::kPoints;
    const std::size_t size = std::min<std::size_t>(Kernels::kPoints, order.size() - first);
    answer_directly(series, questions, {&order[first], size}, answers);
  });
  for (std::size_t i = 0; i < questions.size(); ++i) {
    answers[i] = with_misfit(answers[i], law, questions[i], *planner);
    if (questions[i].complement) answers[i] = Estimate{1, 0, 0} - answers[i];
  }
  return answers;
}

}  // namespace ncg::torus
