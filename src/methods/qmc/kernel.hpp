// Evaluates an integrand on scrambled Sobol' points, with SIMD.
#pragma once

#include <cstdint>

#include "methods/qmc/integrand.hpp"

namespace ncg::qmc {

// Sums over some points, in units of exp(log_largest).
struct Tally {
  double log_largest = -kInfinity;  // of the weights
  double weights = 0;
  double extra_work = 0;  // of rings, shells, far tails and resampling, which point_cost leaves out

  void add(const Tally& other);
};

// `count` batches from number `first` on. The seed chooses the scrambling.
Tally evaluate(const Integrand& integrand, std::uint64_t seed, std::uint32_t first,
               std::uint32_t count);

}  // namespace ncg::qmc
