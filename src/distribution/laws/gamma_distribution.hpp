// The chi-square, gamma and complex families: a standard law in the user's units.
#pragma once

#include "distribution/distribution.hpp"
#include "distribution/reduction/reduced_law.hpp"
#include "model/margins.hpp"
#include "model/standard_form.hpp"

namespace ncg {

class GammaDistribution final : public Distribution {
 public:
  GammaDistribution(Parameters parameters, Admissibility admissibility);
  GammaDistribution(std::shared_ptr<const Statement> statement, Margins margins,
                    std::unique_ptr<const ReducedLaw> law);

  [[nodiscard]] const ReducedLaw& law() const { return *law_; }
  [[nodiscard]] double alpha() const { return margins_.alpha; }

  [[nodiscard]] int dimension() const override { return parameters_->p; }
  [[nodiscard]] const Statement& statement() const override { return *statement_; }
  [[nodiscard]] bool is_smooth() const override { return law_->is_smooth(); }
  [[nodiscard]] bool is_elementary() const override { return law_->largest_block() == nullptr; }
  // X_j over this is the standard variable. It is wide because 2 sigma_jj may overflow.
  [[nodiscard]] Wide unit(int j) const override {
    return Wide{parameters_->multiple()} * parameters_->sigma_at(j, j).real();
  }
  [[nodiscard]] bool has_like_margins(int i, int j) const override {
    return margins_.noncentrality[i] == margins_.noncentrality[j];
  }
  [[nodiscard]] double noncentrality(int j) const override { return margins_.noncentrality[j]; }
  [[nodiscard]] double mean(int j) const override { return ncg::mean(*parameters_, j); }
  void covariance(double* matrix) const override;

  [[nodiscard]] Estimate margin(int j, const Interval& interval, bool complement) const override;
  [[nodiscard]] Estimate answer(const Event& event, const Goal& goal, Work& work) const override;
  [[nodiscard]] PartialAnswers batch(std::span<const Event> events, const Goal& goal,
                                     Work& work) const override;
  [[nodiscard]] PartialAnswers entries(const Event& cdf, Entries kind, const Goal& goal,
                                       Work& work) const override;
  void draw(std::uint64_t seed, std::size_t n, double* out, Work& work) const override;

  [[nodiscard]] std::optional<QuantileBracket> quantile_bracket(const Level& level,
                                                                const double* scale) const override;
  [[nodiscard]] double multiple_for_power(int j, Wide x, double z) const override;

  [[nodiscard]] SharedDistribution marginal(std::span<const int> coordinates) const override;
  [[nodiscard]] SharedDistribution conditional(int coordinate, double x) const override;
  [[nodiscard]] SharedDistribution with_scaled_noncentrality(double factor) const override;
  [[nodiscard]] Methods methods() const override;

 private:
  std::shared_ptr<const Statement> statement_;
  const Parameters* parameters_;  // the effective ones
  Margins margins_;
  std::unique_ptr<const ReducedLaw> law_;
};

// Theorem 4's integrand for the cdf at x, at n nodes, as (re, im) pairs.
void torus_integrand(const Distribution& distribution, const double* x, std::size_t n,
                     const double* angles, double* values, Work& work);

}  // namespace ncg
