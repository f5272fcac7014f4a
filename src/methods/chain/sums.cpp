#include "methods/chain/sums.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/chain/sums.cpp"
#include <hwy/foreach_target.h>
// These must follow foreach_target.h.
#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

#include "support/numbers.hpp"

HWY_BEFORE_NAMESPACE();
namespace ncg::chain::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<double, kBlock>;
using Vector = hn::Vec<Tag>;
constexpr Tag kTag;

HWY_INLINE Vector all(double x) { return hn::Set(kTag, x); }

HWY_INLINE Vector logarithm(Vector sum) {
  return hn::IfThenElse(hn::Gt(sum, all(0)), hn::Log(kTag, sum), all(kNothing));
}

// Horner's rule on an even number of terms, as two chains that overlap in time.
HWY_INLINE Vector polynomial(const double* coefficients, int terms, Vector x) {
  const Vector x2 = hn::Mul(x, x);
  Vector even = all(coefficients[terms - 2]);
  Vector odd = all(coefficients[terms - 1]);
#pragma GCC unroll 6
  for (int n = terms - 4; n >= 0; n -= 2) {
    even = hn::MulAdd(even, x2, all(coefficients[n]));
    odd = hn::MulAdd(odd, x2, all(coefficients[n + 1]));
  }
  return hn::MulAdd(odd, x, even);
}

constexpr auto kInverseFactorials = [] {
  std::array<double, 14> terms{1};  // enough for arguments up to log(2) / 2
  for (std::size_t n = 1; n < terms.size(); ++n) terms[n] = terms[n - 1] / static_cast<double>(n);
  return terms;
}();

// exp(log) for log <= 0. The narrow range makes it twice as fast as Highway's, and it is most of
// the recursion's time.
HWY_INLINE Vector plain(Vector log) {
  constexpr double kRounder = 0x1.8p52 + 1023;   // leaves the biased exponent in the low bits
  constexpr double kLog2High = 0x1.62e42feep-1;  // short, so that its multiples are exact
  constexpr double kLog2Low = 0x1.a39ef35793c76p-33;
  const Vector least = all(-kPlainRange);
  const Vector x = hn::Max(log, least);
  const Vector rounded = hn::MulAdd(x, all(std::numbers::log2e), all(kRounder));
  const Vector n = hn::Sub(rounded, all(kRounder));
  const Vector rest = hn::NegMulAdd(n, all(kLog2Low), hn::NegMulAdd(n, all(kLog2High), x));
  const auto bits = hn::ShiftLeft<52>(hn::BitCast(hn::RebindToUnsigned<Tag>(), rounded));
  const Vector value = polynomial(kInverseFactorials.data(), kInverseFactorials.size(), rest);
  return hn::IfThenZeroElse(hn::Lt(log, least), hn::Mul(value, hn::BitCast(kTag, bits)));
}

// The uniform expansion. Both parts of its exponent vanish with the same computed nu + t^2 - s^2,
// which keeps their rounding far below nu.
HWY_INLINE void expanded(const GammaKernel& gamma, Vector s, Vector t, Vector w2, Vector& exponent,
                         Vector& factor) {
  const Vector nu = all(gamma.alpha - 1);
  const Vector w = hn::Sqrt(w2);
  const Vector s2 = hn::Mul(s, s);
  const Vector t2 = hn::Mul(t, t);
  const Vector excess = hn::Mul(hn::Sub(s, t), hn::Add(s, t));
  const Vector shortfall = hn::Sub(nu, excess);
  const Vector w_nu = hn::Add(w, nu);
  const Vector first = hn::Add(w, hn::Add(s2, t2));
  const Vector second = hn::Mul(s2, hn::MulAdd(all(2), t2, w_nu));
  const Vector inverse = hn::Div(all(1), w);
  exponent = hn::Div(hn::Mul(shortfall, hn::Add(nu, excess)), first);
  if (gamma.alpha != 1) {
    const Vector delta = hn::Max(hn::Div(hn::Mul(shortfall, w_nu), second), all(kEpsilon - 1));
    exponent = hn::NegMulAdd(nu, hn::Log1p(kTag, delta), exponent);
  }
  const Vector sum = polynomial(gamma.debye.data(), gamma.debye_terms(hn::GetLane(w)),
                                hn::Mul(all(gamma.start), inverse));
  factor = hn::Mul(hn::Mul(s, hn::Sqrt(inverse)), sum);
}

