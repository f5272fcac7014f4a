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

  explicit Planner(const Question& question)
      : p_(question.dimension()), conditions_(question.conditions.data()) {}
  Planner(const Planner&) = delete;
  Planner& operator=(const Planner&) = delete;
  virtual ~Planner() = default;

  [[nodiscard]] int dimension() const { return p_; }
  [[nodiscard]] const Condition* conditions() const { return conditions_; }

  // Chernoff's bound on the answer, and the saddle-point guess at it.
  [[nodiscard]] double log_bound() const;
  [[nodiscard]] double log_guess() const { return log_guess_; }
  // The nats that densities and narrow boxes cancel even at the saddle point.
  [[nodiscard]] double log_base_amplification() const;
  // A lower bound on the smallest eigenvalue of R.
  [[nodiscard]] double smallest_eigenvalue() const;

  // The tilts at the saddle point: 0 where the tilted mean meets the condition anyway.
  [[nodiscard]] const PerAxis<double>& saddle() const { return saddle_; }
  // Tilts beyond the saddle point, at which each axis cancels by about `nats`.
  [[nodiscard]] PerAxis<double> overtilted(double nats) const;
  // The nats that cancel at these tilts, over those at the saddle point; infinite where the
  // transform diverges.
  [[nodiscard]] virtual double log_amplification(const PerAxis<double>& t) const = 0;

  // The diagonal of R^-1. Groups have only their safe scales.
  [[nodiscard]] const PerAxis<double>& natural_scales() const { return scales_; }
  // A diagonal W^2 >= R^-1, under which the coefficients are a Poisson mixture's probabilities.
  [[nodiscard]] virtual PerAxis<double> safe_scales() const = 0;

  // Sets all of a contour but its rules and its cost. False where the series diverges.
  virtual bool lay_out(Contour& contour, const Scaling& scaling, const PerAxis<double>& t,
                       double log_error) const = 0;
  // See clearance.hpp.
  [[nodiscard]] virtual bool is_clear_of_singularities(const PerAxis<double>& /*scales*/,
                                                       const PerAxis<double>& /*t*/,
                                                       int /*closed*/) const {
    return false;
  }

 protected:
  // With a conditional variance below 1e-7 even p = 2 needs more nodes than any budget allows.
  static constexpr double kLargestScale = 1e7;

  // From the members below.
  void set_guess();
  [[nodiscard]] double log_weight(const PerAxis<double>& t) const;
  [[nodiscard]] double log_peaks(const Contour& contour) const;
  [[nodiscard]] double diagonal_rounding(double radius) const;

  int p_;
  const Condition* conditions_;
  PerAxis<double> shapes_{};
  PerAxis<double> scales_{};
  PerAxis<double> saddle_{};
  PerAxis<double> mean_{};  // of each axis's variable at the saddle point
  PerAxis<double> deviation_{};
  double log_bound_ = kInfinity;
  double log_guess_ = 0;

 private:
  [[nodiscard]] double log_normal_factor(int j) const;
};

}  // namespace ncg::torus
