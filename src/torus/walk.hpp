// The SIMD kernel of the cubature.
#pragma once

#include <cstdint>

#include "torus/cubature.hpp"

namespace ncg::torus {

// What all tasks of one integration share.
struct Job {
  const Rule* rule;
  int spread_axes;  // this many outer axes are numbered together, as `combinations`
  std::int64_t combinations;
  PerAxis<double> largest_inside;  // the largest product of sizes over the axes inside each
  // For the closed coordinate, by term: see prepare_closed_form.
  std::vector<double> coefficients;
  double ratio_unit;
  // For a probed rule: what turns the terms at a node into their share of each probe. Each axis's
  // nodes start at its offset.
  std::vector<std::array<Complex, kProbes>> probe_factors;
  PerAxis<int> offsets;
};

// The sum over the combinations in [first, last), and all nodes inside them.
Sum walk(const Job& job, std::int64_t first, std::int64_t last);

}  // namespace ncg::torus
