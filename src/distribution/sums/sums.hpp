// The laws of sums of coordinates, from the user's input.
#pragma once

#include "distribution/distribution.hpp"

namespace ncg {

// The law of Y_g = the sum of weights[j] X_j over group[j] == g. `weights` may be null for ones.
// Bad input throws a Failure.
SharedDistribution sums(const SharedDistribution& source, int groups, const int* group,
                        const double* weights);

// The law of the sum of weights[i] chi-square(df[i], ncp[i]), plus N(0, deviation^2), all
// independent. `df` may be null for ones, and `ncp` for zeros.
SharedDistribution quadratic_form(int terms, const double* weights, const double* df,
                                  const double* ncp, double deviation);

}  // namespace ncg
