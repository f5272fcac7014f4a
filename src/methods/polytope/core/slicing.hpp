// The normal probability of a region of small rank, by nested quadrature with break points where
// faces meet. All terms are positive, so it keeps relative accuracy for narrow and distant regions.
#pragma once

#include "methods/polytope/core/slabs.hpp"
#include "numerics/estimate.hpp"
#include "support/work.hpp"

namespace ncg::polytope {

// Infinite above rank 4, or with too many convex pieces.
double slicing_cost(const Region& region);

Estimate by_slicing(const Region& region, const Accuracy& accuracy, Work& work);

}  // namespace ncg::polytope
