#include "numerics/gauss_rules.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "common/long_double.hpp"
#include "support/numbers.hpp"

namespace ncg {
namespace {

// The integral of t^(shape - 1 + k) is 1 / (shape + k). A rounded node moves t^k by k roundings.
void expect_exact_moments(const GaussRule& rule, int n, double shape) {
  ASSERT_EQ(rule.nodes.size(), static_cast<std::size_t>(n));
  EXPECT_TRUE(std::ranges::is_sorted(rule.nodes));
  for (const int k : {0, 1, n, 2 * n - 1}) {
    Long sum = 0;
    for (int i = 0; i < n; ++i) sum += rule.weights[i] * std::pow(Long{rule.nodes[i]}, k);
    EXPECT_NEAR(static_cast<double>(sum * (shape + k)), 1, (4 + k) * kEpsilon)
        << "n " << n << ", shape " << shape << ", power " << k;
  }
}

TEST(GaussRules, LegendreIsExactToDegreeTwoNMinusOne) {
  for (const int n : {1, 2, 5, 20, 21, 64, 256, 300}) expect_exact_moments(gauss_legendre(n), n, 1);
}

TEST(GaussRules, JacobiIsExactForAnyShape) {
  for (const double shape : {1e-6, 0.3, 0.5, 2.0, 7.25, 16.0, 40.0}) {
    for (const int n : {1, 6, 48, 49}) expect_exact_moments(gauss_jacobi(n, shape), n, shape);
  }
}

// The next shape above 1 goes past GSL's tables, by the path of a build without them.
TEST(GaussRules, TabulatedNodesAgreeWithComputedOnes) {
  for (int n = 2; n <= 20; ++n) {
    const GaussRule tabulated = gauss_legendre(n);
    const GaussRule computed = gauss_jacobi(n, 1 + kEpsilon);
    for (int i = 0; i < n; ++i) {
      EXPECT_NEAR(tabulated.nodes[i] / computed.nodes[i], 1, 8 * kEpsilon);
      EXPECT_NEAR(tabulated.weights[i] / computed.weights[i], 1, 16 * kEpsilon);
    }
  }
}

TEST(GaussRules, ThreeNodesHaveTheirClosedForm) {
  const GaussRule rule = gauss_legendre(3);
  EXPECT_NEAR(rule.nodes[0], 0.5 - std::sqrt(0.15), kEpsilon);
  EXPECT_DOUBLE_EQ(rule.weights[0], 5.0 / 18);
  EXPECT_DOUBLE_EQ(rule.weights[1], 8.0 / 18);
}

TEST(GaussRules, AStoredRuleEqualsTheFreshOne) {
  const GaussRule fresh = gauss_jacobi(37, 3.5);
  const GaussRule stored = gauss_jacobi(37, 3.5);
  EXPECT_EQ(fresh.nodes, stored.nodes);
  EXPECT_EQ(fresh.weights, stored.weights);
}

}  // namespace
}  // namespace ncg
