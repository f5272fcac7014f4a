// The integrand for the chance that some coordinate exceeds its limit.
#pragma once

#include <optional>

#include "methods/qmc/integrand.hpp"

namespace ncg::qmc {

// Every condition is `below`. `tolerance` is relative to the chance of an exceedance. Nothing if
// that chance is so small that its logarithm has no digits after the point.
std::optional<Integrand> make_forcing(const Law& law, const GaussianModel& model,
                                      const Question& question, const Exceedances& margins,
                                      double tolerance);

double forcing_cost(const Layout& layout);

}  // namespace ncg::qmc
