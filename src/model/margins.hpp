// What the univariate margins say: the answer at p = 1, and bounds on it otherwise.
#pragma once

#include <span>
#include <vector>

#include "model/law.hpp"
#include "model/question.hpp"
#include "numerics/estimate.hpp"

namespace ncg {

inline constexpr Estimate kOne{1, 0, 0};

inline Estimate one_minus(const Estimate& probability) { return kOne - probability; }

inline bool is_free(const Condition& condition) {
  return condition.kind == Condition::Kind::below && std::isinf(condition.upper);
}

// A condition's probability, or the density, under the non-central gamma law with shape alpha.
Estimate condition_weight(double alpha, double noncentrality, const Condition& condition);

// The law of `scale` times a non-central gamma variable.
struct Margin {
  double alpha = 0;
  double noncentrality = 0;
  double scale = 1;

  // For a density, the density times its argument, which has no unit.
  [[nodiscard]] Estimate chance(const Condition& condition) const;
  [[nodiscard]] double mean() const { return scale * (alpha + noncentrality); }
  [[nodiscard]] double mean_given(const Condition& condition) const;
};

// The chances Q_j that the coordinates pass their upper limits.
struct Exceedances {
  std::vector<Estimate> each;
  Estimate total;

  // The chance that any does lies between the largest of them and their total.
  [[nodiscard]] Estimate bounds() const;
};

// The middle of Frechet's bounds on the chance that events with these chances all happen, with
// their half-width as its error.
Estimate intersection_bounds(std::span<const Estimate> chances);

// All margins of one law.
struct Margins {
  double alpha = 0;
  std::vector<double> noncentrality;

  static Margins of(const Law& law);

  // A free coordinate, below(infinity), has probability 1.
  [[nodiscard]] Estimate answer(int j, const Condition& condition) const;
  [[nodiscard]] Estimate exceedance(int j, double x) const;
  [[nodiscard]] Exceedances exceedances(const Question& question) const;

  // The logarithm of a bound on the tail of X_j beyond x, on whichever side of its mean x lies.
  // It is the concentration of the length of a Gaussian vector, and costs two square roots.
  [[nodiscard]] double log_tail_bound(int j, double x) const {
    return -square(std::sqrt(x) - std::sqrt(alpha + noncentrality[j]));
  }
  [[nodiscard]] bool is_above_mean(int j, double x) const { return x > alpha + noncentrality[j]; }

  // The middle of Frechet's bounds on a probability, with their half-width as its error.
  [[nodiscard]] Estimate bounds(const Question& question) const;
};

// The work for one margin's probability.
inline constexpr double kCostOfMargin = 600;

// The logarithm of the likeliest margin's chance to pass its upper limit: a lower bound on the sf.
double log_largest_exceedance(const Law& law, const Question& question);

// The estimate, moved into bounds that hold for certain, and with its error cut down to them.
Estimate confine(const Estimate& estimate, const Estimate& bounds);

}  // namespace ncg
