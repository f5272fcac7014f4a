// Theorem 3 made discrete. The trapezoid rule with period N_j on each circle gives
//
//   sum_n pi(n) prod_j k_j(n_j) = the sum over the nodes of f(z) prod_j weight_j,
//   weight_j = sum over n < N_j of k_j(n) exp(i n angle_j) / N_j,
//
// where f generates pi and z_j = exp(-i angle_j). The weights are the kernel (2.14). Indices from
// N_j on are cut off, and alias onto small ones; a rule carries a bound on both.
#pragma once

#include <vector>

#include "methods/torus/contour.hpp"
#include "methods/torus/kernel_table.hpp"
#include "model/grouped_law.hpp"

namespace ncg::torus {

// A node y = r exp(i angle).
struct Node {
  Complex step;  // 1 - exp(-i angle)
  Complex weight;
  double size;  // |weight|, and what its rounding is relative to
  // These two serve the probes of a circle.
  Complex turn;    // the factor of `weight` that moves the kernel's peak to the index N - 1
  double measure;  // the weight for a kernel that is 1
};

// The generating function of pi, as the transform (2.2) with these matrices at t = 1 - z. The
// coordinates are in the order of their axes. A closed one is the last, and is already at z = 0,
// so that eliminating the others leaves y_0 and q of (5.3) and (5.4) in its place.
struct Integrand {
  int p = 0;
  double alpha = 0;
  bool is_central = true;
  Square<Complex> sigma;
  Square<Complex> delta;
  double log_factor = 0;

  // Up to this whole shape, products are faster than logarithms and nearly as exact.
  static constexpr double kLargestWholePower = 8;
  // The shape, if the determinant's power is taken by products; otherwise 0.
  [[nodiscard]] int whole_power() const {
    return alpha <= kLargestWholePower && alpha == std::floor(alpha) ? static_cast<int>(alpha) : 0;
  }
};

// The same where each axis is a group of rows. The matrices are upper triangles, by rows.
struct GroupIntegrand {
  double alpha = 0;
  std::vector<int> sizes;  // by axis
  std::vector<double> sigma;
  std::vector<double> delta;  // empty if central
  double log_factor = 0;
  double node_cost = 0;
};

// One axis with a table: the index law's masses and the kernel, both long enough for its error.
struct TabulatedAxis {
  std::vector<double> masses;
  KernelTable kernel;
  double remainder = 0;    // a bound on the error from beyond their end
  double mass_beyond = 0;  // a bound on the masses there
  int length = 0;          // the period, or the number of terms
};

struct Rule {
  Integrand integrand;
  GroupIntegrand groups;  // in its place, for a grouped law
  PerAxis<int> order{};   // the coordinate of each axis
  std::vector<std::vector<Node>>
      nodes;                      // for each axis that has any; by falling size unless probed
  PerAxis<TabulatedAxis> tables;  // by axis; empty for an arc
  bool has_closed = false;
  bool is_probed = false;  // `truncation` then leaves out the circles

  // The answer is the rule's sum times exp(log_scale), and the rest is in units of that sum.
  double log_scale = 0;
  Wide log_transform = 0;  // the part of log_scale that does not depend on the limits
  double truncation = 0;   // bounds aliasing and every cut, the skipped nodes included
  double skip_below = 0;   // nodes whose sizes multiply to less may be skipped
  double rounding = 0;     // relative to the sum of the terms' sizes
  // The kernels' errors are relative to the answer: summed over the other axes, pi is positive.
  double table_rounding = 0;

  [[nodiscard]] const TabulatedAxis& closed() const { return tables[integrand.p - 1]; }
  [[nodiscard]] double node_count() const;
  [[nodiscard]] bool has_groups() const { return !groups.sizes.empty(); }
};

// The first axis keeps one node of each conjugate pair, with its weight doubled: the answer is the
// real part of the sum. A rule that `is_shared` with other limits or nodes keeps the coordinates in
// their order, and its tables whole.
Rule make_rule(const Law& law, const Question& question, const Contour& contour, double log_error,
               bool is_shared = false);
Rule make_rule(const GroupedLaw& law, const Question& question, const Contour& contour,
               double log_error);

// The sum of k(n) exp(i n angle) over the axis's length.
Complex kernel_at(const TabulatedAxis& axis, double angle);
Complex step_at(double angle);

// exp(i pi m / half_turn) for m below 2 half_turn.
std::vector<Complex> roots_of_unity(int half_turn);

}  // namespace ncg::torus
