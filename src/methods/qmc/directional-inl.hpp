// The kernel of directional.hpp. The entries of the noise are dealt into eight blocks, each with
// one sign. A coordinate is then l + h or l - h, where l is one of the four Hadamard sums of the
// first four blocks' parts, and h of the others'. Half its squared length is (|l|^2 + |h|^2) / 2 +-
// l . h.
#if defined(NCG_QMC_DIRECTIONAL_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef NCG_QMC_DIRECTIONAL_INL
#undef NCG_QMC_DIRECTIONAL_INL
#else
#define NCG_QMC_DIRECTIONAL_INL
#endif

#include <array>
#include <bit>

#include "methods/qmc/points-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ncg::qmc::HWY_NAMESPACE {

template <class T>
class DirectionalKernel {
 public:
  DirectionalKernel(const Integrand& integrand, std::uint64_t seed)
      : points_(integrand.axes, seed),
        layout_(integrand.layout),
        rule_(std::get<Directional>(integrand.rule)),
        entries_(layout_.parts * layout_.plain),
        noise_(layout_.plain * rule_.slots),
        sums_(kChunk * (entries_ + 1)) {}

  Tally operator()(std::uint32_t batch) {
    points_.start(batch);
    const auto entry = [this](int e) -> Batch<T>& {
      return noise(e % layout_.plain, e / layout_.plain);
    };
    const int entries = layout_.plain * rule_.rank;
    for (int e = 0; e + 1 < entries; e += 2) draw_pair(entry(e), entry(e + 1));
    if (entries % 2 == 1) points_.normal(entry(entries - 1));
    for (int i = 0; i < kBatch; i += lanes<T>()) {
      for (Eight& eight : largest_) eight = {};
      for (int first = 0; first < layout_.coordinates; first += kChunk) {
        const int count = std::min(kChunk, layout_.coordinates - first);
        for (int j = 0; j < count; ++j) sum_blocks(first + j, i, &sums_[j * (entries_ + 1)]);
        if (entries_ == 1) {
          raise_largest<1>(count);
        } else if (entries_ == 2) {
          raise_largest<2>(count);
        } else {
          raise_largest<0>(count);
        }
      }
      log_weights_.set(i, rule_.terms > 0 ? log_radial_weight(i) : log_plain_weight(i));
    }
    return tally_of(log_weights_);
  }

 private:
  static constexpr int kChunk = 16;  // coordinates whose sums stay in the first cache
  static constexpr int kLanes = static_cast<int>(MaxLanes(Tag<T>()));
  static constexpr int kPatterns = 32;

  // Eight vectors: the four l and the four h, or four patterns with either sign.
  struct alignas(64) Eight {
    T at[8 * kLanes];

    HWY_INLINE V<T> operator()(int n) const { return Load(Tag<T>(), at + n * kLanes); }
    HWY_INLINE void set(int n, V<T> value) { Store(value, Tag<T>(), at + n * kLanes); }
  };

  Batch<T>& noise(int column, int k) {
    return noise_[column * rule_.slots + Directional::slot(column, k)];
  }

  // Box and Muller's two normals cost less than two quantiles. Their length, which the weight
  // depends on most, is then a function of one Sobol' axis.
  void draw_pair(Batch<T>& first, Batch<T>& second) {
    const Tag<T> d;
    points_.uniform(first);
    points_.uniform(second);
    for (int i = 0; i < kBatch; i += lanes<T>())
      first.set(i, Sqrt(Mul(Log(d, first(i)), all<T>(-2))));
    for (int i = 0; i < kBatch; i += lanes<T>()) {
      const V<T> angle = Mul(second(i), all<T>(2 * kPi));
      second.set(i, Mul(first(i), Sin(d, angle)));
      first.set(i, Mul(first(i), Cos(d, angle)));
    }
  }

  static HWY_INLINE void set_hadamard_sums(const V<T>* parts, int first, Eight& out) {
    const V<T> a = Add(parts[0], parts[1]), b = Sub(parts[0], parts[1]);
    const V<T> c = Add(parts[2], parts[3]), d = Sub(parts[2], parts[3]);
    out.set(first, Add(a, c)), out.set(first + 1, Sub(a, c));
    out.set(first + 2, Add(b, d)), out.set(first + 3, Sub(b, d));
  }

