// The reference is erfc in long double, and a product rule for narrow intervals.
#include "special/normal.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <limits>

#include "support/numbers.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "special/normal_test.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "common/long_double.hpp"
#include "special/normal-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ncg::HWY_NAMESPACE {

template <class T>
T lane_function(T x, bool quantile) {
  namespace hn = hwy::HWY_NAMESPACE;
  const hn::ScalableTag<T> d;
  return hn::GetLane(quantile ? normal_quantile(d, hn::Set(d, x)) : normal_above(d, hn::Set(d, x)));
}
double in_double(double x, bool quantile) { return lane_function(x, quantile); }
float in_single(float x, bool quantile) { return lane_function(x, quantile); }

}  // namespace ncg::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ncg {

HWY_EXPORT(in_double);
HWY_EXPORT(in_single);

namespace {

Long above(Long x) { return std::erfc(x / std::sqrt(2.0L)) / 2; }
double miss(Long value, Long truth) { return static_cast<double>(std::abs(value / truth - 1)); }

// The relative error of x as the quantile of p, by one Newton step.
double quantile_miss(Long x, Long p) {
  const Long density = std::exp(-x * x / 2) / std::sqrt(2 * std::numbers::pi_v<Long>);
  const Long excess = x < 0 ? above(-x) - p : 1 - p - above(x);
  return static_cast<double>(std::abs(excess / (density * x)));
}

constexpr double kAllowed = 6 * kEpsilon;
constexpr double kAllowedSingle = 6 * std::numeric_limits<float>::epsilon();

TEST(Normal, TailsKeepTheirDigits) {
  for (int k = -700; k < 3000; ++k) {
    const double x = k * 0.01237;
    EXPECT_LT(miss(normal_above(x), above(x)), kAllowed) << x;
    EXPECT_LT(miss(HWY_DYNAMIC_DISPATCH(in_double)(x, false), above(x)), kAllowed) << x;
    const Long logarithm = x < 0 ? std::log1p(-above(-x)) : std::log(above(x));
    EXPECT_LT(miss(log_normal_below(-x), logarithm), kAllowed) << x;
    const auto single = static_cast<float>(x / 3);
    EXPECT_LT(miss(HWY_DYNAMIC_DISPATCH(in_single)(single, false), above(single)), kAllowedSingle);
  }
}

TEST(Normal, QuantilesInvertThem) {
  for (int k = -600; k < 3000; ++k) {
    const auto p = static_cast<double>(above(k * 0.01237 + 0.005));
    EXPECT_LT(quantile_miss(normal_quantile(p), p), kAllowed) << p;
    EXPECT_LT(quantile_miss(HWY_DYNAMIC_DISPATCH(in_double)(p, true), p), kAllowed) << p;
    const auto single = static_cast<float>(above(k * 0.004 + 0.005));
    EXPECT_LT(quantile_miss(HWY_DYNAMIC_DISPATCH(in_single)(single, true), single), kAllowedSingle);
  }
  for (const double x : {5.0, 0.7, -1.0, -3.0, -38.0, -39.0, -1e3, -1e12, -1e150}) {
    EXPECT_LT(miss(normal_quantile_of_log(log_normal_below(x)), x), kAllowed) << x;
  }
}

TEST(Normal, IntervalsKeepTheirDigits) {
  for (const double x : {-30.1, -3.3, -0.2, -1e-9, 0.0, 0.4, 2.0, 25.7}) {
    for (const double width : {1e-80, 1e-9, 1e-7, 0.01, 0.2, 0.49, 0.6, 3.0, 70.0}) {
      const Long end = Long{x} + width;
      const Long middle = x + Long{width} / 2;
      Long truth = x < 0 ? above(-end) - above(-x) : above(x) - above(end);
      if (width < 1e-6) {
        truth = std::exp(-middle * middle / 2) / std::sqrt(2 * std::numbers::pi_v<Long>) * width *
                (1 + (middle * middle - 1) * width * width / 24);
      }
      EXPECT_LT(miss(normal_between(x, width), truth), 2 * kAllowed) << x << ' ' << width;
      const auto logarithm = static_cast<double>(std::log(truth));
      EXPECT_NEAR(log_normal_between(x, width), logarithm, kAllowed * (1 - logarithm));
    }
  }
}

TEST(Normal, Ends) {
  EXPECT_EQ(normal_above(kInfinity), 0);
  EXPECT_EQ(normal_below(kInfinity), 1);
  EXPECT_EQ(HWY_DYNAMIC_DISPATCH(in_double)(kInfinity, false), 0);
  EXPECT_EQ(HWY_DYNAMIC_DISPATCH(in_single)(1e30F, false), 0);
  EXPECT_EQ(normal_between(0, kInfinity), 0.5);
  EXPECT_EQ(log_normal_above(kInfinity), -kInfinity);
  EXPECT_EQ(normal_quantile(0), -kInfinity);
  EXPECT_EQ(normal_quantile(1), kInfinity);
  EXPECT_TRUE(std::isnan(normal_above(kNaN)));
  EXPECT_TRUE(std::isnan(normal_quantile(kNaN)));
}

}  // namespace
}  // namespace ncg
#endif
