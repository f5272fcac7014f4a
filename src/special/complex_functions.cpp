#include "special/complex_functions.hpp"

#include <cmath>
#include <optional>
#include <string>

#include "special/coupled_series.hpp"
#include "special/noncentral_gamma.hpp"
#include "special/wide_gamma.hpp"
#include "support/failure.hpp"

namespace ncg {
namespace {

// Bounds the time of a series to a second or two, and its terms to the range of Wide.
constexpr double kSeriesRadius = 4000;
constexpr double kLeastLowerParameter = -1000;  // of 0F1, for the same reasons
// From this argument on, the least term of an asymptotic series is far below rounding.
constexpr double kAsymptotic = 60;
// A short cut that is less accurate than this, as near a zero, gives way to the power series.
constexpr double kGoodEnough = 1e-12;
constexpr ComplexBall kOne{Wide{1}, 0, 0};

// An argument: exact for the series, and rounded, on its side of the cut, for all else.
struct Argument {
  ExactProduct exact;
  WideComplex value;
  Wide error = 0;

  static Argument of(Complex x) { return {{{x}}, x, 0}; }
  static Argument half_square(Complex root) {
    const Wide re = root.real();
    const Wide im = root.imag();
    const WideComplex value{(re - im) * (re + im) / 2, re * im};
    return {{{root, root, 0.5}}, value, kBallRounding * std::abs(value)};
  }
  [[nodiscard]] Wide size() const { return std::abs(value); }
  [[nodiscard]] ComplexBall negative_exp() const { return ball_exp(-value, error); }
};

void require_within(Wide size, double limit, const std::string& name) {
  if (size <= limit) return;
  throw Failure(Status::too_large, name + " = " + shown(static_cast<double>(size)) +
                                       " is outside the domain, which ends at " + shown(limit));
}

bool on_half_line(Complex z) { return z.imag() == 0 && z.real() >= 0; }

ComplexBall ball_of(const Estimate& e) {
  const double drift = std::fmin(kLogScaleRounding * std::abs(e.log_scale), 1000);
  return {Wide{e.value}, e.error + wide::expm1(Wide{drift}) * e.value, e.log_scale};
}

ComplexBall power(WideComplex x, Wide exponent) {
  if (x == Wide{0}) return exponent == 0 ? kOne : ComplexBall{};
  const WideComplex log = exponent * std::log(x);
  ComplexBall result = ball_exp(log, kBallRounding * (wide::abs(log) + wide::abs(exponent)));
  if (x.imag() == 0 && exponent == wide::floor(exponent)) result.centre.imag(0);
  return result;
}

// Gamma(a)^direction, for a direction of 1 or -1.
ComplexBall gamma_power(Wide a, int direction) {
  int sign = 1;
  const Wide log = wide_log_gamma(a, sign);
  ComplexBall result = ball_exp(direction * log, 2 * kBallRounding * (1 + wide::abs(log)));
  result.centre *= sign;
  return result;
}

// g_(alpha + step)(x), (2.5).
ComplexBall central_density(double alpha, int step, const Argument& x) {
  return power(x.value, Wide{alpha} + (step - 1)) * gamma_power(Wide{alpha} + step, -1) *
         x.negative_exp();
}

// The sum of an asymptotic series whose terms fall below rounding before they grow.
template <class Ratio>
ComplexBall asymptotic_sum(const Ratio& ratio) {
  constexpr double kNegligible = kWideEpsilon / 64;  // the rest exceeds a term near the cut
  ComplexBall total{Wide{1}, 2 * kBallRounding, 0};
  WideComplex term{1};
  for (int k = 1; std::abs(term) > kNegligible; ++k) {
    term *= ratio(k);
    total.centre += term;
    total.radius += 2 * kBallRounding * k * std::abs(term) + 2 * kWideEpsilon;
  }
  return total;
}

// Legendre's continued fraction for x^(1 - alpha) exp(x) Gamma(alpha, x), HMF 8.9.2, summed
// backwards. Doubling its depth shows the truncation error.
ComplexBall legendre_fraction(double alpha, WideComplex x) {
  constexpr int kDeepest = 1 << 14;
  ComplexBall result;
  for (int depth = 32; depth <= kDeepest; depth *= 2) {
    WideComplex rest{};
    for (int k = depth; k >= 1; --k) {
      rest = k * (Wide{alpha} - k) / (x + (2 * k + 1 - Wide{alpha}) + rest);
    }
    const WideComplex value = x / (x + (1 - Wide{alpha}) + rest);
    const Wide change = std::abs(value - result.centre);
    const Wide rounding = kBallRounding * (depth + alpha) * std::abs(value);
    result = {value, change + rounding, 0};
    if (change < rounding) break;
  }
  return result;
}

// 1 - G_alpha(x) where x is large enough for it to be found directly.
std::optional<ComplexBall> central_upper(double alpha, const Argument& x) {
  if (x.size() >= 2 * alpha + kAsymptotic) {  // HMF 8.11.2
    return central_density(alpha, 0, x) *
           asymptotic_sum([&](int k) { return (Wide{alpha} - k) / x.value; });
  }
  if (x.value.real() > 0 && x.size() > alpha + 1) {
    return central_density(alpha, 0, x) * legendre_fraction(alpha, x.value);
  }
  return std::nullopt;
}

// G*_alpha(x, y): g_(alpha+k+1)(x) times the partial sums of exp(y).
ComplexBall scaled_lower_series(double alpha, const Argument& x, const Argument& y) {
  return central_density(alpha, 1, x) *
         sum({x.exact, {alpha}, x.exact.times(y.exact), {alpha}, {}});
}

ComplexBall central_lower(double alpha, const Argument& x) {
  if (const auto upper = central_upper(alpha, x)) {
    const ComplexBall lower = kOne - *upper;
    if (lower.relative_error() < kGoodEnough || x.size() > kSeriesRadius) return lower;
  }
  require_within(x.size(), kSeriesRadius, "|x|, being below 2 alpha + 60,");
  return scaled_lower_series(alpha, x, Argument::of(0));
}

// Hankel's expansion of both exponentials of the Bessel function, HMF 10.40.5.
ComplexBall hankel_0f1(double b, WideComplex z) {
  const Wide order = Wide{b} - 1;
  const WideComplex root = std::sqrt(z);
  const auto wave = [&](Wide direction) {
    const WideComplex w = 2 * direction * root;
    return ball_exp(w, kBallRounding * std::abs(w)) * asymptotic_sum([&](int k) {
             return (square(k - Wide{0.5}) - square(order)) / (Wide{2} * k * w);
           });
  };
  const Wide turn = wide::copysign(kWidePi, root.imag()) * (order + Wide{0.5});
  const ComplexBall waves =
      wave(1) + ball_exp({0, turn}, kBallRounding * wide::abs(turn)) * wave(-1);
  ComplexBall result =
      waves * power(root, -order - Wide{0.5}) * gamma_power(b, 1) * power(4 * kWidePi, -0.5);
  if (z.imag() == 0) result.centre.imag(0);
  return result;
}

ComplexBall product_0f1(double b, const ExactProduct& z, const std::string& name) {
  const WideComplex value = z.rounded();
  const bool in_series_domain = std::abs(value) <= square(kSeriesRadius);
  if (2 * wide::sqrt(std::abs(value)) >= square(Wide{b} - 1) + kAsymptotic) {
    const ComplexBall expansion = hankel_0f1(b, value);
    if (expansion.relative_error() < kGoodEnough || !in_series_domain) return expansion;
  }
  require_within(std::abs(value), square(kSeriesRadius), name);
  return sum({{{0.0}}, {}, z, {b, -1}, {}});
}

// The real routines, with the effect of rounding a^2 / 2 and b^2 / 2 to doubles.
ComplexBall real_marcum_q(double order, double x, double y) {
  const ComplexBall shift = ball_of(gamma_density(order, x, y)) * ComplexBall{{}, kEpsilon * x} +
                            ball_of(gamma_density(order + 1, x, y)) * ComplexBall{{}, kEpsilon * y};
  return ball_of(gamma_above(order, x, y)) + shift;
}

}  // namespace

ComplexBall complex_gamma_cdf(double alpha, Complex x, Complex y) {
  if (on_half_line(x) && on_half_line(y)) return ball_of(gamma_below(alpha, x.real(), y.real()));
  if (y == 0.0) return central_lower(alpha, Argument::of(x));
  return complex_gamma_cdf_scaled(alpha, x, y) * Argument::of(y).negative_exp();
}

ComplexBall complex_gamma_cdf_scaled(double alpha, Complex x, Complex y) {
  if (y == 0.0) return complex_gamma_cdf(alpha, x, y);
  if (on_half_line(x) && on_half_line(y) && std::fmax(x.real(), y.real()) > kSeriesRadius) {
    return complex_gamma_cdf(alpha, x, y) * ball_exp(y, 0);
  }
  require_within(std::abs(x), kSeriesRadius, "|x|");
  require_within(std::abs(y), kSeriesRadius, "|y|");
  return scaled_lower_series(alpha, Argument::of(x), Argument::of(y));
}

ComplexBall complex_gamma_density(double alpha, Complex x, Complex y) {
  if (x == 0.0 && alpha < 1) {
    throw Failure(Status::invalid_argument, "the density is infinite at x = 0 when alpha < 1");
  }
  if (x != 0.0 && on_half_line(x) && on_half_line(y)) {
    return ball_of(gamma_density(alpha, x.real(), y.real()));
  }
  return central_density(alpha, 0, Argument::of(x)) * Argument::of(y).negative_exp() *
         product_0f1(alpha, {{x, y}}, "|x y|");
}

// g_(alpha+k+1)(x) times the partial sums of the geometric series, so y = 1 is like any other
// point.
ComplexBall gamma_cdf_series(double alpha, Complex x, Complex y) {
  require_within(std::abs(x), kSeriesRadius, "|x|");
  require_within(std::abs(x) * Wide{std::abs(y)}, kSeriesRadius, "|x y|");
  return central_density(alpha, 1, Argument::of(x)) *
         sum({{{x}}, {alpha}, {{x, y}}, {alpha}, {0, 1, 0}});
}

ComplexBall hypergeometric_0f1(double b, Complex z) {
  if (b <= 0 && b == std::floor(b)) {
    throw Failure(Status::invalid_argument, "0F1 has a pole at b = " + shown(b));
  }
  require_within(-b, -kLeastLowerParameter, "-b");
  return product_0f1(b, {{z}}, "|z|");
}

ComplexBall marcum_q(double order, Complex a, Complex b) {
  const Argument x = Argument::half_square(b);
  const Argument y = Argument::half_square(a);
  if (b == 0.0) return kOne;
  const auto real_x = static_cast<double>(x.value.real());
  const auto real_y = static_cast<double>(y.value.real());
  if (a.imag() == 0 && b.imag() == 0 && std::isnormal(real_x) &&
      (a == 0.0 || std::isnormal(real_y))) {
    return real_marcum_q(order, real_x, real_y);
  }
  require_within(x.size(), kSeriesRadius, "|b^2 / 2|");
  require_within(y.size(), kSeriesRadius, "|a^2 / 2|");
  const ComplexBall complement = kOne - scaled_lower_series(order, x, y) * y.negative_exp();
  if (complement.relative_error() < kGoodEnough) return complement;
  // The central tail, and the Poisson mixture of G_order(x) - G_(order+n)(x).
  const auto upper = central_upper(order, x);
  const ComplexBall direct = (upper ? *upper : kOne - central_lower(order, x)) +
                             central_density(order, 1, x) * y.negative_exp() *
                                 ComplexBall{y.value, y.error} *
                                 sum({y.exact, {0, 1}, x.exact.times(y.exact), {order}, {0, 1}});
  return direct.relative_error() < complement.relative_error() ? direct : complement;
}

}  // namespace ncg
