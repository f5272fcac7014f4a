// One integral: its plan, and the attempts that bring it to the accuracy.
#pragma once

#include <memory>

#include "methods/torus/cubature.hpp"
#include "methods/torus/transform.hpp"
#include "numerics/estimate.hpp"

namespace ncg::torus {

// The question must not ask for a complement.
class Problem {
 public:
  Problem(Transform law, Question question, const Accuracy& accuracy);
  Problem(const Problem&) = delete;
  Problem& operator=(const Problem&) = delete;
  ~Problem() = default;

  // Null if R is too nearly singular.
  [[nodiscard]] const Planner* planner() const { return planner_.get(); }
  // Whether Chernoff's bound alone meets the accuracy.
  [[nodiscard]] bool is_negligible() const { return is_negligible_; }
  [[nodiscard]] double cost() const;
  [[nodiscard]] Estimate solve(Work& work) const;

 private:
  struct Attempt {
    Rule rule;
    Sum sum;
    double rounding;
    Estimate estimate;
  };

  [[nodiscard]] bool probes_at_once() const;
  [[nodiscard]] ErrorTarget target_at(double log_value) const;
  // Nothing if it would exceed the budget, or overflows.
  [[nodiscard]] std::optional<Attempt> attempt(const Contour& contour, double log_error,
                                               Work& work) const;
  [[nodiscard]] Estimate solve_by_probes(Work& work) const;
  [[nodiscard]] Estimate solve_by_bound(Estimate best, Work& work) const;

  Transform law_;
  Question question_;
  Accuracy accuracy_;
  std::unique_ptr<Planner> planner_;
  bool is_negligible_ = false;
  ErrorTarget target_;
  Contour bounded_;
  Contour probed_;
};

}  // namespace ncg::torus
