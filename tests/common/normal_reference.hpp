// Plain composite quadrature and the normal law from the C library, for expected values.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "common/long_double.hpp"
#include "model/question.hpp"
#include "numerics/gauss_rules.hpp"

namespace ncg::testing {

inline double bell(double z) { return std::exp(-z * z / 2) / std::sqrt(2 * kPi); }
inline double upper_tail(double z) { return std::erfc(z / std::sqrt(2.0)) / 2; }
inline double normal_mass(double from, double to) {
  return from > 0 ? upper_tail(from) - upper_tail(to) : upper_tail(-to) - upper_tail(-from);
}

// The answer to a condition on Z^2 / 2, where Z is normal.
inline double squared_normal(const Condition& condition, double mean, double deviation) {
  const double inner = std::sqrt(2 * condition.lower);
  const double outer = std::sqrt(2 * condition.upper);
  double sum = 0;
  for (const double centre : {mean, -mean}) {
    sum += condition.is_density()
               ? bell((outer - centre) / deviation) / (deviation * outer)
               : normal_mass((inner - centre) / deviation, (outer - centre) / deviation);
  }
  return sum;
}

// Over [-reach, reach], in steps of 1/4 and at the given break points.
template <class Function>
double composite(const Function& function, double reach, std::vector<double> breaks = {}) {
  const GaussRule rule = gauss_legendre(16);
  for (int k = 0; k <= 8 * reach; ++k) breaks.push_back(k / 4.0 - reach);
  for (double& at : breaks) at = std::clamp(at, -reach, reach);
  std::ranges::sort(breaks);
  Long sum = 0;
  for (std::size_t k = 1; k < breaks.size(); ++k) {
    const double length = breaks[k] - breaks[k - 1];
    for (std::size_t i = 0; i < rule.nodes.size() && length > 0; ++i) {
      sum += length * rule.weights[i] * function(breaks[k - 1] + length * rule.nodes[i]);
    }
  }
  return static_cast<double>(sum);
}

}  // namespace ncg::testing
