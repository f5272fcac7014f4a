// What the choice of a contour rests on for one question: its saddle point, and the axes that any
// scaling and tilts give.
#pragma once

#include <memory>

#include "methods/torus/contour.hpp"

namespace ncg::torus {

struct Aim {
  double log_error = 0;                 // allowed for aliasing and truncation together
  double log_amplification = 0;         // the most by which rounding may be magnified
  bool last_closed_on_circles = false;  // Theorem 4 just as printed
};

struct Scaling {
  PerAxis<double> scales;     // w_j^2
  bool is_majorised = false;  // for the natural one only: the index laws are then the majorant's
};

class Planner {
 public:
  // Null if R is too nearly singular. The question must outlive the planner.
  static std::unique_ptr<Planner> make(const Law& law, const Question& question);

  Planner() = default;
  Planner(const Planner&) = delete;
  Planner& operator=(const Planner&) = delete;
  virtual ~Planner() = default;

  [[nodiscard]] virtual int dimension() const = 0;
  [[nodiscard]] virtual const Condition* conditions() const = 0;

  // Chernoff's bound on the answer, and the saddle-point guess at it.
  [[nodiscard]] virtual double log_bound() const = 0;
  [[nodiscard]] virtual double log_guess() const = 0;
  // What densities and narrow boxes cancel even at the saddle point.
  [[nodiscard]] virtual double log_base_amplification() const = 0;
  // A lower bound on the smallest eigenvalue of R.
  [[nodiscard]] virtual double smallest_eigenvalue() const = 0;

  // The tilts at the saddle point: 0 where a condition does not hold it back.
  [[nodiscard]] virtual const PerAxis<double>& saddle() const = 0;
  // The tilts that cost each axis about `nats` of cancellation.
  [[nodiscard]] virtual PerAxis<double> pushed(double nats) const = 0;
  // What tilts cost in all; infinite where the transform diverges.
  [[nodiscard]] virtual double log_amplification(const PerAxis<double>& t) const = 0;

  // The diagonal of R^-1.
  [[nodiscard]] virtual const PerAxis<double>& natural_scales() const = 0;
  // A diagonal W^2 >= R^-1, under which the coefficients are a Poisson mixture's probabilities.
  [[nodiscard]] virtual PerAxis<double> safe_scales() const = 0;

  // Sets all of a contour but its rules and its cost. False where the series diverges.
  virtual bool lay_out(Contour& contour, const Scaling& scaling, const PerAxis<double>& t,
                       double log_error) const = 0;
  // Whether the integrand has no high spike where some y is negative.
  [[nodiscard]] virtual bool is_calm(const PerAxis<double>& scales, const PerAxis<double>& t,
                                     int closed) const = 0;
};

}  // namespace ncg::torus
