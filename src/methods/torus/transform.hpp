// The Laplace transform (2.2) that the torus inverts, with one variable for each coordinate of a
// law or for each group of a grouped one.
#pragma once

#include <memory>
#include <span>

#include "methods/torus/planner.hpp"
#include "methods/torus/rule.hpp"
#include "model/grouped_law.hpp"

namespace ncg::torus {

class Transform {
 public:
  explicit Transform(std::shared_ptr<const Law> law) : law_(std::move(law)) {}
  // Groups of one row each are taken as coordinates.
  explicit Transform(std::shared_ptr<const GroupedLaw> groups);

  [[nodiscard]] int dimension() const { return law_ ? law_->dimension() : groups_->dimension(); }
  // The probes need the natural scaling, which groups do not have.
  [[nodiscard]] bool can_be_probed() const { return law_ != nullptr; }

  // The answer for one axis alone.
  [[nodiscard]] Estimate margin(int j, const Condition& condition) const;
  [[nodiscard]] Transform marginal(std::span<const int> axes) const;

  // Null if R is too nearly singular. The question must outlive the planner.
  [[nodiscard]] std::unique_ptr<Planner> planner(const Question& question) const;
  [[nodiscard]] Rule rule(const Question& question, const Contour& contour, double log_error) const;
  // Adds the effect of the rounding of R.
  [[nodiscard]] Estimate with_misfit(const Estimate& estimate, const Question& question,
                                     const Planner& planner) const;

 private:
  std::shared_ptr<const Law> law_;  // one of the two is null
  std::shared_ptr<const GroupedLaw> groups_;
};

Estimate with_misfit(const Estimate& estimate, const Law& law, const Question& question,
                     const Planner& planner);

}  // namespace ncg::torus
