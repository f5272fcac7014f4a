// A large batch from polynomials: the series is summed once for each cell of panels that holds
// points, which leaves 16^p terms a point and no table.
#pragma once

#include <span>

#include "methods/torus/limits.hpp"
#include "methods/torus/shared_series.hpp"
#include "numerics/estimate.hpp"

namespace ncg::torus {

// Infinite if a condition has two limits.
double interpolation_cost(const std::vector<int>& lengths, const Limits& limits);

// Leaves the answers alone where no panel reaches a limit. Complements are the caller's.
void interpolate(const SharedSeries& series, const Limits& limits, std::span<Estimate> answers,
                 Work& work);

}  // namespace ncg::torus
