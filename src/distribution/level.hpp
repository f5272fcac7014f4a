// The equation "this tail has that probability", on a scale where it is nearly linear.
#pragma once

#include "distribution/functions.hpp"
#include "distribution/request.hpp"
#include "numerics/root.hpp"

namespace ncg {

// The scale is -log(-log cdf): it is log(1 / sf) in the upper tail, and a product of like margins
// only shifts it.
class Level {
 public:
  // 0 < probability < 1.
  Level(double probability, Tail tail);

  // The smaller tail, which is the one that is computed.
  [[nodiscard]] Tail tail() const { return tail_; }
  [[nodiscard]] double log_cdf() const { return log_cdf_; }
  [[nodiscard]] double log_sf() const { return log_sf_; }

  // The request for that tail, given the one for the cdf.
  [[nodiscard]] Request request(Request cdf) const;
  // The goal that makes a sample good to `error`, or to what the settings demand at the least.
  [[nodiscard]] Goal goal(const Settings& settings, double error) const;
  // How far an estimate of that tail lies beyond the level; it increases with the cdf.
  [[nodiscard]] Sample excess(const Estimate& estimate) const;

  // Asks the request of the law, with part of the budget.
  [[nodiscard]] Sample sample(const ReducedLaw& law, Request cdf, const Settings& settings,
                              double error, Work& work) const;

 private:
  [[nodiscard]] double height(double log_tail) const;

  Tail tail_;
  double log_cdf_;
  double log_sf_;
  double height_;
};

// Throws a Failure unless the value lies in [0, 1].
void check_probability(double value, const char* name);

// The tolerance on the logarithm of a root of this size.
double log_tolerance(const Settings& settings, double root);
// The result for the root origin exp(root.at).
Result root_result(double origin, const Root& root);

}  // namespace ncg
