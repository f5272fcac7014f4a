// The logarithm of an answer so far out that its leading term has all the digits of a double.
#pragma once

#include <optional>

#include "model/law.hpp"
#include "model/question.hpp"
#include "numerics/estimate.hpp"

namespace ncg {

// For one lower limit that dwarfs the upper limits of all other coordinates; otherwise nothing.
// `thinnest` is the law's smallest conditional variance, and must be positive.
std::optional<Estimate> far_tail(const Law& law, const Question& question, double thinnest);

}  // namespace ncg
