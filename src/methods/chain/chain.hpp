// Markov chains: a quadrature recursion that is linear in p.
//
// If R^-1 is tridiagonal, the rows of M + G are a Markov chain with steps Z_k = r_k Z_{k-1} + drift
// + noise. In a central law so are the X_k: by Theorem 2, X_k / (1 - r_k^2) given X_{k-1} = x is
// gamma with non-centrality y = r_k^2 x / (1 - r_k^2). With g_alpha(x, y) of (2.7), the density of
// the paths that have met the conditions A_1, ..., A_{k-1} is then
//
//   f_k(u) = integral over A_{k-1} of g_alpha(u / (1 - r_k^2), y) / (1 - r_k^2) f_{k-1}(x) dx.
//
// The probability is the integral of f_p over A_p, and its complement the sum over k of that of f_k
// outside A_k. With other means the same recursion runs on a larger state (process.hpp).
#pragma once

#include <memory>

#include "methods/method.hpp"

namespace ncg {

// Applies if R has a tridiagonal inverse in some order of the coordinates, or is close to such a
// matrix, and the means allow one of the states of process.hpp.
std::unique_ptr<Method> make_chain(std::shared_ptr<const Law> law);

}  // namespace ncg
