// The probability that some coordinate exceeds its limit, to relative accuracy.
#pragma once

#include "method/method.hpp"

namespace ncg::torus {

Plan plan_exceedance(const std::shared_ptr<const Law>& law, const Question& question,
                     const Accuracy& accuracy);

}  // namespace ncg::torus
