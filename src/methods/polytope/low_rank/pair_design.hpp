// The correlations of all pairwise comparisons. With independent group means Y_a of variances v_a,
// the coordinate that compares groups a and b is (Y_a - Y_b) / sqrt(v_a + v_b).
#pragma once

#include <optional>
#include <vector>

#include "support/matrix.hpp"
#include "support/numbers.hpp"

namespace ncg::low_rank {

struct PairDesign {
  struct Pair {
    int plus;
    int minus;
  };
  std::vector<Pair> pairs;        // one for each coordinate
  std::vector<double> variances;  // one for each group, up to a common factor

  [[nodiscard]] int groups() const { return static_cast<int>(variances.size()); }
  [[nodiscard]] Matrix<double> correlations() const;
  // The largest difference between a correlation of r and the design's. It takes p^2 / 2
  // steps.
  [[nodiscard]] double misfit(const Matrix<double>& r) const;

 private:
  template <class Visit>
  void for_each_correlation(const Visit& visit) const;
};

// Which groups each coordinate compares, from the pattern of R's zeros and signs, in O(p k) steps
// for k >= 4 groups. The variances are equal. Nothing unless every pair occurs once.
std::optional<PairDesign> find_pairs(const Matrix<double>& r);

// The same pairs, with the variances that fit R.
PairDesign with_fitted_variances(const Matrix<double>& r, PairDesign design);

}  // namespace ncg::low_rank
