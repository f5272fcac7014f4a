// Answers any question on a region of slabs: first by its faces, and where their terms cancel, by
// a slower rule with positive terms.
#pragma once

#include "methods/polytope/core/slabs.hpp"
#include "numerics/estimate.hpp"
#include "support/work.hpp"

namespace ncg::polytope {

// A rule with positive terms for the probability of a region.
struct PositiveRule {
  double (*cost)(const Region&);
  Estimate (*run)(const Region&, const Accuracy&, Work&);
};

// `thinnest` is as for dilation_cost.
double solve_cost(const Region& region, bool complement, const Accuracy& accuracy, double thinnest,
                  const PositiveRule& rule);

Estimate solve(const Region& region, bool complement, const Accuracy& accuracy,
               const PositiveRule& rule, Work& work);

}  // namespace ncg::polytope
