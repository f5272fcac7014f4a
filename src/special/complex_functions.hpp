// The special functions of section 2 for finite complex arguments and alpha > 0. Powers take their
// principal value, and the sign of a zero imaginary part chooses the side of the cut.
// Outside the domains of docs/special-functions.md they throw a Failure.
#pragma once

#include "numerics/complex_ball.hpp"

namespace ncg {

ComplexBall complex_gamma_cdf(double alpha, Complex x, Complex y);         // (2.6) and (2.8)
ComplexBall complex_gamma_cdf_scaled(double alpha, Complex x, Complex y);  // (2.9)
ComplexBall complex_gamma_density(double alpha, Complex x, Complex y);     // (2.7)
ComplexBall gamma_cdf_series(double alpha, Complex x, Complex y);          // (2.14)
ComplexBall hypergeometric_0f1(double b, Complex z);
ComplexBall marcum_q(double order, Complex a, Complex b);

}  // namespace ncg
