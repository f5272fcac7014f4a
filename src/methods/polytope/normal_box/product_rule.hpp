// The probability of a full-rank region by tensor rules on its boxes. It keeps relative accuracy
// for narrow and distant boxes, where the terms of the faces cancel.
#pragma once

#include "methods/polytope/core/slabs.hpp"
#include "numerics/estimate.hpp"
#include "support/work.hpp"

namespace ncg::normal_box {

// A guess from the widths of the slabs alone.
double product_rule_cost(const polytope::Region& region);

// For at least three slabs. The error is infinite if the density is too steep for the tables.
Estimate by_product_rule(const polytope::Region& region, const Accuracy& accuracy, Work& work);

}  // namespace ncg::normal_box
