// The law of the correlation v = W_12 / sqrt(W_11 W_22) of a central 2 x 2 Wishart matrix with
// identity scale, which is independent of the diagonal. Its density is proportional to
// (1 - v^2)^(alpha - 3/2) on the real interval, or (1 - |v|^2)^(alpha - 2) on the complex disc.
#pragma once

#include <span>

#include "numerics/estimate.hpp"
#include "support/work.hpp"

namespace ncg::low_rank {

// Re(normal v) <= bound, with |normal| = 1.
struct HalfPlane {
  Complex normal;
  double bound = 0;
};

// The probability of all the half planes, for alpha > 1/2 and normals of +-1.
Estimate real_slice(double alpha, std::span<const HalfPlane> planes);

// The same for alpha >= 1 and any normals.
Estimate complex_slice(double alpha, std::span<const HalfPlane> planes, const Accuracy& accuracy,
                       Work& work);

// Gamma(alpha + 1/2) / (Gamma(alpha) sqrt(pi)).
double ratio_constant(double alpha);

}  // namespace ncg::low_rank
