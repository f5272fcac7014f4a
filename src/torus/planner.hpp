// Chooses the scaling, the radii and the closed-form coordinate for one question.
#pragma once

#include <memory>

#include "torus/contour.hpp"

namespace ncg::torus {

struct Aim {
  double log_error = 0;                 // allowed for aliasing and truncation together
  double log_amplification = 0;         // the most by which rounding may be magnified
  bool last_closed_on_circles = false;  // Theorem 4 just as printed
};

class Planner {
 public:
  // Null if R is too nearly singular. The question must outlive the planner.
  static std::unique_ptr<Planner> make(const Law& law, const Question& question);

  Planner() = default;
  Planner(const Planner&) = delete;
  Planner& operator=(const Planner&) = delete;
  virtual ~Planner() = default;

  // Chernoff's bound on the answer, and the saddle-point guess at it.
  [[nodiscard]] virtual double log_bound() const = 0;
  [[nodiscard]] virtual double log_guess() const = 0;
  // Whether the condition on coordinate j holds the saddle point back.
  [[nodiscard]] virtual bool binds(int j) const = 0;
  // What densities and narrow boxes cancel even at the saddle point.
  [[nodiscard]] virtual double log_base_amplification() const = 0;
  // A lower bound on the smallest eigenvalue of R.
  [[nodiscard]] virtual double smallest_eigenvalue() const = 0;

  // The cheapest contour found; its cost is infinite if there is none.
  [[nodiscard]] Contour contour(const Aim& aim) const {
    return cheaper_of_safe_and(natural_contour(aim), aim);
  }
  // Its two steps: the natural scaling, and the safe one.
  [[nodiscard]] virtual Contour natural_contour(const Aim& aim) const = 0;
  [[nodiscard]] virtual Contour cheaper_of_safe_and(const Contour& natural,
                                                    const Aim& aim) const = 0;
  // The same among contours whose error is probed, not bounded.
  [[nodiscard]] virtual Contour probed_contour(const Aim& aim) const = 0;
};

}  // namespace ncg::torus
