#include "torus/series.hpp"

#include <algorithm>
#include <numeric>

#include "torus/contraction.hpp"
#include "torus/node.hpp"
#include "torus/problem.hpp"

namespace ncg::torus {
namespace {

using Kind = Condition::Kind;

// The series is planned for a point with this share of the batch's upper limits below its own, and
// for more digits than asked, since the other points lie off its saddle.
constexpr double kCoveredShare = 0.98;
constexpr double kLogMargin = 3;
constexpr double kLogAmplification = 3;
// Rarer answers differ too much from one another to share a contour.
constexpr double kLogRarestShared = -1e3;
// 32 MB of complex coefficients.
constexpr double kMostCoefficients = 2e6;
constexpr double kTransformCost = 1;       // a coefficient, axis and node
constexpr double kContractionCost = 0.04;  // a coefficient and point
constexpr double kTableCost = 700;         // an axis and point

Question planning_point(std::span<const Question> questions) {
  Question point{questions[0].conditions};
  std::vector<std::size_t> ranks(questions.size());
  for (int j = 0; j < point.dimension(); ++j) {
    const auto limit = [&](std::size_t i) {
      return binding_limit(questions[i].conditions[j],
                           point.conditions[j].kind == Kind::above ? -1 : 1);
    };
    const double share = point.conditions[j].kind == Kind::above ? 0.5 : kCoveredShare;
    std::iota(ranks.begin(), ranks.end(), 0);
    const auto chosen =
        ranks.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(ranks.size()));
    std::nth_element(ranks.begin(), chosen, ranks.end(),
                     [&](std::size_t a, std::size_t b) { return limit(a) < limit(b); });
    const double x = limit(*chosen);
    // Boxes and densities anywhere below x are served by the contour for all that lies below x.
    point.conditions[j] = share == kCoveredShare ? Condition::below(x) : Condition::above(x);
  }
  return point;
}

// From values at the nodes of one axis to coefficients, in place. `stride` entries lie between
// neighbours on that axis.
void to_coefficients(std::vector<Complex>& values, int period, std::size_t stride) {
  const std::vector<Complex> roots = roots_of_unity(period);
  std::vector<Complex> slab(period * stride);
  for (std::size_t start = 0; start < values.size(); start += slab.size()) {
    std::fill(slab.begin(), slab.end(), 0);
    for (int n = 0; n < period; ++n) {
      for (int k = 0; k < period; ++k) {
        const Complex root = roots[std::int64_t{n} * (2 * k + 1) % (2 * period)] / (1.0 * period);
        const Complex* from = &values[start + k * stride];
        Complex* to = &slab[n * stride];
        for (std::size_t i = 0; i < stride; ++i) to[i] += root * from[i];
      }
    }
    std::copy(slab.begin(), slab.end(), &values[start]);
  }
}

struct Series {
  Tensor coefficients;
  double size = 0;  // their root sum of squares, which scales their rounding
};

Series series_of(const Rule& rule, std::size_t count, Work& work) {
  const int p = rule.integrand.p;
  const std::size_t terms = rule.closed().length;
  std::vector<Complex> values(count);
  for (std::size_t node = 0; node < count / terms; ++node) {
    PerAxis<Complex> steps;
    std::size_t rest = node;
    for (int axis = p - 2; axis >= 0; --axis) {
      const int period = rule.tables[axis].length;
      steps[axis] = step_at(kPi * static_cast<double>(2 * (rest % period) + 1) / period);
      rest /= period;
    }
    closed_coefficients(rule.integrand, steps, {&values[node * terms], terms});
  }
  std::size_t stride = terms;
  for (int axis = p - 2; axis >= 0; --axis) {
    to_coefficients(values, rule.tables[axis].length, stride);
    stride *= rule.tables[axis].length;
    work.charge(kTransformCost * static_cast<double>(count) * rule.tables[axis].length);
  }
  Series series;
  for (int axis = 0; axis < p; ++axis)
    series.coefficients.lengths.push_back(rule.tables[axis].length);
  series.coefficients.entries.reserve(count);
  for (const Complex value : values) {
    series.coefficients.entries.push_back(value.real());
    series.size += std::norm(value);
  }
  series.size = std::sqrt(series.size);
  return series;
}

// Stores a point's kernels, and returns its estimate with their relative error in place of the
// value.
Estimate load_point(const Question& question, const Contour& contour, const Rule& rule,
                    const Series& series, int column, Kernels& kernels) {
  Wide log_scale = rule.log_transform;
  double truncation = 0;
  double rounding = 0;
  double size = series.size;
  for (int k = 0; k < contour.p; ++k) {
    const Axis& axis = contour.axes[rule.order[k]];
    const Condition& condition = question.conditions[rule.order[k]];
    const TabulatedAxis& shared = rule.tables[k];
    const KernelTable table = kernel_table(condition, axis, static_cast<int>(shared.masses.size()));
    log_scale += log_limit_weight(condition, axis) + table.log_scale;
    rounding += table.relative_error;
    // Beyond the table the kernel is at most its a priori peak, and below the table's once it
    // falls.
    const bool has_peaked =
        axis.rate * condition.upper < axis.index.alpha + static_cast<double>(table.values.size());
    const double beyond =
        has_peaked ? 1
                   : std::exp(std::max(0.0, log_kernel_peak(condition, axis) - table.log_scale));
    truncation +=
        2 * beyond * shared.mass_beyond +
        folding_error(shared.masses, table.values, shared.length, axis.rule == AxisRule::circle);
    double squares = 0;
    for (int n = 0; n < shared.length; ++n) {
      kernels.at(k, n, column) = table.values[n];
      squares += square(table.values[n]);
    }
    size *= std::sqrt(squares);
  }
  return {rounding, truncation * std::exp(contour.log_excess) + rule.rounding * size,
          static_cast<double>(log_scale)};
}

}  // namespace

