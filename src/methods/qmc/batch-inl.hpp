// A batch of numbers, one for each point, and the operations that both kernels use on them.
#if defined(NCG_QMC_BATCH_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef NCG_QMC_BATCH_INL
#undef NCG_QMC_BATCH_INL
#else
#define NCG_QMC_BATCH_INL
#endif

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

#include <algorithm>
#include <array>
#include <limits>
#include <vector>

#include "methods/qmc/kernel.hpp"
#include "special/normal-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ncg::qmc::HWY_NAMESPACE {

using namespace hwy::HWY_NAMESPACE;

using ncg::HWY_NAMESPACE::normal_quantile;

template <class T>
using Tag = CappedTag<T, 16>;
template <class T>
using V = Vec<Tag<T>>;

template <class T>
HWY_INLINE int lanes() {
  return static_cast<int>(Lanes(Tag<T>()));
}

// The log weight of a point that misses the event. Many of them still add up to a finite float.
inline constexpr double kMissed = -1e30;

template <class T>
HWY_INLINE V<T> all(double value) {
  constexpr double kLargest = std::numeric_limits<T>::max() / 1e8;
  return Set(Tag<T>(), static_cast<T>(std::clamp(value, -kLargest, kLargest)));
}

// Added to a square, this keeps its root a safe divisor.
template <class T>
HWY_INLINE V<T> tiny() {
  return Set(Tag<T>(), std::numeric_limits<T>::min());
}

// For an exponent of at most 0, however far below.
template <class T>
HWY_INLINE V<T> decay(V<T> exponent) {
  return Exp(Tag<T>(), Max(exponent, all<T>(sizeof(T) == sizeof(float) ? -80 : -700)));
}

// The normal tail beyond |x|, and the cdf. Both level off short of subnormal numbers, which are
// slow.
template <class T>
HWY_INLINE V<T> tail(V<T> x) {
  const V<T> reach = all<T>(sizeof(T) == sizeof(float) ? 11.5 : 36.5);
  return ncg::HWY_NAMESPACE::normal_tail(Tag<T>(), Min(Abs(x), reach));
}

template <class T>
HWY_INLINE V<T> below(V<T> x) {
  const V<T> smaller = tail<T>(x);
  return IfThenElse(Lt(x, all<T>(0)), smaller, Sub(all<T>(1), smaller));
}

template <class T>
HWY_INLINE V<T> log_or_missed(V<T> x) {
  return IfThenElse(Gt(x, tiny<T>()), Log(Tag<T>(), Max(x, tiny<T>())), all<T>(kMissed));
}

// Clamps to [0, most], NaN too, so that an index is always safe.
template <class T>
HWY_INLINE V<T> within(V<T> x, int most) {
  return IfThenElseZero(Gt(x, all<T>(0)), Min(x, all<T>(most)));
}

template <class T>
HWY_INLINE V<T> gather(const T* table, V<T> index) {
  return GatherIndex(Tag<T>(), table, ConvertTo(RebindToSigned<Tag<T>>(), index));
}

template <class T>
struct alignas(64) Batch {
  T at[kBatch];

  HWY_INLINE V<T> operator()(int i) const { return Load(Tag<T>(), at + i); }
  HWY_INLINE void set(int i, V<T> value) { Store(value, Tag<T>(), at + i); }
  HWY_INLINE void add(int i, V<T> value) { set(i, Add((*this)(i), value)); }
};

// A block of rows: their means, plus `count` columns of the factor times as many rows of noise.
template <class T>
HWY_INLINE void multiply_block(const T* factor, const Batch<T>* noise, int count, const T* mean,
                               const std::array<Batch<T>*, kBlockRows>& out) {
  static_assert(kBlockRows == 4);
  const Tag<T> d;
  for (int i = 0; i < kBatch; i += 2 * lanes<T>()) {
    const int next = i + lanes<T>();
    V<T> a0 = Set(d, mean[0]), a1 = Set(d, mean[1]), a2 = Set(d, mean[2]), a3 = Set(d, mean[3]);
    V<T> b0 = a0, b1 = a1, b2 = a2, b3 = a3;
    for (int k = 0; k < count; ++k) {
      const V<T> a = noise[k](i), b = noise[k](next);
      const T* entry = factor + kBlockRows * k;
      a0 = MulAdd(Set(d, entry[0]), a, a0), b0 = MulAdd(Set(d, entry[0]), b, b0);
      a1 = MulAdd(Set(d, entry[1]), a, a1), b1 = MulAdd(Set(d, entry[1]), b, b1);
      a2 = MulAdd(Set(d, entry[2]), a, a2), b2 = MulAdd(Set(d, entry[2]), b, b2);
      a3 = MulAdd(Set(d, entry[3]), a, a3), b3 = MulAdd(Set(d, entry[3]), b, b3);
    }
    out[0]->set(i, a0), out[1]->set(i, a1), out[2]->set(i, a2), out[3]->set(i, a3);
    out[0]->set(next, b0), out[1]->set(next, b1), out[2]->set(next, b2), out[3]->set(next, b3);
  }
}

