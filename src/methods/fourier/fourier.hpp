// Fourier inversion of (2.2) through its saddle point, for small p and any R, singular or not. It
// is the inversion formula at the start of section 4, which (4.10) becomes for large W. With
// u = t + i s,
//
//   cdf = (2 pi)^-p times the integral over s of (2.2)(u) prod_j exp(u_j x_j) / u_j.
//
// contour.hpp chooses t and the axes of s, and inversion.hpp sums the integral.
#pragma once

#include "methods/method.hpp"

namespace ncg {

std::unique_ptr<Method> make_fourier(std::shared_ptr<const Law> law);

}  // namespace ncg