std::vector<Estimate> answer_by_series(const Law& law, std::span<const Question> questions,
                                       const Accuracy& accuracy, Work& work) {
  const int p = law.dimension();
  const auto points = static_cast<double>(questions.size());
  if (points * p * kTableCost > work.remaining()) return {};
  const Question point = planning_point(questions);
  const auto planner = Planner::make(law, point);
  if (!planner || planner->log_guess() < kLogRarestShared) return {};
  const double log_error = accuracy.log_allowed(planner->log_guess()) - kLogMargin -
                           (questions[0].all_below() && !questions[0].complement ? 0 : kLogMargin);
  const Contour contour = planner->contour(
      {std::max(log_error, planner->log_guess() + std::log(kEpsilon)), kLogAmplification, true});
  double predicted = 1;
  for (int j = 0; j < p; ++j) predicted *= contour.axes[j].nodes;
  if (!std::isfinite(contour.cost) || !(predicted < kMostCoefficients)) return {};
  const Rule rule = make_rule(law, point, contour,
                              std::max(log_error, planner->log_guess() + std::log(kEpsilon)), true);
  if (!std::isfinite(rule.truncation)) return {};
  double count = 1;
  double lengths = 0;
  for (int k = 0; k < p; ++k) {
    count *= rule.tables[k].length;
    lengths += rule.tables[k].length;
  }
  const double point_cost = count * kContractionCost + p * kTableCost;
  if (count > kMostCoefficients ||
      count * lengths * kTransformCost + points * point_cost > work.remaining()) {
    return {};
  }

  const Series series = series_of(rule, static_cast<std::size_t>(count), work);
  std::vector<Estimate> answers(questions.size());
  const std::size_t groups = (questions.size() + Kernels::kPoints - 1) / Kernels::kPoints;
  work.parallel_for(groups, point_cost * Kernels::kPoints, [&](std::size_t group, int /*worker*/) {
    const std::size_t first = group * Kernels::kPoints;
    const int size =
        static_cast<int>(std::min<std::size_t>(Kernels::kPoints, questions.size() - first));
    Kernels kernels(series.coefficients.lengths);
    for (int c = 0; c < size; ++c) {
      answers[first + c] = load_point(questions[first + c], contour, rule, series, c, kernels);
    }
    const auto sums = contract(series.coefficients, kernels);
    for (int c = 0; c < size; ++c) {
      Estimate& answer = answers[first + c];
      answer.error += answer.value * std::abs(sums[c]);
      answer.value = sums[c];
      answer = with_misfit(answer, law, questions[first + c], *planner);
      if (questions[first + c].complement) answer = Estimate{1, 0, 0} - answer;
    }
  });
  return answers;
}

}  // namespace ncg::torus
