// What the univariate margins say: the answer at p = 1, and bounds on it otherwise.
#pragma once

#include <vector>

#include "model/question.hpp"
#include "numerics/estimate.hpp"

namespace ncg {

struct Margins {
  double alpha = 0;
  std::vector<double> noncentrality;

  // A free coordinate, below(infinity), has probability 1.
  [[nodiscard]] Estimate answer(int j, const Condition& condition) const;
  [[nodiscard]] Estimate exceedance(int j, double x) const;

  // The logarithm of a bound on the tail of X_j beyond x, on whichever side of its mean x lies.
  // It is the concentration of the length of a Gaussian vector, and costs two square roots.
  [[nodiscard]] double log_tail_bound(int j, double x) const {
    return -square(std::sqrt(x) - std::sqrt(alpha + noncentrality[j]));
  }
  [[nodiscard]] bool is_above_mean(int j, double x) const { return x > alpha + noncentrality[j]; }

  // The middle of Frechet's bounds on a probability, with their half-width as its error.
  [[nodiscard]] Estimate bounds(const Question& question) const;
};

inline constexpr Estimate kOne{1, 0, 0};

inline bool is_free(const Condition& condition) {
  return condition.kind == Condition::Kind::below && std::isinf(condition.upper);
}

}  // namespace ncg
