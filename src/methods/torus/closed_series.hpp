// The SIMD kernel for the series of Lemma 2 at many nodes.
#pragma once

#include <span>

#include "methods/torus/node.hpp"

namespace ncg::torus {

// Each node's factor times its coefficients c_m, for m below `terms`. The real parts, and then the
// imaginary ones, are stored by term and then by node. Returns the sum of their squares.
double closed_series(std::span<const ClosedForm> nodes, double alpha, int terms, double* parts);

}  // namespace ncg::torus
