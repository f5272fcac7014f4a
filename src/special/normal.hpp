// The standard normal law, to a few units in the last place in both tails. Nothing here throws, and
// NaN gives NaN. normal-inl.hpp has the same for SIMD kernels.
#pragma once

namespace ncg {

double normal_density(double x);
double log_normal_density(double x);

double normal_below(double x);  // Phi(x)
double normal_above(double x);  // 1 - Phi(x)
double log_normal_below(double x);
double log_normal_above(double x);

// (1 - Phi(x)) exp(x^2 / 2) for x >= 0, which never underflows.
double scaled_normal_above(double x);

// Phi(x + width) - Phi(x) for finite x and width >= 0, to relative accuracy however narrow that is.
double normal_between(double x, double width);
double log_normal_between(double x, double width);

// The x with Phi(x) = p, and with log Phi(x) = log_p. Negate it for the upper tail.
double normal_quantile(double p);
double normal_quantile_of_log(double log_p);

}  // namespace ncg
