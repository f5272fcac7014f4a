// Plain simulation, the last resort for shapes that have exact draws but no Gaussian model.
#pragma once

#include "methods/method.hpp"

namespace ncg::qmc {

// Estimate::unknown() for a density, or if the law has no construction.
Estimate simulate(const Law& law, const Question& question, const Accuracy& accuracy, Work& work);

}  // namespace ncg::qmc
