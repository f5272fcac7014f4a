// Conditional gamma probabilities where a loading is imaginary or above 1, by Laplace inversion
// through the saddle point. With z = 1 + v t, the transform of G_alpha(x, y) gives the integrand
//
//   z^-alpha exp(x (z - 1) + y (1 / z - 1)) / (z - 1).
#pragma once

#include "methods/factor/integral/gamma_condition.hpp"
#include "numerics/complex_ball.hpp"

namespace ncg::factor {

// The condition's probability or density, continued to a complex non-centrality.
Ball<double> continued_probability(const GammaCondition& law, Complex y);

// The next two are for a negative uniqueness v. Limits and y are in units of -v, and the condition
// is `below`, `density`, or `between` if is_narrow().

// The factor G_alpha(-x, -y) / (-1)^alpha of (3.12) and (3.16), for y <= 0.
Ball<double> reflected_probability(const GammaCondition& law, double y);

// The integral over z > 0, passing above the pole, for Im y >= 0. This is the half of the reflected
// probability that dies away when the root of y moves up from the positive axis.
Ball<double> decaying_half(const GammaCondition& law, Complex y);
// About the logarithm of its size at a real y.
double log_size_of_decaying_half(const GammaCondition& law, double y);

// Whether one contour serves both ends of an interval, whose difference would cancel.
bool is_narrow(const GammaCondition& law);

}  // namespace ncg::factor
