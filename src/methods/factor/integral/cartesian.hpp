// The expectation of a model's integrands over independent real axes: (2.3), (3.11) and (3.14).
#pragma once

#include <memory>

#include "methods/factor/integral/integral.hpp"

namespace ncg::factor {

// Every uniqueness is positive.
std::unique_ptr<Integral> cartesian_integral(Model model);

// How far the axes must reach into their tails, as a logarithm of mass, for integrands under these
// ceilings.
double depth_for(const Goal& goal, std::span<const double> log_ceilings);

// Adds the mass that a depth leaves out to the errors.
void add_truncation(double depth, std::span<const double> log_ceilings,
                    std::vector<Estimate>& totals);

}  // namespace ncg::factor
