// Uniform, normal and chi variables from the coordinates of a batch of scrambled Sobol' points.
#if defined(NCG_QMC_POINTS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef NCG_QMC_POINTS_INL
#undef NCG_QMC_POINTS_INL
#else
#define NCG_QMC_POINTS_INL
#endif

#include <bit>
#include <cmath>

#include "methods/qmc/batch-inl.hpp"
#include "support/mix_bits.hpp"

HWY_BEFORE_NAMESPACE();
namespace ncg::qmc::HWY_NAMESPACE {

using Bits = V<std::uint32_t>;

HWY_INLINE Bits all_bits(std::uint64_t bits) {
  return Set(Tag<std::uint32_t>(), static_cast<std::uint32_t>(bits));
}

template <int kWidth>
HWY_INLINE Bits swap_neighbours(Bits x, std::uint32_t mask) {
  return Or(And(ShiftRight<kWidth>(x), all_bits(mask)),
            AndNot(all_bits(mask), ShiftLeft<kWidth>(x)));
}

HWY_INLINE Bits reversed(Bits x) {
  x = swap_neighbours<8>(RotateRight<16>(x), 0x00ff00ff);
  x = swap_neighbours<4>(x, 0x0f0f0f0f);
  return swap_neighbours<1>(swap_neighbours<2>(x, 0x33333333), 0x55555555);
}

// Owen's nested scrambling by a hash, after Laine and Karras: in sums and products each bit is
// flipped by a function of those below it. The first sum makes every point uniform.
HWY_INLINE Bits scrambled(Bits x, std::uint64_t key, std::uint64_t second_key) {
  x = Mul(Add(x, all_bits(key)), all_bits(key >> 32 | 1));
  x = Xor(x, Mul(x, all_bits(0x9e3779b6)));
  x = Add(x, all_bits(second_key));
  return Xor(x, Mul(x, all_bits(second_key >> 32 << 1)));
}

// Hands out the coordinates of a batch one after another.
template <class T>
class SobolStream {
 public:
  SobolStream(const std::vector<SobolAxis>& axes, std::uint64_t seed) : axes_(axes), seed_(seed) {}

  void start(std::uint32_t batch) {
    batch_ = batch;
    axis_ = 0;
  }

  // The middles of 2^32 cells, or of 2^23 for floats.
  void uniform(Batch<T>& out) {
    next_bits();
    const Rebind<std::int32_t, Tag<T>> integers;
    for (int i = 0; i < kBatch; i += lanes<T>()) {
      const auto bits = Load(integers, bits_.at + i);
      if constexpr (sizeof(T) == sizeof(float)) {
        out.set(i, MulAdd(ConvertTo(Tag<T>(), ShiftRight<9>(bits)), all<T>(0x1p-23),
                          all<T>(0.5 + 0x1p-24)));
      } else {
        out.set(i, MulAdd(PromoteTo(Tag<T>(), bits), all<T>(0x1p-32), all<T>(0.5 + 0x1p-33)));
      }
    }
  }

  void normal(Batch<T>& out) {
    uniform(out);
    for (int i = 0; i < kBatch; i += lanes<T>()) out.set(i, normal_quantile(Tag<T>(), out(i)));
  }

  // Marsaglia and Tsang's cube of a normal variable, with a weight in place of their rejection.
  void chi(const ChiLaw& law, Batch<T>& out, Batch<T>& log_weights) {
    const Tag<T> d;
    normal(out);
    for (int i = 0; i < kBatch; i += lanes<T>()) {
      const V<T> root = Max(MulAdd(out(i), all<T>(law.spread), all<T>(1)), all<T>(1e-9));
      const V<T> w = Sub(root, all<T>(1));
      const V<T> series = Mul(w, MulAdd(w, MulSub(w, all<T>(1.0 / 3), all<T>(0.5)), all<T>(1)));
      log_weights.add(
          i, MulAdd(all<T>(3 * law.centre), Sub(Log(d, root), series), all<T>(law.log_factor)));
      out.set(i, Mul(root, Sqrt(Mul(all<T>(2 * law.centre), root))));
    }
    if (law.shrinkage_power == 0) return;
    uniform(spare_);
    for (int i = 0; i < kBatch; i += lanes<T>()) {
      out.set(i, Mul(out(i), decay<T>(Mul(Log(d, spare_(i)), all<T>(law.shrinkage_power)))));
    }
  }

 private:
  void next_bits() {
    const Tag<std::uint32_t> d;
    const std::uint64_t key = branch_seed(seed_, axis_);
    const std::uint64_t second_key = mix_bits(key);
    if (axis_ >= axes_.size()) {
      const std::uint64_t own_key = branch_seed(key, batch_);
      for (int i = 0; i < kBatch; i += lanes<std::uint32_t>()) {
        const Bits x = reversed(scrambled(Iota(d, i), own_key, second_key));
        bits_.set(i,
                  BitCast(Tag<std::int32_t>(), scrambled(Xor(x, ShiftRight<15>(x)), key, own_key)));
      }
    } else {
      const SobolAxis& axis = axes_[axis_];
      std::uint32_t shift = 0;
      for (std::uint32_t rest = batch_; rest != 0; rest &= rest - 1) {
        shift ^= axis.shifts[std::countr_zero(rest)];
      }
      for (int i = 0; i < kBatch; i += lanes<std::uint32_t>()) {
        const Bits x = Xor(LoadU(d, axis.first_batch.data() + i), all_bits(shift));
        bits_.set(i, BitCast(Tag<std::int32_t>(), reversed(scrambled(x, key, second_key))));
      }
    }
    ++axis_;
  }

  Batch<std::int32_t> bits_{};
  Batch<T> spare_{};
  const std::vector<SobolAxis>& axes_;
  std::uint64_t seed_;
  std::size_t axis_ = 0;
  std::uint32_t batch_ = 0;
};

}  // namespace ncg::qmc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
