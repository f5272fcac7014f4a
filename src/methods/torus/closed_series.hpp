// Lemma 2 as a series, at many nodes, in SIMD:
//
//   (1 - y_0)^-alpha G*_alpha((1 - y_0) x, q / (1 - y_0)) = sum_m c_m G_(alpha+m)(x),
//
// where c_m is the coefficient of z^m in (1 - y_0 z)^-alpha exp(q z / (1 - y_0 z)). This form has
// no branch, and no pole at y_0 = 1.
#pragma once

#include <span>

#include "methods/torus/elimination.hpp"

namespace ncg::torus {

// Each node's factor times its coefficients c_m, for m below `terms`. The real parts, and then the
// imaginary ones, are stored by term and then by node. Returns the sum of their squares.
double closed_series(std::span<const ClosedForm> nodes, double alpha, int terms, double* parts);

}  // namespace ncg::torus
