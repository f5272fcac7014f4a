// Which coordinates of a law are correlated, and which most strongly.
#pragma once

#include <vector>

#include "model/law.hpp"

namespace ncg::qmc {

struct Neighbours {
  explicit Neighbours(const Law& law);

  // Coordinate j is independent of all outside [first[j], last[j]].
  std::vector<int> first;
  std::vector<int> last;
  double pairs = 0;  // the sum of j - first[j]

  // The spanning tree of the largest correlations, less its weak edges. A root has the parent -1.
  std::vector<int> parent;
  int edges = 0;

  // Whether so few pairs are correlated that work should go by the band.
  [[nodiscard]] bool is_banded() const;
};

}  // namespace ncg::qmc
