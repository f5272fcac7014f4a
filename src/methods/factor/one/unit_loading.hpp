// A loading of exactly 1. That coordinate k, the leader, is the squared length of m_k + H itself,
// so its condition bounds the region of integration. Central, the cdf is
//
//   integral from 0 to x_k of prod_{j != k} G_alpha(x_j / v_j, a_j^2 y / v_j) g_alpha(y) dy. (3.17)
//
// With means of rank 1 it is the integrand of (3.14) over the disc |m_k + H|^2 <= x_k, which is
// (3.19). Polar coordinates about that disc's centre avoid the cases of (3.20).
#pragma once

#include <memory>

#include "methods/factor/integral/integral.hpp"
#include "methods/factor/one/decomposition.hpp"

namespace ncg::factor {

// The model skips the leader.
std::unique_ptr<Integral> unit_loading_integral(const Decomposition& part, Model model, int leader,
                                                const Condition& condition);

}  // namespace ncg::factor
