// The signed normal law Z ~ N(mean, sigma).
//
// With u the standardised Z, an interval a < u_j <= b is the event (u_j - c_j)^2 <= h_j^2 for its
// centre c_j and half-width h_j. So a box is a cdf of the chi-square law with one degree of freedom
// and means -c, and has all the structure and short cuts of that law. An open side is closed so far
// out that the mass cut off, which is added to the error, cannot matter.
#pragma once

#include "distribution/distribution.hpp"

namespace ncg {

// The parameters have the normal family, shape 1, and at most one column of means.
SharedDistribution normal_distribution(Parameters parameters);

}  // namespace ncg
