// The multivariate F and t laws: X_j / (S / df), or Z_j / sqrt(S / df), for one independent
// chi-square S. An event's answer is the mean over S of the source's answer at scaled limits, so
// all the nodes of that integral lie on one curve.
#pragma once

#include <functional>

#include "distribution/distribution.hpp"

namespace ncg {

// Throws a Failure unless df > 0 and the source is not studentised itself. An infinite df gives the
// source.
SharedDistribution studentized(SharedDistribution source, double df);

struct ScaleProblem;

class StudentizedDistribution final : public Distribution {
 public:
  StudentizedDistribution(SharedDistribution source, double df)
      : source_(std::move(source)), df_(df) {}

  [[nodiscard]] const SharedDistribution& source() const { return source_; }
  [[nodiscard]] double df() const { return df_; }

  [[nodiscard]] int dimension() const override { return source_->dimension(); }
  [[nodiscard]] const Statement& statement() const override { return source_->statement(); }
  [[nodiscard]] bool has_matrices() const override { return source_->has_matrices(); }
  [[nodiscard]] bool is_signed() const override { return source_->is_signed(); }
  [[nodiscard]] bool is_symmetric() const override { return source_->is_symmetric(); }
  [[nodiscard]] bool is_smooth() const override { return source_->is_smooth(); }
  [[nodiscard]] bool is_elementary() const override { return false; }
  [[nodiscard]] std::size_t fewest_for_curve() const override;
  [[nodiscard]] Wide unit(int j) const override { return source_->unit(j); }
  [[nodiscard]] bool has_like_margins(int i, int j) const override {
    return source_->has_like_margins(i, j);
  }
  [[nodiscard]] double noncentrality(int j) const override { return source_->noncentrality(j); }
  [[nodiscard]] double mean(int j) const override;
  void covariance(double* matrix) const override;

  [[nodiscard]] Estimate margin(int j, const Interval& interval, bool complement) const override;
  [[nodiscard]] Estimate answer(const Event& event, const Goal& goal, Work& work) const override;
  [[nodiscard]] PartialAnswers batch(std::span<const Event> events, const Goal& goal,
                                     Work& work) const override;
  void draw(std::uint64_t seed, std::size_t n, double* out, Work& work) const override;

  [[nodiscard]] double multiple_for_power(int j, Wide x, double z) const override {
    return source_->multiple_for_power(j, x, z);
  }
  [[nodiscard]] SharedDistribution marginal(std::span<const int> coordinates) const override {
    return studentized(source_->marginal(coordinates), df_);
  }
  [[nodiscard]] SharedDistribution with_scaled_noncentrality(double factor) const override {
    return studentized(source_->with_scaled_noncentrality(factor), df_);
  }
  [[nodiscard]] Methods methods() const override { return source_->methods(); }

 private:
  // The power of S / df that divides the coordinates.
  [[nodiscard]] double exponent() const;
  // E (S / df)^(-order exponent), or a Failure that names the moment.
  [[nodiscard]] double inverse_moment(int order, const char* name) const;
  [[nodiscard]] ScaleProblem problem(int direction, int points, bool complement,
                                     const std::function<Estimate()>& at_origin) const;
  [[nodiscard]] std::vector<Estimate> integrals(std::span<const Event> events, const Goal& goal,
                                                Work& work) const;

  SharedDistribution source_;
  double df_;
};

}  // namespace ncg
