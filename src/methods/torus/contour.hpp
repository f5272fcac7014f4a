// The scaling W and the radii r of (4.10), and what they mean for each axis.
//
// With t_j = w_j^2 (r_j - 1), the series (4.8) turns the answer into
//
//   (2.2)(t) exp(sum t_j x_j) sum_n pi(n) prod_j k_j(n_j),
//
// where pi(n) ~ beta(n) r^-n sums to 1, and k_j(n) ~ G_(alpha+n)(w_j^2 x_j) r_j^n is at most 1.
#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "methods/torus/tilt.hpp"

namespace ncg::torus {

// The law of one index n_j under pi, or under a majorant of |pi|: Poisson, with a non-central gamma
// mean. Its generating function is (1 + a s)^-alpha exp(-h s / (1 + a s)) at s = 1 - z.
struct IndexLaw {
  double alpha = 0;
  double a = 0;
  double h = 0;
  // A group's index is a sum of such parts. The members above then describe a law that is
  // stochastically larger, and only log_generating() and probabilities() are exact.
  std::shared_ptr<const std::vector<IndexLaw>> parts{};

  static IndexLaw sum_of(std::vector<IndexLaw> parts);

  [[nodiscard]] double mean() const { return alpha * a + h; }
  [[nodiscard]] double deviation() const { return std::sqrt(mean() + a * (alpha * a + 2 * h)); }
  // y_0 and q of (5.3) and (5.4).
  [[nodiscard]] double ratio() const { return a / (1 + a); }
  [[nodiscard]] double intensity() const { return h / square(1 + a); }
  [[nodiscard]] double log_at_zero() const { return -alpha * std::log1p(a) - h / (1 + a); }
  // The logarithm of the generating function at z = 1 + step; infinite where it diverges.
  [[nodiscard]] double log_generating(double step) const {
    const auto of = [step](const IndexLaw& law) {
      const double rest = 1 - law.a * step;
      return rest > 0 ? -law.alpha * std::log1p(-law.a * step) + law.h * step / rest : kInfinity;
    };
    if (!parts) return of(*this);
    double sum = 0;
    for (const IndexLaw& part : *parts) sum += of(part);
    return sum;
  }

  struct Tail {
    double start;  // the indices from here on have a mass below exp(-nats)
    double z;      // where Chernoff's bound shows it
  };
  [[nodiscard]] Tail tail(double nats) const;

  [[nodiscard]] std::vector<double> probabilities(int count) const;
};

enum class AxisRule {
  circle,  // the trapezoid rule on the whole circle, with a tabulated kernel
  arc,     // its nodes near y = r only, with the kernel in closed form
  closed   // no nodes: Lemma 2
};

struct Axis {
  double rate = 1;    // w^2 r
  double radius = 1;  // r
  IndexLaw index;
  AxisRule rule = AxisRule::circle;
  double nodes = 0;  // as predicted; terms if closed
  // For an arc, a second bound on the index's upper tail: see confinement.hpp.
  IndexLaw confined{};
  double confined_nats = kInfinity;
  int rows = 1;  // of a group

  [[nodiscard]] Wide tilt() const { return rate * ((Wide{radius} - 1) / radius); }
};

struct Contour {
  int p = 0;
  PerAxis<Axis> axes;
  double log_excess = 0;         // the majorant's total, where that of pi is 1
  double log_amplification = 0;  // of rounding errors, as predicted
  // The error allowed is exp(-nats) times the majorant's total and the kernels' peaks.
  double nats = 0;
  double cost = kInfinity;
  // If so, the circles have just these nodes and no bound: see probe.hpp. The index laws are then
  // the law's own, which bound the closed coordinate's cut.
  bool is_probed = false;
  // If the axes are groups, the work for a node: without a closed axis, and with one but its terms.
  double group_node_cost = 0;
  double closed_group_node_cost = 0;

  // The first axis with this rule, or p.
  [[nodiscard]] int axis_with(AxisRule rule) const {
    return static_cast<int>(std::ranges::find(axes.begin(), axes.begin() + p, rule, &Axis::rule) -
                            axes.begin());
  }
};

// The logarithm of a bound on the gamma densities of this rate at x, over all shapes up to rate x
// and their successors.
double log_density_peak(double rate, double x);
// The logarithm of a bound on k(n), in the units of the question.
double log_kernel_peak(const Condition& condition, const Axis& axis);

// For a radius of at least 1: the index from which k(n) is `nats` below that peak, as a Poisson
// tail.
inline double kernel_end(const Condition& condition, const Axis& axis, double nats) {
  return std::max(
      0.0, square(std::sqrt(axis.rate * condition.upper) + std::sqrt(nats + 1)) - axis.index.alpha);
}

// Period and width of an arc rule that errs by exp(-nats) of that peak.
struct ArcSize {
  double period;
  double shift;  // a one-sided condition gets a second edge this many indices away
  double half_angle;
  [[nodiscard]] double nodes() const { return 2 * std::ceil(period * half_angle / (2 * kPi)); }
};
// Beyond these nats, the limits are too small for the kernel's branch cut to be negligible.
double most_arc_nats(const Condition& condition, const Axis& axis);
ArcSize arc_size(const Condition& condition, const Axis& axis, double nats);

// Rough lengths for an error of exp(-nats) of the peak.
struct Lengths {
  double circle;
  double closed;
};
Lengths predicted_lengths(const Condition& condition, const Axis& axis, double nats);

}  // namespace ncg::torus
