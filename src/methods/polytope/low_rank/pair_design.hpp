// The correlations of all pairwise comparisons. With independent group means Y_a of variances v_a,
// the coordinate that compares groups a and b is (Y_a - Y_b) / sqrt(v_a + v_b).
#pragma once

#include <optional>
#include <vector>

#include "model/law.hpp"

namespace ncg::low_rank {

struct PairDesign {
  struct Pair {
    int plus;
    int minus;
  };
  std::vector<Pair> pairs;        // one for each coordinate
  std::vector<double> variances;  // one for each group, up to a common factor

  [[nodiscard]] int groups() const { return static_cast<int>(variances.size()); }
  // F with R = F F^T. It has one column fewer than there are groups.
  [[nodiscard]] Matrix<Wide> factor() const;
  // The largest difference between a correlation of the law and the design's. It takes p^2 / 2
  // steps.
  [[nodiscard]] double misfit(const Law& law) const;
};

// Which groups each coordinate compares, from the pattern of R's zeros and signs, in O(p k) steps
// for k >= 4 groups. The variances are equal. Nothing unless every pair occurs once.
std::optional<PairDesign> find_pairs(const Law& law);

// The same pairs, with the variances that fit R.
PairDesign with_fitted_variances(const Law& law, PairDesign design);

}  // namespace ncg::low_rank
