// One loading above 1: (3.12) and (3.16), on a contour that does not cancel.
//
// That coordinate, the leader, has v < 0. With beta of (2.4) and G* of (2.9), the central cdf is
//
//   beta^-alpha integral of prod_j G*_alpha(x_j / v_j, a_j^2 y / (beta v_j)) g_alpha(y) dy, (3.12)
//
// and (3.16) adds the angle of (3.14) for means of rank 1. Since beta < 0, the squared length of
// the factor, y / beta, is negative.
//
// The paper integrates the factor's length along the imaginary axis, where the terms are about
// exp(x / |v|) times the result. The leader's factor is the sum of two halves that decay upwards
// and downwards, and each half's path can be moved sideways to its saddle point. What remains is
// the integral for a loading of 1, cut off there, and a short vertical integral that corrects it.
#pragma once

#include <memory>

#include "methods/factor/integral/integral.hpp"
#include "methods/factor/one/decomposition.hpp"

namespace ncg::factor {

// The model skips the leader, and has a single output.
std::unique_ptr<Integral> large_loading_integral(const Decomposition& part, Model model, int leader,
                                                 const Condition& condition);

}  // namespace ncg::factor
