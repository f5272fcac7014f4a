// A real number with at least the digits and the range of the x87's 80-bit type, made of doubles:
// (high + low) 2^exponent, with the arithmetic of Dekker (1971). The double-doubles of QD and
// Boost keep the range of a double, which products of limits and scales exceed.
#pragma once

#include <bit>
#include <cmath>
#include <compare>
#include <cstdint>
#include <limits>
#include <type_traits>

namespace ncg {

class DoubleDouble {
 public:
  // Results from 2^kMaxExponent on overflow, and those below its reciprocal underflow.
  static constexpr int kMaxExponent = 16384;

  DoubleDouble() = default;
  constexpr DoubleDouble(double x) : high_(x), low_(0), exponent_(0) {}
  DoubleDouble(long double x);
  // Exact for integers of 64 bits, as a sum of two halves.
  template <class Integer>
  requires std::is_integral_v<Integer>
  constexpr DoubleDouble(Integer n) : DoubleDouble(static_cast<double>(n)) {
    if constexpr (sizeof n > 4) {
      const Integer rest = n % (Integer{1} << 32);
      *this = exact_sum(static_cast<double>(n - rest), static_cast<double>(rest));
    }
  }

  [[gnu::always_inline]] static constexpr DoubleDouble exact_sum(double a, double b) {
    const double sum = a + b;
    const double from_b = sum - a;
    return {sum, (a - (sum - from_b)) + (b - from_b), 0};
  }

  explicit constexpr operator double() const { return exponent_ == 0 ? high_ : rounded(); }
  explicit operator long double() const;
  // Rounds towards zero.
  template <class Integer>
  requires std::is_integral_v<Integer>
  explicit operator Integer() const {
    const DoubleDouble size = (high_ < 0 ? -*this : *this).floor();
    const auto whole = static_cast<long long>(size.high_) + static_cast<long long>(size.low_);
    return static_cast<Integer>(high_ < 0 ? -whole : whole);
  }

  // Has the sign of the number, and is zero, infinite or NaN only if the number is.
  [[nodiscard]] constexpr double head() const { return high_; }
  [[nodiscard]] constexpr bool is_plain() const { return exponent_ == 0 && is_moderate(high_); }
  // As std::frexp.
  [[nodiscard]] DoubleDouble fraction(int& exponent) const {
    if (!is_plain()) return general_fraction(exponent);
    exponent = static_cast<int>(biased_exponent(high_)) - (kBias - 1);
    const double unit = std::bit_cast<double>(static_cast<std::uint64_t>(kBias - exponent) << 52);
    return {high_ * unit, low_ * unit, 0};
  }
  [[nodiscard]] DoubleDouble scaled(int exponent) const;  // as std::ldexp
  [[nodiscard]] DoubleDouble floor() const;

  constexpr DoubleDouble operator-() const { return {-high_, -low_, exponent_}; }

  // Each operation is first done on the doubles alone. If its result is moderate, nothing left
  // their range on the way; otherwise it is done again on fractions. A call would pass the numbers
  // through memory, which takes longer than the arithmetic.
  [[gnu::always_inline]] friend constexpr DoubleDouble operator+(const DoubleDouble& a,
                                                                 const DoubleDouble& b) {
    const DoubleDouble sum = plain_sum(a, b);
    if ((a.exponent_ | b.exponent_) == 0 && is_moderate(sum.high_)) return sum;
    return (a.exponent_ | b.exponent_) == 0 && sum.high_ == 0 && a.high_ == -b.high_
               ? a.high_ + b.high_
               : general_sum(a, b);
  }
  [[gnu::always_inline]] friend constexpr DoubleDouble operator-(const DoubleDouble& a,
                                                                 const DoubleDouble& b) {
    return a + -b;
  }
  [[gnu::always_inline]] friend constexpr DoubleDouble operator*(const DoubleDouble& a,
                                                                 const DoubleDouble& b) {
    const DoubleDouble product = plain_product(a, b);
    if ((a.exponent_ | b.exponent_) == 0 && is_moderate(product.high_)) return product;
    return a.high_ == 0 || b.high_ == 0 ? a.high_ * b.high_ : general_product(a, b);
  }
  [[gnu::always_inline]] friend constexpr DoubleDouble operator/(const DoubleDouble& a,
                                                                 const DoubleDouble& b) {
    const DoubleDouble quotient = plain_quotient(a, b);
    return a.is_plain() && b.exponent_ == 0 && is_moderate(quotient.high_) ? quotient
                                                                           : general_quotient(a, b);
  }
  [[gnu::always_inline]] constexpr DoubleDouble& operator+=(const DoubleDouble& x) {
    return *this = *this + x;
  }
  [[gnu::always_inline]] constexpr DoubleDouble& operator-=(const DoubleDouble& x) {
    return *this = *this - x;
  }
  [[gnu::always_inline]] constexpr DoubleDouble& operator*=(const DoubleDouble& x) {
    return *this = *this * x;
  }
  [[gnu::always_inline]] constexpr DoubleDouble& operator/=(const DoubleDouble& x) {
    return *this = *this / x;
  }

