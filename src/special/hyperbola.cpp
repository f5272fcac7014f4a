#include "special/hyperbola.hpp"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "special/hyperbola.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "numerics/complex-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ncg::hyperbola::HWY_NAMESPACE {

using namespace lanes::HWY_NAMESPACE;

namespace {

// Keeps the terms and their squares clear of subnormal numbers.
constexpr double kLowestExponent = -250;
constexpr double kRoundingsPerNode = 6;

// The sum of the principal logarithms of 1 - w t over weights of one sign, for Im t >= 0.
//
// The product is held less 1, which keeps the digits that a large shape needs. Each factor turns it
// the same way, by less than pi, so its passages into the lower half-plane count its whole turns.
HWY_INLINE Complexes log_of_run(const double* weights, int count, const Complexes& t) {
  const Reals zero = all(0.0);
  Complexes excess{zero, zero};
  Reals turns = zero;
  for (int i = 0; i < count; ++i) {
    const Complexes change{t.re * all(-weights[i]), t.im * all(std::abs(weights[i]))};
    const Complexes next = plus_product(plus(excess, change), excess, change);
    const auto passes = hn::AndNot(excess.im < zero, next.im < zero);
    turns = turns + hn::IfThenElseZero(passes, all(2 * kPi));
    excess = next;
  }
  const Reals angle = turns + argument({excess.re + all(1.0), excess.im});
  return {all(0.5) * hn::Log1p(Tag{}, excess.re + excess.re + norm(excess)),
          std::signbit(weights[0]) ? angle : hn::Neg(angle)};
}

// `bulk` receives the sum of the sizes of its parts, to which its rounding is proportional.
HWY_INLINE Complexes log_change(const Integrand& f, const Complexes& t, Reals& bulk) {
  Complexes slope = plus_product(all(Complex(-f.drift)), t, all(f.variance / 2));
  Reals slopes = rough_size(slope);
  for (std::size_t i = 0; i < f.noncentral_means.size(); ++i) {
    const Reals weight = all(f.weights[i]);
    const Complexes mirrored{hn::NegMulAdd(t.re, weight, all(1.0)), t.im * weight};
    const Complexes part = times(mirrored, all(f.noncentral_means[i]) / norm(mirrored));
    slope = plus(slope, part);
    slopes = slopes + rough_size(part);
  }
  Complexes sum = times(slope, t);
  bulk = slopes * rough_size(t);
  int start = 0;
  for (const Integrand::Run& run : f.runs) {
    const Complexes part =
        times(log_of_run(&f.weights[start], run.end - start, t), all(-run.shape));
    sum = plus(sum, part);
    bulk = bulk + rough_size(part);
    start = run.end;
  }
  return sum;
}

}  // namespace

Terms evaluate_in_lanes(const Integrand& integrand, const Path& path, double first, double step) {
  Terms terms;
  for (int k = 0; k < kNodesAtOnce; k += kLanes) {
    const Reals u = hn::MulAdd(hn::Iota(Tag{}, k), all(step), all(first));
    const Reals grown = hn::Expm1(Tag{}, u);
    const Reals half = all(0.5) * grown / (grown + all(1.0));
    const Reals cosh_less_one = half * grown;
    const Reals sinh = hn::MulAdd(half, grown, half + half);
    const Reals across = all(path.scale * path.sine);
    const Reals up = all(path.scale * path.cosine);
    const Complexes t{across * cosh_less_one, up * sinh};
    Complexes factor{across * sinh, hn::MulAdd(up, cosh_less_one, up)};
    if (integrand.pole > 0) factor = times(factor, reciprocal({t.re + all(integrand.pole), t.im}));
    Reals bulk;
    const Complexes change = log_change(integrand, t, bulk);
    const Complexes term =
        times(factor, exponential({hn::Max(change.re, all(kLowestExponent)), change.im}));
    const Reals size = hn::Sqrt(norm(term));
    hn::StoreU(term.im, Tag{}, &terms.values[k]);
    hn::StoreU(size, Tag{}, &terms.sizes[k]);
    hn::StoreU(size * (bulk + all(kRoundingsPerNode)), Tag{}, &terms.roundings[k]);
    hn::StoreU(change.re, Tag{}, &terms.rises[k]);
  }
  return terms;
}

}  // namespace ncg::hyperbola::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ncg::hyperbola {

HWY_EXPORT(evaluate_in_lanes);

Terms evaluate(const Integrand& integrand, const Path& path, double first, double step) {
  return HWY_DYNAMIC_DISPATCH(evaluate_in_lanes)(integrand, path, first, step);
}

}  // namespace ncg::hyperbola
#endif
