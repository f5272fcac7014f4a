// Several positive sums of coordinates: Jensen's law, and tests with unequal degrees of freedom.
#pragma once

#include "distribution/distribution.hpp"
#include "model/law.hpp"

namespace ncg {

// Sum g holds weights[j] times the standard coordinate j, for j from starts[g] up to starts[g + 1].
struct Summands {
  Law law;  // dense
  std::vector<Wide> weights;
  std::vector<int> starts{0};
};

// For any number of sums.
SharedDistribution law_of_sums(std::shared_ptr<const Statement> statement, Summands summands);

}  // namespace ncg
