// How far an answer moves when the correlation matrix does.
#pragma once

#include <optional>
#include <vector>

#include "model/law.hpp"
#include "model/question.hpp"

namespace ncg {

// Whether the conditions may exclude one another in a singular law, so that a thin one must stretch
// its thin directions to meet them. Upper limits cannot while the means lie inside them.
bool may_conflict(const Law& law, const Question& question);

// For a singular law, about the least relative variance of the difference of two coordinates. An
// answer changes on the scale of its root, as a regular law's does on that of its thinnest
// direction.
double closest_pair(const Law& law);

// An estimate, on the high side, of the relative change in an answer of exp(log_value) when R moves
// by `misfit` in the Frobenius norm. It is what a method must add to its error for the rounding of
// R, and for the distance from R to the structure that it assumes. `smallest_eigenvalue` is that of
// R, or a positive lower bound on it.
double relative_effect_of_misfit(const Law& law, const Question& question, double log_value,
                                 double misfit, double smallest_eigenvalue);

// How far R is from a matrix R0 = L L^T that stands in for it, with E = R - R0.
struct FormDistance {
  double largest_misfit = 0;          // the largest entry of E
  double whitened_misfit = 0;         // the Frobenius norm of L^-1 E L^-T
  double whitened_noncentrality = 0;  // tr(R0^-1 Delta)
  double whitened_trace = 0;          // at least the size of the trace of L^-1 E L^-T
  std::vector<double> innovations;    // each coordinate's variance given those before it in L
};

// Beyond this the effect of the misfit is no longer of first order.
inline constexpr double kLargestWhitenedMisfit = 0.1;

// For any R0, that of `form`, in p^3 steps. Nothing if R0 is complex, singular or too far from R.
std::optional<FormDistance> form_distance(const Law& law, const Law& form);

// How far the answers to a question move when R0 takes the place of R. This is sharper than
// relative_effect_of_misfit() where R0 is thin. The distance outlives it.
class FormSensitivity {
 public:
  FormSensitivity(const Law& law, const FormDistance& distance, const Question& question);

  // An estimate, on the high side, of the relative change in an answer of exp(log_value).
  [[nodiscard]] double of_value(double log_value) const;
  // The same for the derivative of a cdf in `limit`, that of this coordinate.
  [[nodiscard]] double of_derivative(int coordinate, double limit, double log_value) const;
  // The logarithm of the volume by which the question's densities compare with a probability.
  [[nodiscard]] double log_units() const { return log_units_; }

 private:
  [[nodiscard]] double log_spread(int coordinate, double x) const;
  [[nodiscard]] double by_score(double surprisal) const;
  [[nodiscard]] double by_faces(double surprisal) const;

  const FormDistance* distance_;
  double alpha_;
  bool is_cdf_;  // or its complement
  bool is_complement_;
  double log_units_ = 0;
  double thinness_ = 0;  // one over the least radius
  double least_slope_;
  double least_step_;
  double by_convexity_ = kInfinity;
};

}  // namespace ncg
