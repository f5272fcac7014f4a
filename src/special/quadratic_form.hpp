// The generalised chi-square law: Y = shift + sum_i w_i X_i + N(0, v), with independent non-central
// gamma variables X_i and weights of either sign. It is Theorem 3 with one variable for all
// coordinates, whose circle is opened into a hyperbola so that the spread of the weights costs
// nothing. With the cumulant generating function
//
//   K(s) = shift s + v s^2 / 2 + sum_i [ delta_i w_i s / (1 - w_i s) - alpha_i log(1 - w_i s) ],
//
// the density is the integral of exp(K(s) - s x) ds / (2 pi i) upwards through any s > 0 where K is
// finite, and P(Y > x) has the further factor 1 / s. Through the saddle point nothing cancels, so
// both tails keep their relative accuracy, far beyond underflow. Nothing here throws.
#pragma once

#include <vector>

#include "numerics/estimate.hpp"
#include "support/numbers.hpp"

namespace ncg {

struct GammaTerm {
  Wide weight = 0;
  double shape = 0;
  double noncentrality = 0;
  double weight_error = 0;  // relative; those of different terms are taken as independent
};

// What Y holds besides its gamma terms.
struct NormalTerm {
  Wide mean = 0;  // the shift
  Wide variance = 0;
  Wide mean_error = 0;
};

class QuadraticForm {
 public:
  // No weight is zero, and there is a term or a variance. Equal weights are merged.
  explicit QuadraticForm(std::vector<GammaTerm> terms, const NormalTerm& normal = {});

  [[nodiscard]] const std::vector<GammaTerm>& terms() const { return terms_; }
  [[nodiscard]] const NormalTerm& normal() const { return normal_; }
  [[nodiscard]] Wide mean() const { return mean_; }
  [[nodiscard]] Wide variance() const { return variance_; }
  // The ends of the support: the shift, or infinite.
  [[nodiscard]] Wide lowest() const;
  [[nodiscard]] Wide highest() const;
  // The usual work for one value.
  [[nodiscard]] double cost() const;

  // These aim at the given relative error. x is not NaN.
  [[nodiscard]] Estimate below(Wide x, double relative = kUsualRelative) const;
  [[nodiscard]] Estimate above(Wide x, double relative = kUsualRelative) const;
  [[nodiscard]] Estimate density(Wide x, double relative = kUsualRelative) const;
  // The probability of (x, x + width], however narrow that is.
  [[nodiscard]] Estimate between(Wide x, Wide width, double relative = kUsualRelative) const;

  // The s of the saddle point for P(Y > x), which is positive.
  [[nodiscard]] Wide upper_saddle(Wide x) const;

  static constexpr double kUsualRelative = 1e-13;

 private:
  // P(side Y > side x).
  [[nodiscard]] Estimate tail(int side, Wide x, double relative) const;
  [[nodiscard]] Estimate invert(int side, Wide x, bool is_density, double relative) const;

  std::vector<GammaTerm> terms_;  // by sign, then by shape
  NormalTerm normal_;
  Wide mean_ = 0;
  Wide variance_ = 0;
};

}  // namespace ncg
