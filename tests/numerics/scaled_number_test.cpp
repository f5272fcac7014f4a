#include "numerics/scaled_number.hpp"

#include <gtest/gtest.h>

#include "common/long_double.hpp"

namespace ncg {
namespace {

TEST(ScaledNumber, KeepsTheDigitsOfAWideExponent) {
  const Long exponent = -400 - 1.0L / 3;
  const Estimate plain = ScaledNumber{3, exponent}.estimate();
  EXPECT_EQ(plain.log_scale, 0);
  EXPECT_NEAR(static_cast<double>(plain.value / (3 * std::exp(exponent))), 1, 2 * kEpsilon);
  EXPECT_LE(plain.relative_error(), 3 * kEpsilon);
}

TEST(ScaledNumber, HandsOnItsExponentBeyondUnderflow) {
  const Estimate far = ScaledNumber{2, -1e6, 1e-12}.estimate();
  EXPECT_DOUBLE_EQ(far.log(), -1e6 + std::log(2.0));
  EXPECT_NEAR(far.relative_error(), 1e-12, 1e-15);
  EXPECT_NEAR((ScaledNumber{1e-3000L, 0}.estimate().log()), -3000 * std::log(10.0), 1e-11);
  EXPECT_EQ(ScaledNumber{}.estimate().value, 0);
}

TEST(ScaledNumber, TurnsAnErrorOfItsExponentIntoOneOfItsValue) {
  for (const Long exponent : {-3.0L, -1000.0L}) {
    EXPECT_NEAR((ScaledNumber{1, exponent, 0, 1e-6}.estimate().relative_error()), 1e-6, 1e-11);
  }
}

}  // namespace
}  // namespace ncg
