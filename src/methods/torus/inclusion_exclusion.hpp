// Questions as signed sums of integrals that are easier, or that keep their relative accuracy.
#pragma once

#include "methods/method.hpp"

namespace ncg::torus {

// That some coordinate exceeds its limit.
Plan plan_exceedance(const std::shared_ptr<const Law>& law, const Question& question,
                     const Accuracy& accuracy);

// That all conditions hold.
Plan plan_conditions(const std::shared_ptr<const Law>& law, const Question& question,
                     const Accuracy& accuracy);

}  // namespace ncg::torus
