#include "numerics/simd.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <vector>

#include "support/numbers.hpp"

namespace ncg {
namespace {

// Lengths that end within a vector, and within a run of several.
constexpr int kArrayLengths[] = {1, 3, 8, 21, 32, 77};

std::vector<double> spaced(int count, double from, double to) {
  std::vector<double> points(count);
  for (int i = 0; i < count; ++i) points[i] = from + (to - from) * (i + 0.5) / count;
  return points;
}

TEST(Simd, ExponentialsAndLogarithmsReachRounding) {
  for (const int count : kArrayLengths) {
    const std::vector<double> logs = spaced(count, 2 - kPlainRange, 2);
    std::vector<double> numbers = logs;
    take_exponentials(numbers, 2);
    for (int i = 0; i < count; ++i) {
      EXPECT_NEAR(numbers[i] / std::exp(logs[i] - 2), 1, 2 * kEpsilon);
    }
    take_logarithms(numbers);
    for (int i = 0; i < count; ++i) {
      EXPECT_NEAR(numbers[i], logs[i] - 2, 4 * kEpsilon * (3 - logs[i]));
    }
  }
}

TEST(Simd, ZeroAndItsLogarithmAreFinite) {
  std::vector<double> numbers = {-kPlainRange - 1, kLogZero, 0};
  take_exponentials(numbers);
  EXPECT_EQ(numbers, (std::vector<double>{0, 0, 1}));
  take_logarithms(numbers);
  EXPECT_EQ(numbers, (std::vector<double>{kLogZero, kLogZero, 0}));
  EXPECT_EQ(log_sum({}), kLogZero);
  EXPECT_EQ(log_sum(std::vector<double>(5, kLogZero)), kLogZero);
}

TEST(Simd, SumsAGeometricSeriesPastUnderflow) {
  for (const int count : kArrayLengths) {
    std::vector<double> logs = spaced(count, 0, count);
    scale_and_shift(logs, 1, -5000.5, logs.data());
    EXPECT_EQ(largest_of(logs), count - 5001);
    EXPECT_NEAR(log_sum(logs), std::log(std::expm1(count) / std::expm1(1)) - 5000, 2e-12);
  }
}

TEST(Simd, SumsPolynomialsInBothBases) {
  const std::vector<double> binomials = {1, 4, 6, 4, 1};
  const std::vector<double> series = {0.5, 0, 0, -2, 0, 0, 1};
  for (const int count : kArrayLengths) {
    const std::vector<double> x = spaced(count, -1, 0.9);
    std::vector<double> results(count + 1, 7);
    sum_powers(binomials, x, results.data());
    for (int i = 0; i < count; ++i) EXPECT_NEAR(results[i], std::pow(1 + x[i], 4), 1e-14);
    sum_chebyshev(series, x, results.data());
    for (int i = 0; i < count; ++i) {
      const double angle = std::acos(x[i]);
      EXPECT_NEAR(results[i], 0.5 - 2 * std::cos(3 * angle) + std::cos(6 * angle), 1e-14);
    }
    EXPECT_EQ(results.back(), 7);
  }
}

}  // namespace
}  // namespace ncg
