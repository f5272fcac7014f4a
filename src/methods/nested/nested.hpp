// Sums that share variables, as nested or overlapping tests do. Their matrix is singular, but they
// are combinations Y_g = sum_k c_gk Z_k of pieces whose matrix is not (pieces.hpp). For instance
//
//   P(Z_1 <= x, Z_1 + Z_2 <= y) = the integral over s up to min(x, y) of d/ds P(Z_1 <= s, Z_2 <= y
//   - s).
//
// In general, as few pieces are integrated over as leave each sum at most one other. The integrand
// is then a plain question about the pieces.
#pragma once

#include "methods/group_method.hpp"

namespace ncg {

// `make_regular` makes the method for correlated pieces.
std::unique_ptr<Method> make_nested(const std::shared_ptr<const GroupedLaw>& law,
                                    GroupFactory make_regular);

}  // namespace ncg
