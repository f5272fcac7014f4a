#include "special/noncentral_gamma.hpp"

#include <gtest/gtest.h>

#include <boost/math/distributions/non_central_chi_squared.hpp>
#include <cmath>
#include <limits>
#include <random>

#include "common/long_double.hpp"

namespace ncg {
namespace {

constexpr double kPromised = 1e-11;
constexpr double kLeast = std::numeric_limits<double>::denorm_min();

// The error must cover the truth, which is itself good to `uncertainty`, and must be small.
void expect_covers(const Estimate& estimate, Long truth, double uncertainty = 1e-16) {
  const Long value = estimate.value * std::exp(Long{estimate.log_scale});
  const double claimed =
      estimate.relative_error() + kLogScaleRounding * std::abs(estimate.log_scale);
  EXPECT_LE(std::abs(value / truth - 1), claimed + uncertainty);
  EXPECT_LT(estimate.relative_error(), kPromised);
}

class NoncentralGamma : public testing::Test {
 protected:
  double decades(double from, double to) { return std::pow(10.0, from + (to - from) * uniform()); }
  // A point up to `reach` standard deviations from the mean.
  double point(double alpha, double y, double reach) {
    const double deviation = std::sqrt(alpha + 2 * y);
    return (alpha + y) *
           std::exp(reach * (2 * uniform() - 1) * deviation / (alpha + y + 2 * deviation));
  }

