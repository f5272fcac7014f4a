// The integrand for a cdf of low effective rank. Without means it is directional simulation (Deak).
//
// The noise v of the model has n entries, and |v|^2 / 2 is a gamma variable of shape a = n / 2,
// whatever its direction. On the ray through v all conditions hold up to the squared length
// |v|^2 / M, where M is the largest X_j(v) / x_j. So
//
//   cdf = E G_a(|v|^2 / (2 M)),
//
// with no special function for any single coordinate. Directions come from the tilt: in the
// eigenbasis of its precision, v_k = u_k / sqrt(lambda_k) for standard normal u, with the weight
// (|u| / |v|)^n over the product of the sqrt(lambda_k). That weight ignores the signs of the u_k,
// so one product with the factor serves 32 patterns of signs.
//
// With means the radius has no such law. Then v_k = c_k + u_k / sqrt(lambda_k), around the tilt's
// mean c, and a pattern counts with the weight exp((|u|^2 - |v|^2) / 2) if all conditions hold.
#pragma once

#include "methods/qmc/integrand.hpp"
#include "methods/qmc/tilt.hpp"

namespace ncg::qmc {

bool has_directional_rule(const GaussianModel& model, const Question& question);

// Ignores Question::complement. `tolerance` is relative to the cdf.
Integrand make_directional(const Law& law, const GaussianModel& model, const Tilt& tilt,
                           const Question& question, double tolerance);

// Of the set-up, and of one point in floats with `rank` entries in each column of its noise.
double directional_cost(const Layout& layout);
double directional_point_cost(const Layout& layout, int rank);

}  // namespace ncg::qmc