// The kernel from source j to the targets that start at `lane`, as factor exp(exponent).
HWY_INLINE void gamma_entry(const Block& block, std::size_t lane, std::size_t j, Vector& exponent,
                            Vector& factor) {
  const GammaKernel& gamma = *block.gamma;
  const Vector targets = hn::LoadU(kTag, block.targets + lane);
  const Vector source = all(block.sources[j]);
  const Vector s = block.backward ? source : targets;
  const Vector t = block.backward ? targets : source;
  const Vector y = hn::Mul(hn::Mul(s, t), hn::Mul(s, t));
  const Vector w2 = hn::MulAdd(all(4), y, all(square(gamma.alpha - 1)));
  const Vector w2_switch = all(square(GammaKernel::kSwitch));
  const auto near = hn::Lt(w2, w2_switch);
  exponent = factor = all(0);
  if (!hn::AllTrue(kTag, near)) expanded(gamma, s, t, hn::Max(w2, w2_switch), exponent, factor);
  if (hn::AllFalse(kTag, near)) return;
  const Vector log_s =
      block.backward ? all(block.log_sources[j]) : hn::LoadU(kTag, block.log_targets + lane);
  const Vector squares = hn::MulAdd(s, s, hn::Mul(t, t));
  const int terms =
      GammaKernel::series_terms(2 * block.sources[j] * block.targets[lane + hn::Lanes(kTag) - 1]);
  exponent = hn::IfThenElse(near, hn::MulSub(all(2 * gamma.alpha - 1), log_s, squares), exponent);
  factor = hn::IfThenElse(near, polynomial(gamma.series.data(), terms, hn::IfThenElseZero(near, y)),
                          factor);
}

// Calls use(j, exponent, factor) for the sources from `first` up to `end`.
template <bool kGamma, class Use>
HWY_INLINE void for_entries(const Block& block, std::size_t lane, std::size_t first,
                            std::size_t end, const Use& use) {
  const Vector targets = hn::LoadU(kTag, block.targets + lane);
  const double* const sources = block.sources.data();
  std::size_t j = first;
  if constexpr (kGamma) {
    const GammaKernel& gamma = *block.gamma;
    const double least = 2 * block.targets[lane];
    for (; j < end && !(least * sources[j] >= gamma.hankel_start); ++j) {
      Vector exponent;
      Vector factor;
      gamma_entry(block, lane, j, exponent, factor);
      use(j, exponent, factor);
    }
    if (j == end) return;
    const int terms = gamma.hankel_terms(least * sources[j]);
    const Vector power = all(block.backward ? 0.5 - gamma.alpha : gamma.alpha - 0.5);
    const Vector log_targets = hn::LoadU(kTag, block.log_targets + lane);
    const Vector inverses = hn::Div(all(1), targets);
    for (; j < end; ++j) {
      const Vector gap = hn::Sub(targets, all(sources[j]));
      use(j, hn::MulSub(power, hn::Sub(log_targets, all(block.log_sources[j])), hn::Mul(gap, gap)),
          polynomial(gamma.hankel.data(), terms, hn::Mul(inverses, all(1 / sources[j]))));
    }
  } else {
    for (; j < end; ++j) {
      const Vector gap = hn::Sub(targets, all(sources[j]));
      use(j, hn::Neg(hn::Mul(gap, gap)), all(1));
    }
  }
}

// Sources are taken a stretch at a time: first its largest exponent, then its sum.
template <bool kGamma>
Vector sum_lanes(const Block& block, std::size_t lane, const double* log_masses) {
  constexpr std::size_t kStretch = 64;
  HWY_ALIGN std::array<double, kStretch * kBlock> exponents;
  HWY_ALIGN std::array<double, kStretch * kBlock> factors;
  Vector top = all(kNothing);
  Vector sum = all(0);
  for (std::size_t first = 0; first < block.sources.size(); first += kStretch) {
    const std::size_t count = std::min(kStretch, block.sources.size() - first);
    const Vector old_top = top;
    for_entries<kGamma>(block, lane, first, first + count,
                        [&](std::size_t j, Vector exponent, Vector factor) HWY_ATTR {
                          exponent = hn::Add(exponent, all(log_masses[j]));
                          top = hn::Max(top, exponent);
                          hn::Store(exponent, kTag, &exponents[(j - first) * kBlock]);
                          if constexpr (kGamma)
                            hn::Store(factor, kTag, &factors[(j - first) * kBlock]);
                        });
    if (first > 0) sum = hn::Mul(sum, plain(hn::Sub(old_top, top)));
    for (std::size_t j = 0; j < count; ++j) {
      const Vector term = plain(hn::Sub(hn::Load(kTag, &exponents[j * kBlock]), top));
      sum = hn::MulAdd(term, kGamma ? hn::Load(kTag, &factors[j * kBlock]) : all(1), sum);
    }
  }
  return hn::Max(hn::Add(top, logarithm(sum)), all(kNothing));
}

