// A tensor Gauss-Legendre rule on a normal density. The density is a product of factors in one and
// in two coordinates, so the sum is a contraction of small tables, with positive terms only.
#pragma once

#include <vector>

#include "methods/polytope/normal_box/centred_box.hpp"
#include "numerics/estimate.hpp"
#include "support/work.hpp"

namespace ncg::normal_box {

// Without the branches that tensor_sum skips; infinite if the tables are too large or too steep.
double tensor_cost(const NormalLaw& law, const CentredBox& box, const std::vector<int>& nodes);

// For p >= 3. Branches on which the log density stays `fall` below its peak are skipped. The error
// is that of rounding alone, or infinite if the budget ran out.
Estimate tensor_sum(const NormalLaw& law, const CentredBox& box, const std::vector<int>& nodes,
                    double fall, Work& work);

}  // namespace ncg::normal_box
