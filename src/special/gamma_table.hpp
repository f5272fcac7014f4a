// Tables over n of the central gamma laws with shapes alpha + n: the terms of (2.7), (2.8) and
// (2.14). Each takes one or two univariate values, and the rest from
//
//   g_(a+1)(x) = g_a(x) x / a   and   G_a(x) = G_(a+1)(x) + g_(a+1)(x),
//
// run in the direction that only adds, so that both tails keep their relative accuracy.
#pragma once

#include <vector>

namespace ncg {

// The shapes alpha + n for n below `count`, and the scale of the entries.
struct GammaShapes {
  double alpha = 0;
  int count = 0;
  // The entries are divided by exp(log_unit). Those that then fall below 1e-290 are 0.
  double log_unit = 0;
  // With r = radius, the density at u has the weight exp((1 - 1 / r) (u - x)), where x is the limit
  // at which that is largest. A lower tail is then G_(alpha+n)(x / r) r^(alpha+n) exp(x / r - x).
  double radius = 1;
};

struct GammaTable {
  std::vector<double> values;  // times exp(log_scale)
  double log_scale = 0;        // log_unit, plus the logarithm of the width for a narrow interval
  double relative_error = 0;   // of each entry, with the effect of one rounding of the limits
};

GammaTable gamma_density_table(const GammaShapes& shapes, double x);
GammaTable gamma_below_table(const GammaShapes& shapes, double x);
GammaTable gamma_above_table(const GammaShapes& shapes, double x);
// `width` is high - low, free of their rounding.
GammaTable gamma_between_table(const GammaShapes& shapes, double low, double high, double width);

}  // namespace ncg
