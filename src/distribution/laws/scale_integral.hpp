// The mean of a function of an estimated variance.
//
// If S is chi-square with 2 a degrees of freedom, t = log(S / 2a) has the density
//
//   w(t) = a^a exp(a t - a e^t) / Gamma(a).
//
// It is analytic, and falls exponentially to the left and doubly so to the right. The trapezoid
// rule for the integral of w(t) f(t) therefore converges geometrically, and its weights are
// positive, so a small answer keeps its relative accuracy. The error counted for the step is the
// whole difference from the rule with twice that step.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "numerics/estimate.hpp"
#include "support/numbers.hpp"

namespace ncg {

// What is known of the integrand beforehand.
struct ScaleProblem {
  double shape = 0;  // a
  // f is a density over exp(t) to this power; a probability has none.
  std::optional<double> jacobian_power;
  int direction = 0;      // whether f rises with t (1), falls (-1), or may do both (0)
  bool is_union = false;  // f is the chance of any of several events, so w f may have several peaks
  std::optional<Estimate> at_origin;  // f as t goes to minus infinity
};

// The caller supplies values for the open nodes, and calls advance(), until that returns false.
class ScaleIntegral {
 public:
  struct Node {
    Wide t = 0;
    double slack = 1;  // f is needed to this multiple of kShareOfNodes times the tolerance
    bool is_open = true;
    double log_weight = 0;  // these three hold the step as a factor
    double log_term = -kInfinity;
    double log_error = -kInfinity;
    double sampled_share = 0;  // of that error, which adds in quadrature
  };
  static constexpr double kShareOfNodes = 0.4;

  // The whole integral of a function that costs little.
  static ScaleIntegral of_cheap(const ScaleProblem& problem, double relative,
                                const std::function<Estimate(Wide t)>& function);
  // Open nodes for a function that resembles the one which `model` has integrated. If its values
  // will be sampled independently, they need fewer digits.
  static ScaleIntegral planned_like(const ScaleIntegral& model, const ScaleProblem& problem,
                                    double relative, bool is_sampled);

  [[nodiscard]] std::vector<Node>& nodes() { return nodes_; }
  static void supply(Node& node, const Estimate& value);
  // Sums up. True if it has opened nodes that promise to bring the error within `relative`.
  bool advance(double relative);
  [[nodiscard]] const Estimate& estimate() const { return estimate_; }

 private:
  // A value and an error, in units of exp(log_scale_).
  struct Part {
    double value = 0;
    double error = 0;
    double alternating = 0;  // the value, with every other term's sign changed
  };

  ScaleIntegral(const ScaleProblem& problem, bool bounds_ends);

  [[nodiscard]] double log_density(Wide t) const;
  [[nodiscard]] Node node_at(Wide t) const;
  [[nodiscard]] Part beyond(int side) const;
  [[nodiscard]] Part weights_below(Wide t) const;
  void extend(int side);
  void halve_step();
  [[nodiscard]] std::vector<double> fair_slacks() const;

  ScaleProblem problem_;
  bool bounds_ends_;  // the range is widened until bounds, not extrapolation, settle the rest
  double log_peak_;   // log w(0)
  Wide step_ = 0;
  std::vector<Node> nodes_;  // ascending, a step apart
  double log_scale_ = 0;
  double gain_ = 1;        // on the slack of every node, since sampling errors partly cancel
  double step_error_ = 0;  // relative
  Estimate estimate_ = Estimate::unknown();
};

}  // namespace ncg