 private:
  double uniform() { return std::ldexp(static_cast<double>(engine_() >> 11), -53); }
  std::mt19937_64 engine_{1};
};

TEST_F(NoncentralGamma, MatchesBoostInLongDouble) {
  for (int trial = 0; trial < 1500; ++trial) {
    const double alpha = decades(-3, 2.5);
    const double y = trial % 4 == 0 ? 0 : decades(-3, 2.5);
    const double x = point(alpha, y, 6);
    SCOPED_TRACE(testing::Message() << alpha << " " << x << " " << y);
    const boost::math::non_central_chi_squared_distribution<Long> law(2 * alpha, 2 * y);
    expect_covers(gamma_below(alpha, x, y), cdf(law, 2 * x), 1e-15);
    expect_covers(gamma_above(alpha, x, y), cdf(complement(law, 2 * x)), 1e-15);
    expect_covers(gamma_density(alpha, x, y), 2 * pdf(law, 2 * x), 1e-15);
  }
}

// (2.10) with n = 0.
TEST_F(NoncentralGamma, MatchesTheNormalLawAtShapeOneHalf) {
  for (int trial = 0; trial < 1000; ++trial) {
    const double y = decades(0, 10);
    const double x = point(0.5, y, y > 1e4 ? 50 : 6);
    SCOPED_TRACE(testing::Message() << x << " " << y);
    const Long far = std::sqrt(Long{x}) + std::sqrt(Long{y});
    const Long near = (Long{x} - y) / far;
    const double uncertainty = 1e-15;
    expect_covers(gamma_above(0.5, x, y), (std::erfc(near) + std::erfc(far)) / 2, uncertainty);
    expect_covers(gamma_below(0.5, x, y), (std::erfc(-near) - std::erfc(far)) / 2, uncertainty);
    expect_covers(gamma_density(0.5, x, y),
                  (std::exp(-near * near) + std::exp(-far * far)) /
                      (2 * std::sqrt(std::numbers::pi_v<Long> * x)),
                  uncertainty);
  }
}

// G_alpha(x, y) - G_(alpha+1)(x, y) = g_(alpha+1)(x, y), across every change of algorithm.
TEST_F(NoncentralGamma, ObeysTheRecurrenceInTheShape) {
  for (int trial = 0; trial < 4000; ++trial) {
    const double alpha = std::ceil(1024 * decades(-3, trial % 2 == 0 ? 2 : 10)) / 1024;
    const double y = trial % 3 == 0 ? 0 : decades(-3, trial % 5 == 0 ? 10 : 2);
    const double x = point(alpha, y, 30);
    SCOPED_TRACE(testing::Message() << alpha << " " << x << " " << y);
    const Estimate step = gamma_density(alpha + 1, x, y);
    for (const Estimate& zero : {gamma_below(alpha + 1, x, y) + step - gamma_below(alpha, x, y),
                                 gamma_above(alpha, x, y) + step - gamma_above(alpha + 1, x, y)}) {
      EXPECT_LE(std::abs(zero.value), zero.error);
    }
  }
}

TEST_F(NoncentralGamma, IntervalsKeepTheirRelativeAccuracy) {
  for (int trial = 0; trial < 1000; ++trial) {
    const double x = decades(-30, 3.5);
    const double width = decades(-40, 2);
    SCOPED_TRACE(testing::Message() << x << " " << width);
    expect_covers(gamma_between(1, x, width, 0), -std::exp(-Long{x}) * std::expm1(-Long{width}));
  }
  // A tiny shape spreads little mass over many decades.
  const Long tail = boost::math::gamma_q(Long{1e-6}, Long{1e-200});
  expect_covers(gamma_between(1e-6, 1e-200, 2, 0),
                tail - boost::math::gamma_q(Long{1e-6}, Long{2}));
}

TEST_F(NoncentralGamma, IntervalsAddUp) {
  for (int trial = 0; trial < 2000; ++trial) {
    const double alpha = decades(-3, trial % 2 == 0 ? 2 : 10);
    const double y = decades(-3, trial % 3 == 0 ? 10 : 2);
    const double x = point(alpha, y, 8);
    const double top = x + std::min(x, std::sqrt(alpha + 2 * y)) * decades(-3, 0);
    SCOPED_TRACE(testing::Message() << alpha << " " << x << " " << top << " " << y);
    const Estimate inside = gamma_between(alpha, x, top - x, y);
    EXPECT_LT(inside.relative_error(), kPromised);
    const Estimate zero = x < alpha + y
                              ? gamma_below(alpha, x, y) + inside - gamma_below(alpha, top, y)
                              : gamma_above(alpha, top, y) + inside - gamma_above(alpha, x, y);
    EXPECT_LE(std::abs(zero.value), zero.error);
  }
}

TEST_F(NoncentralGamma, LogarithmsGoOnBeyondUnderflow) {
  for (const double x : {1e4, 5e39, 1e308}) {
    EXPECT_NEAR(gamma_above(1, x, 0).log() / -x, 1, 1e-15);
    EXPECT_NEAR(gamma_density(0.5, x, 9).log() /
                    -(square(std::sqrt(x) - 3) + std::log(4 * kPi * Long{x}) / 2),
                1, 1e-15);
  }
  // Only the first term of (2.8) is left.
  for (const double alpha : {3.0, 1e3, 1e10}) {
    const Long expected = alpha * std::log(Long{kLeast}) - 7 - boost::math::lgamma(Long{alpha} + 1);
    EXPECT_NEAR(gamma_below(alpha, kLeast, 7).log() / expected, 1, 1e-15);
  }
}

TEST_F(NoncentralGamma, ExtremeArgumentsGivePositiveValuesWithSmallErrors) {
  for (const double alpha : {kLeast, 1e-300, 1e-3, 1.0, 19.9, 20.0, 1e10}) {
    for (const double y : {0.0, kLeast, 1e-300, 1e-3, 1.0, 1e10}) {
      for (const double x : {kLeast, 1e-300, 1e-10, 1.0, 45.0, 1e10, 1e17, 1e300, 1.7e308}) {
        SCOPED_TRACE(testing::Message() << alpha << " " << x << " " << y);
        for (const Estimate& e :
             {gamma_below(alpha, x, y), gamma_above(alpha, x, y), gamma_density(alpha, x, y),
              gamma_between(alpha, x, kLeast, y), gamma_between(alpha, x, 1, y),
              gamma_between(alpha, x, 1e308, y)}) {
          EXPECT_TRUE(std::isfinite(e.log()));
          EXPECT_LT(e.relative_error(), kPromised);
        }
      }
    }
  }
}

TEST_F(NoncentralGamma, EndsOfTheRangeAreExactAndNaNIsUnknown) {
  EXPECT_EQ(gamma_below(2, 0, 1).value, 0);
  EXPECT_EQ(gamma_above(2, 0, 1).value, 1);
  EXPECT_EQ(gamma_below(2, kInfinity, 1).value, 1);
  EXPECT_EQ(gamma_between(2, 1, 0, 1).value, 0);
  EXPECT_EQ(gamma_between(2, 0, kInfinity, 1).value, 1);
  EXPECT_EQ(gamma_below(2, kNaN, 1).error, kInfinity);
  EXPECT_EQ(gamma_density(kNaN, 1, 1).error, kInfinity);
  EXPECT_EQ(gamma_between(2, 1, 1, kNaN).error, kInfinity);
}

}  // namespace
}  // namespace ncg
