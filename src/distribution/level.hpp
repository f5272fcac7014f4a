// The equation "this tail has that probability", on a scale where it is nearly linear.
#pragma once

#include "distribution/distribution.hpp"
#include "distribution/results.hpp"
#include "distribution/settings.hpp"
#include "numerics/root.hpp"

namespace ncg {

enum class Tail { lower, upper };

// The scale is the height -log(-log cdf): it is log(1 / sf) in the upper tail, and a product of
// like margins only shifts it.
class Level {
 public:
  // 0 < probability < 1.
  Level(double probability, Tail tail);
  static Level at_height(double height);
  // From the logarithm of the smaller tail.
  static Level of_log(double log_probability, Tail tail);

  // The smaller tail, which is the one that is computed.
  [[nodiscard]] Tail tail() const { return tail_; }
  [[nodiscard]] double log_cdf() const { return log_cdf_; }
  [[nodiscard]] double log_sf() const { return log_sf_; }
  [[nodiscard]] double height() const { return height_; }

  // That tail at these limits.
  [[nodiscard]] Event event(const double* x) const {
    return {.upper = x, .complement = tail_ == Tail::upper};
  }
  // The call's goal, changed to make a sample good to `error`, or to what it demands at the least.
  [[nodiscard]] Goal goal(Goal of_call, double error) const;
  // How far an estimate of that tail lies beyond the level; it increases with the cdf.
  [[nodiscard]] Sample excess(const Estimate& estimate) const;

  // Asks the event of the law, with part of the budget.
  [[nodiscard]] Sample sample(const Distribution& distribution, const Event& event,
                              const Goal& of_call, double error, Work& work) const;

 private:
  Level(Tail smaller, double log_cdf, double log_sf);
  [[nodiscard]] double height_of(double log_tail) const;

  Tail tail_;
  double log_cdf_;
  double log_sf_;
  double height_;
};

// The tolerance on the logarithm of a root of this size.
double log_tolerance(const Tolerance& tolerance, double root);
// The result for the root origin exp(root.at).
Result root_result(double origin, const Root& root);

}  // namespace ncg
