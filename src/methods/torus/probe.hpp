// An estimate of the circles' error from the last terms of the series (4.8), called probes.
//
// The majorant's bound ignores the other coordinates' conditions, and so asks for nearly twice the
// nodes an axis that are needed. Under the natural scaling the series, summed over all indices but
// one, is a Poisson mixture in that index: positive, with a falling tail. Its terms at N - 1, N - 2
// and N - 3 are sums over the same nodes, with exp(i n angle) in place of the axis's weight. What
// is aliased or cut off continues them geometrically.
//
// Strongly correlated indices can pass their periods together, where the other kernels have long
// vanished. A second set of probes therefore moves those kernels' peaks to their own N - 1.
#pragma once

#include "methods/torus/cubature.hpp"

namespace ncg::torus {

// In the units of the rule's sum. Infinite if the tail has not been reached.
double probed_error(const Rule& rule, const Sum& sum, int axis);

// The period at which the tail, as it is seen to fall, would give an error of `allowed`.
int probed_period(const Rule& rule, const Sum& sum, int axis, double allowed);

}  // namespace ncg::torus