template <bool kGamma>
bool tabulate_lanes(const Block& block, std::size_t lane, double* entries, double* log_scales) {
  std::vector<double> factors(kGamma ? block.sources.size() * kBlock : 0);
  Vector top = all(kNothing);
  for_entries<kGamma>(block, lane, 0, block.sources.size(),
                      [&](std::size_t j, Vector exponent, Vector factor) HWY_ATTR {
                        top = hn::Max(top, exponent);
                        hn::StoreU(exponent, kTag, entries + j * kBlock + lane);
                        if constexpr (kGamma) hn::StoreU(factor, kTag, &factors[j * kBlock]);
                      });
  Vector least = all(1);
  for (std::size_t j = 0; j < block.sources.size(); ++j) {
    Vector term = plain(hn::Sub(hn::LoadU(kTag, entries + j * kBlock + lane), top));
    if constexpr (kGamma) term = hn::Mul(term, hn::LoadU(kTag, &factors[j * kBlock]));
    least = hn::Min(least, term);
    hn::StoreU(term, kTag, entries + j * kBlock + lane);
  }
  hn::StoreU(top, kTag, log_scales + lane);
  return !hn::AllTrue(kTag, hn::Gt(least, all(0)));
}

// Clenshaw's recurrence is one long dependent chain, so several run side by side.
constexpr std::size_t kClenshawChains = 4;

HWY_INLINE void clenshaw(std::span<const double> series, double* points) {
  const std::size_t lanes = hn::Lanes(kTag);
  Vector twice[kClenshawChains];
  Vector last[kClenshawChains];
  Vector before[kClenshawChains];
#pragma GCC unroll 4
  for (std::size_t c = 0; c < kClenshawChains; ++c) {
    twice[c] = hn::Mul(all(2), hn::LoadU(kTag, points + c * lanes));
    last[c] = before[c] = all(0);
  }
#pragma GCC unroll 2
  for (std::size_t k = series.size() - 1; k > 0; --k) {
#pragma GCC unroll 4
    for (std::size_t c = 0; c < kClenshawChains; ++c) {
      const Vector next = hn::MulAdd(twice[c], last[c], hn::Sub(all(series[k]), before[c]));
      before[c] = last[c];
      last[c] = next;
    }
  }
#pragma GCC unroll 4
  for (std::size_t c = 0; c < kClenshawChains; ++c) {
    const Vector rest = hn::MulSub(hn::Mul(all(0.5), twice[c]), last[c], before[c]);
    hn::StoreU(hn::Add(all(series[0]), rest), kTag, points + c * lanes);
  }
}

}  // namespace

void sum_block(const Block& block, const double* log_masses, double* log_sums) {
  for (std::size_t lane = 0; lane < kBlock; lane += hn::Lanes(kTag)) {
    hn::StoreU(block.gamma != nullptr ? sum_lanes<true>(block, lane, log_masses)
                                      : sum_lanes<false>(block, lane, log_masses),
               kTag, log_sums + lane);
  }
}

bool tabulate_block(const Block& block, double* entries, double* log_scales) {
  bool flushed = false;
  for (std::size_t lane = 0; lane < kBlock; lane += hn::Lanes(kTag)) {
    flushed |= block.gamma != nullptr ? tabulate_lanes<true>(block, lane, entries, log_scales)
                                      : tabulate_lanes<false>(block, lane, entries, log_scales);
  }
  return flushed;
}

void multiply_block(const double* entries, std::span<const double> masses, double* log_sums) {
  for (std::size_t lane = 0; lane < kBlock; lane += hn::Lanes(kTag)) {
    const double* const column = entries + lane;
    Vector even = all(0);
    Vector odd = all(0);
    std::size_t j = 0;
    for (; j + 1 < masses.size(); j += 2) {
      even = hn::MulAdd(hn::LoadU(kTag, column + j * kBlock), all(masses[j]), even);
      odd = hn::MulAdd(hn::LoadU(kTag, column + (j + 1) * kBlock), all(masses[j + 1]), odd);
    }
    if (j < masses.size()) {
      even = hn::MulAdd(hn::LoadU(kTag, column + j * kBlock), all(masses[j]), even);
    }
    hn::StoreU(logarithm(hn::Add(even, odd)), kTag, log_sums + lane);
  }
}

