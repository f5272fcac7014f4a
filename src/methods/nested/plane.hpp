// Central sums that are quadratic forms in just two normal variables, as a 2-df test is with any
// number of 1-df tests inside it. In polar coordinates Y_g = v q_g(angle), where v is exponential,
// so
//
//   P = the mean over the angle of exp(-max_g lower_g / q_g) - exp(-min_g upper_g / q_g).
//
// Each q_g is a sinusoid in twice the angle, so the integrand's kinks are known in closed form.
#pragma once

#include "methods/group_method.hpp"

namespace ncg {

std::unique_ptr<Method> make_plane(const std::shared_ptr<const GroupedLaw>& law);

}  // namespace ncg
