// Batches by the series (4.8): cdf = sum_n beta(n) prod_j G_(alpha+n_j)(w_j^2 x_j). The
// coefficients are computed once, and each point only sums them against its own kernels.
#pragma once

#include <span>
#include <vector>

#include "methods/method.hpp"

namespace ncg::torus {

// Empty if that would cost more than the budget, or too much memory.
std::vector<Estimate> answer_by_series(const Law& law, std::span<const Question> questions,
                                       const Accuracy& accuracy, Work& work);

}  // namespace ncg::torus
