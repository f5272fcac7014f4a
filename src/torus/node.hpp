// Theorem 4's integrand at a single node, in scalar arithmetic.
#pragma once

#include <span>

#include "torus/rule.hpp"

namespace ncg::torus {

// Writes the coefficients of the closed coordinate's kernel at the node with these steps, one for
// each other axis: the integrand, but for those axes' weights, is their sum against k(m).
void closed_coefficients(const Integrand& integrand, const PerAxis<Complex>& steps,
                         std::span<Complex> coefficients);

}  // namespace ncg::torus
