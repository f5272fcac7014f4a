#include "methods/chain/sums.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/chain/sums.cpp"
#include <hwy/foreach_target.h>

// This must follow foreach_target.h.
#include "numerics/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ncg::chain::HWY_NAMESPACE {
namespace {

using namespace lanes::HWY_NAMESPACE;
constexpr Tag kTag;

// The uniform expansion. Both parts of its exponent vanish with the same computed nu + t^2 - s^2,
// which keeps their rounding far below nu.
HWY_INLINE void expanded(const GammaKernel& gamma, Reals s, Reals t, Reals w2, Reals& exponent,
                         Reals& factor) {
  const Reals nu = all(gamma.alpha - 1);
  const Reals w = hn::Sqrt(w2);
  const Reals s2 = hn::Mul(s, s);
  const Reals t2 = hn::Mul(t, t);
  const Reals excess = hn::Mul(hn::Sub(s, t), hn::Add(s, t));
  const Reals shortfall = hn::Sub(nu, excess);
  const Reals w_nu = hn::Add(w, nu);
  const Reals first = hn::Add(w, hn::Add(s2, t2));
  const Reals second = hn::Mul(s2, hn::MulAdd(all(2.0), t2, w_nu));
  const Reals inverse = hn::Div(all(1.0), w);
  exponent = hn::Div(hn::Mul(shortfall, hn::Add(nu, excess)), first);
  if (gamma.alpha != 1) {
    const Reals delta = hn::Max(hn::Div(hn::Mul(shortfall, w_nu), second), all(kEpsilon - 1));
    exponent = hn::NegMulAdd(nu, hn::Log1p(kTag, delta), exponent);
  }
  const Reals sum = horner(gamma.debye.data(), gamma.debye_terms(hn::GetLane(w)),
                           hn::Mul(all(gamma.start), inverse));
  factor = hn::Mul(hn::Mul(s, hn::Sqrt(inverse)), sum);
}

// The kernel from source j to the targets that start at `lane`, as factor exp(exponent).
HWY_INLINE void gamma_entry(const KernelTile& tile, std::size_t lane, std::size_t j,
                            Reals& exponent, Reals& factor) {
  const GammaKernel& gamma = *tile.gamma;
  const Reals targets = load_lanes(tile.targets + lane);
  const Reals source = all(tile.sources[j]);
  const Reals s = tile.backward ? source : targets;
  const Reals t = tile.backward ? targets : source;
  const Reals y = hn::Mul(hn::Mul(s, t), hn::Mul(s, t));
  const Reals w2 = hn::MulAdd(all(4.0), y, all(square(gamma.alpha - 1)));
  const Reals w2_switch = all(square(GammaKernel::kSwitch));
  const auto near = hn::Lt(w2, w2_switch);
  exponent = factor = all(0.0);
  if (!hn::AllTrue(kTag, near)) expanded(gamma, s, t, hn::Max(w2, w2_switch), exponent, factor);
  if (hn::AllFalse(kTag, near)) return;
  const Reals log_s =
      tile.backward ? all(tile.log_sources[j]) : load_lanes(tile.log_targets + lane);
  const Reals squares = hn::MulAdd(s, s, hn::Mul(t, t));
  const int terms =
      GammaKernel::series_terms(2 * tile.sources[j] * tile.targets[lane + kLanes - 1]);
  exponent = hn::IfThenElse(near, hn::MulSub(all(2 * gamma.alpha - 1), log_s, squares), exponent);
  factor =
      hn::IfThenElse(near, horner(gamma.series.data(), terms, hn::IfThenElseZero(near, y)), factor);
}

// Calls use(j, exponent, factor) for the sources from `first` up to `end`.
template <bool kGamma, class Use>
HWY_INLINE void for_entries(const KernelTile& tile, std::size_t lane, std::size_t first,
                            std::size_t end, const Use& use) {
  const Reals targets = load_lanes(tile.targets + lane);
  const double* const sources = tile.sources.data();
  std::size_t j = first;
  if constexpr (kGamma) {
    const GammaKernel& gamma = *tile.gamma;
    const double least = 2 * tile.targets[lane];
    for (; j < end && !(least * sources[j] >= gamma.hankel_start); ++j) {
      Reals exponent;
      Reals factor;
      gamma_entry(tile, lane, j, exponent, factor);
      use(j, exponent, factor);
    }
    if (j == end) return;
    const int terms = gamma.hankel_terms(least * sources[j]);
    const Reals power = all(tile.backward ? 0.5 - gamma.alpha : gamma.alpha - 0.5);
    const Reals log_targets = load_lanes(tile.log_targets + lane);
    const Reals inverses = hn::Div(all(1.0), targets);
    for (; j < end; ++j) {
      const Reals gap = hn::Sub(targets, all(sources[j]));
      use(j, hn::MulSub(power, hn::Sub(log_targets, all(tile.log_sources[j])), hn::Mul(gap, gap)),
          horner(gamma.hankel.data(), terms, hn::Mul(inverses, all(1 / sources[j]))));
    }
  } else {
    for (; j < end; ++j) {
      const Reals gap = hn::Sub(targets, all(sources[j]));
      use(j, hn::Neg(hn::Mul(gap, gap)), all(1.0));
    }
  }
}

// Sources are taken a stretch at a time: first its largest exponent, then its sum.
template <bool kGamma>
Reals sum_lanes(const KernelTile& tile, std::size_t lane, const double* log_masses) {
  constexpr std::size_t kStretch = 64;
  HWY_ALIGN std::array<double, kStretch * kTileTargets> exponents;
  HWY_ALIGN std::array<double, kStretch * kTileTargets> factors;
  Reals top = all(kLogZero);
  Reals sum = all(0.0);
  for (std::size_t first = 0; first < tile.sources.size(); first += kStretch) {
    const std::size_t count = std::min(kStretch, tile.sources.size() - first);
    const Reals old_top = top;
    for_entries<kGamma>(tile, lane, first, first + count,
                        [&](std::size_t j, Reals exponent, Reals factor) HWY_ATTR {
                          exponent = hn::Add(exponent, all(log_masses[j]));
                          top = hn::Max(top, exponent);
                          hn::Store(exponent, kTag, &exponents[(j - first) * kTileTargets]);
                          if constexpr (kGamma)
                            hn::Store(factor, kTag, &factors[(j - first) * kTileTargets]);
                        });
    if (first > 0) sum = hn::Mul(sum, exp_or_zero(hn::Sub(old_top, top)));
    for (std::size_t j = 0; j < count; ++j) {
      const Reals term = exp_or_zero(hn::Sub(hn::Load(kTag, &exponents[j * kTileTargets]), top));
      sum = hn::MulAdd(term, kGamma ? hn::Load(kTag, &factors[j * kTileTargets]) : all(1.0), sum);
    }
  }
  return hn::Max(hn::Add(top, log_or_floor(sum)), all(kLogZero));
}

template <bool kGamma>
bool tabulate_lanes(const KernelTile& tile, std::size_t lane, double* entries, double* log_scales) {
  std::vector<double> factors(kGamma ? tile.sources.size() * kTileTargets : 0);
  Reals top = all(kLogZero);
  for_entries<kGamma>(tile, lane, 0, tile.sources.size(),
                      [&](std::size_t j, Reals exponent, Reals factor) HWY_ATTR {
                        top = hn::Max(top, exponent);
                        store_lanes(exponent, entries + j * kTileTargets + lane);
                        if constexpr (kGamma) store_lanes(factor, &factors[j * kTileTargets]);
                      });
  Reals least = all(1.0);
  for (std::size_t j = 0; j < tile.sources.size(); ++j) {
    Reals term = exp_or_zero(hn::Sub(load_lanes(entries + j * kTileTargets + lane), top));
    if constexpr (kGamma) term = hn::Mul(term, load_lanes(&factors[j * kTileTargets]));
    least = hn::Min(least, term);
    store_lanes(term, entries + j * kTileTargets + lane);
  }
  store_lanes(top, log_scales + lane);
  return !hn::AllTrue(kTag, hn::Gt(least, all(0.0)));
}

}  // namespace

