// The kernel k(n) of one axis, tabulated: the terms of (2.14), or their analogue for another
// condition.
#pragma once

#include <vector>

#include "methods/torus/contour.hpp"
#include "special/gamma_table.hpp"

namespace ncg::torus {

// k(n) is the weight of the condition under the gamma law of shape alpha + n and the axis's rate,
// times exp(t (X - x)), where x is the binding limit. The largest entry lies between 1/2 and 1.
using KernelTable = GammaTable;

KernelTable kernel_table(const Condition& condition, const Axis& axis, int count);

// t x for the binding limit, consistent to the last digit with the table's rounded arguments.
Wide log_limit_weight(const Condition& condition, const Axis& axis);

// The error, in units of the table's peak, that a period of N nodes causes under the index law
// `masses` (as long as the table): aliasing and the cut at N, or the cut alone.
double folding_error(const std::vector<double>& masses, const std::vector<double>& kernel,
                     int period, bool is_aliased);

}  // namespace ncg::torus
