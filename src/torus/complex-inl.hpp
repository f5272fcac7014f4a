// Complex arithmetic across SIMD lanes. Highway includes this once for each target.
#if defined(NCG_TORUS_COMPLEX_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef NCG_TORUS_COMPLEX_INL
#undef NCG_TORUS_COMPLEX_INL
#else
#define NCG_TORUS_COMPLEX_INL
#endif

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

#include "support/numbers.hpp"

HWY_BEFORE_NAMESPACE();
namespace ncg::torus::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::ScalableTag<double>;
using Reals = hn::Vec<Tag>;
inline constexpr int kLanes = static_cast<int>(hn::MaxLanes(Tag{}));

HWY_INLINE Reals all(double x) { return hn::Set(Tag{}, x); }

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

// Highway's functions return garbage outside their ranges, so both parts are brought inside.
HWY_INLINE Complexes exponential(const Complexes& z) {
  constexpr double kLargestExponent = 700;
  constexpr double kTwoPiLow = 2.4492935982947064e-16;  // 2 pi minus its nearest double
  const Reals size =
      hn::Exp(Tag{}, hn::Min(hn::Max(z.re, all(-kLargestExponent)), all(kLargestExponent)));
  const Reals turns = hn::Round(z.im * all(1 / (2 * kPi)));
  const Reals angle =
      hn::NegMulAdd(turns, all(kTwoPiLow), hn::NegMulAdd(turns, all(2 * kPi), z.im));
  const Reals carrier = hn::MulAdd(z.re + z.im, all(0.0), size);  // keeps a NaN a NaN
  return {carrier * hn::Cos(Tag{}, angle), carrier * hn::Sin(Tag{}, angle)};
}

}  // namespace ncg::torus::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
