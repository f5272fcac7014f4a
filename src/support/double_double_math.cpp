// The logarithm and the sine are series. Their inverses take one Newton step from a double, which
// doubles its digits.
#include "support/double_double_math.hpp"

#include <array>
#include <numbers>

namespace ncg {
namespace {

constexpr DoubleDouble kLogTwo =
    DoubleDouble::exact_sum(0x1.62e42fefa39efp-1, 0x1.abc9e3b39803fp-56);

// log(k / kKnotsPerUnit), from 3/4 to 3/2. The knot 1 keeps small logarithms accurate.
constexpr int kKnotsPerUnit = 128;
constexpr int kFirstKnot = 96;
constexpr auto kKnotLogs = [] {
  constexpr int kTerms = 20;  // each is at most 1/25 of the one before
  std::array<DoubleDouble, kFirstKnot + 1> logs{};
  for (int k = kFirstKnot; k <= 2 * kFirstKnot; ++k) {
    if (k == kKnotsPerUnit) continue;
    const DoubleDouble u = DoubleDouble(k - kKnotsPerUnit) / (k + kKnotsPerUnit);
    DoubleDouble sum = 1.0 / (2 * kTerms + 1);
    for (int n = kTerms - 1; n >= 0; --n) sum = sum * u * u + DoubleDouble(1) / (2 * n + 1);
    logs[k - kFirstKnot] = 2 * u * sum;
  }
  return logs;
}();

// 2 artanh(v / 2), which is log(a / b) at v = 2 (a - b) / (a + b). With |v| < 2^-7, the terms
// after the first are below 2^-17 of it, and doubles do for them.
DoubleDouble log_of_ratio(const DoubleDouble& v) {
  const auto rough = static_cast<double>(v);
  const double s = rough * rough / 4;
  return v + rough * s * (1.0 / 3 + s * (1.0 / 5 + s * (1.0 / 7 + s / 9)));
}

// sin(x + quarters pi / 2).
DoubleDouble turned_sine(const DoubleDouble& x, int quarters) {
  constexpr double kLargestReduced = 0x1p50;  // the count of quarter turns must be a double
  constexpr std::array kHalfPi{0x1.921fb54442d18p+0, 0x1.1a62633145c07p-54,
                               -0x1.f1976b7ed8fbcp-110};
  constexpr int kLastPower = 23;  // (pi / 4)^24 / 24! is below 2^-87
  const auto rough = static_cast<double>(x);
  if (!std::isfinite(rough)) return std::sin(rough);
  if (std::abs(rough) > kLargestReduced) {
    const auto rest = static_cast<double>(x - rough);
    return quarters == 0 ? std::sin(rough) * std::cos(rest) + std::cos(rough) * std::sin(rest)
                         : std::cos(rough) * std::cos(rest) - std::sin(rough) * std::sin(rest);
  }
  const double turns = std::round(rough / kHalfPi[0]);
  DoubleDouble angle = x;
  if (turns != 0) {
    for (const double part : kHalfPi) angle -= DoubleDouble(turns) * part;
  }
  const long long quadrant = (static_cast<long long>(turns) + quarters) & 3;
  const bool is_sine = quadrant % 2 == 0;
  const DoubleDouble squared = angle * angle;
  DoubleDouble sum = 1;
  for (int n = is_sine ? kLastPower : kLastPower - 1; n > 1; n -= 2) {
    sum = 1 - sum * squared / (n * (n - 1));
  }
  if (is_sine) sum *= angle;
  return quadrant < 2 ? sum : -sum;
}

}  // namespace

DoubleDouble sqrt(const DoubleDouble& x) {
  if (x.is_plain()) {
    const double root = std::sqrt(x.head());
    const auto rest = static_cast<double>(x - DoubleDouble(root) * root);
    return DoubleDouble::exact_sum(root, rest / (2 * root));
  }
  if (x.head() == 0 || !isfinite(x)) return std::sqrt(x.head());
  int exponent = 0;
  const DoubleDouble part = x.fraction(exponent);
  return sqrt(part.scaled(exponent % 2)).scaled(exponent / 2);
}

DoubleDouble hypot(const DoubleDouble& x, const DoubleDouble& y) { return sqrt(x * x + y * y); }

DoubleDouble log(const DoubleDouble& x) {
  if (!(x.head() > 0) || isinf(x)) return std::log(x.head());
  int exponent = 0;
  DoubleDouble part = x.fraction(exponent);
  if (part.head() * kKnotsPerUnit < kFirstKnot) {
    part += part;
    --exponent;
  }
  const int index = static_cast<int>((2 * kKnotsPerUnit * part.head() + 1) / 2);
  const double knot = static_cast<double>(index) / kKnotsPerUnit;
  const DoubleDouble gap = part - knot;
  const DoubleDouble whole = kKnotLogs[index - kFirstKnot] + exponent * kLogTwo;
  return whole + log_of_ratio((gap + gap) / (part + knot));
}

DoubleDouble log1p(const DoubleDouble& x) {
  if (x == 0) return x;
  if (abs(x) < 0.5 / kKnotsPerUnit) return log_of_ratio((x + x) / (2 + x));
  return log(1 + x);
}

DoubleDouble exp(const DoubleDouble& x) {
  const auto rough = static_cast<double>(x);
  if (!(std::abs(rough) < DoubleDouble::kMaxExponent)) return std::exp(rough);
  const int doublings = static_cast<int>(std::round(rough * std::numbers::log2e));
  const DoubleDouble rest = x - doublings * kLogTwo;
  const double first = std::exp(static_cast<double>(rest));
  return DoubleDouble::exact_sum(first, first * static_cast<double>(rest - log(first)))
      .scaled(doublings);
}

DoubleDouble expm1(const DoubleDouble& x) {
  if (x == 0) return x;
  if (!(abs(x) < 1)) return exp(x) - 1;
  const double first = std::expm1(static_cast<double>(x));
  return first + (1 + first) * (x - log1p(first));
}

DoubleDouble sin(const DoubleDouble& x) { return turned_sine(x, 0); }
DoubleDouble cos(const DoubleDouble& x) { return turned_sine(x, 1); }

DoubleDouble atan2(const DoubleDouble& y, const DoubleDouble& x) {
  const DoubleDouble size = abs(x) + abs(y);
  if (size == 0 || !isfinite(size)) return std::atan2(y.head(), x.head());
  const double first = std::atan2(static_cast<double>(y / size), static_cast<double>(x / size));
  const DoubleDouble sine = sin(first);
  const DoubleDouble cosine = cos(first);
  return copysign(first + (y * cosine - x * sine) / (x * cosine + y * sine), y);
}

}  // namespace ncg
