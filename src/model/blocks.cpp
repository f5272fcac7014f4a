#include "model/blocks.hpp"

#include <algorithm>
#include <cmath>

namespace ncg {
namespace {

template <class Linked>
std::vector<std::vector<int>> connected_sets(int p, const Linked& linked) {
  std::vector<std::vector<int>> sets;
  std::vector<int> unreached = all_coordinates(p);
  while (!unreached.empty()) {
    std::vector<int>& set = sets.emplace_back(1, unreached.front());
    unreached.erase(unreached.begin());
    for (std::size_t next = 0; next < set.size() && !unreached.empty(); ++next) {
      std::erase_if(unreached, [&, i = set[next]](int j) {
        if (!linked(i, j)) return false;
        set.push_back(j);
        return true;
      });
    }
    std::sort(set.begin(), set.end());
  }
  return sets;
}

bool repeats(const Law& law, int i, int j) {
  if (std::norm(law.correlation(i, j)) < 1 - 4 * kEpsilon) return false;
  // A complex number of modulus 1 can be stored only to within rounding.
  const Wide slack = law.is_complex() ? 2 * kEpsilon : 0;
  if (std::norm(law.wide_correlation(i, j)) < 1 - slack) return false;
  double distance = 0;
  for (int k = 0; k < law.rank(); ++k) {
    distance += std::norm(law.means(i, k) - law.correlation(i, j) * law.means(j, k));
  }
  return distance <= square(2 * kRankByRounding) * law.noncentrality(i);
}

}  // namespace

std::vector<std::vector<int>> independent_blocks(const Law& law) {
  return connected_sets(law.dimension(),
                        [&](int i, int j) { return law.correlation(i, j) != 0.0; });
}

std::vector<std::vector<int>> joint_blocks(const Law& law) {
  std::vector<double> size(law.dimension());
  for (int j = 0; j < law.dimension(); ++j) size[j] = std::sqrt(law.noncentrality(j));
  return connected_sets(law.dimension(), [&](int i, int j) {
    return law.correlation(i, j) != 0.0 ||
           std::abs(law.delta(i, j)) > kRankByRounding * size[i] * size[j];
  });
}

std::vector<int> first_copies(const Law& law) {
  std::vector<int> first = all_coordinates(law.dimension());
  for (int i = 0; i < law.dimension(); ++i) {
    for (int j = 0; j < i && first[i] == i; ++j) {
      if (first[j] == j && repeats(law, i, j)) first[i] = j;
    }
  }
  return first;
}

}  // namespace ncg
