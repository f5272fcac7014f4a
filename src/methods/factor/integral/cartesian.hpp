// The expectation over real factors, as a nested integral over independent axes. Central, it is
//
//   integral of prod_j G_alpha(x_j / v_j, a_j^2 y / v_j) g_alpha(y) dy,                      (3.11)
//
// on one radial axis t = sqrt(y). With means of rank 1, the paper integrates over y and an angle,
//
//   prod_j G_alpha(x_j / v_j, (m_j^2 + a_j^2 y + 2 a_j m_j sqrt(y) cos phi) / v_j).          (3.14)
//
// Here the axes are h = sqrt(y) cos phi, which is normal, and t = sqrt(y) sin phi, which is radial
// with shape alpha - 1/2. Each further rank adds a normal axis, in the place of the series in
// (3.11). Several factors, (2.3), differ only in their axes (few/few_factors.hpp).
#pragma once

#include <memory>

#include "methods/factor/integral/integral.hpp"

namespace ncg::factor {

// Every uniqueness is positive.
std::unique_ptr<Integral> cartesian_integral(Model model);

// How far the axes must reach into their tails, as a logarithm of mass, for integrands under these
// ceilings.
double depth_for(const ErrorTarget& target, std::span<const double> log_ceilings);

// Adds the mass that a depth leaves out to the errors.
void add_truncation(double depth, std::span<const double> log_ceilings,
                    std::vector<Estimate>& totals);

}  // namespace ncg::factor
