#include "methods/torus/transform.hpp"

#include <algorithm>

#include "methods/torus/group_planner.hpp"
#include "model/margins.hpp"
#include "model/sensitivity.hpp"

namespace ncg::torus {

Estimate with_misfit(const Estimate& estimate, const Law& law, const Question& question,
                     const Planner& planner) {
  return with_log_error(
      estimate, relative_effect_of_misfit(law, question, estimate.log(),
                                          law.wide_rounding() + law.dimension() * kWideEpsilon,
                                          planner.smallest_eigenvalue()));
}

Transform::Transform(std::shared_ptr<const GroupedLaw> groups) {
  const int p = groups->dimension();
  if (groups->rows() > p) {
    groups_ = std::move(groups);
    return;
  }
  auto law = std::make_shared<Law>();
  law->alpha = groups->alpha;
  law->real = groups->correlation;
  law->rounding = groups->rounding;
  law->means = Matrix<Complex>(p, groups->means.columns());
  std::copy_n(groups->means.data(), p * law->rank(), law->means.data());
  law_ = std::move(law);
}

Estimate Transform::margin(int j, const Condition& condition) const {
  return law_ ? condition_weight(law_->alpha, law_->noncentrality(j), condition)
              : condition_weight(groups_->margins[j], condition);
}

Transform Transform::marginal(std::span<const int> axes) const {
  if (law_) return Transform(std::make_shared<const Law>(ncg::marginal(*law_, axes)));
  return Transform(std::make_shared<const GroupedLaw>(ncg::marginal(*groups_, axes)));
}

std::unique_ptr<Planner> Transform::planner(const Question& question) const {
  return law_ ? Planner::make(*law_, question) : make_group_planner(*groups_, question);
}

Rule Transform::rule(const Question& question, const Contour& contour, double log_error) const {
  return law_ ? make_rule(*law_, question, contour, log_error)
              : make_rule(*groups_, question, contour, log_error);
}

// For groups, the estimate of sensitivity.hpp: the Gaussian score grows like one over the smallest
// eigenvalue, or like its root where no conditions conflict, times the distance from the mean.
Estimate Transform::with_misfit(const Estimate& estimate, const Question& question,
                                const Planner& planner) const {
  if (law_) return torus::with_misfit(estimate, *law_, question, planner);
  double gain = 1 / planner.smallest_eigenvalue();
  double smallest_limit = kInfinity;
  double largest_mean = 0;
  double log_value = estimate.log();
  for (int g = 0; g < dimension(); ++g) {
    const Condition& condition = question.conditions[g];
    smallest_limit = std::min(smallest_limit, condition.upper);
    largest_mean = std::max(largest_mean, static_cast<double>(groups_->margins[g].mean()));
    if (condition.is_density()) log_value += std::log(condition.upper);
  }
  if (question.all_below() && groups_->is_central()) {
    gain = std::min(gain, std::sqrt(gain) + 1 / smallest_limit);
  }
  const double distance =
      1 + std::sqrt(largest_mean) + (std::isfinite(log_value) ? std::abs(log_value) : 0);
  return with_log_error(estimate, 2 * groups_->rounding * gain * distance);
}

}  // namespace ncg::torus
