// The normal probability outside a polygon around the mean, as a sum of Owen's T functions.
#pragma once

#include "methods/polytope/core/slabs.hpp"
#include "numerics/estimate.hpp"

namespace ncg::polytope {

// Rank 2, every slab `below`, and the mean inside.
bool is_polygon(const Region& region);

double polygon_cost(const Region& region);

// To relative accuracy, however small it is.
Estimate outside_polygon(const Region& region);

}  // namespace ncg::polytope
