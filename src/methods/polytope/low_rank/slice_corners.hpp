// On one limit of a rank-2 law, each other limit confines v to a half plane that moves with z; see
// rank_two.cpp. The integrand in z has a kink wherever a corner of their intersection appears.
#pragma once

#include <vector>

#include "support/numbers.hpp"

namespace ncg::low_rank {

// One limit of another coordinate: slope z Re(normal v) <= constant - curvature z^2.
struct Constraint {
  Complex normal;
  double slope = 0;
  double constant = 0;
  double curvature = 0;
};

// The values of log z at which the set of v that the constraints allow changes its form. Corners
// inside the unit disc count only if v can lie there.
std::vector<double> corner_breaks(const std::vector<Constraint>& constraints, bool inner_corners);

}  // namespace ncg::low_rank