  // Writes l and h for each entry of coordinate j, and after them half their squared lengths.
  HWY_INLINE void sum_blocks(int j, int i, Eight* out) {
    static_assert(Directional::kBlocks == 8);
    const int slots = rule_.slots;
    Eight* next = out;
    for (int row = layout_.parts * j; row < layout_.parts * (j + 1); ++row) {
      for (int c = 0; c < layout_.plain; ++c, ++next) {
        const T* factor = rule_.factor.template data<T>() + (2 * row + c % 2) * slots;
        const Batch<T>* u = &noise_[c * slots];
        V<T> parts[8];
        for (int n = 0; n < 8; ++n) parts[n] = Mul(Set(Tag<T>(), factor[n]), u[n](i));
        parts[0] =
            Add(parts[0], Set(Tag<T>(), rule_.centres.template data<T>()[row * layout_.plain + c]));
        for (int k = 8; k < slots; k += 8) {
          for (int n = 0; n < 8; ++n) {
            parts[n] = MulAdd(Set(Tag<T>(), factor[k + n]), u[k + n](i), parts[n]);
          }
        }
        set_hadamard_sums(parts, 0, *next);
        set_hadamard_sums(parts + 4, 4, *next);
      }
    }
    V<T> squares[8];
    for (int n = 0; n < 8; ++n) squares[n] = Mul(out[0](n), out[0](n));
    for (int e = 1; e < entries_; ++e) {
      for (int n = 0; n < 8; ++n) squares[n] = MulAdd(out[e](n), out[e](n), squares[n]);
    }
    for (int n = 0; n < 8; ++n) next->set(n, Mul(squares[n], all<T>(0.5)));
  }

  // kEntries is that of a coordinate, or 0 for any number.
  template <int kEntries>
  void raise_largest(int count) {
    const int entries = kEntries > 0 ? kEntries : entries_;
    for (int l = 0; l < 4; ++l) {
      V<T> largest[8];
      for (int n = 0; n < 8; ++n) largest[n] = largest_[l](n);
      const Eight* sums = sums_.data();
      for (int j = 0; j < count; ++j, sums += entries + 1) {
        V<T> products[4];
        for (int h = 0; h < 4; ++h) products[h] = Mul(sums[0](l), sums[0](4 + h));
        for (int e = 1; e < entries; ++e) {
          for (int h = 0; h < 4; ++h) products[h] = MulAdd(sums[e](l), sums[e](4 + h), products[h]);
        }
        for (int h = 0; h < 4; ++h) {
          const V<T> squares = Add(sums[entries](l), sums[entries](4 + h));
          largest[h] = Max(largest[h], Add(squares, products[h]));
          largest[4 + h] = Max(largest[4 + h], Sub(squares, products[h]));
        }
      }
      for (int n = 0; n < 8; ++n) largest_[l].set(n, largest[n]);
    }
  }

  // Replaces four values of m by y g(y) / |v|^2, up to a constant, by Clenshaw's recurrence.
  HWY_INLINE void to_bases(Eight& values, int first, V<T> least) const {
    const T* series = rule_.series.template data<T>();
    V<T> twice[4], b[4], before[4];
    for (int n = 0; n < 4; ++n) {
      const V<T> inverse = Div(all<T>(1), Max(values(first + n), least));
      values.set(first + n, inverse);
      twice[n] = MulSub(Mul(inverse, least), all<T>(4), all<T>(2));
      b[n] = before[n] = all<T>(0);
    }
    for (int k = rule_.terms - 1; k > 0; --k) {
      const V<T> term = Set(Tag<T>(), series[k]);
      for (int n = 0; n < 4; ++n) {
        const V<T> next = MulAdd(twice[n], b[n], Sub(term, before[n]));
        before[n] = b[n];
        b[n] = next;
      }
    }
    for (int n = 0; n < 4; ++n) {
      const V<T> g =
          MulAdd(Mul(twice[n], all<T>(0.5)), b[n], Sub(Set(Tag<T>(), series[0]), before[n]));
      values.set(first + n, Mul(values(first + n), g));
    }
  }

  // |u|^2, and the squared length of v's deviation from its mean.
  HWY_INLINE void find_squared_lengths(int i, V<T>& drawn, V<T>& scaled) {
    drawn = scaled = tiny<T>();
    for (int c = 0; c < layout_.plain; ++c) {
      for (int k = 0; k < rule_.rank; ++k) {
        const V<T> u = noise(c, k)(i);
        drawn = MulAdd(u, u, drawn);
        scaled = MulAdd(Mul(u, u), Set(Tag<T>(), rule_.variances.template data<T>()[k]), scaled);
      }
    }
  }

