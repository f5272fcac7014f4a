// The integrand at single nodes, as a series in the closed coordinate.
#pragma once

#include <span>

#include "torus/rule.hpp"

namespace ncg::torus {

// What is left at a node once the other coordinates are eliminated.
struct ClosedForm {
  Complex factor;
  Complex ratio;      // y_0
  Complex intensity;  // q
};

ClosedForm closed_form(const Integrand& integrand, const PerAxis<Complex>& steps);

// The factor times the coefficients c_m of Lemma 2: `terms` of them for one node after another.
std::vector<Complex> closed_coefficients(std::span<const ClosedForm> nodes, double alpha,
                                         int terms);

}  // namespace ncg::torus
