#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>
#include <thread>

#include "common/long_double.hpp"
#include "methods/chain/oracles.hpp"
#include "model/chain_form.hpp"
#include "numerics/gauss_rules.hpp"

namespace ncg::testing {
namespace {

TEST(GaussRules, IntegratePowersUpToTheirDegree) {
  for (const double shape : {1.0, 1e-12, 0.02, 1.5, 3.3, 2e4}) {
    for (const int n : {1, 2, 7, 48, 7, 260}) {
      const GaussRule rule = gauss_jacobi(n, shape);
      EXPECT_TRUE(std::is_sorted(rule.nodes.begin(), rule.nodes.end()));
      for (const int power : {0, 1, 2 * n - 1}) {
        Long sum = 0;
        for (int i = 0; i < n; ++i) sum += rule.weights[i] * std::pow(Long{rule.nodes[i]}, power);
        EXPECT_NEAR(static_cast<double>(sum * (shape + power)), 1,
                    (8 + power) * kEpsilon + 2 * shape * kWideEpsilon)
            << shape << ' ' << n;
      }
    }
  }
}

TEST(GaussRules, AreTheSameOnRacingThreads) {
  std::vector<GaussRule> rules(4);
  std::vector<std::thread> threads;
  threads.reserve(rules.size());
  for (GaussRule& rule : rules) threads.emplace_back([&rule] { rule = gauss_legendre(251); });
  for (std::thread& thread : threads) thread.join();
  for (const GaussRule& rule : rules) {
    EXPECT_EQ(rule.nodes, gauss_legendre(251).nodes);
    EXPECT_EQ(rule.weights, gauss_legendre(251).weights);
  }
}

TEST(ChainForm, IsFoundInAnyOrderWithAnySigns) {
  std::mt19937 random(5);
  const std::vector<double> choices{0.3, -0.6, 0.9, 1 - 1e-9, -1e-6, -0.999};
  for (const int p : {2, 3, 10, 600}) {  // at 600 the far correlations underflow
    std::vector<double> r(p - 1);
    for (double& value : r) value = choices[random() % choices.size()];
    const auto ordered = chain_law(1, r);
    std::vector<int> place(p);
    std::iota(place.begin(), place.end(), 0);
    std::shuffle(place.begin(), place.end(), random);
    const auto law =
        real_law(1, p, [&](int i, int j) { return ordered->real(place[i], place[j]); });
    const ChainForm form = find_chain(*law).value_or(ChainForm{});
    ASSERT_EQ(form.order.size(), place.size());
    for (int k = 0; k + 1 < p; ++k) {
      const auto [first, second] = std::minmax(place[form.order[k]], place[form.order[k + 1]]);
      ASSERT_EQ(second, first + 1);
      EXPECT_EQ(form.correlations[k], r[first]);
    }
    EXPECT_LE(form.largest_misfit, kEpsilon);
  }
}

TEST(ChainForm, OtherMatricesAreRejected) {
  EXPECT_FALSE(find_chain(*real_law(1, 6, [](int, int) { return 0.5; })));
  EXPECT_FALSE(
      find_chain(*real_law(1, 4, [](int i, int) { return i == 0 ? 0.5 : 0.25; })));  // star
  EXPECT_FALSE(find_chain(*chain_law(1, {0.5, 1, 0.5})));
  const auto law = chain_law(1, std::vector(9, 0.8));
  law->real(0, 9) = law->real(9, 0) += 1e-4;
  EXPECT_FALSE(find_chain(*law));
}

}  // namespace
}  // namespace ncg::testing
