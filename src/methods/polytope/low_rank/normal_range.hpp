// All pairs of k equal groups with one degree of freedom and one limit x: no pair exceeds it when
// the range of k independent N(m_i, 1) variables is at most w = 2 sqrt(x). Given the least of them,
//
//   cdf = sum over i of the integral of phi(u - m_i) times the product over j != i of
//         Phi(u + w - m_j) - Phi(u - m_j).
//
// The complement has the product of the 1 - Phi(u - m_j) less that one, formed without
// cancellation.
#pragma once

#include <memory>

#include "methods/polytope/low_rank/pair_design.hpp"
#include "methods/polytope/low_rank/singular_law.hpp"
#include "model/law.hpp"

namespace ncg::low_rank {

// For a law with one degree of freedom. It answers only where the limits are nearly equal, and the
// means nearly differences of the groups' means.
std::unique_ptr<SingularLaw> make_normal_range(const Law& law, const PairDesign& design);

}  // namespace ncg::low_rank
