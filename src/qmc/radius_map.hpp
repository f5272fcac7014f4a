// A step draws a coordinate's noise along its conditional mean exactly, given the length of the
// noise across it. This map sends that length to where the condition wants it.
#pragma once

#include <vector>

#include "qmc/margins.hpp"

namespace ncg::qmc {

inline constexpr int kMapCells = 48;

// Equal cells that cover the law of the length, a chi variable.
struct RadiusGrid {
  RadiusGrid() = default;
  explicit RadiusGrid(double degrees);

  double freedom = 0;
  double start = 0;
  double step = 0;
  std::vector<double> levels;  // the cdf at the ends of the cells
};

// The images of the ends of the cells, increasing; none if the identity serves. `variance` is the
// coordinate's given those before it, and its root is the unit of length.
std::vector<double> radius_map(const RadiusGrid& grid, const Margin& cavity, double variance,
                               const Condition& condition);

inline constexpr double kRadiusMapCost = 5e4;

}  // namespace ncg::qmc
