// One condition on a univariate non-central gamma variable, as a function of the non-centrality.
#pragma once

#include "model/question.hpp"
#include "numerics/estimate.hpp"

namespace ncg::factor {

struct GammaCondition {
  double alpha = 0;
  Condition condition;

  // The condition on a variable that is `scale` times a standard one. A density is that of the
  // standard one.
  static GammaCondition scaled(double alpha, const Condition& condition, double scale);

  [[nodiscard]] Estimate at(double y) const;
  // The logarithm of an upper bound on it over all y.
  [[nodiscard]] double log_ceiling() const;
  // Chernoff's bound on the logarithm of its probability; for a density, that of the tail beyond.
  [[nodiscard]] double log_tail_bound(double y) const;
  // The finite, positive limit that is lowest.
  [[nodiscard]] double edge() const {
    return condition.lower > 0 ? condition.lower : condition.upper;
  }
};

}  // namespace ncg::factor
