// Theorem 3 with one circle for each group, or Theorem 4 if the last is a single row: the sum over
// the nodes, in SIMD.
#pragma once

#include "methods/torus/cubature.hpp"
#include "model/grouped_law.hpp"

namespace ncg::torus {

// The work for one node, with its share of the loops outside it. If `is_closed`, the smallest group
// is taken by Lemma 2, whose terms are not counted here.
double elimination_cost(const GroupedLaw& law, bool is_closed);

// The order of summation is fixed, whatever the number of threads.
Sum integrate_groups(const Rule& rule, Work& work);

}  // namespace ncg::torus
