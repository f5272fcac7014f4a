#include "special/coupled_series.hpp"

#include <algorithm>
#include <boost/multiprecision/cpp_int.hpp>
#include <cmath>
#include <cstdint>

#include "support/failure.hpp"

namespace ncg {
namespace {

using Integer = boost::multiprecision::number<boost::multiprecision::cpp_int_backend<>,
                                              boost::multiprecision::et_off>;

constexpr double kTarget = 1e-13;
constexpr int kMantissaBits = 53;
// Once both ratios stay below 1 / 2, the rest of a series is at most this many times its last
// terms.
constexpr double kRestFactor = 4;

struct RoundedSum {
  ComplexBall ball;
  int settled = 0;         // an index from which both ratios stay below 1 / 2
  Wide amplification = 0;  // of an absolute error of 1 in each term up to that index
};

RoundedSum rounded_sum(const CoupledSeries& series) {
  const WideComplex u = series.u.rounded();
  const WideComplex z = series.z.rounded();
  const Wide u_size = std::abs(u);
  const Wide z_size = std::abs(z);
  const Wide step_rounding = kBallRounding * static_cast<Wide>(series.z.factors.size() + 1) / 2;
  struct Majorant {
    Wide diagonal = 1;
    Wide term = 1;
  } size, error;
  WideComplex diagonal{1};
  WideComplex term{1};
  RoundedSum result{ComplexBall::one()};
  Wide total_size = 1;
  for (int k = 1;; ++k) {
    const Wide carry = 1 / series.carry.at(k);
    const Wide step = 1 / (series.first.at(k) * series.second.at(k));
    diagonal *= z * step;
    term = term * (u * carry) + diagonal;
    result.ball.centre += term;
    const Wide u_ratio = u_size * carry;
    const Wide z_ratio = z_size * wide::abs(step);
    size.diagonal *= z_ratio;
    size.term = size.term * u_ratio + size.diagonal;
    error.diagonal = error.diagonal * z_ratio + 1;
    error.term = error.term * u_ratio + error.diagonal + 1;
    total_size += size.term;
    result.amplification += error.term;
    result.ball.radius += step_rounding * k * size.term + kWideEpsilon * total_size;
    if (!wide::isfinite(total_size + result.amplification)) {
      throw Failure(Status::too_large, "the terms of the series overflow");
    }
    if (step > 0 && std::max(u_ratio, z_ratio) < 0.5 &&
        kRestFactor * size.term < kWideEpsilon * total_size) {
      result.ball.radius += kRestFactor * size.term;
      result.settled = k;
      return result;
    }
  }
}

struct GaussianInteger {
  Integer real;
  Integer imag;
};

GaussianInteger operator*(const GaussianInteger& a, const GaussianInteger& b) {
  return {a.real * b.real - a.imag * b.imag, a.real * b.imag + a.imag * b.real};
}

GaussianInteger operator*(const GaussianInteger& a, const Integer& b) {
  return {a.real * b, a.imag * b};
}

GaussianInteger operator+(const GaussianInteger& a, const GaussianInteger& b) {
  return {a.real + b.real, a.imag + b.imag};
}

// value 2^-shift.
struct Dyadic {
  GaussianInteger value;
  int shift = 0;
};

// The fewest binary places that hold the number.
int binary_places(double number) {
  int places = 0;
  for (Wide scaled = number; scaled != wide::floor(scaled); scaled *= 2) ++places;
  return places;
}

// Rounds towards zero.
Integer shifted(Integer number, int left) {
  if (left >= 0) return number << left;
  const bool negative = number.sign() < 0;
  if (negative) number.backend().negate();
  number >>= -left;
  if (negative) number.backend().negate();
  return number;
}

GaussianInteger shifted(const GaussianInteger& number, int left) {
  return {shifted(number.real, left), shifted(number.imag, left)};
}

// number 2^places, which must be an integer.
Integer scaled_integer(double number, int places) {
  int exponent = 0;
  const double mantissa = std::ldexp(std::frexp(number, &exponent), kMantissaBits);
  return shifted(Integer(static_cast<std::int64_t>(mantissa)), exponent - kMantissaBits + places);
}

Dyadic exact(const ExactProduct& product) {
  Dyadic result{{1, 0}, 0};
  for (const Complex factor : product.factors) {
    const int places = std::max(binary_places(factor.real()), binary_places(factor.imag()));
    result.value = result.value * GaussianInteger{scaled_integer(factor.real(), places),
                                                  scaled_integer(factor.imag(), places)};
    result.shift += places;
  }
  return result;
}

// A Divisor times 2^places.
class ExactDivisor {
 public:
  explicit ExactDivisor(const Divisor& divisor)
      : divisor_(divisor),
        places_(binary_places(divisor.base)),
        base_(scaled_integer(divisor.base, places_)) {}

