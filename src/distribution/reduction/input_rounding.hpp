// The effect on an answer of the rounding of its limits and means.
#pragma once

#include "model/question.hpp"
#include "numerics/estimate.hpp"

namespace ncg {

// In units of epsilon. Factoring Delta rounds the means a few times; a change of units rounds once.
inline constexpr double kRoundingsWithMeans = 4;
inline constexpr double kRoundingsOfUnits = 1.5;

struct InputRounding {
  double roundings = 0;
  double largest_mean = 0;  // alpha + Delta_jj
  double gain = 1;          // how much faster the answer moves with a limit than a margin does
};

// Adds that effect to the error. x d(log P)/dx is about the deviation of X times that of a normal
// variable with the same tail.
Estimate with_input_rounding(const InputRounding& input, const Question& question,
                             const Estimate& estimate);

}  // namespace ncg
