// The limits of multivariate EWMA charts from Rigdon (1995) and Knoth (2017), as the manual of the
// R package spc quotes them.
#include <gtest/gtest.h>
#include <ncg.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <memory>
#include <numeric>
#include <vector>

namespace {

// The mean run length in control is 1 plus the sum of the prefix cdfs. Once the chart has forgotten
// its start, these fall geometrically.
double mean_run_length(int dimension, double lambda, double limit) {
  constexpr int kSteps = 160;
  const double q = 1 - lambda;
  std::vector<double> sigma;
  for (int i = 1; i <= kSteps; ++i) {
    for (int j = 1; j <= kSteps; ++j) {
      sigma.push_back(std::pow(q, std::abs(i - j)) * (1 - std::pow(q, 2 * std::min(i, j))));
    }
  }
  ncg_dist* dist = nullptr;
  EXPECT_EQ(ncg_create(NCG_CHISQ, kSteps, dimension, sigma.data(), nullptr, &dist), NCG_OK);
  const std::unique_ptr<ncg_dist, decltype(&ncg_free)> chart(dist, ncg_free);
  EXPECT_EQ(ncg_set_tolerance(dist, 0, 1e-10), NCG_OK);
  const std::vector<double> x(kSteps, limit);
  std::vector<double> survival(kSteps);
  EXPECT_EQ(ncg_prefix_cdf(dist, 1, x.data(), survival.data(), nullptr), NCG_OK)
      << ncg_last_error();
  const double ratio = survival[kSteps - 1] / survival[kSteps - 2];
  return std::accumulate(survival.begin(), survival.end(), 1.0) +
         survival.back() * ratio / (1 - ratio);
}

TEST(Ewma, PublishedLimitsHoldToTheirPrintedDigits) {
  struct Chart {
    int dimension;
    double lambda;
    double run_length;
    double limit;
  };
  constexpr double kHalfDigit = 0.005;
  for (const Chart& c : {Chart{4, 0.25, 500, 16.38}, Chart{3, 0.1, 1000, 14.76}}) {
    EXPECT_LT(mean_run_length(c.dimension, c.lambda, c.limit - kHalfDigit), c.run_length);
    EXPECT_GT(mean_run_length(c.dimension, c.lambda, c.limit + kHalfDigit), c.run_length);
  }
}

}  // namespace