  [[nodiscard]] int places() const { return places_; }
  [[nodiscard]] Integer at(int k) const {
    return base_ + (Integer(divisor_.offset + divisor_.slope * k) << places_);
  }

 private:
  Divisor divisor_;
  int places_;
  Integer base_;
};

bool is_zero(const GaussianInteger& number) {
  return number.real.is_zero() && number.imag.is_zero();
}

// number 2^-places.
Wide to_wide(const Integer& number, int places) {
  if (number.is_zero()) return 0;
  const int excess = static_cast<int>(msb(abs(number))) - 63;
  const auto head = static_cast<Wide>(shifted(abs(number), -excess).convert_to<std::uint64_t>());
  return number.sign() * wide::ldexp(head, excess - places);
}

// The sum over a common denominator, which is cut to this many bits after each step. Long division
// would cost far more than the products.
ComplexBall integer_sum(const CoupledSeries& series, const RoundedSum& rounded, int bits) {
  const Dyadic u = exact(series.u);
  const Dyadic z = exact(series.z);
  const ExactDivisor carry(series.carry);
  const ExactDivisor first(series.first);
  const ExactDivisor second(series.second);
  const GaussianInteger u_numerator = shifted(u.value, carry.places());
  const GaussianInteger z_numerator = shifted(z.value, first.places() + second.places());
  Integer denominator = Integer(1) << bits;
  GaussianInteger diagonal{denominator, 0};
  GaussianInteger term = diagonal;
  GaussianInteger total = diagonal;
  int k = 1;
  for (; k <= rounded.settled || !is_zero(term) || !is_zero(diagonal); ++k) {
    const Integer u_denominator = shifted(carry.at(k), u.shift);
    const Integer z_denominator = shifted(first.at(k) * second.at(k), z.shift);
    const Integer both = u_denominator * z_denominator;
    denominator *= both;
    const int cut = bits - static_cast<int>(msb(abs(denominator)));
    denominator = shifted(denominator, cut);
    diagonal = shifted(diagonal * (z_numerator * u_denominator), cut);
    term = shifted(term * (u_numerator * z_denominator), cut) + diagonal;
    total = shifted(total * both, cut) + term;
  }
  // Each step cuts both parts of three numbers, and the denominator, which weighs on all three.
  const Wide units = 4 * kRestFactor * k * (rounded.amplification + k);
  const WideComplex centre = WideComplex{to_wide(total.real, bits), to_wide(total.imag, bits)} /
                             to_wide(denominator, bits);
  return {centre, wide::ldexp(units, -bits) + kBallRounding * std::abs(centre), 0};
}

}  // namespace

WideComplex ExactProduct::rounded() const {
  WideComplex product{1};
  for (const Complex factor : factors) product *= WideComplex(factor);
  return product;
}

ExactProduct ExactProduct::times(const ExactProduct& other) const {
  ExactProduct product = *this;
  product.factors.insert(product.factors.end(), other.factors.begin(), other.factors.end());
  return product;
}

ComplexBall sum(const CoupledSeries& series) {
  constexpr int kFewestSpareBits = 128;
  constexpr int kMostSpareBits = 8192;  // a sum below 2^-8000 is as good as an exact zero
  const RoundedSum rounded = rounded_sum(series);
  ComplexBall ball = rounded.ball;
  for (int spare = kFewestSpareBits; ball.relative_error() > kTarget && spare <= kMostSpareBits;
       spare *= 4) {
    ball = integer_sum(series, rounded, wide::ilogb(rounded.amplification) + spare);
  }
  return ball;
}

}  // namespace ncg
