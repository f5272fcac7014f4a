// Theorems 3 and 4: the trapezoid rule on the torus, for any law with few coordinates.
#pragma once

#include "methods/method.hpp"

namespace ncg {

std::unique_ptr<Method> make_torus(std::shared_ptr<const Law> law);

// Theorem 4's integrand for a cdf question, at `count` nodes of p - 1 angles each, with the last
// coordinate in closed form. It writes (re, im) pairs, or throws a Failure if there is no contour.
void evaluate_torus_integrand(const Law& law, const Question& question, std::size_t count,
                              const double* angles, double* values, Work& work);

}  // namespace ncg
