// One coordinate: (2.7) and (2.8).
#pragma once

#include "distribution/reduction/reduced_law.hpp"

namespace ncg {

std::unique_ptr<const ReducedLaw> univariate_law(double alpha, const InputMargin& margin);

}  // namespace ncg
