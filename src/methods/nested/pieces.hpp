// Splits sums that share variables into pieces that share none.
#pragma once

#include "model/grouped_law.hpp"

namespace ncg::nested {

// Y_g = the sum over k of loads(g, k) Z_k, where Z has the law `law`, and no load is negative.
struct Pieces {
  GroupedLaw law;
  Matrix<double> loads;
};

// Where a combination of one sum's rows equals a combination of another's, the square of that
// variable is taken out of both and becomes a piece.
Pieces split_into_pieces(const GroupedLaw& law);

}  // namespace ncg::nested
