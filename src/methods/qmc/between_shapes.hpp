// Fractional shapes that have no Gaussian model, from the whole ones around them.
#pragma once

#include <functional>
#include <memory>

#include "methods/method.hpp"

namespace ncg::qmc {

// Whether whole shapes lie close enough.
bool has_whole_neighbours(const Law& law);

// With the limits moved so that every margin keeps its chances, the answer changes slowly with the
// shape. Its logarithm is interpolated, and the last terms of that give the error.
Estimate interpolate_shape(const Law& law, const Question& question, const Accuracy& accuracy,
                           const Solver& solve, Work& work);

// What that costs, in answers to the accuracy asked.
inline constexpr double kInterpolationCost = 12;

}  // namespace ncg::qmc
