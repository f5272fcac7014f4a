#include "numerics/adaptive_quadrature.hpp"

#include <gtest/gtest.h>

#include <cmath>

namespace ncg {
namespace {

Estimate integrated(const std::function<Estimate(double)>& function, std::vector<double> breaks,
                    bool root_ends = false, double budget = 1e9) {
  Monitor monitor;
  Work work(monitor, budget);
  return piecewise_integral({function, 1, root_ends}, std::move(breaks), Accuracy{1e-11}, work);
}

void expect_logarithm(const Estimate& estimate, double log_truth) {
  EXPECT_LE(estimate.relative_error(), 1e-11);
  EXPECT_NEAR(estimate.log(), log_truth, estimate.relative_error());
}

TEST(AdaptiveQuadrature, KeepsItsDigitsPastUnderflow) {
  expect_logarithm(integrated([](double t) { return Estimate{1, 0, -t}; }, {2000, 2050}), -2000);
}

TEST(AdaptiveQuadrature, FindsAPeakBetweenItsNodes) {
  const auto bell = [](double t) { return Estimate{1, 0, -1e6 * square(t - 0.31)}; };
  expect_logarithm(integrated(bell, {0, 1}), std::log(kPi / 1e6) / 2);
}

TEST(AdaptiveQuadrature, TakesCornersAtBreaksInAnyOrder) {
  const auto corner = [](double t) { return Estimate{std::abs(t), 0, 0}; };
  expect_logarithm(integrated(corner, {2, 0, -1, 0}), std::log(2.5));
}

TEST(AdaptiveQuadrature, SmoothsRootsAtTheEnds) {
  const auto circle = [](double t) { return Estimate{std::sqrt((1 - t) * (1 + t)), 0, 0}; };
  expect_logarithm(integrated(circle, {-1, 1}, true), std::log(kPi / 2));
}

TEST(AdaptiveQuadrature, InheritsTheErrorsOfTheValues) {
  EXPECT_NEAR(integrated(
                  [](double) {
                    return Estimate{1, 1e-4, 0};
                  },
                  {0, 3})
                  .plain_error(),
              3e-4, 1e-9);
}

TEST(AdaptiveQuadrature, SaysWhenTheBudgetEndsIt) {
  const auto waves = [](double t) { return Estimate{square(std::sin(t)), 0, 0}; };
  const Estimate rough = integrated(waves, {0, 40 * kPi}, false, 50);
  EXPECT_GT(rough.relative_error(), 1e-6);
  EXPECT_NEAR(rough.plain(), 20 * kPi, rough.plain_error());
}

}  // namespace
}  // namespace ncg
