// The exact reductions of a law: independent blocks and repeated coordinates.
#pragma once

#include <vector>

#include "model/law.hpp"

namespace ncg {

// The connected sets of R, each ascending. They are independent whatever Delta is, since
// T (I + R T)^-1 in (2.2) is then block diagonal.
std::vector<std::vector<int>> independent_blocks(const Law& law);

// The connected sets of R and Delta together. It takes p^2 steps even if the law is not dense.
std::vector<std::vector<int>> joint_blocks(const Law& law);

// For each coordinate, the first one that is the same random variable.
std::vector<int> first_copies(const Law& law);

}  // namespace ncg
