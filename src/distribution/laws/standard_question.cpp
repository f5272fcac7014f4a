#include "distribution/laws/standard_question.hpp"

#include <algorithm>
#include <limits>

namespace ncg {
namespace {

constexpr double kSmallestNormal = std::numeric_limits<double>::min();
constexpr double kSmallestSubnormal = std::numeric_limits<double>::denorm_min();
constexpr double kLargestDouble = std::numeric_limits<double>::max();

Estimate power(Wide base, double exponent) {
  return {1, 0, static_cast<double>(exponent * wide::log(base))};
}

}  // namespace

Standardiser::Standardiser(double alpha, bool is_singular, int dimension)
    : alpha_(alpha), is_singular_(is_singular) {
  result_.question.conditions.reserve(dimension);
}

void Standardiser::add(const Interval& interval, Wide unit) {
  if (interval.is_point) return density(interval.upper / unit, unit);
  if (interval.upper <= 0 || !(interval.width > 0)) return impossible();
  if (interval.lower <= 0) return push(Condition::below(limit(interval.upper / unit, alpha_)));
  between(interval.lower / unit, interval.upper / unit, interval.width / unit);
}

void Standardiser::between(Wide low, Wide high, Wide width) {
  if (low > kLargestDouble) return impossible();
  if (width < kSmallestNormal) {
    // Near 0 the density is a power of x, and a box can be magnified as a whole.
    const Wide zoom = kSmallestNormal / width;
    result_.factor = result_.factor * power(1 / zoom, alpha_);
    if (is_singular_) result_.factor.error = kInfinity;
    return push({Condition::Kind::between,
                 std::max(static_cast<double>(low * zoom), kSmallestSubnormal),
                 static_cast<double>(high * zoom), kSmallestNormal});
  }
  const double stored = std::max(static_cast<double>(low), kSmallestSubnormal);
  if (low < kSmallestNormal && stored != low) {
    // A subnormal limit loses digits, which matters if the mass below it does.
    const Wide top = std::min(high, Wide{1});
    const Wide shift =
        wide::abs(wide::pow(stored / top, Wide{alpha_}) - wide::pow(low / top, Wide{alpha_}));
    result_.factor.error +=
        static_cast<double>(2 * shift / (1 - wide::pow(low / top, Wide{alpha_})));
  }
  push(high > kLargestDouble ? Condition::above(stored)
                             : Condition{Condition::Kind::between, stored,
                                         static_cast<double>(high), static_cast<double>(width)});
}

void Standardiser::density(Wide x, Wide unit) {
  if (x < 0 || x > kLargestDouble || (x == 0 && alpha_ > 1)) return impossible();
  is_unbounded_ = is_unbounded_ || (x == 0 && alpha_ < 1);
  result_.factor = result_.factor * per_unit(unit);
  push(Condition::density(x == 0 ? kSmallestNormal : limit(x, alpha_ - 1)));
}

// x as a double. Below the normal doubles the answer goes as x^exponent.
double Standardiser::limit(Wide x, double exponent) {
  if (x >= kSmallestNormal) return x > kLargestDouble ? kInfinity : static_cast<double>(x);
  if (!is_singular_) {
    result_.factor = result_.factor * power(x / kSmallestNormal, exponent);
  } else {
    // A singular law follows no one power, but a lower limit can only lower its cdf.
    result_.factor = result_.factor * Estimate{0.5, exponent == alpha_ ? 0.5 : kInfinity, 0};
  }
  return kSmallestNormal;
}

void Standardiser::impossible() {
  result_.settled = Estimate{};
  push(Condition::below(kInfinity));
}

StandardQuestion Standardiser::finish(bool complement) {
  if (result_.settled) {
    if (complement) result_.settled = kOne;
  } else if (is_unbounded_) {
    result_.settled = Estimate{kInfinity, 0, 0};
  } else if (complement) {
    (result_.factor.is_one() ? result_.question.complement : result_.is_subtracted) = true;
  }
  return std::move(result_);
}

Estimate per_unit(Wide unit) {
  constexpr Wide kPlainRange = 1e30;  // a reciprocal in it needs no exponent of its own
  if (unit > kPlainRange || unit < 1 / kPlainRange) return power(unit, -1);
  const auto reciprocal = static_cast<double>(1 / unit);
  return {reciprocal, reciprocal * kEpsilon / 2, 0};
}

}  // namespace ncg
