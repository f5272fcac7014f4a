// The coefficients beta(n) of (4.6), tilted to pi(n) as in contour.hpp. They are the discrete
// Fourier transform of b(1 / y) over the nodes of p - 1 circles, and the series of Lemma 2 in the
// last index. A period N adds to each beta(n) those of n + N, n + 2 N, ...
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
