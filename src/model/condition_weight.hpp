// A condition on one coordinate alone.
#pragma once

#include <algorithm>

#include "model/law.hpp"
#include "model/question.hpp"
#include "special/noncentral_gamma.hpp"

namespace ncg {

// Its probability, or the density, under the non-central gamma law with shape alpha.
inline Estimate condition_weight(double alpha, double noncentrality, const Condition& condition) {
  switch (condition.kind) {
    case Condition::Kind::below:
      return gamma_below(alpha, condition.upper, noncentrality);
    case Condition::Kind::above:
      return gamma_above(alpha, condition.lower, noncentrality);
    case Condition::Kind::between:
      return gamma_between(alpha, condition.lower, condition.width, noncentrality);
    case Condition::Kind::density:
      break;
  }
  return gamma_density(alpha, condition.upper, noncentrality);
}

// The logarithm of the likeliest margin's chance to pass its upper limit: a lower bound on the sf.
inline double log_largest_exceedance(const Law& law, const Question& question) {
  double log_largest = -kInfinity;
  for (int j = 0; j < law.dimension(); ++j) {
    log_largest =
        std::max(log_largest,
                 gamma_above(law.alpha, question.conditions[j].upper, law.noncentrality(j)).log());
  }
  return log_largest;
}

}  // namespace ncg
