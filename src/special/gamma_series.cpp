#include "special/gamma_series.hpp"

#include <boost/math/special_functions/gamma.hpp>
#include <cmath>

#include "special/boost_policy.hpp"

namespace ncg {
namespace {

// The terms of each series are log-concave, so the rest is of the order of the last one.
constexpr double kNegligible = kEpsilon / 16;
// From here on the asymptotic series of the central upper tail reaches rounding.
constexpr double kAsymptoticX = 45;
// Below this, 1 - G_alpha(x) is proportional to alpha, and Boost.Math may underflow.
constexpr double kTinyShape = 1e-30;

// A term carries the rounding of the steps before it. Only the first half of the terms is large
// enough for that to matter.
double series_error(int terms) { return (2 + 0.5 * terms) * kEpsilon; }

// x^power exp(-x - y) / Gamma(alpha + 1).
ScaledNumber leading_term(double alpha, Wide power, Wide x, double y) {
  constexpr double kGammaError = 6 * kEpsilon;
  const double gamma = alpha < 1 ? boost::math::tgamma(alpha + 1, QuietPolicy())
                                 : alpha * boost::math::tgamma(alpha, QuietPolicy());
  const Wide log_power = power * wide::log(x);
  return {1 / gamma, log_power - x - y, kGammaError,
          static_cast<double>(3 * kWideEpsilon * (wide::abs(log_power) + x + y))};
}

ScaledNumber times(ScaledNumber number, Wide sum, int terms) {
  number.mantissa *= sum;
  number.relative_error += series_error(terms);
  return number;
}

ScaledNumber central_above(double alpha, Wide x) {
  const auto plain_x = static_cast<double>(x);
  if (x < kAsymptoticX) {
    const double shape = std::max(alpha, kTinyShape);
    return {boost::math::gamma_q(shape, plain_x, QuietPolicy()) * (Wide{alpha} / shape), 0,
            (16 + shape + plain_x) * kEpsilon, 0};
  }
  const auto inverse = static_cast<double>(1 / x);
  double sum = 1;
  int k = 1;
  for (double term = 1; std::abs(term) > kNegligible; ++k) {  // HMF 8.11.2
    term *= (alpha - k) * inverse;
    sum += term;
  }
  return times(leading_term(alpha, alpha, x, 0), alpha / x * sum, k);
}

}  // namespace

// (2.7), with the first term of 0F1 apart, since alpha and x y may both underflow.
ScaledNumber series_density(double alpha, Wide x, double y) {
  const auto product = static_cast<double>(x * y);
  double sum = 1;
  int k = 1;
  for (double term = product > 0 ? 1 : 0; term > kNegligible * sum; ++k) {
    term *= product / ((alpha + k) * (k + 1));
    sum += term;
  }
  return times(leading_term(alpha, Wide{alpha} - 1, x, y), alpha + x * y * sum, k);
}

// (2.8) summed the other way round: g_(alpha+k+1)(x) times the Poisson probability of at most k.
ScaledNumber series_below(double alpha, Wide x, double y) {
  const auto plain_x = static_cast<double>(x);
  const auto product = static_cast<double>(x * y);
  double diagonal = 1;  // the part of the term with exactly k
  double sum = 1;
  int k = 1;
  for (double term = 1; term > kNegligible * sum; ++k) {
    const double step = 1 / ((alpha + k) * k);
    diagonal *= product * step;
    term = term * (plain_x * k * step) + diagonal;
    sum += term;
  }
  return times(leading_term(alpha, alpha, x, y), sum, k);
}

// The central tail, and the Poisson mixture of G_alpha(x) - G_(alpha+n)(x).
ScaledNumber series_above(double alpha, Wide x, double y) {
  const ScaledNumber central = central_above(alpha, x);
  if (y == 0) return central;
  const auto product = static_cast<double>(x * y);
  double diagonal = 1;
  double sum = 1;
  int n = 1;
  for (double term = 1; term > kNegligible * sum; ++n) {
    const double step = 1 / ((alpha + n) * (n + 1));
    diagonal *= product * step;
    term = term * (y * (alpha + n) * step) + diagonal;
    sum += term;
  }
  ScaledNumber total = times(leading_term(alpha, alpha, x, y), Wide{y} * sum, n);
  const Wide rest = central.mantissa_at(total.exponent);
  const auto share = static_cast<double>(rest / (rest + total.mantissa));
  total.mantissa += rest;
  total.relative_error += share * (central.relative_error + kEpsilon - total.relative_error);
  total.exponent_error += central.exponent_error;
  return total;
}

}  // namespace ncg
