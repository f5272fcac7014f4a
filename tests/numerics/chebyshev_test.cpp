#include "numerics/chebyshev.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <vector>

namespace ncg {
namespace {

std::vector<double> fitted_exponential(const ChebyshevGrid& grid) {
  std::vector<double> values;
  for (const double x : grid.nodes()) values.push_back(std::exp(x));
  return grid.fit(values);
}

// exp(x) = I_0(1) + 2 sum I_k(1) T_k(x), HMF 10.35.2.
TEST(Chebyshev, FindsTheSeriesOfTheExponential) {
  for (const ChebyshevGrid& grid : {ChebyshevGrid::gauss(18), ChebyshevGrid::lobatto(17)}) {
    const std::vector<double> series = fitted_exponential(grid);
    for (int k = 0; k < grid.size(); ++k) {
      EXPECT_NEAR(series[k], (k == 0 ? 1 : 2) * std::cyl_bessel_i(k, 1.0), 1e-15) << k;
    }
    for (const double x : {-1.0, -0.3, 0.77, 1.0}) {
      EXPECT_NEAR(chebyshev_value(series, x), std::exp(x), 2e-15);
      EXPECT_NEAR(chebyshev_value(chebyshev_derivative(series), x), std::exp(x), 1e-13);
    }
  }
}

TEST(Chebyshev, PassesThroughRoughValues) {
  for (const ChebyshevGrid& grid : {ChebyshevGrid::gauss(1), ChebyshevGrid::gauss(7),
                                    ChebyshevGrid::lobatto(2), ChebyshevGrid::lobatto(8)}) {
    std::vector<double> values(grid.size());
    for (int i = 0; i < grid.size(); ++i) values[i] = (i * i + 1) % 5;
    const std::vector<double> series = grid.fit(values);
    for (int i = 0; i < grid.size(); ++i) {
      EXPECT_NEAR(chebyshev_value(series, grid.nodes()[i]), values[i], 1e-14);
    }
  }
}

TEST(Chebyshev, TheTailCoversTheError) {
  const std::vector<double> series = fitted_exponential(ChebyshevGrid::lobatto(7));
  const double tail = chebyshev_tail(series, 2);
  EXPECT_LT(tail, 1e-3);
  for (double x = -1; x < 1; x += 0.01) EXPECT_NEAR(chebyshev_value(series, x), std::exp(x), tail);
}

TEST(Chebyshev, LobattoNodesNestAndAscend) {
  for (int n = 2; n < 100; n = 2 * n - 1) {
    const ChebyshevGrid coarse = ChebyshevGrid::lobatto(n);
    const ChebyshevGrid fine = ChebyshevGrid::lobatto(2 * n - 1);
    EXPECT_EQ(coarse.nodes().front(), -1);
    for (int i = 0; i < n; ++i) {
      EXPECT_EQ(coarse.nodes()[i], fine.nodes()[2 * i]);
      EXPECT_EQ(coarse.nodes()[i], -coarse.nodes()[n - 1 - i]);
      EXPECT_TRUE(i == 0 || coarse.nodes()[i] > coarse.nodes()[i - 1]);
    }
  }
}

}  // namespace
}  // namespace ncg
