// One weighted sum of coordinates: the generalised chi-square law.
#pragma once

#include "distribution/distribution.hpp"
#include "special/quadratic_form.hpp"

namespace ncg {

class OneSum final : public Distribution {
 public:
  // The form is in the user's units. Its normal term comes from the means, but for `own_variance`.
  OneSum(std::shared_ptr<const Statement> statement, QuadraticForm form, Wide own_variance = 0);

  [[nodiscard]] const QuadraticForm& form() const { return form_; }

  [[nodiscard]] int dimension() const override { return 1; }
  [[nodiscard]] const Statement& statement() const override { return *statement_; }
  [[nodiscard]] bool has_matrices() const override { return false; }
  [[nodiscard]] bool is_signed() const override { return wide::isinf(form_.lowest()); }
  [[nodiscard]] bool is_smooth() const override { return !is_signed() && form_.lowest() == 0; }
  [[nodiscard]] bool is_elementary() const override { return true; }
  [[nodiscard]] Wide unit(int /*j*/) const override { return unit_; }
  [[nodiscard]] bool has_like_margins(int /*i*/, int /*j*/) const override { return true; }
  [[nodiscard]] double noncentrality(int /*j*/) const override {
    return static_cast<double>(noncentral_size_ / unit_);
  }
  [[nodiscard]] double mean(int /*j*/) const override { return static_cast<double>(form_.mean()); }
  void covariance(double* matrix) const override {
    *matrix = static_cast<double>(form_.variance());
  }

  [[nodiscard]] Estimate margin(int /*j*/, const Interval& interval,
                                bool complement) const override {
    return weight_of(interval, complement, QuadraticForm::kUsualRelative);
  }
  [[nodiscard]] Estimate answer(const Event& event, const Goal& goal, Work& work) const override;
  void draw(std::uint64_t seed, std::size_t n, double* out, Work& work) const override;

  [[nodiscard]] std::optional<QuantileBracket> quantile_bracket(const Level& level,
                                                                const double* scale) const override;
  [[nodiscard]] double multiple_for_power(int j, Wide x, double z) const override;

  [[nodiscard]] SharedDistribution marginal(std::span<const int> coordinates) const override;
  [[nodiscard]] SharedDistribution with_scaled_noncentrality(double factor) const override;
  [[nodiscard]] Methods methods() const override { return {}; }

 private:
  [[nodiscard]] Estimate weight_of(const Interval& interval, bool complement,
                                   double relative) const;
  [[nodiscard]] Estimate density_at_shift(double relative) const;

  std::shared_ptr<const Statement> statement_;
  QuadraticForm form_;
  Wide own_variance_;
  Wide unit_;                 // the largest weight, or the normal deviation
  Wide noncentral_size_ = 0;  // what the means add to the mean, with all signs made positive
};

// Throws a Failure unless the coordinates are distinct, and below `dimension`.
void check_sum_indices(std::span<const int> coordinates, int dimension);

}  // namespace ncg
