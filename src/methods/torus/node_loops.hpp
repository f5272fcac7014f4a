// Theorem 4, the SIMD kernel: the sum over the nodes of p - 1 circles of
//
//   L_alpha(y) (1 - y_0)^-alpha G*_alpha((1 - y_0) w_p^2 x_p, q / (1 - y_0)) prod_j weight_j,
//
// with L_alpha, y_0 and q of (5.3) to (5.5) by Lemma 1 (elimination.hpp), and the last coordinate
// by Lemma 2 (closed_series.hpp). A rule without a closed coordinate gives Theorem 3.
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
Sum sum_nodes(const Job& job, std::int64_t first, std::int64_t last);

}  // namespace ncg::torus
