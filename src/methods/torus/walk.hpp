// The SIMD kernel of the cubature.
#pragma once

#include <cstdint>

#include "methods/torus/cubature.hpp"

namespace ncg::torus {

// Some terms of the non-central series: see close_noncentral. A_i is the product of
// (m + alpha) / (m + 1) over the i terms before.
struct TermBlock {
  static constexpr int kTerms = 4;

  std::array<double, kTerms> kernels;  // k(m) A_i
  std::array<double, kTerms> inflows;  // 1 / ((m + 1) A_(i+1))
  std::array<double, kTerms> growths;  // A_(i+1)
  double kernel_sum;
};

// What all tasks of one integration share.
struct Job {
  const Rule* rule;
  int spread_axes;  // this many outer axes are numbered together, as `combinations`
  std::int64_t combinations;
  PerAxis<double> largest_inside;  // the largest product of sizes over the axes inside each
  // For the closed coordinate of a central law, by term; and of any other.
  std::vector<double> coefficients;
  double ratio_unit;
  std::vector<TermBlock> blocks;
  // For a probed rule: what turns the terms at a node into their share of each probe. Each axis's
  // nodes start at its offset.
  std::vector<std::array<Complex, kProbes>> probe_factors;
  PerAxis<int> offsets;
};

// The sum over the combinations in [first, last), and all nodes inside them.
Sum walk(const Job& job, std::int64_t first, std::int64_t last);

}  // namespace ncg::torus
