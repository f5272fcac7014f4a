#include "methods/factor/integral/kernels.hpp"

#include <bit>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/factor/integral/kernels.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h comes first.
#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace ncg::factor::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
// Four vectors fit in a block, and hide the latency of Horner's rule.
using Tag = hn::CappedTag<double, kBlock / 4>;
using Vector = hn::Vec<Tag>;
constexpr Tag kTag;

HWY_INLINE int lanes() { return static_cast<int>(hn::Lanes(kTag)); }
HWY_INLINE Vector all(double x) { return hn::Set(kTag, x); }
HWY_INLINE Vector load(const Block& block, int i) { return hn::LoadU(kTag, block.data() + i); }
HWY_INLINE void store(Vector v, Block& block, int i) { hn::StoreU(v, kTag, block.data() + i); }

// Flushed to zero long before the slow subnormal range, even after a few products.
HWY_INLINE Vector decay(Vector x) {
  const Vector least = all(-300);
  return hn::IfThenElseZero(hn::Gt(x, least), hn::Exp(kTag, hn::Max(x, least)));
}

double sum_of_squares_kernel(const double* row, std::span<const int> column_ends,
                             const Points<double>& points, Block& sums, Block& reach) {
  Vector largest = all(0);
  for (int i = 0; i < kBlock; i += lanes()) {
    Vector sum = all(0);
    Vector size = all(0);
    const double* next = row;
    int axis = 0;
    for (const int end : column_ends) {
      Vector entry = all(*next++);
      Vector bound = hn::Abs(entry);
      for (; axis < end; ++axis) {
        const Vector term = hn::Mul(all(*next++), load(points[axis], i));
        entry = hn::Add(entry, term);
        bound = hn::Add(bound, hn::Abs(term));
      }
      sum = hn::MulAdd(entry, entry, sum);
      size = hn::MulAdd(bound, bound, size);
    }
    store(sum, sums, i);
    store(size, reach, i);
    largest = hn::Max(largest, sum);
  }
  return hn::GetLane(hn::MaxOfLanes(kTag, largest));
}

void polynomial_kernel(std::span<const double> coefficients, const Block& x, Block& result) {
  const int n = lanes();
  for (int i = 0; i < kBlock; i += 4 * n) {
    const Vector x0 = load(x, i);
    const Vector x1 = load(x, i + n);
    const Vector x2 = load(x, i + 2 * n);
    const Vector x3 = load(x, i + 3 * n);
    Vector s0 = all(0);
    Vector s1 = s0;
    Vector s2 = s0;
    Vector s3 = s0;
    for (std::size_t k = coefficients.size(); k-- > 0;) {
      const Vector c = all(coefficients[k]);
      s0 = hn::MulAdd(s0, x0, c);
      s1 = hn::MulAdd(s1, x1, c);
      s2 = hn::MulAdd(s2, x2, c);
      s3 = hn::MulAdd(s3, x3, c);
    }
    store(s0, result, i);
    store(s1, result, i + n);
    store(s2, result, i + 2 * n);
    store(s3, result, i + 3 * n);
  }
}

void logarithm_kernel(Block& x) {
  for (int i = 0; i < kBlock; i += lanes()) store(hn::Log(kTag, load(x, i)), x, i);
}

void exponential_kernel(Block& x) {
  for (int i = 0; i < kBlock; i += lanes()) store(decay(load(x, i)), x, i);
}

void argument_rounding_kernel(const Block& reach, double alpha, double least_surprisal,
                              LogBlock& h) {
  for (int i = 0; i < kBlock; i += lanes()) {
    const Vector surprisal = hn::Add(hn::Abs(load(h.log, i)), all(least_surprisal));
    const Vector slope = hn::Sqrt(hn::Mul(hn::Add(load(reach, i), all(alpha)), surprisal));
    const Vector units = hn::MulAdd(slope, all(6), hn::Mul(surprisal, all(3)));
    store(hn::MulAdd(hn::Min(units, all(-kLogZero)), all(kEpsilon), load(h.error, i)), h.error, i);
  }
}

