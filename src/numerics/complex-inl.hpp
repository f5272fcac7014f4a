// Complex arithmetic across SIMD lanes. Highway includes this once for each target.
#if defined(NCG_NUMERICS_COMPLEX_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef NCG_NUMERICS_COMPLEX_INL
#undef NCG_NUMERICS_COMPLEX_INL
#else
#define NCG_NUMERICS_COMPLEX_INL
#endif

#include <array>

#include "numerics/simd-inl.hpp"
#include "support/numbers.hpp"

HWY_BEFORE_NAMESPACE();
namespace ncg::lanes::HWY_NAMESPACE {

// Allocators are compiled without this target, and would not know the alignment of its vectors.
struct alignas(sizeof(Reals)) Complexes {
  Reals re;
  Reals im;
};

HWY_INLINE Complexes all(Complex z) { return {all(z.real()), all(z.imag())}; }

HWY_INLINE Complexes times(const Complexes& a, const Reals& b) { return {a.re * b, a.im * b}; }

HWY_INLINE Complexes times(const Complexes& a, const Complexes& b) {
  return {hn::NegMulAdd(a.im, b.im, a.re * b.re), hn::MulAdd(a.im, b.re, a.re * b.im)};
}

HWY_INLINE Complexes plus(const Complexes& a, const Complexes& b) {
  return {a.re + b.re, a.im + b.im};
}

// c + a b
HWY_INLINE Complexes plus_product(const Complexes& c, const Complexes& a, const Complexes& b) {
  return {hn::NegMulAdd(a.im, b.im, hn::MulAdd(a.re, b.re, c.re)),
          hn::MulAdd(a.im, b.re, hn::MulAdd(a.re, b.im, c.im))};
}

HWY_INLINE Complexes plus_product(const Complexes& c, const Complexes& a, const Reals& b) {
  return {hn::MulAdd(a.re, b, c.re), hn::MulAdd(a.im, b, c.im)};
}

// c - a b
HWY_INLINE Complexes minus_product(const Complexes& c, const Complexes& a, const Complexes& b) {
  return {hn::MulAdd(a.im, b.im, hn::NegMulAdd(a.re, b.re, c.re)),
          hn::NegMulAdd(a.im, b.re, hn::NegMulAdd(a.re, b.im, c.im))};
}

HWY_INLINE Reals norm(const Complexes& z) { return hn::MulAdd(z.re, z.re, z.im * z.im); }

// Between |z| and its multiple by the root of 2.
HWY_INLINE Reals rough_size(const Complexes& z) { return hn::Abs(z.re) + hn::Abs(z.im); }

HWY_INLINE Reals argument(const Complexes& z) {
  const Reals across = hn::Abs(z.re);
  const Reals up = hn::Abs(z.im);
  Reals angle = hn::Atan(Tag{}, hn::Min(across, up) / hn::Max(across, up));
  angle = hn::IfThenElse(up > across, all(kPi / 2) - angle, angle);
  angle = hn::IfThenElse(z.re < all(0.0), all(kPi) - angle, angle);
  return hn::CopySignToAbs(angle, z.im);
}

HWY_INLINE Complexes reciprocal(const Complexes& z) {
  return times(Complexes{z.re, hn::Neg(z.im)}, all(1.0) / norm(z));
}

// (-1)^k / (2 k + first)!, the highest k first. Nine terms reach rounding within an eighth of a
// turn.
constexpr std::array<double, 9> taylor_terms(int first) {
  std::array<double, 9> terms{};
  Wide term = 1;
  for (int k = 0; k < 9; ++k) {
    terms[8 - k] = static_cast<double>(term);
    term /= -(2 * k + first + 1) * (2 * k + first + 2);
  }
  return terms;
}

// exp(i angle). Highway's sine and cosine would each reduce the angle, and only a moderate one.
HWY_INLINE Complexes unit_at(const Reals& angle) {
  constexpr double kQuarterLow = 6.123233995736766e-17;  // pi / 2 minus its nearest double
  constexpr double kWhole = 0x1.8p52;  // adding it leaves an integer in the low bits
  constexpr auto kCosine = taylor_terms(0);
  constexpr auto kSine = taylor_terms(1);
  const Reals shifted = hn::MulAdd(angle, all(2 / kPi), all(kWhole));
  const Reals quarters = shifted - all(kWhole);
  const Reals rest =
      hn::NegMulAdd(quarters, all(kQuarterLow), hn::NegMulAdd(quarters, all(kPi / 2), angle));
  const Reals squared = rest * rest;
  Complexes unit{all(kCosine[0]), all(kSine[0])};
#pragma GCC unroll 8
  for (std::size_t k = 1; k < kCosine.size(); ++k) {
    unit = {hn::MulAdd(unit.re, squared, all(kCosine[k])),
            hn::MulAdd(unit.im, squared, all(kSine[k]))};
  }
  unit.im = unit.im * rest;
  const hn::RebindToUnsigned<Tag> bits;
  const auto count = hn::BitCast(bits, shifted);
  const auto is_odd = hn::RebindMask(Tag{}, hn::TestBit(count, hn::Set(bits, 1)));
  const Reals sign = hn::BitCast(Tag{}, hn::ShiftLeft<63>(hn::ShiftRight<1>(count)));
  return {hn::Xor(hn::IfThenElse(is_odd, hn::Neg(unit.im), unit.re), sign),
          hn::Xor(hn::IfThenElse(is_odd, unit.re, unit.im), sign)};
}

HWY_INLINE Complexes exponential(const Complexes& z) {
  constexpr double kLargestExponent = 700;
  const Reals size =
      hn::Exp(Tag{}, hn::Min(hn::Max(z.re, all(-kLargestExponent)), all(kLargestExponent)));
  return times(unit_at(z.im), hn::MulAdd(z.re + z.im, all(0.0), size));  // keeps a NaN a NaN
}

}  // namespace ncg::lanes::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
