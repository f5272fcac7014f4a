// The chance that all coordinates of a small subset exceed their limits: by a bound if it is
// negligible, by a series if the correlations are not too strong, and otherwise from the solver.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "methods/method.hpp"
#include "methods/qmc/laguerre.hpp"
#include "model/margins.hpp"

namespace ncg::qmc {

// Larger subsets cost the solver more than the sampling that they would save.
inline constexpr int kHighestOrder = 6;

struct Subset {
  int size = 0;
  std::array<int, kHighestOrder> members{};  // ascending

  [[nodiscard]] std::span<const int> view() const { return std::span(members).first(size); }
};

// Chances and tolerances are in units of the sum of the margins' exceedances. The law, the question
// and the solver must outlive it.
class JointTails {
 public:
  // The solver may be empty.
  JointTails(const Law& law, const Question& question, const Solver& solver);

  [[nodiscard]] const Margins& margins() const { return margins_; }
  [[nodiscard]] const Exceedances& exceedances() const { return exceedances_; }
  // Of single coordinates.
  [[nodiscard]] const std::vector<double>& shares() const { return shares_; }

  // Infinite if only a bound above the tolerance could be given.
  [[nodiscard]] double cost(const Subset& subset, double log_tolerance) const;
  // With a log_scale of 0.
  [[nodiscard]] Estimate chance(const Subset& subset, double log_tolerance, Work& work) const;

 private:
  // The subset of all coordinates is as hard as the question itself, and gets only a bound.
  [[nodiscard]] bool is_whole(const Subset& subset) const {
    return subset.size == law_->dimension();
  }
  [[nodiscard]] double log_bound(const Subset& subset) const;
  [[nodiscard]] double log_series_unit(const Subset& subset) const;
  [[nodiscard]] Triangle triangle(const Subset& subset) const;
  [[nodiscard]] Truncation truncate(const Subset& subset, double log_tolerance) const;
  [[nodiscard]] Estimate by_series(const Subset& subset, const Truncation& truncation) const;
  [[nodiscard]] double solver_cost(const Subset& subset) const;
  [[nodiscard]] Estimate by_solver(const Subset& subset, double log_tolerance, Work& work) const;

  const Law* law_;
  const Question* question_;
  const Solver* solver_;
  Margins margins_;
  Exceedances exceedances_;
  double log_total_;
  std::vector<double> log_tails_;
  std::vector<double> shares_;
  std::vector<LaguerreTail> series_;  // neighbours with one limit share theirs
  std::vector<int> series_of_;        // -1 for a coordinate that has none
};

}  // namespace ncg::qmc
