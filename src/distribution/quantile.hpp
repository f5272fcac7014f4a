// The search for one quantile.
#pragma once

#include "distribution/curve.hpp"
#include "distribution/level.hpp"

namespace ncg {

struct QuantileProblem {
  const Distribution& distribution;
  const double* scale;  // p positive numbers
  Tolerance tolerance;  // for the quantile
  Goal goal;            // of the call
  // Of the level's tail at c scale for c > 0, if one is fitted.
  const Curve* curve = nullptr;
};

// The quantile for a probability of 0 or 1: an end of the half-line, or of the line.
std::optional<double> quantile_at_end(const Distribution& distribution, double probability,
                                      Tail tail);

// The c with cdf(c scale) at the level.
Result find_quantile(const QuantileProblem& problem, const Level& level, Work& work);

}  // namespace ncg
