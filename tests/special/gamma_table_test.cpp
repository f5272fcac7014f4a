#include "special/gamma_table.hpp"

#include <gtest/gtest.h>

#include <boost/math/special_functions/gamma.hpp>
#include <cmath>

#include "common/long_double.hpp"

namespace ncg {
namespace {

template <class Truth>
void expect_table(const GammaTable& table, const GammaShapes& shapes, const Truth& truth) {
  ASSERT_EQ(std::ssize(table.values), shapes.count);
  EXPECT_LT(table.relative_error, 1e-12);
  for (int n = 0; n < shapes.count; ++n) {
    const Long expected = truth(Long{shapes.alpha} + n) * std::exp(-Long{table.log_scale});
    if (expected < 1e-250L) continue;
    EXPECT_NEAR(static_cast<double>(table.values[n] / expected), 1, 3e-13) << "n = " << n;
  }
}

TEST(GammaTable, MatchesTheIncompleteGammaFunctionInBothTails) {
  using namespace boost::math;
  for (const double alpha : {0.1, 2.5, 300.3}) {
    for (const double x : {alpha / 2, alpha + 40}) {
      const GammaShapes shapes{alpha, 200};
      const Long u = x;
      expect_table(gamma_density_table(shapes, x), shapes,
                   [u](Long a) { return gamma_p_derivative(a, u); });
      expect_table(gamma_below_table(shapes, x), shapes, [u](Long a) { return gamma_p(a, u); });
      expect_table(gamma_above_table(shapes, x), shapes, [u](Long a) { return gamma_q(a, u); });
    }
  }
}

TEST(GammaTable, KeepsTheDigitsOfWideAndNarrowIntervals) {
  using namespace boost::math;
  const GammaShapes shapes{1.5, 60};
  expect_table(gamma_between_table(shapes, 10, 30, 20), shapes, [](Long a) {
    return a < 20 ? gamma_q(a, 10.0L) - gamma_q(a, 30.0L) : gamma_p(a, 30.0L) - gamma_p(a, 10.0L);
  });
  expect_table(gamma_between_table(shapes, 10, 10, 1e-20), shapes,
               [](Long a) { return 1e-20L * gamma_p_derivative(a, 10.0L); });
}

TEST(GammaTable, OutlastsADensityThatOverflows) {
  const GammaShapes shapes{0.01, 5};
  expect_table(gamma_above_table(shapes, 1e-320), shapes,
               [](Long a) { return boost::math::gamma_q(a, Long{1e-320}); });
  EXPECT_TRUE(std::isinf(gamma_density_table(shapes, 1e-320).relative_error));
}

TEST(GammaTable, TakesAUnitAndARadius) {
  const GammaShapes far{400, 30, -700};
  expect_table(gamma_below_table(far, 28), far,
               [](Long a) { return boost::math::gamma_p(a, 28.0L); });
  const GammaShapes tilted{2, 50, 0, 2};
  expect_table(gamma_below_table(tilted, 12), tilted, [](Long a) {
    return boost::math::gamma_p(a, 6.0L) * std::pow(2.0L, a) * std::exp(-6.0L);
  });
}

}  // namespace
}  // namespace ncg
