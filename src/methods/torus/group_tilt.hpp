// Exponential tilting (tilt.hpp) of a grouped law, by one t for each group.
#pragma once

#include <cmath>

#include "methods/torus/tilt.hpp"
#include "model/grouped_law.hpp"

namespace ncg::torus {

// The rows carry their weights. Real is double or Wide.
template <class Real>
struct TiltedGroups {
  const GroupedLaw* law;
  Matrix<Real> sigma;      // Sigma (I + T Sigma)^-1
  Matrix<Real> means;      // (I + Sigma T)^-1 M
  Real log_transform = 0;  // of (2.2) at the tilt

  explicit TiltedGroups(const GroupedLaw& groups)
      : law(&groups),
        sigma(groups.rows(), groups.rows()),
        means(groups.rows(), groups.means.columns()) {
    std::vector<Real> roots(groups.weights.begin(), groups.weights.end());
    for (Real& root : roots) root = wide::sqrt(root);
    for (int i = 0; i < groups.rows(); ++i) {
      for (int k = 0; k < groups.rows(); ++k)
        sigma(i, k) = roots[i] * roots[k] * groups.correlation(i, k);
      for (int c = 0; c < means.columns(); ++c) means(i, c) = roots[i] * groups.means(i, c);
    }
  }

  [[nodiscard]] Real delta(int i, int k) const {
    Real sum = 0;
    for (int c = 0; c < means.columns(); ++c) sum += means(i, c) * means(k, c);
    return sum;
  }

  // False if the transform diverges there. Positive steps come first, so that the path stays inside
  // the domain if its end does.
  bool add(const PerAxis<Real>& steps) {
    for (const int sign : {1, -1}) {
      for (int g = 0; g < law->dimension(); ++g) {
        for (int j = law->starts[g]; j < law->starts[g + 1] && sign * steps[g] > 0; ++j) {
          if (!(steps[g] * sigma(j, j) > -1)) return false;
          eliminate(j, steps[g]);
        }
      }
    }
    return true;
  }

  // Lemma 1 for one row. Its own entries are divided, since a subtraction would cancel.
  void eliminate(int j, Real step) {
    const Real change = step * sigma(j, j);
    const Real inverse = 1 / (1 + change);
    log_transform -= law->alpha * wide::log1p(change) + step * inverse * delta(j, j);
    const int n = sigma.rows();
    for (int i = 0; i < n; ++i) {
      if (i == j) continue;
      const Real own = sigma(i, j) * inverse;
      const Real u = step * own;
      for (int k = 0; k < n; ++k) sigma(i, k) -= u * sigma(j, k);
      for (int c = 0; c < means.columns(); ++c) means(i, c) -= u * means(j, c);
      sigma(i, j) = own;
    }
    for (int k = 0; k < n; ++k) sigma(j, k) *= inverse;
    for (int c = 0; c < means.columns(); ++c) means(j, c) *= inverse;
  }
};

}  // namespace ncg::torus
