// The error of circles, read off the integral itself.
//
// The majorant's bound lets the other indices roam, and so asks for nearly twice the nodes an axis
// that are needed. Under the natural scaling, the series summed over all axes but one is a Poisson
// mixture in that axis's index: positive, with a falling tail. The nodes give its last terms before
// the period at no cost, and what is aliased or cut off continues them.
//
// Indices that move together can pass their periods at once, along a ridge on which the other
// kernels vanish until then. A second set of probes moves those kernels onto it.
#pragma once

#include "methods/torus/cubature.hpp"

namespace ncg::torus {

// In the units of the rule's sum. Infinite if the tail has not been reached.
double probed_error(const Rule& rule, const Sum& sum, int axis);

// The period at which the tail, as it is seen to fall, would give an error of `allowed`.
int probed_period(const Rule& rule, const Sum& sum, int axis, double allowed);

}  // namespace ncg::torus
