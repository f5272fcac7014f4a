#include "methods/factor/one/contour_terms.hpp"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/factor/one/contour_terms.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h comes first.
#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace ncg::factor::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<double, ContourNodes::kCount>;
using Vector = hn::Vec<Tag>;
constexpr Tag kTag;

// Exponents beyond this would overflow in the products that follow, or turn subnormal.
constexpr double kLargestExponent = 300;

HWY_INLINE Vector all(double x) { return hn::Set(kTag, x); }
HWY_INLINE Vector size_of(Vector re, Vector im) { return hn::Add(hn::Abs(re), hn::Abs(im)); }
HWY_INLINE double total(Vector v) { return hn::GetLane(hn::SumOfLanes(kTag, v)); }

// Vectors may have no size, so a complex one is a pair of arguments. This is (re, im) *= (a, b).
HWY_INLINE void multiply(Vector& re, Vector& im, Vector a, Vector b) {
  const Vector real = hn::NegMulAdd(im, b, hn::Mul(re, a));
  im = hn::MulAdd(re, b, hn::Mul(im, a));
  re = real;
}

HWY_INLINE void divide(Vector& re, Vector& im, Vector a, Vector b) {
  const Vector scale = hn::Div(all(1), hn::MulAdd(a, a, hn::Mul(b, b)));
  multiply(re, im, hn::Mul(a, scale), hn::Neg(hn::Mul(b, scale)));
}

HWY_INLINE Vector within_a_turn(Vector angle) {
  const Vector rest = hn::NegMulAdd(hn::Round(hn::Mul(angle, all(0.5 / kPi))), all(2 * kPi), angle);
  return hn::Min(hn::Max(rest, all(-4)), all(4));
}

HWY_INLINE Vector clamped(Vector exponent) {
  return hn::Min(hn::Max(exponent, all(-kLargestExponent)), all(kLargestExponent));
}

// (re, im) *= exp(a + i b) - 1
HWY_INLINE void multiply_by_growth(Vector& re, Vector& im, Vector a, Vector b) {
  const Vector half = hn::Mul(within_a_turn(b), all(0.5));
  const Vector sine = hn::Sin(kTag, half);
  const Vector growth = hn::Expm1(kTag, clamped(a));
  const Vector chord = hn::Mul(hn::MulAdd(growth, all(2), all(2)), sine);
  multiply(re, im, hn::NegMulAdd(chord, sine, growth), hn::Mul(chord, hn::Cos(kTag, half)));
}

// log |w|^2, to relative accuracy near w = 1.
HWY_INLINE Vector log_norm(Vector re, Vector im) {
  const Vector norm = hn::MulAdd(re, re, hn::Mul(im, im));
  const Vector excess = hn::MulAdd(hn::Sub(re, all(1)), hn::Add(re, all(1)), hn::Mul(im, im));
  const Vector lost = hn::Div(hn::Sub(excess, hn::Sub(norm, all(1))), norm);
  return hn::Add(hn::Log(kTag, norm), hn::IfThenElseZero(hn::Lt(hn::Abs(excess), all(0.5)), lost));
}

double contour_kernel(const ContourIntegrand& f, const ContourNodes& nodes, ContourSum& sum) {
  ContourNodes::Row sizes{};
  for (std::size_t i = 0; i < sizes.size(); i += hn::Lanes(kTag)) {
    const Vector u = hn::LoadU(kTag, &nodes.real[i]);
    const Vector v = hn::LoadU(kTag, &nodes.imaginary[i]);
    const Vector z_re = hn::Mul(hn::Sub(u, v), hn::Add(u, v));
    const Vector z_im = hn::Mul(hn::Add(u, u), v);
    const Vector e_re = hn::Add(
        hn::NegMulAdd(v, v, hn::Mul(hn::Sub(u, all(1)), hn::Add(u, all(1)))), all(1 - f.pole));
    const Vector log_re = hn::Mul(log_norm(u, v), all(f.alpha));
    const Vector log_im = hn::Mul(hn::Atan(kTag, hn::Div(v, u)), all(2 * f.alpha));

    Vector re = all(f.y.real());
    Vector im = all(f.y.imag());
    divide(re, im, z_re, z_im);
    const Vector e_size = hn::Add(size_of(e_re, z_im), all(1 - f.pole));
    const Vector parts =
        hn::MulAdd(e_size, hn::Add(size_of(re, im), all(std::abs(f.x))), size_of(log_re, log_im));
    re = hn::Add(re, all(f.x));
    multiply(re, im, e_re, z_im);
    const Vector exponent = hn::Sub(hn::Sub(re, log_re), all(sum.log_scale));
    const Vector angle = within_a_turn(hn::Sub(im, log_im));
    if (!hn::AllTrue(kTag, hn::Lt(exponent, all(kLargestExponent)))) sum.size = kInfinity;

    const Vector modulus = hn::Exp(kTag, clamped(exponent));
    re = hn::Mul(modulus, hn::Cos(kTag, angle));
    im = hn::Mul(modulus, hn::Sin(kTag, angle));
    multiply(re, im, hn::LoadU(kTag, &nodes.weight_real[i]),
             hn::LoadU(kTag, &nodes.weight_imaginary[i]));
    if (f.kind == Condition::Kind::between) {
      multiply_by_growth(re, im, hn::Mul(e_re, all(f.width)), hn::Mul(z_im, all(f.width)));
    }
    if (f.kind != Condition::Kind::density) divide(re, im, e_re, z_im);

    const Vector size = size_of(re, im);
    const Vector units = hn::MulAdd(parts, all(2), hn::LoadU(kTag, &nodes.rounding[i]));
    hn::StoreU(size, kTag, &sizes[i]);
    sum.value += Complex(total(re), total(im));
    sum.size += total(size);
    sum.rounding += kEpsilon * total(hn::Mul(size, hn::Add(units, all(8))));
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
