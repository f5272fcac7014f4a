// Bounds that need no point: those of the margins, narrowed far out by a bound on the pairs.
#pragma once

#include "model/margins.hpp"

namespace ncg::qmc {

// An interval that holds the answer for certain. `with_pairs` makes it narrow far out in the upper
// tail, at a cost of order p^2.
Estimate certain_bounds(const Law& law, const Question& question, bool with_pairs = true);

}  // namespace ncg::qmc
