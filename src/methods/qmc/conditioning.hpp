// The integrand for any question: sequential conditioning under a tilt.
#pragma once

#include <optional>

#include "methods/qmc/integrand.hpp"
#include "methods/qmc/tilt.hpp"

namespace ncg::qmc {

// Ignores Question::complement. `tolerance` is relative to the mean of the integrand. Nothing if a
// density is asked of a coordinate that has no noise of its own.
std::optional<Integrand> make_conditioning(const GaussianModel& model, const Tilt& tilt,
                                           const Question& question, double tolerance, Work& work);

// Of the set-up, and of one point in floats.
double conditioning_cost(const Layout& layout);
double conditioning_point_cost(const Layout& layout);

}  // namespace ncg::qmc
