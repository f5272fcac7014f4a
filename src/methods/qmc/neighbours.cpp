#include "methods/qmc/neighbours.hpp"

#include <algorithm>

namespace ncg::qmc {
namespace {

// A squared correlation that cannot reach the last digit of any probability.
constexpr double kUncorrelated = 1e-40;
// Below this squared correlation, two coordinates seldom exceed together because of it.
constexpr double kWeakEdge = 0.2;
// A band holds at most this share of the p^2 entries on each side of the diagonal.
constexpr double kWidestBand = 1.0 / 12;

// Prim's algorithm.
void grow_tree(const Law& law, Neighbours& neighbours) {
  constexpr double kInTree = -1;
  const int p = law.dimension();
  std::vector<double> strength(p, kWeakEdge);  // of the best edge to the tree so far
  for (int step = 0; step < p; ++step) {
    const auto j = static_cast<int>(std::ranges::max_element(strength) - strength.begin());
    strength[j] = kInTree;
    neighbours.edges += neighbours.parent[j] >= 0 ? 1 : 0;
    for (int i = neighbours.first[j]; i <= neighbours.last[j]; ++i) {
      const double candidate = std::norm(law.correlation(j, i));
      if (strength[i] == kInTree || candidate <= strength[i]) continue;
      strength[i] = candidate;
      neighbours.parent[i] = j;
    }
  }
}

}  // namespace

Neighbours::Neighbours(const Law& law)
    : first(law.dimension(), 0),
      last(law.dimension(), law.dimension() - 1),
      parent(law.dimension(), -1) {
  for (int j = 0; j < law.dimension(); ++j) {
    while (std::norm(law.correlation(j, first[j])) < kUncorrelated) ++first[j];
    while (std::norm(law.correlation(j, last[j])) < kUncorrelated) --last[j];
    pairs += j - first[j];
  }
  grow_tree(law, *this);
}

bool Neighbours::is_banded() const {
  return pairs < kWidestBand * square(static_cast<double>(first.size()));
}

}  // namespace ncg::qmc
