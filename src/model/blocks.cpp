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

// A zero correlation cuts a chain, and a zero loading frees its coordinate.
std::vector<std::vector<int>> generated_blocks(const Law& law) {
  std::vector<std::vector<int>> sets;
  int loaded = -1;  // the set of the factor
  for (int j = 0; j < law.dimension(); ++j) {
    const int fresh = static_cast<int>(sets.size());
    int set = fresh;
    if (law.form == Law::Form::chain) {
      if (j > 0 && law.generators[j - 1] != 0) set = fresh - 1;
    } else if (law.generators[j] != 0) {
      set = loaded = loaded < 0 ? fresh : loaded;
    }
    if (set == fresh) sets.emplace_back();
    sets[set].push_back(j);
  }
  return sets;
}

// Only neighbours with a correlation of 1 in size, or loadings of that size, can repeat. Each is
// compared with the one before it.
std::vector<int> generated_copies(const Law& law) {
  const bool is_chain = law.form == Law::Form::chain;
  std::vector<int> first = all_coordinates(law.dimension());
  int last_unit = -1;
  for (int k = 0; k < static_cast<int>(law.generators.size()); ++k) {
    if (wide::abs(law.generators[k]) < 1) continue;
    const int earlier = is_chain ? k : last_unit;
    const int later = is_chain ? k + 1 : k;
    if (earlier >= 0 && repeats(law, later, earlier)) first[later] = first[earlier];
    last_unit = k;
  }
  return first;
}

}  // namespace

std::vector<std::vector<int>> independent_blocks(const Law& law) {
  if (!law.is_dense()) return generated_blocks(law);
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
  if (!law.is_dense()) return generated_copies(law);
  std::vector<int> first = all_coordinates(law.dimension());
  for (int i = 0; i < law.dimension(); ++i) {
    for (int j = 0; j < i && first[i] == i; ++j) {
      if (first[j] == j && repeats(law, i, j)) first[i] = j;
    }
  }
  return first;
}

}  // namespace ncg
