// The normal probability of a region of slabs, by growing it from a point.
//
// Scale the region by t about the mean. The probability P_F(t) of a face within its own plane
// changes only through the faces G that bound it, at signed distances h:
//
//   P_F'(t) = sum over G of h phi(t h) P_G(t),   and P = 1 at a vertex.
//
// This triangular system is integrated from t = 0 to 1, and on to infinity for a tail. A
// nearly singular matrix only makes some h large, which costs a few more steps in log t.
//
// The error is a few roundings of the sum of the terms' sizes. So it is relative for a complement
// and for a region around the mean. For a region away from the mean it is relative to the tail
// beyond the nearest limit.
#pragma once

#include <span>
#include <vector>

#include "methods/polytope/core/slabs.hpp"
#include "numerics/estimate.hpp"
#include "support/work.hpp"

namespace ncg::polytope {

// Infinite if the faces would take too much memory. `thinnest` is the least standard deviation of
// a row given others, or a guess at it.
double dilation_cost(const Region& region, double thinnest);

Estimate by_dilation(const Region& region, bool complement, const Accuracy& accuracy, Work& work);

// For a central region of full rank whose slabs are all `below`: the answers when its limits are
// multiplied by each scale. Scales ascend from 1. Empty if the work does not suffice.
std::vector<Estimate> by_one_dilation(const Region& region, std::span<const double> scales,
                                      bool complement, const Accuracy& accuracy, Work& work);

}  // namespace ncg::polytope
