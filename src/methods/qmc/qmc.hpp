// Randomised quasi-Monte Carlo on the Gaussian model, for any matrix. See docs/methods/qmc.md.
#pragma once

#include <memory>

#include "methods/method.hpp"

namespace ncg {

// Applies to every law. The solver answers for small subsets of the coordinates; without one, only
// series do.
std::unique_ptr<Method> make_qmc(std::shared_ptr<const Law> law, Solver solver = {});

}  // namespace ncg
