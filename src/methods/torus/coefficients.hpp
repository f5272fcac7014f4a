// The coefficients of (4.6), tilted, from the integrand's values on the torus.
#pragma once

#include "methods/torus/contraction.hpp"
#include "methods/torus/rule.hpp"
#include "support/work.hpp"

namespace ncg::torus {

struct Series {
  Tensor coefficients;
  double size = 0;  // the integrand's root mean square, which scales their rounding
};

// Lengthens the periods of a shared rule to what the transform needs. Its nodes are then out of
// date.
void round_periods(Rule& rule);

// These take such a rule. On each axis, the coefficients that its own kernel reaches are kept.
std::vector<int> series_lengths(const Rule& rule);
double series_cost(const Rule& rule, const std::vector<int>& lengths);
Series make_series(const Rule& rule, const std::vector<int>& lengths, Work& work);

}  // namespace ncg::torus
