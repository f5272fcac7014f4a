// What the choice of a contour rests on for one question: its saddle point, and the axes that any
// scaling and tilts give.
#pragma once

#include <memory>

#include "methods/torus/contour.hpp"

namespace ncg::torus {

struct ErrorTarget {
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
  // The nats that densities and narrow boxes cancel even at the saddle point.
  [[nodiscard]] virtual double log_base_amplification() const = 0;
  // A lower bound on the smallest eigenvalue of R.
  [[nodiscard]] virtual double smallest_eigenvalue() const = 0;

  // The tilts at the saddle point: 0 where the tilted mean meets the condition anyway.
  [[nodiscard]] virtual const PerAxis<double>& saddle() const = 0;
  // Tilts beyond the saddle point, at which each axis cancels by about `nats`.
  [[nodiscard]] virtual PerAxis<double> overtilted(double nats) const = 0;
  // The nats that cancel at these tilts, over those at the saddle point; infinite where the
  // transform diverges.
  [[nodiscard]] virtual double log_amplification(const PerAxis<double>& t) const = 0;

  // The diagonal of R^-1.
  [[nodiscard]] virtual const PerAxis<double>& natural_scales() const = 0;
  // A diagonal W^2 >= R^-1, under which the coefficients are a Poisson mixture's probabilities.
  [[nodiscard]] virtual PerAxis<double> safe_scales() const = 0;

  // Sets all of a contour but its rules and its cost. False where the series diverges.
  virtual bool lay_out(Contour& contour, const Scaling& scaling, const PerAxis<double>& t,
                       double log_error) const = 0;
  // See clearance.hpp.
  [[nodiscard]] virtual bool is_clear_of_singularities(const PerAxis<double>& scales,
                                                       const PerAxis<double>& t,
                                                       int closed) const = 0;
};

}  // namespace ncg::torus
