#include "methods/qmc/bonferroni.hpp"

#include <cmath>

namespace ncg::qmc {
namespace {

// Above this sum of exceedances, Chernoff's bound on the pairs is too loose to be worth its cost.
constexpr double kLogFarTail = -9;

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
double overlap(const Law& law, const Question& question, const Exceedances& exceedances) {
  const int p = law.dimension();
  const double log_total = exceedances.total.log();
  std::vector<double> noncentralities(p);
  std::vector<double> logs(p);
  for (int j = 0; j < p; ++j) {
    noncentralities[j] = law.noncentrality(j);
    logs[j] = exceedances.each[j].log();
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

}  // namespace

Estimate certain_bounds(const Law& law, const Question& question, bool with_pairs) {
  if (question.count(Condition::Kind::density) > 0) return Estimate::unknown();
  const Margins margins = Margins::of(law);
  if (!with_pairs || !question.all_below()) return margins.bounds(question);
  const Exceedances exceedances = margins.exceedances(question);
  if (!(exceedances.total.log() < kLogFarTail)) return margins.bounds(question);
  const Estimate sf = exceedances.bounds(overlap(law, question, exceedances));
  return question.complement ? sf : one_minus(sf);
}

}  // namespace ncg::qmc