  // The mean over the patterns of the ratio of densities, where all conditions hold.
  V<T> log_plain_weight(int i) {
    V<T> drawn, scaled, parts[8];
    find_squared_lengths(i, drawn, scaled);
    for (V<T>& part : parts) part = all<T>(0);
    for (int k = 0; k < layout_.plain * rule_.slots; k += 8) {
      for (int n = 0; n < 8; ++n) {
        parts[n] = MulAdd(Set(Tag<T>(), rule_.slopes.template data<T>()[k + n]), noise_[k + n](i),
                          parts[n]);
      }
    }
    Eight linear;
    set_hadamard_sums(parts, 0, linear);
    set_hadamard_sums(parts + 4, 4, linear);
    V<T> top = all<T>(kMissed);
    for (int l = 0; l < 4; ++l) {
      for (int n = 0; n < 8; ++n) {
        const V<T> log_weight = n < 4 ? Add(linear(l), linear(4 + n)) : Sub(linear(l), linear(n));
        const auto holds = Le(largest_[l](n), all<T>(rule_.threshold));
        largest_[l].set(n, IfThenElse(holds, log_weight, all<T>(kMissed)));
        top = Max(top, largest_[l](n));
      }
    }
    V<T> sum = all<T>(0);
    for (const Eight& logs : largest_) {
      for (int n = 0; n < 8; ++n) sum = Add(sum, decay<T>(Sub(logs(n), top)));
    }
    return Add(MulAdd(Sub(drawn, scaled), all<T>(0.5), top),
               Log(Tag<T>(), Mul(sum, all<T>(1.0 / kPatterns))));
  }

  // The weight of a pattern is |u|^2 times its base, to the power a.
  V<T> log_radial_weight(int i) {
    const Tag<T> d;
    V<T> drawn, scaled;
    find_squared_lengths(i, drawn, scaled);
    const V<T> least = MulAdd(scaled, all<T>(1 / rule_.largest_ratio), all<T>(kLeastSquare));
    V<T> top = tiny<T>();
    for (Eight& values : largest_) {
      to_bases(values, 0, least);
      to_bases(values, 4, least);
      for (int n = 0; n < 8; ++n) top = Max(top, values(n));
    }
    const auto twice_shape = static_cast<unsigned>(layout_.plain * rule_.rank);
    const V<T> scale = Div(all<T>(1), top);
    const V<T> floor = all<T>(std::exp(2 * kLogNegligible / twice_shape));
    V<T> sum = all<T>(0);
    for (Eight& values : largest_) {
      V<T> powers[8];
      for (int n = 0; n < 8; ++n) {
        const V<T> base = Max(Mul(values(n), scale), floor);
        powers[n] = twice_shape % 2 == 0 ? base : Sqrt(base);
        values.set(n, powers[n]);
      }
      const unsigned exponent = twice_shape % 2 == 0 ? twice_shape / 2 : twice_shape;
      for (unsigned bit = std::bit_floor(exponent) >> 1; bit != 0; bit >>= 1) {
        for (V<T>& power : powers) power = Mul(power, power);
        if ((exponent & bit) == 0) continue;
        for (int n = 0; n < 8; ++n) powers[n] = Mul(powers[n], values(n));
      }
      for (const V<T>& power : powers) sum = Add(sum, power);
    }
    return MulAdd(all<T>(twice_shape / 2.0), Log(d, Mul(top, drawn)),
                  Log(d, Mul(sum, all<T>(1.0 / kPatterns))));
  }

  // Powers level off here, short of subnormal numbers, which are slow.
  static constexpr double kLogNegligible = -40;
  static constexpr double kLeastSquare = 1e-20;  // keeps its inverse finite

  std::array<Eight, 4> largest_{};  // m for each pattern, by l
  Batch<T> log_weights_{};
  SobolStream<T> points_;
  const Layout layout_;
  const Directional& rule_;
  int entries_;
  std::vector<Batch<T>> noise_;  // column after column, by slot
  std::vector<Eight> sums_;
};

}  // namespace ncg::qmc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
