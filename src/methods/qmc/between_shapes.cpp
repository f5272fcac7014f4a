#include "methods/qmc/between_shapes.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "methods/qmc/gaussian_model.hpp"
#include "model/margins.hpp"

namespace ncg::qmc {
namespace {

constexpr int kNodes = 4;
constexpr double kShareOfNode = 0.5;  // of the tolerance
// The cubic's error is taken to be below this many times its last term. As that can be small by
// chance, the term before it counts too, over df - 1: the answer changes fastest near one df.
constexpr double kSafety = 2;
constexpr double kLeastSpareDf = 0.25;
// Moved limits keep fewer digits than that of a narrower box.
constexpr double kNarrowBox = 1e-6;
constexpr int kMostSteps = 100;

// The x at which `to` has the tails that `from` has at `limit`, by Newton's steps in log x. They
// are kept short, so that they cannot leave the range of doubles.
double moved_limit(const Margin& from, const Margin& to, double limit) {
  const bool is_upper = limit > from.mean();
  const auto log_tail = [&](const Margin& margin, double x) {
    return margin.chance(is_upper ? Condition::above(x) : Condition::below(x)).log();
  };
  const double target = log_tail(from, limit);
  double x = is_upper ? limit + to.mean() - from.mean() : limit * to.mean() / from.mean();
  for (int step = 0; step < kMostSteps; ++step) {
    const double here = log_tail(to, x);
    const double slope = std::exp(to.chance(Condition::density(x)).log() - here);
    const double move = (is_upper ? here - target : target - here) / slope;
    x *= std::exp(std::clamp(move, -10.0, is_upper ? 1.0 : 10.0));
    if (std::abs(move) < 1e-9) return x;
  }
  return kNaN;
}

// Adds to log_factor what turns the moved condition's answer into the first one's.
Condition moved(const Margin& from, const Margin& to, const Condition& condition,
                double& log_factor) {
  if (condition.kind == Condition::Kind::below) {
    return Condition::below(moved_limit(from, to, condition.upper));
  }
  const double lower = moved_limit(from, to, condition.lower);
  if (condition.kind == Condition::Kind::above) return Condition::above(lower);
  if (condition.width > kNarrowBox * condition.lower) {
    return Condition::between(lower, moved_limit(from, to, condition.upper));
  }
  if (std::isnan(lower)) return Condition::density(lower);
  log_factor += from.chance(condition).log() - to.chance(Condition::density(lower)).log() +
                std::log(lower) - (condition.is_density() ? std::log(condition.lower) : 0);
  return Condition::density(lower);
}

Estimate at_shape(const Law& law, double columns, const Question& question,
                  const Accuracy& accuracy, const Solver& solve, Work& work) {
  const auto whole = std::make_shared<Law>(law);
  whole->alpha = law.is_complex() ? columns : columns / 2;
  Question same_margins = question;
  double log_factor = 0;
  for (int j = 0; j < law.dimension(); ++j) {
    Condition& condition = same_margins.conditions[j];
    condition = moved({law.alpha, law.noncentrality(j)}, {whole->alpha, law.noncentrality(j)},
                      condition, log_factor);
    if (!(condition.upper > 0 && condition.lower >= 0)) return Estimate::unknown();
  }
  Estimate estimate =
      solve(whole, same_margins, {accuracy.relative, accuracy.log_absolute - log_factor}, work);
  estimate.log_scale += log_factor;
  return estimate;
}

// The answer is more nearly a polynomial in this than in the shape.
double abscissa(double columns) { return std::log(columns); }

// The weights of the first `count` nodes in Lagrange's formula.
std::array<double, kNodes> weights_of(const std::array<double, kNodes>& nodes, int count,
                                      double columns) {
  std::array<double, kNodes> weights{};
  for (int i = 0; i < count; ++i) {
    weights[i] = 1;
    for (int k = 0; k < count; ++k) {
      if (k == i) continue;
      weights[i] *=
          (abscissa(columns) - abscissa(nodes[k])) / (abscissa(nodes[i]) - abscissa(nodes[k]));
    }
  }
  return weights;
}

}  // namespace

bool has_whole_neighbours(const Law& law) {
  return law.columns() > 1 && law.columns() >= law.rank() - 1 && !Layout::of(law, law.dimension());
}

Estimate interpolate_shape(const Law& law, const Question& question, const Accuracy& accuracy,
                           const Solver& solve, Work& work) {
  const double first = std::max({1.0, 1.0 * law.rank(), std::floor(law.columns()) - 1});
  std::array<double, kNodes> nodes{};
  for (int i = 0; i < kNodes; ++i) nodes[i] = first + i;
  std::stable_sort(nodes.begin(), nodes.end(), [&](double a, double b) {
    return std::abs(a - law.columns()) < std::abs(b - law.columns());
  });
  const auto cubic = weights_of(nodes, kNodes, law.columns());
  const auto quadratic = weights_of(nodes, kNodes - 1, law.columns());
  const auto linear = weights_of(nodes, kNodes - 2, law.columns());
  double log_value = 0;
  double term_before = 0;
  double last_term = 0;
  double noise = 0;
  for (int i = 0; i < kNodes; ++i) {
    const Estimate node = work.within(work.remaining() / (kNodes - i), [&](Work& part) {
      return at_shape(law, nodes[i], question, accuracy.share(kShareOfNode), solve, part);
    });
    if (!(node.value > 0 && node.relative_error() < 0.5)) return Estimate::unknown();
    log_value += cubic[i] * node.log();
    last_term += (cubic[i] - quadratic[i]) * node.log();
    term_before += (quadratic[i] - linear[i]) * node.log();
    noise -= std::abs(cubic[i]) * std::log1p(-node.relative_error());
  }
  const double truncation =
      kSafety *
      (std::abs(last_term) + std::abs(term_before) / std::fmax(kLeastSpareDf, law.columns() - 1));
  return {1, std::expm1(noise + truncation), log_value};
}

}  // namespace ncg::qmc
