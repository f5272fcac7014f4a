// The part of an sf that can be had exactly. If N coordinates exceed, the mean S_k of C(N, k) is
// the sum over subsets of size k of the chance that all their members do, and
//
//   sf = S_1 - S_2 + S_3 - ...,
//
// whose partial sums lie on alternate sides of it (Bonferroni). Where correlations are strong the
// terms do not decrease. There the number K of clusters that the exceeding coordinates form on a
// tree is nearly always 0 or 1, and its mean, S_1 less the sum over the edges, is just above the sf
// (Hunter).
#pragma once

#include <array>
#include <optional>

#include "methods/qmc/joint_tails.hpp"
#include "methods/qmc/neighbours.hpp"

namespace ncg::qmc {

// The functions of the exceedances are numbered: 0 is the indicator of N > 0, k is C(N, k), and the
// last is K.
inline constexpr int kClusters = kHighestOrder + 1;
inline constexpr int kStatistics = kClusters + 1;

// Means and tolerances are in units of S_1. The arguments must outlive it.
class Expansion {
 public:
  Expansion(const Law& law, const Neighbours& neighbours, const Question& question,
            const Solver& solver);

  [[nodiscard]] const JointTails& tails() const { return tails_; }
  [[nodiscard]] const std::optional<Estimate>& mean(int statistic) const {
    return means_[statistic];
  }
  // S_k is known for k up to this.
  [[nodiscard]] int order() const;

  // The work for the mean of a statistic. It is infinite if that is known, or out of reach.
  [[nodiscard]] double cost(int statistic, double tolerance) const;
  // Corrects that by computing a few subsets, where the sum is long. False if there is no need.
  bool measure_cost(int statistic, double tolerance, Work& work);
  // If the work runs out, the mean stays unknown and counts as out of reach.
  void compute(int statistic, double tolerance, Work& work);

  // An interval that holds the sf itself for certain.
  [[nodiscard]] Estimate bounds() const;

 private:
  [[nodiscard]] double subsets(int statistic) const;
  [[nodiscard]] Subset random_subset(int statistic, int number) const;
  // Calls visit(subset) for each subset in the statistic's sum, while that returns true.
  template <class Visit>
  bool for_each_subset(int statistic, const Visit& visit) const;
  [[nodiscard]] Estimate independent_pairs() const;

  const Neighbours* neighbours_;
  int dimension_;
  JointTails tails_;
  std::array<std::optional<Estimate>, kStatistics> means_;
  std::array<bool, kStatistics> is_tried_{};
  std::array<std::optional<double>, kStatistics> corrections_;  // measured over predicted cost
};

}  // namespace ncg::qmc
