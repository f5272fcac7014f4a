#include "special/noncentral_gamma.hpp"

#include <algorithm>
#include <boost/math/quadrature/gauss.hpp>
#include <cmath>

#include "special/gamma_saddle.hpp"
#include "special/gamma_series.hpp"

namespace ncg {
namespace {

// Beyond this sqrt(alpha^2 + 4 x y), the squares of the saddle point rule's angles underflow.
constexpr double kLargestCurvature = 1e290;
// From this exponent on, its rounding changes the value by a factor of 1000, so two tails cannot be
// subtracted.
constexpr double kNoDigits = 1e16;

Wide squared_curvature(double alpha, Wide x, double y) { return square<Wide>(alpha) + 4 * x * y; }

// Enough for a comparison: Wide arithmetic is needed only where a double overflows.
Wide rough_squared_curvature(double alpha, Wide x, double y) {
  const double rough = square(alpha) + 4 * narrowed(x) * y;
  return std::isfinite(rough) ? rough : squared_curvature(alpha, x, y);
}

bool suits_series(double alpha, Wide x, double y) {
  return rough_squared_curvature(alpha, x, y) < square(kLeastSaddleCurvature);
}

// False for NaN too.
bool in_range(double alpha, Wide x, double y) {
  const Wide squared = rough_squared_curvature(alpha, x, y);
  return alpha > 0 && y >= 0 && x > 0 &&
         (squared < kLargestCurvature || squared / kLargestCurvature < kLargestCurvature);
}

ScaledNumber one_minus(const ScaledNumber& tail) {
  constexpr double kVanishing = -2000;  // no mantissa lifts exp(this) to within rounding of 1
  if (tail.exponent < kVanishing) return {1, 0, 0, 0};
  const Wide value = tail.mantissa_at(0);
  const double error = tail.relative_error + tail.exponent_error + kEpsilon;
  return {1 - value, 0, static_cast<double>(value / (1 - value)) * error, 0};
}

ScaledNumber density(double alpha, Wide x, double y) {
  return suits_series(alpha, x, y) ? series_density(alpha, x, y)
                                   : GammaSaddle(alpha, x, y).density();
}

ScaledNumber tail(double alpha, Wide x, double y, bool lower) {
  if (!suits_series(alpha, x, y)) {
    const GammaSaddle saddle(alpha, x, y);
    return saddle.is_below_mean() == lower ? saddle.outer_tail() : one_minus(saddle.outer_tail());
  }
  // The lower series is the faster one, and serves until its complement would lose a digit.
  const double mean = alpha + y;
  if (lower) {
    constexpr double kShortSeries = 8;
    return x < mean + kShortSeries ? series_below(alpha, x, y)
                                   : one_minus(series_above(alpha, x, y));
  }
  // With a mean below 1, most of the mass may lie far below the mean.
  return x < mean && mean >= 1 ? one_minus(series_below(alpha, x, y)) : series_above(alpha, x, y);
}

// A bound on how fast log(x g(x)) varies with log x, its bending included.
Wide log_slope(double alpha, Wide x, double y) {
  const Wide curvature = wide::sqrt(squared_curvature(alpha, x, y));
  return wide::abs((alpha + curvature) / 2 - x) + wide::sqrt(curvature) + 1;
}

// Adds the integral of the density from top exp(-end) to top exp(-start), taken in log x.
template <unsigned kNodes>
void add_panel(double alpha, Wide top, double y, Wide start, Wide end, ScaledNumber& sum) {
  using Rule = boost::math::quadrature::gauss<double, kNodes>;
  const Wide half = (end - start) / 2;
  for (int node = -static_cast<int>(kNodes / 2); node <= static_cast<int>(kNodes / 2); ++node) {
    const Wide depth = start + half * (1 + std::copysign(Rule::abscissa()[std::abs(node)], node));
    const Wide x =
        depth < 1 ? top + top * std::expm1(static_cast<double>(-depth)) : top * wide::exp(-depth);
    const ScaledNumber g = density(alpha, x, y);
    if (sum.mantissa == 0) sum.exponent = g.exponent;
    const Wide height = g.exponent < -kNoDigits ? g.mantissa : g.mantissa_at(sum.exponent);
    sum.mantissa += half * Rule::weights()[std::abs(node)] * x * height;
    sum.relative_error = std::max(sum.relative_error, g.relative_error + 4 * kEpsilon);
    sum.exponent_error = std::max(sum.exponent_error, g.exponent_error);
  }
}

// For an interval that holds little of either tail. It can still span many decades if alpha is
// small; the integrand is then a sum of powers of x, so the panels may double on the way down.
ScaledNumber integrate_density(double alpha, Wide top, double y, Wide length) {
  ScaledNumber sum;
  for (Wide start = 0; start < length;) {
    const Wide end = std::min(length, 2 * start + 1);
    add_panel<15>(alpha, top, y, start, end, sum);
    start = end;
  }
  return sum;
}

ScaledNumber between(double alpha, double x, double width, double y) {
  constexpr double kSmooth = 0.5;      // a variation that 7 Gauss nodes integrate to rounding
  constexpr double kMostShared = 0.7;  // a difference of tails may cancel this much

  const Wide top = Wide{x} + width;
  const Wide length = wide::log1p(Wide{width} / x);
  if (length * std::max(log_slope(alpha, x, y), log_slope(alpha, top, y)) < kSmooth) {
    ScaledNumber sum;
    add_panel<7>(alpha, top, y, 0, length, sum);
    return sum;
  }
  const ScaledNumber below = tail(alpha, top, y, true);
  const ScaledNumber above = tail(alpha, x, y, false);
  const bool lower = below.log() < above.log();
  const ScaledNumber whole = lower ? below : above;
  if (whole.exponent < -kNoDigits) {
    return whole;  // the interval is not narrow, so it holds a fair share of the tail
  }
  const ScaledNumber rest = tail(alpha, lower ? x : top, y, lower);
  const Wide shared = rest.mantissa_at(whole.exponent) / whole.mantissa;
  if (shared > kMostShared) return integrate_density(alpha, top, y, length);
  const auto weight = static_cast<double>(shared);
  return {whole.mantissa * (1 - shared), whole.exponent,
          (whole.relative_error + weight * (rest.relative_error + kEpsilon)) / (1 - weight),
          (whole.exponent_error + weight * rest.exponent_error) / (1 - weight)};
}

Estimate either_tail(double alpha, double x, double y, bool lower) {
  if (x <= 0) return {lower ? 0.0 : 1.0};
  if (x == kInfinity) return {lower ? 1.0 : 0.0};
  if (!in_range(alpha, x, y)) return Estimate::unknown();
  Estimate probability = tail(alpha, x, y, lower).estimate();
  if (probability.log_scale == 0) probability.value = std::min(probability.value, 1.0);
  return probability;
}

}  // namespace

Estimate gamma_density(double alpha, double x, double y) {
  if (x == kInfinity) return {};
  return in_range(alpha, x, y) ? density(alpha, x, y).estimate() : Estimate::unknown();
}

Estimate gamma_below(double alpha, double x, double y) { return either_tail(alpha, x, y, true); }

Estimate gamma_above(double alpha, double x, double y) { return either_tail(alpha, x, y, false); }

Estimate gamma_between(double alpha, double x, double width, double y) {
  if (width <= 0 || x == kInfinity) return {};
  if (x <= 0) return gamma_below(alpha, x + width, y);
  if (width == kInfinity) return gamma_above(alpha, x, y);
  if (!in_range(alpha, Wide{x} + width, y)) return Estimate::unknown();
  ScaledNumber probability = between(alpha, x, width, y);
  // Points inside the interval are rounded to Wide. Only those next to its mass matter.
  const Wide densest = std::clamp(Wide{alpha} + y, Wide{x}, Wide{x} + width);
  probability.exponent_error +=
      static_cast<double>(4 * kWideEpsilon * log_slope(alpha, densest, y));
  return probability.estimate();
}

}  // namespace ncg
