// Formula (2.3): a correlation matrix with two or three real factors, by an integral over them.
//
// For R = V + A A^T with rows a_j of A, and S an m x m Wishart matrix with 2 alpha columns,
//
//   P(X <= x) = E prod_j G_alpha(x_j / v_j, a_j S a_j^T / (2 v_j)).                           (2.3)
//
// The axes of integral/cartesian.hpp are the entries of the Cholesky factor of S.
#pragma once

#include <memory>

#include "methods/method.hpp"

namespace ncg {

std::unique_ptr<Method> make_few_factors(std::shared_ptr<const Law> law);

}  // namespace ncg
