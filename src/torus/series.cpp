#include "torus/series.hpp"

#include <algorithm>
#include <numeric>

#include "torus/coefficients.hpp"
#include "torus/problem.hpp"

namespace ncg::torus {
namespace {

using Kind = Condition::Kind;

// The series is planned for a point with this share of the batch's upper limits below its own, and
// for more digits than asked, since the other points lie off its saddle.
constexpr double kCoveredShare = 0.99;
constexpr double kLogMargin = 3;
constexpr double kSharedLogAmplification = 5;
// Rarer answers differ too much from one another to share a contour.
constexpr double kLogRarestShared = -1e3;
// 64 MB of complex values.
constexpr double kMostValues = 4e6;
constexpr double kContractionCost = 0.02;  // a coefficient and point; most points need only some
constexpr double kTableCost = 2000;        // an axis and point
// A point's kernel is tabulated until it has fallen by this many nats.
constexpr double kKernelNats = 40;

// The limit that decides how far a kernel reaches.
double reach_of(const Condition& c) { return c.kind == Kind::above ? c.lower : c.upper; }

Question planning_point(std::span<const Question> questions) {
  Question point{questions[0].conditions};
  std::vector<double> limits(questions.size());
  for (int j = 0; j < point.dimension(); ++j) {
    const bool is_above = point.conditions[j].kind == Kind::above;
    for (std::size_t i = 0; i < limits.size(); ++i)
      limits[i] = reach_of(questions[i].conditions[j]);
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
void cluster(std::span<const Question> questions, std::span<std::size_t> order,
             int axis) {  // NOLINT(misc-no-recursion)
  if (order.size() <= Kernels::kPoints) return;
  const std::size_t half =
      (order.size() / 2 + Kernels::kPoints - 1) / Kernels::kPoints * Kernels::kPoints;
  std::nth_element(order.begin(), order.begin() + static_cast<std::ptrdiff_t>(half), order.end(),
                   [&](std::size_t a, std::size_t b) {
                     return reach_of(questions[a].conditions[axis]) <
                            reach_of(questions[b].conditions[axis]);
                   });
  const int next = (axis + 1) % questions[0].dimension();
  cluster(questions, order.first(half), next);
  cluster(questions, order.subspan(half), next);
}

class SharedSeries {
 public:
  SharedSeries(const Contour& contour, const Rule& rule, Series series, double cut_share)
      : contour_(&contour), rule_(&rule), series_(std::move(series)), cut_share_(cut_share) {}

  // Answers up to Kernels::kPoints of the questions.
  void answer(std::span<const Question> questions, std::span<const std::size_t> group,
              std::span<Estimate> answers) const {
    Kernels kernels(series_.coefficients.lengths);
    std::array<double, Kernels::kPoints> relative_errors{};
    for (int c = 0; c < std::ssize(group); ++c) {
      answers[group[c]] = load(questions[group[c]], c, kernels, relative_errors[c]);
    }
    const auto sums = contract(series_.coefficients, kernels);
    for (int c = 0; c < std::ssize(group); ++c) {
      answers[group[c]].value = sums[c];
      answers[group[c]].error += relative_errors[c] * std::abs(sums[c]);
    }
  }

 private:
  // Stores a point's kernels, and returns its estimate without the value.
  Estimate load(const Question& question, int column, Kernels& kernels,
                double& relative_error) const {
    Wide log_scale = rule_->log_transform;
    double truncation = 0;
    double size = series_.size;
    for (int j = 0; j < contour_->p; ++j) {
      const Axis& axis = contour_->axes[j];
      const Condition& condition = question.conditions[j];
      const TabulatedAxis& shared = rule_->tables[j];
      const double fallen = axis.radius < 1 ? kInfinity : kernel_end(condition, axis, kKernelNats);
      const bool has_fallen = fallen + 2 < static_cast<double>(shared.masses.size());
      const int count =
          has_fallen ? static_cast<int>(fallen) + 2 : static_cast<int>(shared.masses.size());
      const KernelTable table = kernel_table(condition, axis, count);
      log_scale += log_limit_weight(condition, axis) + table.log_scale;
      relative_error += table.relative_error;
      const double peak =
          std::exp(std::max(0.0, log_kernel_peak(condition, axis) - table.log_scale));
      truncation += 2 * (has_fallen ? shared.mass_beyond + peak * std::exp(-kKernelNats)
                                    : peak * shared.mass_beyond);
      if (axis.rule == AxisRule::circle) truncation += aliased(shared, table.values);
      const int length =
          cut(shared.masses, table.values, series_.coefficients.lengths[j], truncation);
      kernels.set(j, column, {table.values.data(), static_cast<std::size_t>(length)});
      const auto first = table.values.begin();
      size *= std::sqrt(std::transform_reduce(first, first + length, first, 0.0));
    }
    return {0, truncation * std::exp(contour_->log_excess) + rule_->rounding * size,
            static_cast<double>(log_scale)};
  }

  static double aliased(const TabulatedAxis& shared, const std::vector<double>& kernel) {
    double error = 0;
    for (std::size_t start = shared.length; start < shared.masses.size(); start += shared.length) {
      const auto count =
          static_cast<std::ptrdiff_t>(std::min(kernel.size(), shared.masses.size() - start));
      error +=
          std::transform_reduce(kernel.begin(), kernel.begin() + count, &shared.masses[start], 0.0);
    }
    return error;
  }

  // The fewest terms that this kernel needs, up to `most`. Adds what they leave out to `error`.
  int cut(const std::vector<double>& masses, const std::vector<double>& kernel, int most,
          double& error) const {
    const double allowed =
        cut_share_ * std::transform_reduce(kernel.begin(), kernel.end(), masses.begin(), 0.0);
    int length = static_cast<int>(kernel.size());
    double left_out = 0;
    for (; length > 1; --length) {
      const double term = masses[length - 1] * kernel[length - 1];
      if (length <= most && left_out + term > allowed) break;
      left_out += term;
    }
    error += left_out;
    return length;
  }

  const Contour* contour_;
  const Rule* rule_;
  Series series_;
  double cut_share_;
};

}  // namespace

std::vector<Estimate> answer_by_series(const Law& law, std::span<const Question> questions,
                                       const Accuracy& accuracy, Work& work) {
  const int p = law.dimension();
  const auto points = static_cast<double>(questions.size());
  if (points * p * kTableCost > work.remaining()) return {};
  const Question point = planning_point(questions);
  const auto planner = Planner::make(law, point);
  if (!planner || planner->log_guess() < kLogRarestShared) return {};
  const bool is_cdf = questions[0].all_below() && !questions[0].complement;
  const double log_share =
      std::max(std::log(kEpsilon), accuracy.log_allowed(planner->log_guess()) -
                                       planner->log_guess() - kLogMargin * (is_cdf ? 1 : 2));
  const Aim aim{planner->log_guess() + log_share, kSharedLogAmplification, true};
  const Contour contour = planner->contour(aim);
  double values = 1;
  for (int j = 0; j < p; ++j) values *= contour.axes[j].nodes;
  if (!std::isfinite(contour.cost) || !(values < kMostValues)) return {};
  const Rule rule = make_rule(law, point, contour, aim.log_error, true);
  if (!std::isfinite(rule.truncation)) return {};
  const std::vector<int> lengths = series_lengths(rule);
  const double count = std::accumulate(lengths.begin(), lengths.end(), 1.0, std::multiplies<>());
  const double point_cost = count * kContractionCost + p * kTableCost;
  if (series_cost(rule, lengths) + points * point_cost > work.remaining()) return {};

  const SharedSeries series(contour, rule, make_series(rule, lengths, work),
                            std::exp(log_share - kLogMargin - contour.log_excess));
  std::vector<std::size_t> order(questions.size());
  std::iota(order.begin(), order.end(), 0);
  cluster(questions, order, 0);
  std::vector<Estimate> answers(questions.size());
  const std::size_t groups = (order.size() + Kernels::kPoints - 1) / Kernels::kPoints;
  work.parallel_for(groups, point_cost * Kernels::kPoints, [&](std::size_t index, int /*worker*/) {
    const std::size_t first = index * Kernels::kPoints;
    const std::span group(&order[first],
                          std::min<std::size_t>(Kernels::kPoints, order.size() - first));
    series.answer(questions, group, answers);
    for (const std::size_t i : group) {
      answers[i] = with_misfit(answers[i], law, questions[i], *planner);
      if (questions[i].complement) answers[i] = Estimate{1, 0, 0} - answers[i];
    }
  });
  return answers;
}

}  // namespace ncg::torus