// One column of a block of rows: its means, plus the factor times the rows of noise before `end`.
template <class T>
void multiply(const Integrand& integrand, int top, int column, int end, const Batch<T>* noise,
              Batch<T>* out) {
  const PackedGaussian& gaussian = integrand.gaussian;
  const T* factor = gaussian.factor.data<T>() + gaussian.starts[top / kBlockRows];
  const T zeros[kBlockRows] = {};
  const T* mean = column < gaussian.mean_columns
                      ? gaussian.means.data<T>() + column * gaussian.padded_rows + top
                      : zeros;
  const int begin = std::min(end, integrand.layout.first_row(column));
  multiply_block<T>(factor + kBlockRows * begin, noise + begin, end - begin, mean,
                    {out, out + 1, out + 2, out + 3});
}

// A coordinate's mean and noise, with the noise split along the mean and across it.
template <class T>
struct Split {
  explicit Split(int most_entries) : axis(most_entries), noise(most_entries) {}

  // Turns the mean in `axis` into a unit vector, and leaves in `noise` its part across.
  void split(int entries) {
    for (int i = 0; i < kBatch; i += lanes<T>()) {
      axis[0].add(i, all<T>(1e-14));  // gives a zero mean a direction
      V<T> squares = tiny<T>();
      V<T> product = all<T>(0);
      for (int e = 0; e < entries; ++e) {
        squares = MulAdd(axis[e](i), axis[e](i), squares);
        product = MulAdd(axis[e](i), noise[e](i), product);
      }
      distance.set(i, Sqrt(squares));
      const V<T> inverse = Div(all<T>(1), distance(i));
      along.set(i, Mul(product, inverse));
      squares = tiny<T>();
      for (int e = 0; e < entries; ++e) {
        axis[e].set(i, Mul(axis[e](i), inverse));
        noise[e].set(i, NegMulAdd(along(i), axis[e](i), noise[e](i)));
        squares = MulAdd(noise[e](i), noise[e](i), squares);
      }
      across.set(i, squares);
    }
  }

  // Entry e of `along` times the axis plus `stretch` times the noise across it.
  [[nodiscard]] HWY_INLINE V<T> joined(int e, int i) const {
    return MulAdd(along(i), axis[e](i), Mul(stretch(i), noise[e](i)));
  }

  // Sets `along` and `stretch` to a point of the given length, whose direction has nearly the von
  // Mises-Fisher law that a mean of length `mean` implies. The direction of the noise is moved by a
  // Moebius map, Wood's envelope. Returns the log of its Jacobian times exp(length mean (cos - 1)).
  V<T> turn(int i, V<T> length, V<T> mean, double freedom) {
    const Tag<T> d;
    const V<T> twice_pull = Mul(Add(length, length), mean);
    if (freedom == 1) {
      const V<T> both = Add(all<T>(1), decay<T>(Neg(twice_pull)));
      const auto forwards = Lt(Mul(below<T>(Neg(along(i))), both), all<T>(1));
      along.set(i, IfThenElse(forwards, length, Neg(length)));
      stretch.set(i, all<T>(0));
      return Log(d, Mul(both, all<T>(0.5)));
    }
    const V<T> ratio = Div(twice_pull, all<T>(freedom - 1));
    const V<T> squeeze = Div(all<T>(1), Add(ratio, Sqrt(MulAdd(ratio, ratio, all<T>(1)))));
    const V<T> norm = Sqrt(MulAdd(along(i), along(i), across(i)));
    const V<T> larger = Add(norm, Abs(along(i)));
    const V<T> smaller = Div(across(i), larger);
    const auto forwards = Gt(along(i), all<T>(0));
    const V<T> near = IfThenElse(forwards, larger, smaller);  // norm (1 + cos), before the map
    const V<T> far = Mul(squeeze, IfThenElse(forwards, smaller, larger));
    const V<T> inverse = Div(all<T>(1), Add(near, far));
    const V<T> scale = Mul(Mul(all<T>(2), Sqrt(squeeze)), inverse);
    along.set(i, Mul(length, Mul(Sub(near, far), inverse)));
    stretch.set(i, Mul(length, scale));
    return MulSub(all<T>(freedom - 1), Log(d, Mul(scale, norm)),
                  Mul(twice_pull, Mul(far, inverse)));
  }

  std::vector<Batch<T>> axis;
  std::vector<Batch<T>> noise;
  Batch<T> distance{};  // the length of the mean
  Batch<T> along{};
  Batch<T> across{};  // squared
  Batch<T> stretch{};
};

template <class T>
Tally tally_of(const Batch<T>& log_weights) {
  const Tag<T> d;
  V<T> largest = log_weights(0);
  for (int i = 0; i < kBatch; i += lanes<T>()) largest = Max(largest, log_weights(i));
  largest = MaxOfLanes(d, largest);
  if (GetLane(largest) < kMissed / 2) return {};
  V<T> weight_sum = all<T>(0);
  for (int i = 0; i < kBatch; i += lanes<T>()) {
    // The product with zero lets a NaN through, which `decay` would hide.
    const V<T> weight = MulAdd(log_weights(i), all<T>(0), decay<T>(Sub(log_weights(i), largest)));
    weight_sum = Add(weight_sum, weight);
  }
  return {GetLane(largest), GetLane(SumOfLanes(d, weight_sum))};
}

}  // namespace ncg::qmc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
