#include "model/sensitivity.hpp"

#include <algorithm>
#include <cmath>

namespace ncg {

bool may_conflict(const Law& law, const Question& question) {
  if (!question.all_below()) return true;
  for (int j = 0; j < law.dimension() && !question.complement; ++j) {
    if (law.noncentrality(j) > question.conditions[j].upper) return true;
  }
  return false;
}

double closest_pair(const Law& law) {
  // Without the matrix, a singular law is taken to be as sharp as any can be.
  double least = law.is_dense() ? 1 : 0;
  for (int i = 0; i < law.dimension() && least > 0; ++i) {
    for (int j = 0; j < i; ++j) {
      const Complex r = law.correlation(i, j);
      const double apart = std::max(0.0, 1 - std::norm(r));
      if (apart >= least) continue;
      double offset = 0;
      for (int k = 0; k < law.rank(); ++k)
        offset += std::norm(law.means(i, k) - r * law.means(j, k));
      least = std::min(least, apart + offset / (1 + law.alpha + law.noncentrality(i)));
    }
  }
  return std::max(least, square(kEpsilon));
}

double relative_effect_of_misfit(const Law& law, const Question& question, double log_value,
                                 double misfit, double smallest_eigenvalue) {
  if (misfit == 0) return 0;
  double noncentrality = 0;
  double smallest_limit = kInfinity;
  double log_units = 0;  // a density times its arguments compares with a probability
  for (int j = 0; j < law.dimension(); ++j) {
    const Condition& condition = question.conditions[j];
    noncentrality = std::max(noncentrality, law.noncentrality(j));
    smallest_limit = std::min(smallest_limit, condition.upper);
    if (condition.is_density()) log_units += std::log(condition.upper);
  }
  // The score of the Gaussian model scales like 1 / eigenvalue. Without conflict a thin direction
  // is felt only at the faces of its box, hence the square root, until the box itself is as thin.
  double gain = 1 / smallest_eigenvalue;
  if (!may_conflict(law, question)) {
    const double thinness = question.complement ? 0 : 1 / smallest_limit;
    gain = std::min(gain, 1 / std::sqrt(smallest_eigenvalue) + thinness);
  }
  // The score's deviation, and its growth on a rare event.
  const double surprisal = std::isfinite(log_value) ? std::abs(log_value + log_units) : 0;
  return 2 * misfit * gain * (1 + std::sqrt(law.alpha + noncentrality) + surprisal);
}

}  // namespace ncg