void add_events_kernel(const LogBlock& q, int count, Samples& any, Block& none) {
  const Vector one = all(1);
  for (int i = 0; i < kBlock; i += lanes()) {
    const Vector log_q = hn::Min(load(q.log, i), all(0));
    const Vector miss = hn::Sub(one, decay(log_q));
    // miss^count and 1 + miss + ... + miss^(count - 1), by doubling.
    Vector power = miss;
    Vector series = one;
    for (int bit = static_cast<int>(std::bit_width(static_cast<unsigned>(count))) - 2; bit >= 0;
         --bit) {
      series = hn::MulAdd(series, power, series);
      power = hn::Mul(power, power);
      if ((count >> bit & 1) != 0) {
        series = hn::Add(series, power);
        power = hn::Mul(power, miss);
      }
    }
    // An error in log q of 1 or more is moved into the scale.
    const Vector log_error = load(q.error, i);
    const auto vague = hn::Ge(log_error, one);
    const Vector log_size = hn::Add(log_q, hn::IfThenElseZero(vague, log_error));
    const Vector relative = hn::IfThenElse(
        vague, one, hn::MulAdd(log_error, hn::Add(one, log_error), all(kEpsilon * count)));

    const Vector old_scale = load(any.log_scale, i);
    const Vector ratio = decay(hn::Neg(hn::Abs(hn::Sub(log_size, old_scale))));
    const auto rises = hn::Gt(log_size, old_scale);
    const Vector kept = hn::IfThenElse(rises, ratio, one);
    const Vector survivors = load(none, i);
    const Vector term = hn::Mul(hn::Mul(series, survivors), hn::IfThenElse(rises, one, ratio));
    const Vector sum = hn::MulAdd(load(any.value, i), kept, term);
    const Vector error = hn::MulAdd(term, relative, hn::Mul(sum, all(kEpsilon / 2)));
    store(hn::MulAdd(load(any.error, i), kept, error), any.error, i);
    store(sum, any.value, i);
    store(hn::Max(log_size, old_scale), any.log_scale, i);
    const Vector left = hn::Mul(survivors, power);
    store(hn::IfThenElseZero(hn::Gt(left, all(kEpsilon * kEpsilon)), left), none, i);
  }
}

}  // namespace
}  // namespace ncg::factor::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ncg::factor {

HWY_EXPORT(sum_of_squares_kernel);
HWY_EXPORT(polynomial_kernel);
HWY_EXPORT(logarithm_kernel);
HWY_EXPORT(exponential_kernel);
HWY_EXPORT(argument_rounding_kernel);
HWY_EXPORT(add_events_kernel);

double sum_of_squares(const double* row, std::span<const int> column_ends,
                      const Points<double>& points, Block& sums, Block& reach) {
  return HWY_DYNAMIC_DISPATCH(sum_of_squares_kernel)(row, column_ends, points, sums, reach);
}

void polynomial(std::span<const double> coefficients, const Block& x, Block& result) {
  HWY_DYNAMIC_DISPATCH(polynomial_kernel)(coefficients, x, result);
}

void take_logarithms(Block& x) { HWY_DYNAMIC_DISPATCH(logarithm_kernel)(x); }

void take_exponentials(Block& x) { HWY_DYNAMIC_DISPATCH(exponential_kernel)(x); }

void add_argument_rounding(const Block& reach, double alpha, double least_surprisal, LogBlock& h) {
  HWY_DYNAMIC_DISPATCH(argument_rounding_kernel)(reach, alpha, least_surprisal, h);
}

AnyEvent::AnyEvent() : any{}, none{} {
  any.log_scale.fill(kLogZero);
  none.fill(1);
}

void AnyEvent::add(const LogBlock& q, int count) {
  HWY_DYNAMIC_DISPATCH(add_events_kernel)(q, count, any, none);
}

}  // namespace ncg::factor
#endif
