#include "special/normal.hpp"

#include <cmath>

#include "special/normal_coefficients.hpp"
#include "support/numbers.hpp"

namespace ncg {
namespace {

using namespace normal_fit;

constexpr double kDensityAtZero = 0.3989422804014327;
constexpr double kLogDensityAtZero = -0.9189385332046728;
constexpr double kUnderflowPoint = 39;  // exp(-x^2 / 2) is zero from here on
constexpr double kMillsEnd = 1e9;       // of the fit; the ratio is 1 / x beyond it
constexpr double kTailEnd = 745;        // of the fit, in -log p
// Below this half-width times max(1, |middle|), two tails would cancel by more than a bit or two.
constexpr double kNarrow = 0.25;

template <std::size_t N>
double polynomial(const std::array<double, N>& c, double x) {
  double sum = c[N - 1];
  for (std::size_t k = N - 1; k-- > 0;) sum = sum * x + c[k];
  return sum;
}

// exp(-x^2 / 2). The square of the leading half of x is exact, so its rounding is not amplified.
double bell(double x) {
  if (std::abs(x) >= kUnderflowPoint) return 0;
  const double head = static_cast<float>(x);
  const double rest = (x - head) * (x + head) / 2;
  return std::exp(-head * head / 2) * (1 - rest * (1 - rest / 2 * (1 - rest / 3)));
}

double tail_quantile(double log_p) {
  if (log_p == -kInfinity) return kInfinity;
  if (log_p >= -kTailEnd) {
    const double s = std::sqrt(-log_p) - 1.625;
    return polynomial(kTailTop, s) / polynomial(kTailBottom, s);
  }
  // Each step of this fixed point gains a factor x^2 > 1400.
  double x = std::numbers::sqrt2 * std::sqrt(-log_p);
  for (int step = 0; step < 6; ++step) {
    x = std::numbers::sqrt2 * std::sqrt(std::log(scaled_normal_above(x)) - log_p);
  }
  return x;
}

// The probability of [x, x + width] over exp(-x^2 / 2), for x >= 0.
double scaled_between(double x, double width) {
  const double half = width / 2;
  const double middle = x + half;
  if (half * std::fmax(1, middle) > kNarrow) {
    return scaled_normal_above(x) - std::exp(-width * middle) * scaled_normal_above(x + width);
  }
  // Taylor's series about the middle. Its terms are He_n(middle) half^n / n!.
  double previous = 1;
  double term = middle * half;
  double sum = 1;
  for (int n = 2; n <= 18; ++n) {
    const double next = (middle * half * term - half * half * previous) / n;
    previous = term;
    term = next;
    if (n % 2 == 0) sum += term / (n + 1);
  }
  return kDensityAtZero * std::exp(-half * (x + half / 2)) * sum * width;
}

}  // namespace

double normal_density(double x) { return kDensityAtZero * bell(x); }
double log_normal_density(double x) { return kLogDensityAtZero - x / 2 * x; }

double scaled_normal_above(double x) {
  if (x > kMillsEnd) return kDensityAtZero / x;
  return polynomial(kMillsTop, x) / polynomial(kMillsBottom, x);
}

double normal_above(double x) {
  const double tail = bell(x) * scaled_normal_above(std::abs(x));
  return x < 0 ? 1 - tail : tail;
}

double log_normal_above(double x) {
  return x < 0 ? std::log1p(-normal_above(-x)) : std::log(scaled_normal_above(x)) - x / 2 * x;
}

double normal_below(double x) { return normal_above(-x); }
double log_normal_below(double x) { return log_normal_above(-x); }

double normal_between(double x, double width) {
  const double end = x + width;
  if (x < 0 && end > 0) {
    return (std::erf(end / std::numbers::sqrt2) - std::erf(x / std::numbers::sqrt2)) / 2;
  }
  if (x >= 0) return bell(x) * scaled_between(x, width);
  const double lost = (x - end) + width;  // the rounding of `end`
  return bell(end) * (1 - end * lost) * scaled_between(-end, width);
}

double log_normal_between(double x, double width) {
  const double end = x + width;
  if (x < 0 && end > 0) {
    const double outside = normal_below(x) + normal_above(end);
    return outside < 0.5 ? std::log1p(-outside) : std::log(normal_between(x, width));
  }
  const double near = x >= 0 ? x : -end;
  return std::log(scaled_between(near, width)) - near / 2 * near;
}

double normal_quantile(double p) {
  const double q = p - 0.5;
  const double r = 0.1875 - q * q;
  if (r >= 0) return q * polynomial(kCentreTop, r) / polynomial(kCentreBottom, r);
  return q < 0 ? -tail_quantile(std::log(p)) : tail_quantile(std::log(1 - p));
}

double normal_quantile_of_log(double log_p) {
  if (log_p < -3) return -tail_quantile(log_p);
  return log_p < -1 ? normal_quantile(std::exp(log_p)) : -normal_quantile(-std::expm1(log_p));
}

}  // namespace ncg
