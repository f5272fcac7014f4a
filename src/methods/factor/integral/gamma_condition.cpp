#include "methods/factor/integral/gamma_condition.hpp"

#include <algorithm>

#include "model/margins.hpp"
#include "special/chernoff.hpp"

namespace ncg::factor {
namespace {

using Kind = Condition::Kind;

// A limit from above this large is as good as none, and squares of its root do not overflow.
constexpr double kLargestLimit = 1e290;

// Each density g_{alpha + n} of the mixture (2.7) is at most this, from x onwards.
double log_density_ceiling(double alpha, double x) {
  if (x >= 1) return -std::log(x) / 2;
  return alpha < 1 ? (alpha - 1) * std::log(x) : 0;
}

}  // namespace

GammaCondition GammaCondition::scaled(double alpha, const Condition& condition, double scale) {
  Condition standard = condition;
  standard.lower /= scale;
  if (condition.kind != Kind::above) {
    standard.upper = std::min(condition.upper / scale, kLargestLimit);
    standard.width = std::min(condition.width / scale, kLargestLimit);
  }
  standard.lower = std::min(standard.lower, kLargestLimit);
  return {alpha, standard};
}

Estimate GammaCondition::at(double y) const { return condition_weight(alpha, y, condition); }

double GammaCondition::log_ceiling() const {
  if (condition.kind == Kind::above) return 0;
  // Below the shape, a non-centrality only takes mass away.
  if (condition.upper < alpha) return at(0).log();
  if (condition.kind == Kind::below) return 0;
  const double density = log_density_ceiling(alpha, condition.lower);
  return condition.is_density() ? density : std::min(0.0, density + std::log(condition.width));
}

double GammaCondition::log_tail_bound(double y) const {
  if (condition.lower > alpha + y) return -chernoff_exponent(alpha, condition.lower, y);
  return condition.upper < alpha + y ? -chernoff_exponent(alpha, condition.upper, y) : 0;
}

}  // namespace ncg::factor
