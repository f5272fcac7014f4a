#include "numerics/complex_ball.hpp"

#include <gtest/gtest.h>

#include "common/long_double.hpp"

namespace ncg {
namespace {

using Plain = Ball<double>;

Long distance_from(const Plain& ball, LongComplex truth) {
  return std::abs(LongComplex(ball.centre) - truth * std::exp(-Long{ball.log_scale}));
}

TEST(Ball, EnclosesSumsAndProductsOfItsMembers) {
  const Plain a{{1.5, -2}, 0.01, 3};
  const Plain b{{-0.3, 0.7}, 0.02, 4.5};
  Long farthest = 0;
  for (int i = 0; i < 24; ++i) {
    for (int k = 0; k < 24; ++k) {
      const LongComplex x =
          (LongComplex(a.centre) + std::polar<Long>(0.01, i * kPi / 12)) * std::exp(3.0L);
      const LongComplex y =
          (LongComplex(b.centre) + std::polar<Long>(0.02, k * kPi / 12)) * std::exp(4.5L);
      EXPECT_LE(distance_from(a + b, x + y), (a + b).radius);
      EXPECT_LE(distance_from(a - b, x - y), (a - b).radius);
      farthest = std::max(farthest, distance_from(a * b, x * y));
    }
  }
  EXPECT_LE(farthest, (a * b).radius);
  EXPECT_GT(farthest, 0.95 * (a * b).radius);
}

TEST(Ball, CountsItsOwnRounding) {
  const Plain factor{{0.6, 0.8001}, 0, 0.1};
  Plain power = Plain::one();
  LongComplex truth = 1;
  for (int k = 0; k < 100; ++k) {
    power = power * factor;
    truth *= LongComplex(factor.centre) * std::exp(Long{factor.log_scale});
  }
  EXPECT_LE(distance_from(power, truth), power.radius);
  EXPECT_LT(power.relative_error(), 1e-12);
}

TEST(Ball, GoesFarBeyondTheRangeOfItsNumbers) {
  const ComplexBall product = ball_exp({1e6, 1}, 0) * ball_exp({-1e6 + 2, -1}, 0);
  EXPECT_NEAR(static_cast<double>(product.log_size()), 2, 1e-15);
  const Plain huge{1e200, 0, 0};
  EXPECT_NEAR((huge * huge * huge).log_size(), 600 * std::log(10.0), 1e-11);
  EXPECT_EQ((Plain{} + huge).log_size(), huge.normalised().log_size());
  EXPECT_TRUE(std::isinf((Plain::unknown() * huge).radius));
}

}  // namespace
}  // namespace ncg
