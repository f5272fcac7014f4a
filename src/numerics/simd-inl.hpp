// Real arithmetic across SIMD lanes. Highway includes this once for each target.
#if defined(NCG_NUMERICS_SIMD_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef NCG_NUMERICS_SIMD_INL
#undef NCG_NUMERICS_SIMD_INL
#else
#define NCG_NUMERICS_SIMD_INL
#endif

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

#include <array>

#include "numerics/simd.hpp"
#include "support/numbers.hpp"

HWY_BEFORE_NAMESPACE();
namespace ncg::lanes::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<double, kMostLanes>;
using Reals = hn::Vec<Tag>;
inline constexpr int kLanes = static_cast<int>(hn::MaxLanes(Tag{}));

HWY_INLINE Reals all(double x) { return hn::Set(Tag{}, x); }
HWY_INLINE Reals load_lanes(const double* from) { return hn::LoadU(Tag{}, from); }
HWY_INLINE void store_lanes(const Reals& x, double* to) { hn::StoreU(x, Tag{}, to); }

HWY_INLINE double total(const Reals& x) { return hn::GetLane(hn::SumOfLanes(Tag{}, x)); }
HWY_INLINE double largest_lane(const Reals& x) { return hn::GetLane(hn::MaxOfLanes(Tag{}, x)); }

// Horner's rule on an even number of ascending coefficients, as two chains that overlap in time.
HWY_INLINE Reals horner(const double* coefficients, int terms, const Reals& x) {
  const Reals x2 = hn::Mul(x, x);
  Reals even = all(coefficients[terms - 2]);
  Reals odd = all(coefficients[terms - 1]);
#pragma GCC unroll 6
  for (int n = terms - 4; n >= 0; n -= 2) {
    even = hn::MulAdd(even, x2, all(coefficients[n]));
    odd = hn::MulAdd(odd, x2, all(coefficients[n + 1]));
  }
  return hn::MulAdd(odd, x, even);
}

// log(x), and kLogZero where x is not positive.
HWY_INLINE Reals log_or_floor(const Reals& x) {
  return hn::IfThenElse(hn::Gt(x, all(0.0)), hn::Log(Tag{}, x), all(kLogZero));
}

inline constexpr auto kInverseFactorials = [] {
  std::array<double, 14> terms{1};  // enough for arguments up to log(2) / 2
  for (std::size_t n = 1; n < terms.size(); ++n) terms[n] = terms[n - 1] / static_cast<double>(n);
  return terms;
}();

// exp(log) for log <= 0, and zero below -kPlainRange. The narrow range makes it twice as fast as
// Highway's.
HWY_INLINE Reals exp_or_zero(const Reals& log) {
  constexpr double kRounder = 0x1.8p52 + 1023;   // leaves the biased exponent in the low bits
  constexpr double kLog2High = 0x1.62e42feep-1;  // short, so that its multiples are exact
  constexpr double kLog2Low = 0x1.a39ef35793c76p-33;
  const Reals least = all(-kPlainRange);
  const Reals x = hn::Max(log, least);
  const Reals rounded = hn::MulAdd(x, all(std::numbers::log2e), all(kRounder));
  const Reals n = hn::Sub(rounded, all(kRounder));
  const Reals rest = hn::NegMulAdd(n, all(kLog2Low), hn::NegMulAdd(n, all(kLog2High), x));
  const auto bits = hn::ShiftLeft<52>(hn::BitCast(hn::RebindToUnsigned<Tag>(), rounded));
  const Reals value = horner(kInverseFactorials.data(), kInverseFactorials.size(), rest);
  return hn::IfThenElseZero(hn::Ge(log, least), hn::Mul(value, hn::BitCast(Tag{}, bits)));
}

}  // namespace ncg::lanes::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
