#include "methods/qmc/margins.hpp"

#include <algorithm>
#include <cmath>

#include "model/condition_weight.hpp"

namespace ncg::qmc {
namespace {

// Above this sum of exceedances, Chernoff's bound on the pairs is too loose to be worth its cost.
constexpr double kLogFarTail = -9;
constexpr double kMarginCost = 600;
constexpr double kPairCost = 50;

bool is_less(const Estimate& a, const Estimate& b) { return a.log() < b.log(); }

// Chernoff's bound on log P(X_i + X_j > x_i + x_j), with the tilt that is best for a central law.
double log_both_exceed(const Law& law, double correlation, double limits, double noncentrality) {
  const double larger = 1 + correlation;  // the eigenvalues of the pair
  const double smaller = 1 - correlation;
  const double slack = std::sqrt(noncentrality / limits) + law.alpha * larger / limits;
  if (!(slack < 1)) return 0;
  const double tilt = (1 - slack) / larger;
  return tilt * (noncentrality / slack - limits) -
         law.alpha * std::log(slack * (1 - tilt * smaller));
}

// A bound on the sum over pairs of the chance that both exceed, over the sum of the exceedances.
double overlap(const Law& law, const Question& question, const Margins& margins) {
  const int p = law.dimension();
  const double log_total = margins.total_exceedance.log();
  std::vector<double> noncentralities(p);
  std::vector<double> logs(p);
  for (int j = 0; j < p; ++j) {
    noncentralities[j] = law.noncentrality(j);
    logs[j] = margins.exceedances[j].log();
  }
  double sum = 0;
  for (int i = 0; i < p && sum < 1; ++i) {
    for (int j = 0; j < i; ++j) {
      const double correlation =
          std::sqrt(std::norm(law.correlation(i, j))) + law.rounding + 8 * kEpsilon;
      const double both =
          log_both_exceed(law, std::fmin(1, correlation),
                          question.conditions[i].upper + question.conditions[j].upper,
                          noncentralities[i] + noncentralities[j]);
      sum += std::exp(std::fmin(both, std::fmin(logs[i], logs[j])) - log_total);
    }
  }
  return sum;
}

// Between `fraction` of the top and the top itself.
Estimate up_to(const Estimate& top, double fraction) {
  return {top.value * (1 + fraction) / 2, top.value * (1 - fraction) / 2 + top.error,
          top.log_scale};
}

// Bonferroni's bounds on the chance of an exceedance.
Estimate exceedance_bounds(const Law& law, const Question& question, const Margins& margins,
                           bool with_pairs) {
  const Estimate& total = margins.total_exceedance;
  if (!(total.value > 0)) return total;
  const Estimate& largest =
      *std::max_element(margins.exceedances.begin(), margins.exceedances.end(), is_less);
  const Estimate top = total.log() > 0 ? Estimate{1, largest.plain_error(), 0} : total;
  double fraction = std::exp(largest.log() - top.log());
  if (with_pairs && total.log() < kLogFarTail) {
    fraction = std::fmax(fraction, 1 - overlap(law, question, margins));
  }
  // A difference of logarithms is only as good as their last place.
  const double doubt = std::fmin(1, 4 * kEpsilon * std::abs(top.log()));
  return up_to(top, std::fmax(1.0 / law.dimension(), std::fmin(1, fraction) * (1 - doubt)));
}

}  // namespace

Estimate Margin::chance(const Condition& condition) const {
  const Condition scaled{condition.kind, condition.lower / scale, condition.upper / scale,
                         condition.width / scale};
  Estimate weight = condition_weight(alpha, noncentrality, scaled);
  if (condition.is_density()) weight.log_scale += std::log(scaled.lower);
  return weight;
}

// x g_alpha(x, y) = alpha g_(alpha+1)(x, y) + y g_(alpha+2)(x, y).
double Margin::mean_given(const Condition& condition) const {
  if (condition.is_density()) return condition.upper;
  const double log_chance = chance(condition).log();
  const auto ratio = [&](double raised) {
    return std::exp(Margin{raised, noncentrality, scale}.chance(condition).log() - log_chance);
  };
  double sum = alpha * ratio(alpha + 1);
  if (noncentrality > 0) sum += noncentrality * ratio(alpha + 2);
  return std::fmax(condition.lower, std::fmin(condition.upper, scale * sum));
}

Margins::Margins(const Law& law, const Question& question) {
  const bool all_below = question.all_below();
  for (int j = 0; j < law.dimension(); ++j) {
    const Margin margin{law.alpha, law.noncentrality(j)};
    chances.push_back(margin.chance(question.conditions[j]));
    if (!all_below) continue;
    exceedances.push_back(margin.chance(Condition::above(question.conditions[j].upper)));
    total_exceedance = j == 0 ? exceedances[0] : total_exceedance + exceedances[j];
  }
}

Estimate certain_bounds(const Law& law, const Question& question, const Margins& margins,
                        bool with_pairs) {
  if (question.count(Condition::Kind::density) > 0) return Estimate::unknown();
  if (question.complement) return exceedance_bounds(law, question, margins, with_pairs);
  const Estimate by_least =
      up_to(*std::min_element(margins.chances.begin(), margins.chances.end(), is_less), 0);
  if (!question.all_below() || margins.total_exceedance.log() > 0) return by_least;
  return one_minus(exceedance_bounds(law, question, margins, with_pairs));
}

double bounds_cost(const Margins& margins) {
  const auto p = static_cast<double>(margins.chances.size());
  const bool has_pairs =
      !margins.exceedances.empty() && margins.total_exceedance.log() < kLogFarTail;
  return p * (kMarginCost + (has_pairs ? p / 2 * kPairCost : 0));
}

Estimate confine(const Estimate& estimate, const Estimate& bounds) {
  if (!(estimate.value > 0) || !std::isfinite(estimate.log())) return bounds;
  if (bounds.error == kInfinity) return estimate;
  const double shift = std::exp(bounds.log_scale - estimate.log_scale);
  const double slack = 4 * kEpsilon * (1 + std::abs(bounds.log_scale)) * bounds.value;
  const double least = std::fmax(0, (bounds.value - bounds.error - slack) * shift);
  const double most = (bounds.value + bounds.error + slack) * shift;
  const double low = std::fmax(least, estimate.value - estimate.error);
  const double high = std::fmin(most, estimate.value + estimate.error);
  // An estimate that narrows nothing is kept only if it says more than "below the top".
  if (!(low < high) || (low == least && high == most && (least > 0 || estimate.value >= most)))
    return bounds;
  const double value = std::clamp(estimate.value, low, high);
  return {value, std::fmax(value - low, high - value), estimate.log_scale};
}

}  // namespace ncg::qmc