void exponentiate(std::span<double> logs, double shift) {
  for (std::size_t i = 0; i < logs.size(); i += hn::Lanes(kTag)) {
    hn::StoreU(plain(hn::Sub(hn::LoadU(kTag, &logs[i]), all(shift))), kTag, &logs[i]);
  }
}

void take_logarithms(std::span<double> numbers) {
  std::size_t i = 0;
  for (; i + hn::Lanes(kTag) <= numbers.size(); i += hn::Lanes(kTag)) {
    hn::StoreU(logarithm(hn::LoadU(kTag, &numbers[i])), kTag, &numbers[i]);
  }
  for (; i < numbers.size(); ++i) numbers[i] = hn::GetLane(logarithm(all(numbers[i])));
}

void sum_chebyshev(std::span<const double> series, std::span<double> points) {
  const std::size_t group = kClenshawChains * hn::Lanes(kTag);
  for (; points.size() >= group; points = points.subspan(group)) clenshaw(series, points.data());
  if (points.empty()) return;
  std::array<double, kClenshawChains * kBlock> padded{};
  std::ranges::copy(points, padded.begin());
  clenshaw(series, padded.data());
  std::copy_n(padded.begin(), points.size(), points.begin());
}

void scale_and_shift(std::span<const double> numbers, double scale, double shift, double* results) {
  std::size_t i = 0;
  for (; i + hn::Lanes(kTag) <= numbers.size(); i += hn::Lanes(kTag)) {
    hn::StoreU(hn::MulAdd(hn::LoadU(kTag, &numbers[i]), all(scale), all(shift)), kTag, results + i);
  }
  for (; i < numbers.size(); ++i)
    results[i] = hn::GetLane(hn::MulAdd(all(numbers[i]), all(scale), all(shift)));
}

double largest_of(std::span<const double> numbers) {
  Vector top = all(numbers.front());
  std::size_t i = 0;
  for (; i + hn::Lanes(kTag) <= numbers.size(); i += hn::Lanes(kTag)) {
    top = hn::Max(top, hn::LoadU(kTag, &numbers[i]));
  }
  for (; i < numbers.size(); ++i) top = hn::Max(top, all(numbers[i]));
  return hn::GetLane(hn::MaxOfLanes(kTag, top));
}

}  // namespace ncg::chain::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ncg::chain {

HWY_EXPORT(sum_block);
HWY_EXPORT(tabulate_block);
HWY_EXPORT(multiply_block);
HWY_EXPORT(exponentiate);
HWY_EXPORT(take_logarithms);
HWY_EXPORT(sum_chebyshev);
HWY_EXPORT(scale_and_shift);
HWY_EXPORT(largest_of);

void sum_block(const Block& block, const double* log_masses, double* log_sums) {
  HWY_DYNAMIC_DISPATCH(sum_block)(block, log_masses, log_sums);
}

bool tabulate_block(const Block& block, double* entries, double* log_scales) {
  return HWY_DYNAMIC_DISPATCH(tabulate_block)(block, entries, log_scales);
}

void multiply_block(const double* entries, std::span<const double> masses, double* log_sums) {
  HWY_DYNAMIC_DISPATCH(multiply_block)(entries, masses, log_sums);
}

void exponentiate(std::span<double> logs, double shift) {
  HWY_DYNAMIC_DISPATCH(exponentiate)(logs, shift);
}

void take_logarithms(std::span<double> numbers) { HWY_DYNAMIC_DISPATCH(take_logarithms)(numbers); }

void sum_chebyshev(std::span<const double> series, std::span<double> points) {
  HWY_DYNAMIC_DISPATCH(sum_chebyshev)(series, points);
}

void scale_and_shift(std::span<const double> numbers, double scale, double shift, double* results) {
  HWY_DYNAMIC_DISPATCH(scale_and_shift)(numbers, scale, shift, results);
}

double largest_of(std::span<const double> numbers) {
  return HWY_DYNAMIC_DISPATCH(largest_of)(numbers);
}

double log_sum(std::span<const double> logs) {
  if (logs.empty()) return kNothing;
  const double top = largest_of(logs);
  std::vector<double> terms((logs.size() + kBlock - 1) / kBlock * kBlock, kNothing);
  std::copy(logs.begin(), logs.end(), terms.begin());
  exponentiate(terms, top);
  Wide sum = 0;
  for (const double term : terms) sum += term;
  return is_nothing(top) ? kNothing : top + std::log(static_cast<double>(sum));
}

}  // namespace ncg::chain
#endif
