// Adaptive Gauss-Kronrod quadrature of a non-negative function that carries its own exponent.
#pragma once

#include <functional>
#include <vector>

#include "numerics/estimate.hpp"
#include "support/work.hpp"

namespace ncg {

struct Integrand {
  std::function<Estimate(double)> function;
  double cost = 0;         // of one evaluation, in the units of Work
  bool root_ends = false;  // it may behave like a power of the distance to a break point
};

// The integral from the least break point to the greatest. The function must be smooth between
// them. They may repeat and come in any order. The errors of the function's values are included.
Estimate piecewise_integral(const Integrand& integrand, std::vector<double> breaks,
                            const Accuracy& accuracy, Work& work);

}  // namespace ncg
