// Multiplying row j of M + G by a unit number u_j changes no X_j, and may make a Hermitian R real.
#pragma once

#include <vector>

#include "model/law.hpp"

namespace ncg {

// Unit numbers u_j that make conj(u_i) r_ij u_j real along the tree of the strongest correlations.
std::vector<WideComplex> tree_phases(const Law& law);

// The same complex law, with R and M turned by those phases.
Law turned_towards_real(const Law& law);

}  // namespace ncg
