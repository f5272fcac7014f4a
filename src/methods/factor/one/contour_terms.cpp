#include "methods/factor/one/contour_terms.hpp"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/factor/one/contour_terms.cpp"
#include <hwy/foreach_target.h>

// This must follow foreach_target.h.
#include "numerics/complex-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ncg::factor::HWY_NAMESPACE {
namespace {

using namespace lanes::HWY_NAMESPACE;

// Exponents beyond this would overflow in the products that follow, or turn subnormal.
constexpr double kLargestExponent = 300;

HWY_INLINE Reals clamped(Reals exponent) {
  return hn::Min(hn::Max(exponent, all(-kLargestExponent)), all(kLargestExponent));
}

// exp(a + i b) - 1 = (e^a - 1) + 2 i e^a sin(b / 2) exp(i b / 2), which does not cancel.
HWY_INLINE Complexes exp_minus_one(const Complexes& z) {
  const Complexes half = unit_at(z.im * all(0.5));
  const Reals growth = hn::Expm1(Tag{}, clamped(z.re));
  const Reals chord = hn::MulAdd(growth, all(2.0), all(2.0)) * half.im;
  return {hn::NegMulAdd(chord, half.im, growth), chord * half.re};
}

// log |w|^2, to relative accuracy near w = 1.
HWY_INLINE Reals log_norm(const Complexes& w) {
  const Reals one = all(1.0);
  const Reals squared = norm(w);
  const Reals excess = hn::MulAdd(w.re - one, w.re + one, w.im * w.im);
  const Reals lost = (excess - (squared - one)) / squared;
  return hn::Log(Tag{}, squared) + hn::IfThenElseZero(hn::Abs(excess) < all(0.5), lost);
}

double contour_kernel(const ContourIntegrand& f, const ContourNodes& nodes, ContourSum& sum) {
  const Reals one = all(1.0);
  ContourNodes::Row sizes{};
  for (std::size_t i = 0; i < sizes.size(); i += kLanes) {
    const Reals u = load_lanes(&nodes.real[i]);
    const Reals v = load_lanes(&nodes.imaginary[i]);
    const Complexes z{(u - v) * (u + v), (u + u) * v};
    const Complexes e{hn::NegMulAdd(v, v, (u - one) * (u + one)) + all(1 - f.pole), z.im};
    const Complexes log_power{log_norm({u, v}) * all(f.alpha),
                              hn::Atan(Tag{}, v / u) * all(2 * f.alpha)};
    const Complexes ratio = times(all(f.y), reciprocal(z));
    const Reals parts = hn::MulAdd(rough_size(e) + all(1 - f.pole),
                                   rough_size(ratio) + all(std::abs(f.x)), rough_size(log_power));
    const Complexes linear = times({ratio.re + all(f.x), ratio.im}, e);
    const Reals exponent = linear.re - log_power.re - all(sum.log_scale);
    if (!hn::AllTrue(Tag{}, exponent < all(kLargestExponent))) sum.size = kInfinity;

    Complexes term = times(unit_at(linear.im - log_power.im), hn::Exp(Tag{}, clamped(exponent)));
    term = times(
        term, Complexes{load_lanes(&nodes.weight_real[i]), load_lanes(&nodes.weight_imaginary[i])});
    if (f.kind == Condition::Kind::between) {
      term = times(term, exp_minus_one(times(e, all(f.width))));
    }
    if (f.kind != Condition::Kind::density) term = times(term, reciprocal(e));

    const Reals size = rough_size(term);
    const Reals units = hn::MulAdd(parts, all(2.0), load_lanes(&nodes.rounding[i]));
    store_lanes(size, &sizes[i]);
    sum.value += Complex(total(term.re), total(term.im));
    sum.size += total(size);
    sum.rounding += kEpsilon * total(size * (units + all(8.0)));
  }
  return sizes.back();
}

}  // namespace
}  // namespace ncg::factor::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ncg::factor {

HWY_EXPORT(contour_kernel);

double add_contour_terms(const ContourIntegrand& f, const ContourNodes& nodes, ContourSum& sum) {
  return HWY_DYNAMIC_DISPATCH(contour_kernel)(f, nodes, sum);
}

}  // namespace ncg::factor
#endif
