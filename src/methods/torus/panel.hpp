// An axis's kernel over a range of limits, as Chebyshev series in the logarithm of the limit.
#pragma once

#include "methods/torus/shared_series.hpp"

namespace ncg::torus {

inline constexpr int kPanelTerms = 16;

// The kernel at x is exp(log_scale + slope s) times the sum of coefficients(n, k) T_k(s), where
// s = log(x / centre) / half_width lies between -1 and 1.
struct Panel {
  double lowest = 0;  // of the limits that it serves
  double centre = 0;
  double half_width = 0;
  Wide log_scale = 0;
  double slope = 0;
  Matrix<double> coefficients;
  KernelErrors errors;  // the relative one is that of the largest value on the panel
};

// Panels that adjoin from `highest` downwards, until they reach `lowest` or are too many. The
// condition is of a kind with one limit.
std::vector<Panel> panels_of(const SharedSeries& series, int axis, Condition::Kind kind,
                             double lowest, double highest);

// A guess at how many that gives, for a series of this length.
double likely_panels(int length, double lowest, double highest);

}  // namespace ncg::torus
