// Answers for chains by routes that share nothing with the recursion.
#pragma once

#include <cmath>
#include <memory>
#include <vector>

#include "common/laws.hpp"
#include "common/long_double.hpp"
#include "numerics/gauss_rules.hpp"
#include "special/noncentral_gamma.hpp"

namespace ncg::testing {

inline std::shared_ptr<Law> chain_law(double alpha, const std::vector<double>& r,
                                      const Rows& means = {}) {
  const int p = static_cast<int>(r.size()) + 1;
  auto law = real_law(
      alpha, p, [](int, int) { return 0.0; }, means);
  for (int i = 0; i < p; ++i) {
    Long product = 1;
    for (int j = i + 1; j < p; ++j) {
      product *= r[j - 1];
      law->real(i, j) = law->real(j, i) = static_cast<double>(product);
    }
  }
  return law;
}

// The neighbour correlations of equally spaced looks at a Brownian motion.
inline std::vector<double> looks(int p) {
  std::vector<double> r;
  for (int k = 1; k < p; ++k) r.push_back(std::sqrt(k / (k + 1.0)));
  return r;
}

// The condition on X, where precision X has the law gamma(alpha, y).
inline Long univariate(double alpha, const Condition& c, double precision, double y) {
  const auto plain = [](const Estimate& e) { return e.value * std::exp(Long{e.log_scale}); };
  switch (c.kind) {
    case Condition::Kind::below:
      return plain(gamma_below(alpha, precision * c.upper, y));
    case Condition::Kind::above:
      return plain(gamma_above(alpha, precision * c.lower, y));
    case Condition::Kind::between:
      return plain(gamma_between(alpha, precision * c.lower, precision * c.width, y));
    case Condition::Kind::density:
      break;
  }
  return precision * plain(gamma_density(alpha, precision * c.lower, y));
}

// The series (4.8) of a central chain under natural scaling, with one index for each pair of
// neighbours, cut at `terms`.
inline Long by_series(double alpha, const std::vector<double>& r,
                      const std::vector<Condition>& conditions, int terms) {
  const int p = static_cast<int>(conditions.size());
  const auto odds = [&](int k) {
    return k < 0 || k + 1 == p ? 0 : 1 / (1 / square<Long>(r[k]) - 1);
  };
  const auto precision = [&](int k) { return 1 + odds(k - 1) + odds(k); };
  std::vector<Long> sums{1};
  for (int k = 0; k < p; ++k) {
    std::vector<Long> next(k + 1 < p ? terms : 1);
    std::vector<Long> boxes(sums.size() + next.size());
    Long rising = std::pow((1 + odds(k)) / precision(k), Long{alpha});
    for (int m = 0; m < static_cast<int>(boxes.size()); ++m) {
      boxes[m] =
          rising * univariate(alpha + m, conditions[k], static_cast<double>(precision(k)), 0);
      rising *= (Long{alpha} + m) / precision(k);
    }
    Long weight = 1;
    for (std::size_t n = 0; n < next.size(); ++n) {
      for (std::size_t m = 0; m < sums.size(); ++m) next[n] += weight * sums[m] * boxes[m + n];
      weight *= odds(k) * (1 + odds(k)) / ((n + 1) * (Long{alpha} + n));
    }
    sums = next;
  }
  return sums[0];
}

// For p = 3 and a whole number of columns: given the middle row, the outer two are independent.
// Means have one or two columns.
inline Long by_middle_row(const Law& law, const std::vector<Condition>& conditions) {
  constexpr int kNodes = 48;
  constexpr double kFar = 7;
  const auto mean = [&](int j) {
    return Complex(law.means(j, 0).real(), law.rank() > 1 ? law.means(j, 1).real() : 0);
  };
  const auto at = [&](Complex row) {
    Long product = std::exp(-std::norm(row - mean(1)));
    for (const int j : {0, 2}) {
      const double precision = 1 / (1 - square(law.real(1, j)));
      const double y = precision * std::norm(mean(j) + law.real(1, j) * (row - mean(1)));
      product *= univariate(law.alpha, conditions[j], precision, y);
    }
    return product;
  };
  const GaussRule rule = gauss_legendre(kNodes);
  const auto on_sphere = [&](double u) {
    if (law.alpha == 0.5) return (at(u) + at(-u)) / std::sqrt(kPi);
    Long sum = 0;
    for (int i = 0; i < kNodes; ++i) {
      const Complex row = std::polar(u, kPi * rule.nodes[i]);
      sum += rule.weights[i] * std::pow(row.imag(), 2 * law.alpha - 2) *
             (law.rank() > 1 ? at(row) + at(std::conj(row)) : 2 * at(row));
    }
    return sum * u * std::sqrt(kPi) / std::tgamma(law.alpha - 0.5);
  };
  const Condition& middle = conditions[1];
  const double lower = std::sqrt(middle.lower);
  if (middle.is_density()) return on_sphere(lower) / (2 * lower);
  const double length =
      std::isinf(middle.upper) ? kFar : middle.width / (lower + std::sqrt(middle.upper));
  Long sum = 0;
  for (int i = 0; i < kNodes; ++i)
    sum += rule.weights[i] * on_sphere(lower + length * rule.nodes[i]);
  return sum * length;
}

}  // namespace ncg::testing
