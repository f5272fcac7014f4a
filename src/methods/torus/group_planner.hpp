// The planner for a grouped law. With one scale w_g^2 and one z_g for each group of m_g rows, (4.8)
// becomes
//
//   prod_g z_g^(alpha m_g) times the sum of beta(n) prod_g z_g^n_g,
//
// so Theorem 3 holds with one circle for each group, whose kernel has the shape alpha m_g. The
// scaling is a safe one, W^2 >= Sigma^-1, so the beta(n) are probabilities.
#pragma once

#include "methods/torus/planner.hpp"
#include "model/grouped_law.hpp"

namespace ncg::torus {

// Null if Sigma is too nearly singular. The law and the question must outlive the planner.
std::unique_ptr<Planner> make_group_planner(const GroupedLaw& law, const Question& question);

}  // namespace ncg::torus
