// Theorems 3 and 4: the trapezoid rule on the torus, for any law with few coordinates. With B and D
// of (4.7), Y = diag(y_j) and y_j = r_j exp(i angle_j), (4.10) is
//
//   cdf = |W R W|^-alpha etr(-Delta R^-1) times the mean over the angles of
//         etr((Y + B)^-1 D) |I + B Y^-1|^-alpha prod_j sum_n G_(alpha+n)(w_j^2 x_j) y_j^n.
//
// Section 6 is the same with Hermitian matrices, which every part here takes.
//
//   contour.hpp       the series (4.8), its scaling W and its radii
//   planner.hpp       their choice, with saddle.hpp and search.hpp
//   rule.hpp          the nodes and weights of Theorem 3, from the kernels (2.14)
//   elimination.hpp   Lemma 1
//   closed_series.hpp Lemma 2
//   node_loops.hpp    Theorem 4: both lemmas in SIMD, summed over the nodes
//   coefficients.hpp  the beta(n) of (4.6), for batches
//   group_planner.hpp Theorem 3 with one circle for each sum of coordinates
//   problem.hpp       one integral, brought to its accuracy
//
// An "index" is the n_j of (4.6), and a "nat" is a factor of e.
#pragma once

#include "methods/method.hpp"
#include "model/grouped_law.hpp"

namespace ncg {

std::unique_ptr<Method> make_torus(std::shared_ptr<const Law> law);
// Null also for a singular law.
std::unique_ptr<Method> make_group_torus(std::shared_ptr<const GroupedLaw> law);

// Theorem 4's integrand for a cdf question, at `count` nodes of p - 1 angles each, with the last
// coordinate in closed form. It writes (re, im) pairs, or throws a Failure if there is no contour.
void evaluate_torus_integrand(const Law& law, const Question& question, std::size_t count,
                              const double* angles, double* values, Work& work);

}  // namespace ncg
