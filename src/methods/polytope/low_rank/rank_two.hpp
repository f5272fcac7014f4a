// A central law of rank 2 with any shape: X_j is linear in a 2 x 2 Wishart matrix.
#pragma once

#include <memory>

#include "methods/polytope/low_rank/singular_law.hpp"
#include "model/law.hpp"

namespace ncg::low_rank {

// The break points of a limit number p^2.
inline constexpr int kMaxRankTwoDimension = 40;

// `rows` is the factor of R. Null unless alpha > 1/2, or alpha >= 1 for a complex law.
std::unique_ptr<SingularLaw> make_rank_two(const Law& law, Matrix<WideComplex> rows);

}  // namespace ncg::low_rank
