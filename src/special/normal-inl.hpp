// The standard normal law on vectors of doubles or floats, to a few units in the last place.
// Include it after hwy/foreach_target.h and hwy/highway.h. Arguments may be infinite, but not NaN.
#if defined(NCG_SPECIAL_NORMAL_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef NCG_SPECIAL_NORMAL_INL
#undef NCG_SPECIAL_NORMAL_INL
#else
#define NCG_SPECIAL_NORMAL_INL
#endif

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

#include <limits>

#include "special/normal_coefficients.hpp"

HWY_BEFORE_NAMESPACE();
namespace ncg::HWY_NAMESPACE {
namespace normal_detail {

namespace hn = hwy::HWY_NAMESPACE;

template <class D>
inline constexpr bool kIsSingle = sizeof(hn::TFromD<D>) == sizeof(float);

template <class D>
HWY_INLINE hn::Vec<D> constant(D d, double value) {
  return hn::Set(d, static_cast<hn::TFromD<D>>(value));
}

template <class D, std::size_t N>
HWY_INLINE hn::Vec<D> horner(D d, const std::array<double, N>& c, hn::Vec<D> x) {
  auto sum = constant(d, c[N - 1]);
#pragma GCC unroll 16
  for (std::size_t k = 2; k <= N; ++k) sum = hn::MulAdd(sum, x, constant(d, c[N - k]));
  return sum;
}

// The polynomial that suits the lanes of d.
template <class D, class Double, class Single>
HWY_INLINE hn::Vec<D> polynomial(D d, const Double& wide, const Single& narrow, hn::Vec<D> x) {
  if constexpr (kIsSingle<D>) {
    return horner(d, narrow, x);
  } else {
    return horner(d, wide, x);
  }
}

}  // namespace normal_detail

// exp(-x^2 / 2). The square of the leading half of x is exact, so its rounding is not amplified.
template <class D, class V>
HWY_INLINE V normal_bell(D d, V x) {
  using namespace normal_detail;
  const hn::RebindToUnsigned<D> bits;
  constexpr int kDropped = kIsSingle<D> ? 12 : 27;
  const V size = hn::Min(hn::Abs(x), constant(d, kIsSingle<D> ? 14.5 : 39));  // zero from here on
  const V head =
      hn::BitCast(d, hn::ShiftLeft<kDropped>(hn::ShiftRight<kDropped>(hn::BitCast(bits, size))));
  const V rest = hn::Mul(hn::Sub(size, head), hn::Add(size, head));
  constexpr std::array kSeries = {1.0, -1.0 / 2, 1.0 / 8, -1.0 / 48, 1.0 / 384};
  return hn::Mul(hn::Exp(d, hn::Mul(hn::Mul(head, head), constant(d, -0.5))),
                 horner(d, kSeries, rest));
}

template <class D, class V>
HWY_INLINE V normal_density(D d, V x) {
  return hwy::HWY_NAMESPACE::Mul(normal_bell(d, x), normal_detail::constant(d, 0.3989422804014327));
}

// (1 - Phi(x)) exp(x^2 / 2) for x >= 0. It levels off beyond 1e25, or 1e7 for floats.
template <class D, class V>
HWY_INLINE V scaled_normal_above(D d, V x) {
  using namespace normal_detail;
  using namespace normal_fit;
  const V safe = hn::Min(x, constant(d, kIsSingle<D> ? 1e7 : 1e25));
  return hn::Div(polynomial(d, kMillsTop, kSingleMillsTop, safe),
                 polynomial(d, kMillsBottom, kSingleMillsBottom, safe));
}

// 1 - Phi(|x|), the smaller tail.
template <class D, class V>
HWY_INLINE V normal_tail(D d, V x) {
  using namespace normal_detail;
  return hn::Mul(normal_bell(d, x), scaled_normal_above(d, hn::Abs(x)));
}

template <class D, class V>
HWY_INLINE V normal_above(D d, V x) {
  using namespace normal_detail;
  const V tail = normal_tail(d, x);
  return hn::IfThenElse(hn::Lt(x, hn::Zero(d)), hn::Sub(constant(d, 1), tail), tail);
}

template <class D, class V>
HWY_INLINE V normal_below(D d, V x) {
  return normal_above(d, hwy::HWY_NAMESPACE::Neg(x));
}

// The x with Phi(x) = p. It stays finite: p and 1 - p count as at least the smallest normal number.
template <class D, class V>
HWY_INLINE V normal_quantile(D d, V p) {
  using namespace normal_detail;
  using namespace normal_fit;
  const V q = hn::Sub(p, constant(d, 0.5));
  const V r = hn::NegMulAdd(q, q, constant(d, 0.1875));
  const auto central = hn::Ge(r, hn::Zero(d));
  V top = hn::Mul(q, polynomial(d, kCentreTop, kSingleCentreTop, r));
  V bottom = polynomial(d, kCentreBottom, kSingleCentreBottom, r);
  if (!hn::AllTrue(d, central)) {
    const V tail = hn::Max(hn::Min(p, hn::Sub(constant(d, 1), p)),
                           hn::Set(d, std::numeric_limits<hn::TFromD<D>>::min()));
    const V s = hn::Sub(hn::Sqrt(hn::Neg(hn::Log(d, tail))), constant(d, 1.625));
    top = hn::IfThenElse(central, top, hn::CopySign(polynomial(d, kTailTop, kSingleTailTop, s), q));
    bottom = hn::IfThenElse(central, bottom, polynomial(d, kTailBottom, kSingleTailBottom, s));
  }
  return hn::Div(top, bottom);
}

}  // namespace ncg::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
