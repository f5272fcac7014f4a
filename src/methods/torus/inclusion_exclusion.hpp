// Questions as signed sums of integrals that are easier, or that keep their relative accuracy:
//
//   sf = sum over non-empty sets S of (-1)^(|S| + 1) P(X_j > x_j for all j in S)
//      = sum over j of P(X_j > x_j, and X_i <= x_i for all i < j).
#pragma once

#include "methods/method.hpp"
#include "methods/torus/transform.hpp"

namespace ncg::torus {

// That some coordinate exceeds its limit.
Plan plan_exceedance(const Transform& law, const Question& question, const Accuracy& accuracy);

// That all conditions hold.
Plan plan_conditions(const Transform& law, const Question& question, const Accuracy& accuracy);

}  // namespace ncg::torus
