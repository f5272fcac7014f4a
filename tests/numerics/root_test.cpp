#include "numerics/root.hpp"

#include <gtest/gtest.h>

#include <cmath>

namespace ncg {
namespace {

RootSearch search_for(const std::function<Sample(double, double)>& function, double tolerance) {
  return {function, [tolerance](double) { return tolerance; }, -700, 700, 0, 1, 0.1, true};
}

TEST(Root, TakesFewSamplesAndAsksTheEarlyOnesForFewDigits) {
  std::vector<double> asked;
  const auto function = [&](double at, double wanted) {
    asked.push_back(wanted);
    return Sample{std::expm1(at - 0.1) + wanted / 2, wanted};
  };
  const Root root = find_root(search_for(function, 1e-11));
  EXPECT_LE(root.error, 1e-11);
  EXPECT_NEAR(root.at, 0.1, root.error);
  EXPECT_LE(asked.size(), 7U);
  EXPECT_GT(asked[0], 1e-5);
}

// On a shallow function two near samples agree on a slope that has changed by the time of the root.
TEST(Root, CountsTheChangeOfSlopeOnTheWayToTheRoot) {
  for (const double height : {1e-5, 1e-3, 1e-2, 1.0}) {
    for (const double truth : {-0.6, -0.3, -0.1, 0.1, 0.3, 0.6}) {
      for (const double tolerance : {0.05, 0.02, 1e-3}) {
        const auto function = [&](double at, double) {
          return Sample{height * std::expm1(at - truth), 1e-14};
        };
        const Root root = find_root(search_for(function, tolerance));
        EXPECT_LE(root.error, tolerance);
        EXPECT_NEAR(root.at, truth, root.error) << height << ' ' << tolerance;
      }
    }
  }
}

TEST(Root, GivesTheErrorThatNoisySamplesLeave) {
  const auto function = [](double at, double) {
    return Sample{2 * (at - 0.3) + 1e-4 * std::sin(1e6 * at), 1e-4};
  };
  const Root root = find_root(search_for(function, 1e-12));
  EXPECT_GE(root.error, 5e-5);
  EXPECT_LE(root.error, 1e-3);
  EXPECT_NEAR(root.at, 0.3, root.error);
}

TEST(Root, FindsAFarRootFromSignsAlone) {
  const auto function = [](double at, double) {
    return Sample{at > 412.5 ? kInfinity : -kInfinity, 0};
  };
  const Root root = find_root(search_for(function, 1e-9));
  EXPECT_LE(root.error, 1e-9);
  EXPECT_NEAR(root.at, 412.5, root.error);
}

}  // namespace
}  // namespace ncg
