// Limits at which all coordinates have one and the same marginal tail.
#pragma once

#include <vector>

#include "distribution/level.hpp"

namespace ncg {

class CommonLevel {
 public:
  // The distribution must outlive it.
  explicit CommonLevel(const Distribution& distribution);

  // If all margins are alike, the vector of which all such limits are multiples; otherwise empty.
  [[nodiscard]] const std::vector<double>& direction() const { return direction_; }

  struct Limits {
    std::vector<double> values;
    std::vector<double> errors;
  };
  [[nodiscard]] Limits at(const Level& level, Work& work) const;

 private:
  const Distribution* distribution_;
  std::vector<double> direction_;
  std::vector<int> first_alike_;             // for each coordinate
  std::vector<SharedDistribution> margins_;  // of those that are the first of their kind
};

}  // namespace ncg
