// Fourier inversion of (2.2) through its saddle point, for small p and any R, however thin.
#pragma once

#include "methods/method.hpp"

namespace ncg {

std::unique_ptr<Method> make_fourier(std::shared_ptr<const Law> law);

}  // namespace ncg
