// Markov chains: a quadrature recursion that is linear in p.
#pragma once

#include <memory>

#include "methods/method.hpp"

namespace ncg {

// Applies if R has a tridiagonal inverse in some order of the coordinates, and the law is central,
// has non-centrality of rank one, or has rank two with two columns.
std::unique_ptr<Method> make_chain(std::shared_ptr<const Law> law);

}  // namespace ncg
