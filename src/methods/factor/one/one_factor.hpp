// Theorem 1: a one-factorial correlation matrix R = V + a a^T, by an integral over the factor.
//
// Row j of M + G is m_j + a_j H plus independent noise of variance v_j / 2, so with G_alpha of
// (2.8)
//
//   P(X <= x) = E prod_j G_alpha(x_j / v_j, |m_j + a_j H|^2 / v_j).
//
// The paper's w_j^2 is 1 / v_j, and its y is |H|^2. The route depends on the largest loading:
//
//   below 1     (3.11), (3.14)   integral/cartesian.hpp
//   imaginary   (3.11), (3.14)   imaginary.hpp
//   equal to 1  (3.17), (3.19)   unit_loading.hpp, on shells.hpp and sphere.hpp
//   above 1     (3.12), (3.16)   large_loading.hpp, on contours.hpp
#pragma once

#include <memory>

#include "methods/method.hpp"

namespace ncg {

std::unique_ptr<Method> make_one_factor(std::shared_ptr<const Law> law);

}  // namespace ncg
