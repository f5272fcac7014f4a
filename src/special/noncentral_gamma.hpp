// The univariate non-central gamma law of (2.7) and (2.8), for real arguments: alpha > 0, x >= 0,
// and a non-centrality y >= 0 (0 is the central law). Both tails keep their relative accuracy, far
// beyond underflow. Nothing here throws.
#pragma once

#include "numerics/estimate.hpp"

namespace ncg {

Estimate gamma_density(double alpha, double x, double y);  // g_alpha(x, y), x > 0
Estimate gamma_below(double alpha, double x, double y);    // G_alpha(x, y)
Estimate gamma_above(double alpha, double x, double y);    // 1 - G_alpha(x, y)

// The probability of (x, x + width], to relative accuracy however narrow that is.
Estimate gamma_between(double alpha, double x, double width, double y);

}  // namespace ncg
