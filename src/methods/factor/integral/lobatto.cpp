#include "methods/factor/integral/lobatto.hpp"

namespace ncg::factor {
namespace {

constexpr int kDegree = kBundle - 1;
constexpr int kNewtonSteps = 6;  // from Chebyshev's nodes to rounding

PerNode<Wide> legendre(Wide x) {
  PerNode<Wide> p{1, x};
  for (int k = 2; k < kBundle; ++k) p[k] = ((2 * k - 1) * x * p[k - 1] - (k - 1) * p[k - 2]) / k;
  return p;
}

Lobatto make_rule() {
  Lobatto rule{};
  for (int i = 0; i < kBundle; ++i) {
    Wide x = -std::cos(kPi * i / kDegree);
    PerNode<Wide> p = legendre(x);
    for (int step = 0; step < kNewtonSteps; ++step) {
      x -= (x * p[kDegree] - p[kDegree - 1]) / (kBundle * p[kDegree]);
      p = legendre(x);
    }
    const Wide weight = 1 / (kDegree * kBundle * square(p[kDegree]));
    rule.nodes[i] = static_cast<double>((1 + x) / 2);
    rule.weights[i] = static_cast<double>(weight);
    for (int k = 0; k < kBundle; ++k) {
      // The rule is not exact for the square of the last polynomial, hence its own norm.
      const Wide norm = k == kDegree ? kDegree : 2 * k + 1;
      rule.analysis[k][i] = static_cast<double>(weight * p[k] * norm / wide::sqrt(Wide{2} * k + 1));
    }
  }
  return rule;
}

}  // namespace

NodeValues Lobatto::weights_for(double power) const {
  NodeValues result{};
  double moment = 1 / (power + 1);  // of the shifted Legendre polynomial k against t^power
  for (int k = 0; k < kBundle; ++k) {
    const double factor = moment * std::sqrt(2 * k + 1.0);
    for (int i = 0; i < kBundle; ++i) result[i] += factor * analysis[k][i];
    moment *= (power - k) / (power + k + 2);
  }
  return result;
}

const Lobatto& lobatto() {
  static const Lobatto rule = make_rule();
  return rule;
}

}  // namespace ncg::factor
