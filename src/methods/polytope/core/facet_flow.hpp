// The probability of a region around the mean at many scales t, from one dilation.
//
// It grows by what enters through the facets, P'(t) = phi(t c) g(t), where c is the distance of the
// nearest one. g is smooth in log t, so its values at the nodes of the steps give P(t) as the
// integral up to t, and the complement as the integral beyond.
#pragma once

#include <span>
#include <vector>

#include "methods/polytope/core/dilation_step.hpp"
#include "numerics/estimate.hpp"

namespace ncg::polytope {

struct FacetFlow {
  struct Step {
    NodeValues rates;  // g
    double start = 0;
    double end = 0;
  };
  double base = 0;          // c^2
  std::vector<Step> steps;  // from t = 0 to where the rest is negligible

  // The integrals from 0 to the first scale, between each two, and beyond the last. Scales ascend.
  [[nodiscard]] std::vector<Estimate> between(std::span<const double> scales) const;
};

}  // namespace ncg::polytope