  [[gnu::always_inline]] friend constexpr std::partial_ordering operator<=>(const DoubleDouble& a,
                                                                            const DoubleDouble& b) {
    if (a.exponent_ != b.exponent_) return general_sum(a, -b).high_ <=> 0;
    return a.high_ == b.high_ ? a.low_ <=> b.low_ : a.high_ <=> b.high_;
  }
  [[gnu::always_inline]] friend constexpr bool operator==(const DoubleDouble& a,
                                                          const DoubleDouble& b) {
    return std::is_eq(a <=> b);
  }

 private:
  // Within 2^+-900, `low` is a normal double too, and Dekker's split does not overflow.
  static constexpr int kModerateExponent = 900;
  static constexpr int kBias = 1023;
  static constexpr unsigned biased_exponent(double x) {
    return static_cast<unsigned>(std::bit_cast<std::uint64_t>(x) << 1 >> 53);
  }
  [[gnu::always_inline]] static constexpr bool is_moderate(double x) {
    return biased_exponent(x) - (kBias - kModerateExponent) < 2 * kModerateExponent;  // may wrap
  }

  constexpr DoubleDouble(double high, double low, int exponent)
      : high_(high), low_(low), exponent_(exponent) {}

  [[gnu::always_inline]] static constexpr DoubleDouble ordered_sum(double larger, double smaller) {
    const double sum = larger + smaller;
    return {sum, smaller - (sum - larger), 0};
  }

  [[gnu::always_inline]] static constexpr DoubleDouble exact_product(double a, double b) {
    const double product = a * b;
#ifdef FP_FAST_FMA
    if (!std::is_constant_evaluated()) return {product, std::fma(a, b, -product), 0};
#endif
    constexpr double kSplitter = 0x1p27 + 1;  // leaves halves of 26 bits, whose products are exact
    // These products must be rounded. Within one expression, a compiler may fuse them.
    const double a_raised = kSplitter * a;
    const double b_raised = kSplitter * b;
    const double a_top = a_raised - (a_raised - a);
    const double b_top = b_raised - (b_raised - b);
    const double a_rest = a - a_top;
    const double b_rest = b - b_top;
    return {product,
            ((a_top * b_top - product) + a_top * b_rest + a_rest * b_top) + a_rest * b_rest, 0};
  }

  // These three ignore the exponents. The sum errs by 2^-105 of its larger term.
  [[gnu::always_inline]] static constexpr DoubleDouble plain_sum(const DoubleDouble& a,
                                                                 const DoubleDouble& b) {
    const DoubleDouble top = exact_sum(a.high_, b.high_);
    return ordered_sum(top.high_, top.low_ + (a.low_ + b.low_));
  }
  [[gnu::always_inline]] static constexpr DoubleDouble plain_product(const DoubleDouble& a,
                                                                     const DoubleDouble& b) {
    const DoubleDouble top = exact_product(a.high_, b.high_);
    return ordered_sum(top.high_, top.low_ + (a.high_ * b.low_ + a.low_ * b.high_));
  }
  [[gnu::always_inline]] static constexpr DoubleDouble plain_quotient(const DoubleDouble& a,
                                                                      const DoubleDouble& b) {
    const double first = a.high_ / b.high_;
    const DoubleDouble back = exact_product(first, b.high_);
    const double rest = ((a.high_ - back.high_) - back.low_) + (a.low_ - first * b.low_);
    return ordered_sum(first, rest / b.high_);
  }

  [[gnu::cold]] static DoubleDouble general_sum(DoubleDouble a, DoubleDouble b);
  [[gnu::cold]] static DoubleDouble general_product(DoubleDouble a, DoubleDouble b);
  [[gnu::cold]] static DoubleDouble general_quotient(DoubleDouble a, DoubleDouble b);
  [[nodiscard]] DoubleDouble general_fraction(int& exponent) const;
  [[nodiscard]] double rounded() const;

  double high_;
  double low_;    // at most half a unit in the last place of `high_`
  int exponent_;  // 0 for every moderate number; where it is not, |high_| is in [1/2, 1)
};

}  // namespace ncg

// Left incomplete, since the general template would silently answer 0. See kWideEpsilon.
template <>
struct std::numeric_limits<ncg::DoubleDouble>;
