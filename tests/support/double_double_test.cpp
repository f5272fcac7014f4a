// The reference is Boost's binary float of 50 digits.
#include <gtest/gtest.h>

#include <boost/multiprecision/cpp_bin_float.hpp>
#include <cstdint>
#include <random>

#include "special/wide_gamma.hpp"
#include "support/double_double_math.hpp"
#include "support/numbers.hpp"

namespace ncg {
namespace {

using Exact = boost::multiprecision::cpp_bin_float_50;

Exact exact(const DoubleDouble& x) {
  int exponent = 0;
  const DoubleDouble part = x.fraction(exponent);
  return ldexp(Exact(part.head()) + (part - part.head()).head(), exponent);
}

// Of either sign, with 106 random bits, and an exponent between the two given.
class Numbers {
 public:
  DoubleDouble operator()(int least, int most) {
    std::uniform_real_distribution<double> uniform(0.5, 1);
    const double high = uniform(random_);
    const DoubleDouble part = DoubleDouble::exact_sum(high, 0x1p-53 * uniform(random_));
    return ldexp(random_() % 2 == 0 ? part : -part,
                 std::uniform_int_distribution(least, most)(random_));
  }

 private:
  std::mt19937_64 random_{1};
};

void expect_bits(const DoubleDouble& value, const Exact& truth, int bits) {
  EXPECT_LT(static_cast<double>(abs(exact(value) / truth - 1)), std::ldexp(1.0, -bits))
      << static_cast<double>(truth);
}

TEST(DoubleDouble, HasAHundredBitsOverItsWholeRange) {
  Numbers numbers;
  for (const int centre : {0, 450, -450, 900, -900, 1024, -1060, 8000, -8000}) {
    for (int i = 0; i < 100; ++i) {
      const DoubleDouble a = numbers(centre - 30, centre + 30);
      const DoubleDouble b = i % 2 == 0 ? numbers(centre - 30, centre + 30) : numbers(-30, 30);
      expect_bits(abs(a) + abs(b), abs(exact(a)) + abs(exact(b)), 100);
      expect_bits(a * b, exact(a) * exact(b), 100);
      expect_bits(a / b, exact(a) / exact(b), 100);
      expect_bits(b / a, exact(b) / exact(a), 100);
      expect_bits(sqrt(abs(a)), sqrt(abs(exact(a))), 100);
      EXPECT_EQ(a < b, exact(a) < exact(b));
    }
  }
}

TEST(DoubleDouble, TakesEveryDoubleAndInteger) {
  for (const double x : {5e-324, 3e-310, 1e-280, 1e280, 1.7e308}) {
    expect_bits(DoubleDouble(x) * x, Exact(x) * x, 100);
    expect_bits(DoubleDouble(x) / 3, Exact(x) / 3, 100);
    expect_bits(x / DoubleDouble(3 * 1e-300), x / Exact(3 * 1e-300), 100);
    EXPECT_TRUE(DoubleDouble(x) * 2 / 2 == x);
    EXPECT_EQ(static_cast<double>(DoubleDouble(x) * x / x), x);
  }
  EXPECT_EQ(exact(UINT64_MAX), Exact(UINT64_MAX));
  EXPECT_EQ(static_cast<int>(DoubleDouble::exact_sum(3, -1e-20)), 2);
  EXPECT_EQ(static_cast<int>(DoubleDouble(-2.5)), -2);
  EXPECT_TRUE(floor(DoubleDouble::exact_sum(-3, -1e-20)) == -4);
}

TEST(DoubleDouble, TreatsInfinitiesZerosAndNaNAsADoubleDoes) {
  for (const double a : {0.0, -0.0, 2.0, -2.0, kInfinity, -kInfinity, kNaN}) {
    const auto expect_same = [](const DoubleDouble& value, double truth) {
      EXPECT_EQ(std::to_string(isnan(value) ? kNaN : static_cast<double>(value)),
                std::to_string(std::isnan(truth) ? kNaN : truth));
    };
    for (const double b : {0.0, -0.0, 4.0, -4.0, kInfinity, -kInfinity, kNaN}) {
      expect_same(DoubleDouble(a) + b, a + b);
      expect_same(DoubleDouble(a) * b, a * b);
      expect_same(DoubleDouble(a) / b, a / b);
      expect_same(atan2(DoubleDouble(a), b), std::atan2(a, b));
      EXPECT_TRUE((DoubleDouble(a) <=> b) == (a <=> b));
    }
    expect_same(sqrt(DoubleDouble(a)), std::sqrt(a));
    expect_same(log(DoubleDouble(a)), std::log(a));
    expect_same(exp(DoubleDouble(a)), std::exp(a));
    expect_same(log1p(DoubleDouble(a)), std::log1p(a));
    expect_same(expm1(DoubleDouble(a)), std::expm1(a));
  }
  EXPECT_TRUE(isinf(exp(DoubleDouble(11400))));
  EXPECT_TRUE(exp(DoubleDouble(-11400)) == 0);
}

TEST(DoubleDouble, HasElementaryFunctionsTo64Bits) {
  Numbers numbers;
  for (int i = 0; i < 300; ++i) {
    const DoubleDouble any = abs(numbers(-3, 3) * (i % 3 == 0 ? numbers(-9000, 9000) : 1));
    expect_bits(log(any), log(exact(any)), 64);
    const DoubleDouble small = numbers(i % 2 == 0 ? -10 : -80, 0);
    expect_bits(log1p(small), log(1 + exact(small)), 64);
    expect_bits(expm1(small), exp(exact(small)) - 1, 64);
    const DoubleDouble x = numbers(-5, 13);
    expect_bits(exp(x), exp(exact(x)), 64);
    const DoubleDouble angle = numbers(-5, 20);
    expect_bits(sin(angle), sin(exact(angle)), 64);
    expect_bits(cos(angle), cos(exact(angle)), 64);
    expect_bits(atan2(small, x), atan2(exact(small), exact(x)), 64);
  }
}

// Gamma(n + 1/2) = sqrt(pi) (1/2) (3/2) ... (n - 1/2), and the same downwards.
TEST(WideLogGamma, MatchesItsValuesAtHalfIntegers) {
  for (const int step : {1, -1}) {
    Exact gamma = sqrt(boost::math::constants::pi<Exact>());
    for (int n = 0; std::abs(n) < 200; n += step) {
      int sign = 0;
      const Exact truth = log(abs(gamma));
      const Exact miss = exact(wide_log_gamma(n + 0.5, sign)) - truth;
      EXPECT_LT(static_cast<double>(abs(miss) / (1 + abs(truth))), 8 * kWideEpsilon);
      EXPECT_EQ(sign, gamma.sign());
      gamma = step > 0 ? gamma * (n + 0.5) : gamma / (n - 0.5);
    }
  }
}

}  // namespace
}  // namespace ncg