void sum_tile(const KernelTile& tile, const double* log_masses, double* log_sums) {
  for (std::size_t lane = 0; lane < kTileTargets; lane += kLanes) {
    store_lanes(tile.gamma != nullptr ? sum_lanes<true>(tile, lane, log_masses)
                                      : sum_lanes<false>(tile, lane, log_masses),
                log_sums + lane);
  }
}

bool tabulate_tile(const KernelTile& tile, double* entries, double* log_scales) {
  bool flushed = false;
  for (std::size_t lane = 0; lane < kTileTargets; lane += kLanes) {
    flushed |= tile.gamma != nullptr ? tabulate_lanes<true>(tile, lane, entries, log_scales)
                                     : tabulate_lanes<false>(tile, lane, entries, log_scales);
  }
  return flushed;
}

void multiply_tile(const double* entries, std::span<const double> masses, double* log_sums) {
  for (std::size_t lane = 0; lane < kTileTargets; lane += kLanes) {
    const double* const column = entries + lane;
    Reals even = all(0.0);
    Reals odd = all(0.0);
    std::size_t j = 0;
    for (; j + 1 < masses.size(); j += 2) {
      even = hn::MulAdd(load_lanes(column + j * kTileTargets), all(masses[j]), even);
      odd = hn::MulAdd(load_lanes(column + (j + 1) * kTileTargets), all(masses[j + 1]), odd);
    }
    if (j < masses.size()) {
      even = hn::MulAdd(load_lanes(column + j * kTileTargets), all(masses[j]), even);
    }
    store_lanes(log_or_floor(hn::Add(even, odd)), log_sums + lane);
  }
}

}  // namespace ncg::chain::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ncg::chain {

HWY_EXPORT(sum_tile);
HWY_EXPORT(tabulate_tile);
HWY_EXPORT(multiply_tile);

void sum_tile(const KernelTile& tile, const double* log_masses, double* log_sums) {
  HWY_DYNAMIC_DISPATCH(sum_tile)(tile, log_masses, log_sums);
}

bool tabulate_tile(const KernelTile& tile, double* entries, double* log_scales) {
  return HWY_DYNAMIC_DISPATCH(tabulate_tile)(tile, entries, log_scales);
}

void multiply_tile(const double* entries, std::span<const double> masses, double* log_sums) {
  HWY_DYNAMIC_DISPATCH(multiply_tile)(entries, masses, log_sums);
}

}  // namespace ncg::chain
#endif
