// The conditions of a rank-2 law on the Wishart matrices that lie on one limit; see rank_two.cpp.
#pragma once

#include <vector>

#include "support/numbers.hpp"

namespace ncg::low_rank {

// One limit of another coordinate: slope z Re(normal v) <= constant - curvature z^2.
struct Wall {
  Complex normal;
  double slope = 0;
  double constant = 0;
  double curvature = 0;
};

// The values of log z at which the set of v that the walls allow changes its form. Corners inside
// the unit disc count only if v can lie there.
std::vector<double> wall_breaks(const std::vector<Wall>& walls, bool inner_corners);

}  // namespace ncg::low_rank
