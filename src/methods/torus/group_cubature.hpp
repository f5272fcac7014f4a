// Theorem 3 with one circle for each group: the sum over the nodes, in SIMD.
#pragma once

#include "methods/torus/cubature.hpp"
#include "model/grouped_law.hpp"

namespace ncg::torus {

// The work for one node, with its share of the loops outside it.
double group_node_cost(const GroupedLaw& law);

// The order of summation is fixed, whatever the number of threads.
Sum integrate_groups(const Rule& rule, Work& work);

}  // namespace ncg::torus
