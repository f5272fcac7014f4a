#include "special/gamma_saddle.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "special/gamma_saddle.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h comes first.
#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

#ifndef NCG_GAMMA_SADDLE_SHARED
#define NCG_GAMMA_SADDLE_SHARED
namespace ncg {
namespace {

// Aliasing and truncation are both kept below exp(-kDecay).
constexpr double kDecay = 39;

// The factor (a + b c + i d sin theta) / (e + f c) of the integrand, where c = 1 - cos theta.
struct Kernel {
  double a, b, d, e, f;
};

// 1 / first!, -1 / (first + 2)!, ...: enough terms of a Taylor series for angles up to pi.
constexpr std::array<double, 14> alternating_factorials(int first) {
  std::array<double, 14> terms{};
  Wide term = 1;
  for (int k = 2; k <= first; ++k) term /= k;
  for (double& entry : terms) {
    entry = static_cast<double>(term);
    term /= -(first + 1) * (first + 2);
    first += 2;
  }
  return terms;
}
constexpr auto kVersine = alternating_factorials(2);      // (1 - cos theta) / theta^2
constexpr auto kSineDeficit = alternating_factorials(3);  // (theta - sin theta) / theta^3

}  // namespace
}  // namespace ncg
#endif

HWY_BEFORE_NAMESPACE();
namespace ncg::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// The real part of the integrand, summed over the midpoints below `end`.
double sum_over_arc(double alpha, double curvature, double step, double end, const Kernel& kernel) {
  const hn::ScalableTag<double> d;
  const auto all = [d](double value) HWY_ATTR { return hn::Set(d, value); };
  auto sum = hn::Zero(d);
  for (int first = 0; (first + 0.5) * step < end; first += static_cast<int>(hn::Lanes(d))) {
    const auto node = hn::Mul(hn::Iota(d, first + 0.5), all(step));
    const auto theta = hn::Min(node, all(end));
    const auto squared = hn::Mul(theta, theta);
    auto versine = hn::Zero(d);
    auto deficit = hn::Zero(d);
    for (std::size_t k = kVersine.size(); k-- > 0;) {
      versine = hn::MulAdd(versine, squared, all(kVersine[k]));
      deficit = hn::MulAdd(deficit, squared, all(kSineDeficit[k]));
    }
    versine = hn::Mul(versine, squared);
    deficit = hn::Mul(deficit, squared);
    const auto sine = hn::NegMulAdd(deficit, theta, theta);
    const auto lag = hn::Mul(hn::Mul(all(alpha), theta), deficit);
    const auto size = hn::Div(hn::Exp(d, hn::Mul(all(-curvature), versine)),
                              hn::MulAdd(all(kernel.f), versine, all(kernel.e)));
    const auto real = hn::MulAdd(hn::MulAdd(all(kernel.b), versine, all(kernel.a)), hn::Cos(d, lag),
                                 hn::Mul(hn::Mul(all(kernel.d), sine), hn::Sin(d, lag)));
    sum = hn::Add(sum, hn::IfThenElseZero(hn::Lt(node, all(end)), hn::Mul(size, real)));
  }
  return hn::GetLane(hn::SumOfLanes(d, sum));
}

}  // namespace ncg::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ncg {
namespace {

HWY_EXPORT(sum_over_arc);

// Covers the rounding of a sum over the arc, and exp(-kDecay) with its factors.
constexpr double kArcError = 10 * kEpsilon;

// The Fourier coefficients of the integrand are a difference of two Poisson variables of total
// variance s, so Bernstein's inequality gives the number of nodes on the whole circle.
double nodes_on_circle(double curvature) {
  return kDecay / 3 + std::sqrt(square(kDecay / 3) + 2 * kDecay * curvature);
}

double mean_over_circle(double alpha, double curvature, const Kernel& kernel) {
  const double nodes = nodes_on_circle(curvature);
  // The arc ends where s (1 - cos theta) = kDecay; asin r <= r + (pi / 2 - 1) r^3.
  const double r_squared = kDecay / (2 * curvature);
  const double end = 2 * std::sqrt(r_squared) * (1 + (kPi / 2 - 1) * r_squared);
  const double step = 2 * kPi / nodes;
  return HWY_DYNAMIC_DISPATCH(sum_over_arc)(alpha, curvature, step, end, kernel) * 2 / nodes;
}

// m + log(1 - m) for |m| < kSmallOffset, by the series of atanh.
constexpr double kSmallOffset = 0.125;
Wide log_remainder(Wide m) {
  const Wide r = m / (2 - m);
  const auto t = static_cast<double>(r * r);
  double series = 0;
  for (int k = 17; k >= 5; k -= 2) series = (series + 1.0 / k) * t;
  return -r * (m + 2 * r * r * (Wide{1} / 3 + series));
}

// Gamma(alpha) over Stirling's formula, for alpha >= kLeastSaddleCurvature.
double stirling_ratio(double alpha) {
  const double t = 1 / square(alpha);
  const double series = 1.0 / 12 - t * (1.0 / 360 - t * (1.0 / 1260 - t * (1.0 / 1680 - t / 1188)));
  return std::exp(series / alpha);
}

}  // namespace

