// Quasi-Monte Carlo for a grouped law of any size and rank, by the integrands of group_kernel.hpp.
//
// An sf also has the expansion in subsets, S_1 - S_2 + ..., where S_k sums the chances that k
// groups all exceed. S_2 is exact, and under forcing the mean of N - 1 is 2 S_2 / S_1. That is a
// control variate for 1 / N, and S_1 - S_2 <= sf <= S_1 - 2 S_2 / G bounds it in the far tail.
#pragma once

#include "methods/group_method.hpp"

namespace ncg {

// `make_exact` makes a deterministic method for two groups.
std::unique_ptr<Method> make_group_qmc(std::shared_ptr<const GroupedLaw> law,
                                       GroupFactory make_exact);

}  // namespace ncg
