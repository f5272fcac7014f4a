// A weighted sum of the coordinates of a law, as a sum of independent terms.
//
// With R = F F* and M = F N + P, the sum is tr (G + N)* F* W F (G + N) plus terms in P, for a
// standard Gaussian matrix G. In the eigenvectors v_i of F* W F it has one gamma term for each
// eigenvalue, with the shape alpha and the non-centrality |v_i* N|^2. P, the part of the means
// outside the range of a singular R, adds a shift, and under weights of both signs a normal term.
#pragma once

#include <span>

#include "model/law.hpp"
#include "special/quadratic_form.hpp"

namespace ncg {

// A variance, given other coordinates, that is below this is taken for rounding.
double singular_variance(int p);

// The law of the sum of weights[j] X_j, for a dense law. Small eigenvalues keep their relative
// accuracy where small weights cause them. Throws a Failure if the sum is a constant.
QuadraticForm quadratic_form_of(const Law& law, std::span<const Wide> weights);

}  // namespace ncg
