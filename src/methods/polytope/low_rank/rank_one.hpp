// Rank 1 with any shape: X_j = |g + c_j|^2 for one normal vector g, so the limits are spheres.
#pragma once

#include <memory>

#include "methods/polytope/low_rank/singular_law.hpp"
#include "model/law.hpp"

namespace ncg::low_rank {

// For a real law; `signs` is the factor of R. Null unless the centres c_j lie in one plane, as they
// do for p <= 3 and for means of rank 2 or less.
std::unique_ptr<SingularLaw> make_rank_one(const Law& law, const Matrix<Wide>& signs);

}  // namespace ncg::low_rank
