// The list of the methods for a grouped law.
#pragma once

#include "methods/registry.hpp"
#include "model/grouped_law.hpp"

namespace ncg {

// For a connected law of at least two groups, in the order in which they are asked for a plan.
std::vector<Candidate> candidates_for(const std::shared_ptr<const GroupedLaw>& law);

}  // namespace ncg