GammaSaddle::GammaSaddle(double alpha, Wide x, double y)
    : alpha_(alpha),
      is_central_(y == 0),
      gap_((std::max(alpha, y) - x) + std::min(alpha, y)),  // exact where it cancels
      curvature_(is_central_ ? alpha : wide::sqrt(square<Wide>(alpha) + 4 * x * y)),
      inverse_(2 * x / (alpha + curvature_)),
      offset_(gap_ / (alpha + y * (1 + inverse_))) {
  Wide remainder = 0;
  if (wide::abs(offset_) < kSmallOffset) {
    remainder = log_remainder(offset_);
    log_saddle_ = offset_ - remainder;
  } else {
    log_saddle_ = -wide::log(inverse_);
    remainder = offset_ - log_saddle_;
  }
  peak_ = alpha * remainder - y * offset_ * offset_;
}

ScaledNumber GammaSaddle::at_peak(Wide mantissa) const {
  constexpr double kRoundings = 64;  // offset - log z0 cancels by up to 2 / kSmallOffset
  return {mantissa, peak_, kArcError, static_cast<double>(-kRoundings * kWideEpsilon * peak_)};
}

ScaledNumber GammaSaddle::outer_tail() const {
  // z / |z - 1| is written in whichever of z0 and 1 / z0 is below 1.
  const bool lower = is_below_mean();
  const Wide wide_ratio = lower ? inverse_ : 1 / inverse_;
  const auto ratio = static_cast<double>(wide_ratio);
  const auto distance = static_cast<double>(lower ? offset_ : -offset_ * wide_ratio);
  const Kernel kernel = lower ? Kernel{distance, ratio, -ratio, square(distance), 2 * ratio}
                              : Kernel{distance, -1, 1, square(distance), 2 * ratio};
  const auto curvature = static_cast<double>(curvature_);
  Wide tail = mean_over_circle(alpha_, curvature, kernel) * (lower ? 1 : wide_ratio);
  // What the midpoint rule misses of the pole at z = 1, if that is in the strip that sets its
  // error.
  const double nodes = nodes_on_circle(curvature);
  if (wide::abs(gap_) < nodes) {
    const Wide depth = nodes * wide::abs(log_saddle_);
    tail +=
        std::exp(static_cast<double>(-peak_ - depth)) / (1 + std::exp(static_cast<double>(-depth)));
  }
  return at_peak(tail);
}

ScaledNumber GammaSaddle::density() const {
  const double mean =
      is_central_ ? 1 / (std::sqrt(2 * kPi * alpha_) * stirling_ratio(alpha_))
                  : mean_over_circle(alpha_, static_cast<double>(curvature_), {1, -1, 1, 1, 0});
  return at_peak(mean / inverse_);
}

}  // namespace ncg
#endif
