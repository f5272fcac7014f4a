// The cases that leave the range of a double, or meet zero, infinity or NaN.
#include "support/double_double.hpp"

#include <algorithm>

namespace ncg {
namespace {

bool is_special(double x) { return x == 0 || !std::isfinite(x); }

}  // namespace

DoubleDouble::DoubleDouble(long double x) {
  int exponent = 0;
  const long double part = std::frexp(x, &exponent);
  const auto high = static_cast<double>(part);
  *this = DoubleDouble(high, static_cast<double>(part - high), 0).scaled(exponent);
}

DoubleDouble::operator long double() const {
  return std::ldexp(static_cast<long double>(high_) + low_, exponent_);
}

DoubleDouble DoubleDouble::general_fraction(int& exponent) const {
  exponent = exponent_;
  if (exponent_ != 0 || is_special(high_)) return {high_, low_, 0};
  const double high = std::frexp(high_, &exponent);
  return {high, std::ldexp(low_, -exponent), 0};
}

DoubleDouble DoubleDouble::scaled(int exponent) const {
  if (is_special(high_)) return high_;
  if (exponent == 0 && is_plain()) return *this;
  int own = 0;
  const DoubleDouble part = fraction(own);
  const int total = own + std::clamp(exponent, -4 * kMaxExponent, 4 * kMaxExponent);
  if (total > kMaxExponent) return high_ * std::numeric_limits<double>::infinity();
  if (total < -kMaxExponent) return high_ * 0;
  if (total > kModerateExponent || total <= -kModerateExponent)
    return {part.high_, part.low_, total};
  return {std::ldexp(part.high_, total), std::ldexp(part.low_, total), 0};
}

DoubleDouble DoubleDouble::floor() const {
  if (exponent_ > 0 || is_special(high_)) return *this;
  if (exponent_ < 0) return high_ < 0 ? -1 : 0;
  const double whole = std::floor(high_);
  return whole == high_ ? ordered_sum(whole, std::floor(low_)) : whole;
}

double DoubleDouble::rounded() const { return std::ldexp(high_, exponent_); }

DoubleDouble DoubleDouble::general_sum(DoubleDouble a, DoubleDouble b) {
  if (b.high_ == 0 && a.high_ != 0) return a;
  if (a.high_ == 0 && b.high_ != 0) return b;
  if (is_special(a.high_) || is_special(b.high_)) return a.high_ + b.high_;
  int a_exponent = 0;
  int b_exponent = 0;
  a = a.fraction(a_exponent);
  b = b.fraction(b_exponent);
  const int top = std::max(a_exponent, b_exponent);
  const auto aligned = [top](const DoubleDouble& x, int own) {
    return DoubleDouble(std::ldexp(x.high_, own - top), std::ldexp(x.low_, own - top), 0);
  };
  return plain_sum(aligned(a, a_exponent), aligned(b, b_exponent)).scaled(top);
}

DoubleDouble DoubleDouble::general_product(DoubleDouble a, DoubleDouble b) {
  if (is_special(a.high_) || is_special(b.high_)) return a.high_ * b.high_;
  int a_exponent = 0;
  int b_exponent = 0;
  const DoubleDouble product = plain_product(a.fraction(a_exponent), b.fraction(b_exponent));
  return product.scaled(a_exponent + b_exponent);
}

DoubleDouble DoubleDouble::general_quotient(DoubleDouble a, DoubleDouble b) {
  if (is_special(a.high_) || is_special(b.high_)) return a.high_ / b.high_;
  int a_exponent = 0;
  int b_exponent = 0;
  const DoubleDouble quotient = plain_quotient(a.fraction(a_exponent), b.fraction(b_exponent));
  return quotient.scaled(a_exponent - b_exponent);
}

}  // namespace ncg
