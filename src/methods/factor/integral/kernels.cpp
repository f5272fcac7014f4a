#include "methods/factor/integral/kernels.hpp"

#include <bit>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/factor/integral/kernels.cpp"
#include <hwy/foreach_target.h>

// This must follow foreach_target.h.
#include "numerics/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ncg::factor::HWY_NAMESPACE {
namespace {

using namespace lanes::HWY_NAMESPACE;

HWY_INLINE Reals load(const NodeValues& bundle, int i) { return load_lanes(bundle.data() + i); }
HWY_INLINE void store(Reals v, NodeValues& bundle, int i) { store_lanes(v, bundle.data() + i); }

double sum_of_squares_kernel(const double* row, std::span<const int> column_ends,
                             const NodeCoordinates<double>& points, NodeValues& sums,
                             NodeValues& reach) {
  Reals largest = all(0.0);
  for (int i = 0; i < kBundle; i += kLanes) {
    Reals sum = all(0.0);
    Reals size = all(0.0);
    const double* next = row;
    int axis = 0;
    for (const int end : column_ends) {
      Reals entry = all(*next++);
      Reals bound = hn::Abs(entry);
      for (; axis < end; ++axis) {
        const Reals term = hn::Mul(all(*next++), load(points[axis], i));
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
  return largest_lane(largest);
}

void argument_rounding_kernel(const NodeValues& reach, double alpha, double least_surprisal,
                              NodeLogs& h) {
  for (int i = 0; i < kBundle; i += kLanes) {
    const Reals surprisal = hn::Add(hn::Abs(load(h.log, i)), all(least_surprisal));
    const Reals slope = hn::Sqrt(hn::Mul(hn::Add(load(reach, i), all(alpha)), surprisal));
    const Reals units = hn::MulAdd(slope, all(6.0), hn::Mul(surprisal, all(3.0)));
    store(hn::MulAdd(hn::Min(units, all(-kLogZero)), all(kEpsilon), load(h.error, i)), h.error, i);
  }
}

void add_events_kernel(const NodeLogs& q, int count, Samples& any, NodeValues& none) {
  const Reals one = all(1.0);
  for (int i = 0; i < kBundle; i += kLanes) {
    const Reals log_q = hn::Min(load(q.log, i), all(0.0));
    const Reals miss = hn::Sub(one, exp_or_zero(log_q));
    // miss^count and 1 + miss + ... + miss^(count - 1), by doubling.
    Reals power = miss;
    Reals series = one;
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
    const Reals log_error = load(q.error, i);
    const auto vague = hn::Ge(log_error, one);
    const Reals log_size = hn::Add(log_q, hn::IfThenElseZero(vague, log_error));
    const Reals relative = hn::IfThenElse(
        vague, one, hn::MulAdd(log_error, hn::Add(one, log_error), all(kEpsilon * count)));

    const Reals old_scale = load(any.log_scale, i);
    const Reals ratio = exp_or_zero(hn::Neg(hn::Abs(hn::Sub(log_size, old_scale))));
    const auto rises = hn::Gt(log_size, old_scale);
    const Reals kept = hn::IfThenElse(rises, ratio, one);
    const Reals survivors = load(none, i);
    const Reals term = hn::Mul(hn::Mul(series, survivors), hn::IfThenElse(rises, one, ratio));
    const Reals sum = hn::MulAdd(load(any.value, i), kept, term);
    const Reals error = hn::MulAdd(term, relative, hn::Mul(sum, all(kEpsilon / 2)));
    store(hn::MulAdd(load(any.error, i), kept, error), any.error, i);
    store(sum, any.value, i);
    store(hn::Max(log_size, old_scale), any.log_scale, i);
    const Reals left = hn::Mul(survivors, power);
    store(hn::IfThenElseZero(hn::Gt(left, all(kEpsilon * kEpsilon)), left), none, i);
  }
}

}  // namespace
}  // namespace ncg::factor::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ncg::factor {

HWY_EXPORT(sum_of_squares_kernel);
HWY_EXPORT(argument_rounding_kernel);
HWY_EXPORT(add_events_kernel);

double sum_of_squares(const double* row, std::span<const int> column_ends,
                      const NodeCoordinates<double>& points, NodeValues& sums, NodeValues& reach) {
  return HWY_DYNAMIC_DISPATCH(sum_of_squares_kernel)(row, column_ends, points, sums, reach);
}

void add_argument_rounding(const NodeValues& reach, double alpha, double least_surprisal,
                           NodeLogs& h) {
  HWY_DYNAMIC_DISPATCH(argument_rounding_kernel)(reach, alpha, least_surprisal, h);
}

AnyEvent::AnyEvent() : any{}, none{} {
  any.log_scale.fill(kLogZero);
  none.fill(1);
}

void AnyEvent::add(const NodeLogs& q, int count) {
  HWY_DYNAMIC_DISPATCH(add_events_kernel)(q, count, any, none);
}

}  // namespace ncg::factor
#endif
