// Turns conditions that ask for a density into a sum of probabilities.
#pragma once

#include <optional>
#include <vector>

#include "methods/polytope/core/slabs.hpp"
#include "numerics/estimate.hpp"

namespace ncg::polytope {

// One choice of signs for the coordinates that are fixed.
struct Term {
  Estimate density;         // of those coordinates, in the units of the standard law
  std::vector<Slab> slabs;  // the other conditions, given them
};

struct Conditioned {
  Matrix<Wide> rows;  // shared by the terms
  std::vector<Term> terms;
};

// Nothing if the fixed coordinates are dependent, so that they have no density.
std::optional<Conditioned> condition_on_densities(const Region& region);

}  // namespace ncg::polytope
