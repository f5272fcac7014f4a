#include "model/phases.hpp"

#include <algorithm>
#include <cmath>

namespace ncg {

std::vector<WideComplex> tree_phases(const Law& law) {
  const int p = law.dimension();
  std::vector<WideComplex> phase(p, Wide{1});
  std::vector<double> strength(p, 0);  // of the best link to the tree; -1 once in it
  std::vector<int> link(p, 0);
  for (int step = 0; step < p; ++step) {
    const auto j =
        static_cast<int>(std::max_element(strength.begin(), strength.end()) - strength.begin());
    if (strength[j] > 0) {
      const WideComplex r = law.wide_correlation(j, link[j]) * phase[link[j]];
      phase[j] = r / wide::sqrt(std::norm(r));
    }
    strength[j] = -1;
    for (int i = 0; i < p; ++i) {
      const double candidate = std::norm(law.correlation(j, i));
      if (strength[i] < 0 || candidate <= strength[i]) continue;
      strength[i] = candidate;
      link[i] = j;
    }
  }
  return phase;
}

Law turned_towards_real(const Law& law) {
  const std::vector<WideComplex> phase = tree_phases(law);
  Law turned = law;
  turned.lost_digits = {};
  turned.rounding += kEpsilon * law.dimension();
  for (int i = 0; i < law.dimension(); ++i) {
    const Complex back = narrowed(std::conj(phase[i]));
    for (int j = 0; j < i; ++j) {
      turned.set_correlation(i, j, back * law.correlation(i, j) * narrowed(phase[j]));
    }
    for (int k = 0; k < law.rank(); ++k) turned.means(i, k) *= back;
  }
  return turned;
}

}  // namespace ncg
