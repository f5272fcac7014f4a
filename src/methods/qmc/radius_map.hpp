// A step draws a coordinate's noise along its conditional mean exactly, given the length of the
// noise across it. This map sends that length to where the condition wants it.
#pragma once

#include <vector>

namespace ncg::qmc {

inline constexpr int kMapCells = 48;
inline constexpr int kMaps = 5;

// Equal cells that cover the law of the length, a chi variable.
struct RadiusGrid {
  RadiusGrid() = default;
  explicit RadiusGrid(double degrees);

  double freedom = 0;
  double start = 0;
  double step = 0;
  std::vector<double> levels;  // the cdf at the ends of the cells
};

// One map for each of a few lengths of the conditional mean. The kernel blends two neighbours.
struct RadiusMaps {
  double start = 0;  // the first length, and the step to the next
  double step = 0;
  std::vector<double> images;  // of the ends of the cells, map after map
};

// Lengths are in conditional standard deviations. The squared length of the coordinate is to lie
// between `lower` and `upper`, and the length of its conditional mean is about `mean` +-
// `deviation`.
struct RadiusProblem {
  double lower;
  double upper;
  double mean;
  double deviation;
  double failure;  // the chance that the condition fails if nothing is done
};

// No images if the identity serves.
RadiusMaps radius_maps(const RadiusGrid& grid, const RadiusProblem& problem);

inline constexpr double kRadiusMapCost = 8e4;

}  // namespace ncg::qmc
