// The kernel of forcing.hpp, on batches of scrambled Sobol' points.
#include <algorithm>
#include <cmath>
#include <utility>

#include "methods/qmc/forcing.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/qmc/forcing_kernel.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "methods/qmc/points-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ncg::qmc::HWY_NAMESPACE {

template <class T>
class ForcingKernel {
 public:
  ForcingKernel(const Forcing& forcing, std::uint64_t seed)
      : points_(forcing.axes, seed),
        forcing_(forcing),
        law_(*forcing.law),
        layout_(forcing.factor->layout),
        entries_(layout_.parts * layout_.columns()),
        row_(law_.is_central() ? 0 : entries_),
        noise_(static_cast<std::size_t>(layout_.columns()) * layout_.pivot_rows()),
        matrix_(static_cast<std::size_t>(entries_) * (layout_.coordinates + 1)),
        shift_(entries_),
        squares_(layout_.coordinates),
        exceeds_(layout_.coordinates),
        room_(layout_.coordinates),
        chosen_(layout_.coordinates + 1),
        last_count_(layout_.coordinates + 1, -1),
        visits_(layout_.coordinates),
        edges_(layout_.coordinates + 1) {
    for (const Forcing::Coordinate& coordinate : forcing.coordinates) {
      inverse_shares_.push_back(coordinate.share > 0 ? static_cast<T>(1 / coordinate.share) : 0);
    }
  }

  void run(std::uint32_t batch, const Row& coefficients, ForcedTally& tally) {
    points_.start(batch);
    for (Length& length : lengths_) {
      points_.uniform(length.exponential);
      for (int i = 0; i < kBatch; i += lanes<T>()) {
        length.exponential.set(i, Neg(Log(Tag<T>(), length.exponential(i))));
      }
      length.kind = -1;
    }
    draw_noise();
    multiply_noise();
    measure_rows();
    columns_ = {};
    if (forcing_.inflation == 1) add_unforced();
    for (int j = 0; j < layout_.coordinates; ++j) {
      if (forcing_.coordinates[j].share == 0) continue;
      const int count = choose_rows(j, force_row(j));
      count_exceedances(count);
      add_forced();
      tally.visits += count;
    }
    summarise(coefficients, tally);
  }

 private:
  // A forced length and its weight, kept while the rows that use it are of one kind.
  struct Length {
    Batch<T> exponential, value, log_weight, weight;
    int kind;
  };
  // A row that may exceed, and its correlation with the forced one.
  struct Visit {
    const Batch<T>* row;
    Batch<T>* exceeds;
    T real, imaginary, limit, inverse_share;
  };
  struct Edge {
    const Batch<T>*child, *parent;
  };

  // Rows are skipped only if they stay this far inside their limits, which rounding cannot undo.
  static constexpr double kSafeFraction = 1 - 1e-5;

  static T largest(V<T> x) { return GetLane(MaxOfLanes(Tag<T>(), x)); }

  // A coordinate's entries, with the parts of each column side by side.
  Batch<T>* row_of(int j) { return &matrix_[static_cast<std::size_t>(j) * entries_]; }

  [[nodiscard]] double mean_of(int j, int entry) const {
    const int column = entry / layout_.parts;
    if (column >= law_.rank() || j == layout_.coordinates) return 0;
    const Complex mean = std::numbers::sqrt2 * law_.means(j, column);
    return entry % layout_.parts == 0 ? mean.real() : mean.imag();
  }

  // In d dimensions, inflation has the weight s^d exp(-(s^2 - 1) |noise|^2 / 2). The noise of the
  // forced row gives only a direction, so force_row takes its part out again.
  void draw_noise() {
    const int rows = layout_.pivot_rows();
    log_weights_ = {};
    for (int row = 0; row < rows; ++row) {
      const int j = row / layout_.parts;
      const int normals = layout_.normal_columns(j);
      for (int c = 0; c < normals; ++c) points_.normal(noise_[c * rows + row]);
      if (layout_.triangle && row % layout_.parts == 0) {
        points_.chi(forcing_.chi_laws[j], noise_[normals * rows + row], log_weights_);
      }
    }
    const double s = forcing_.inflation;
    if (s == 1) return;
    const V<T> log_volume = all<T>((layout_.pivots - 1) * layout_.freedom * std::log(s));
    const V<T> factor = all<T>(s);
    const V<T> rate = all<T>((1 - s * s) / 2);
    Batch<T> squares{};
    for (Batch<T>& entry : noise_) {
      for (int i = 0; i < kBatch; i += lanes<T>()) {
        squares.set(i, MulAdd(entry(i), entry(i), squares(i)));
        entry.set(i, Mul(entry(i), factor));
      }
    }
    for (int i = 0; i < kBatch; i += lanes<T>()) {
      log_weights_.add(i, MulAdd(squares(i), rate, log_volume));
    }
  }

  void multiply_noise() {
    const BlockFactor& factor = *forcing_.factor;
    const T* entries =
        (sizeof(T) == sizeof(float) ? factor.narrow : factor.wide).template data<T>();
    const int last_part = layout_.parts - 1;  // as a shift and a mask, this divides by the parts
    for (int c = 0; c < layout_.columns(); ++c) {
      for (const BlockFactor::Block& block : factor.blocks) {
        std::array<T, kBlockRows> means{};
        std::array<Batch<T>*, kBlockRows> out{};
        for (int k = 0; k < kBlockRows; ++k) {
          const int entry = c * layout_.parts + (block.rows[k] & last_part);
          out[k] = row_of(block.rows[k] >> last_part) + entry;
          if (c < law_.rank())
            means[k] = static_cast<T>(mean_of(block.rows[k] >> last_part, entry));
        }
        const int skipped = std::clamp(layout_.first_row(c), block.begin, block.end) - block.begin;
        multiply_block(entries + block.start + kBlockRows * skipped,
                       noise_.data() + c * layout_.pivot_rows() + block.begin + skipped,
                       block.end - block.begin - skipped, means.data(), out);
      }
    }
  }

  // Finds how far each row can move before it exceeds at any point of the batch.
  void measure_rows() {
    exceeding_.clear();
    for (int j = 0; j < layout_.coordinates; ++j) {
      const Batch<T>* row = row_of(j);
      Batch<T> squares;  // NOLINT(*-member-init): set in the next loop
      for (int i = 0; i < kBatch; i += lanes<T>()) squares.set(i, tiny<T>());
      for (int e = 0; e < entries_; ++e) {
        for (int i = 0; i < kBatch; i += lanes<T>()) {
          squares.set(i, MulAdd(row[e](i), row[e](i), squares(i)));
        }
      }
      squares_[j] = squares;
      V<T> top = all<T>(0);
      for (int i = 0; i < kBatch; i += lanes<T>()) top = Max(top, squares(i));
      const double room = kSafeFraction * std::sqrt(forcing_.coordinates[j].limit) -
                          std::sqrt(static_cast<double>(largest(top)));
      room_[j] = room > 0 ? room * room : -1;
      if (room_[j] < 0) exceeding_.push_back(j);
    }
  }

  // Whether the weight of row j is that of its length alone.
  [[nodiscard]] bool is_weight_shared(int j) const {
    return forcing_.coordinates[j].mean_length == 0 && !layout_.triangle && forcing_.inflation == 1;
  }

  // The weight is the ratio of the length's density to the proposal's, but for the factor that
  // Split::turn supplies.
  const Length& length_for(int j) {
    const Tag<T> d;
    const Forcing::Coordinate& coordinate = forcing_.coordinates[j];
    Length& length = lengths_[j % kForcedLengths];
    if (length.kind == coordinate.kind) return length;
    length.kind = coordinate.kind;
    const V<T> limit = all<T>(coordinate.limit);
    const V<T> root = all<T>(std::sqrt(coordinate.limit));
    const V<T> gap = all<T>(std::sqrt(coordinate.limit) - coordinate.mean_length);
    const V<T> scale = all<T>(coordinate.excess_scale);
    const V<T> log_factor = all<T>(coordinate.log_factor);
    const V<T> power = all<T>(layout_.freedom / 2 - 1);
    // Short loops let the processor overlap the long chains of the elementary functions.
    for (int i = 0; i < kBatch; i += lanes<T>()) {
      const V<T> excess = Mul(length.exponential(i), scale);
      length.value.set(i, Sqrt(Add(limit, excess)));
      const V<T> rise = Div(excess, Add(length.value(i), root));
      length.log_weight.set(i, NegMulAdd(rise, MulAdd(rise, all<T>(0.5), gap),
                                         Add(log_factor, length.exponential(i))));
    }
    for (int i = 0; i < kBatch && layout_.freedom != 2; i += lanes<T>()) {
      const V<T> ratio = MulAdd(length.exponential(i), Div(scale, limit), all<T>(1));
      length.log_weight.add(i, Mul(power, Log(d, ratio)));
    }
    for (int i = 0; i < kBatch && is_weight_shared(j); i += lanes<T>()) {
      length.weight.set(i, decay<T>(length.log_weight(i)));
    }
    return length;
  }

  // Sets the change of row j and its weights. Returns the largest squared change.
  double force_row(int j) {
    const Length& length = length_for(j);
    const bool has_mean = forcing_.coordinates[j].mean_length > 0;
    const double reach = has_mean ? turn_row(j, length) : stretch_row(j, length);
    if (is_weight_shared(j)) {
      weights_ = length.weight;
      return reach;
    }
    for (int i = 0; i < kBatch; i += lanes<T>()) {
      weights_.set(i, decay<T>(Add(weights_(i), Add(length.log_weight(i), log_weights_(i)))));
    }
    return reach;
  }

  // A row without a mean keeps its direction. This and the next leave the logarithm of the row's
  // own weight in weights_.
  double stretch_row(int j, const Length& length) {
    const Batch<T>* row = row_of(j);
    const V<T> own_part = all<T>((1 - 1 / square(forcing_.inflation)) / 2);
    const Batch<T>& squares = squares_[j];
    Batch<T> growth;  // NOLINT(*-member-init): set in the next loop
    V<T> reach = all<T>(0);
    for (int i = 0; i < kBatch; i += lanes<T>()) {
      const V<T> before = Sqrt(squares(i));
      const V<T> change = Sub(length.value(i), before);
      growth.set(i, Div(change, before));
      weights_.set(i, Mul(squares(i), own_part));
      reach = Max(reach, Mul(change, change));
    }
    for (int e = 0; e < entries_; ++e) {
      Batch<T>& shift = shift_[e];
      for (int i = 0; i < kBatch; i += lanes<T>()) shift.set(i, Mul(growth(i), row[e](i)));
    }
    return largest(reach);
  }

  // A row with a mean is turned towards it, the more so the longer it is.
  double turn_row(int j, const Length& length) {
    const Batch<T>* row = row_of(j);
    const V<T> own_part = all<T>((square(forcing_.inflation) - 1) / 2);
    split_row(j);
    V<T> reach = all<T>(0);
    for (int i = 0; i < kBatch; i += lanes<T>()) {
      const V<T> noise = MulAdd(row_.along(i), row_.along(i), row_.across(i));
      weights_.set(i, MulAdd(noise, own_part,
                             row_.turn(i, length.value(i), row_.distance(i), layout_.freedom)));
      V<T> squares = all<T>(0);
      for (int e = 0; e < entries_; ++e) {
        const V<T> change = Sub(row_.joined(e, i), row[e](i));
        shift_[e].set(i, change);
        squares = MulAdd(change, change, squares);
      }
      reach = Max(reach, squares);
    }
    return largest(reach);
  }

  void split_row(int j) {
    for (int e = 0; e < entries_; ++e) {
      const V<T> mean = all<T>(mean_of(j, e));
      const V<T> deflation = all<T>(1 / forcing_.inflation);
      const Batch<T>& entry = row_of(j)[e];
      for (int i = 0; i < kBatch; i += lanes<T>()) {
        row_.axis[e].set(i, mean);
        row_.noise[e].set(i, Mul(Sub(entry(i), mean), deflation));
      }
    }
    row_.split(entries_);
  }

  // Lists the rows that may exceed once row j has moved by the root of `reach`, and j itself.
  int choose_rows(int j, double reach) {
    const int first = forcing_.neighbours->first[j];
    const int last = forcing_.neighbours->last[j];
    const double* real = &law_.real(j, 0);
    const double* imaginary = law_.is_complex() ? &law_.imaginary(j, 0) : nullptr;
    const double own_room = std::exchange(room_[j], -1);
    int count = 0;
    for (int i = first; i <= last; ++i) {
      const double r = square(real[i]) + (imaginary != nullptr ? square(imaginary[i]) : 0);
      chosen_[count] = i;
      count += r * reach > room_[i] ? 1 : 0;
    }
    room_[j] = own_room;
    for (int k = 0; k < count; ++k) {
      const int i = chosen_[k];
      visits_[k] = visit(i, real[i], imaginary != nullptr ? -imaginary[i] : 0);
      if (i == j) visits_[k].limit = -1;
    }
    for (const int i : exceeding_) {
      if (i >= first && i <= last) continue;
      chosen_[count] = i;
      visits_[count++] = visit(i, 0, 0);
    }
    return count;
  }

  HWY_INLINE Visit visit(int i, double real, double imaginary) {
    // The sum rounds away what would be a subnormal float, and very slow.
    const auto flushed = [](double r) { return static_cast<T>(r + 1e-9 - 1e-9); };
    const double limit =
        std::min<double>(forcing_.coordinates[i].limit, std::numeric_limits<T>::max());
    return {row_of(i),          &exceeds_[i],          flushed(real),
            flushed(imaginary), static_cast<T>(limit), inverse_shares_[i]};
  }

  // Adds the square of entry e of a row after the shift; for a complex law, of entry e + 1 too.
  template <bool kComplex>
  HWY_INLINE V<T> add_square(const Visit& visit, int e, int i, V<T> sum) const {
    const Tag<T> d;
    V<T> x = MulAdd(Set(d, visit.real), shift_[e](i), visit.row[e](i));
    if constexpr (kComplex) {
      x = NegMulAdd(Set(d, visit.imaginary), shift_[e + 1](i), x);
      V<T> y = MulAdd(Set(d, visit.real), shift_[e + 1](i), visit.row[e + 1](i));
      y = MulAdd(Set(d, visit.imaginary), shift_[e](i), y);
      sum = MulAdd(y, y, sum);
    }
    return MulAdd(x, x, sum);
  }

  template <bool kComplex>
  void count_rows(int count) {
    const Tag<T> d;
    const int n = lanes<T>();
    const int entries = entries_;
    for (int i = 0; i < kBatch; i += 4 * n) {
      V<T> n0 = Zero(d), n1 = n0, n2 = n0, n3 = n0;
      V<T> d0 = n0, d1 = n0, d2 = n0, d3 = n0;
      for (int k = 0; k < count; ++k) {
        const Visit visit = visits_[k];
        V<T> s0 = Zero(d), s1 = s0, s2 = s0, s3 = s0;
        for (int e = 0; e < entries; e += kComplex ? 2 : 1) {
          s0 = add_square<kComplex>(visit, e, i, s0);
          s1 = add_square<kComplex>(visit, e, i + n, s1);
          s2 = add_square<kComplex>(visit, e, i + 2 * n, s2);
          s3 = add_square<kComplex>(visit, e, i + 3 * n, s3);
        }
        const auto note = [&](V<T> squares, int at, V<T>& number, V<T>& density) HWY_ATTR {
          const V<T> exceeds = IfThenElseZero(Gt(squares, Set(d, visit.limit)), Set(d, T{1}));
          visit.exceeds->set(at, exceeds);
          number = Add(number, exceeds);
          density = MulAdd(exceeds, Set(d, visit.inverse_share), density);
        };
        note(s0, i, n0, d0), note(s1, i + n, n1, d1);
        note(s2, i + 2 * n, n2, d2), note(s3, i + 3 * n, n3, d3);
      }
      number_.set(i, n0), number_.set(i + n, n1);
      number_.set(i + 2 * n, n2), number_.set(i + 3 * n, n3);
      density_.set(i, d0), density_.set(i + n, d1);
      density_.set(i + 2 * n, d2), density_.set(i + 3 * n, d3);
    }
  }

  // Sets N and K from the chosen rows. K is N less the edges of the tree whose ends both exceed.
  void count_exceedances(int count) {
    layout_.parts == 2 ? count_rows<true>(count) : count_rows<false>(count);
    clusters_ = number_;
    if (forcing_.neighbours->edges == 0) return;
    ++counts_;
    for (int k = 0; k < count; ++k) last_count_[chosen_[k] + 1] = counts_;
    int edges = 0;
    for (int k = 0; k < count; ++k) {
      const int parent = forcing_.neighbours->parent[chosen_[k]];
      edges_[edges] = {&exceeds_[chosen_[k]], &exceeds_[std::max(0, parent)]};
      edges += last_count_[parent + 1] == counts_ ? 1 : 0;
    }
    const int n = lanes<T>();
    for (int i = 0; i < kBatch; i += 4 * n) {
      V<T> k0 = number_(i), k1 = number_(i + n), k2 = number_(i + 2 * n), k3 = number_(i + 3 * n);
      for (int k = 0; k < edges; ++k) {
        const Batch<T>& a = *edges_[k].child;
        const Batch<T>& b = *edges_[k].parent;
        k0 = Sub(k0, And(a(i), b(i))), k1 = Sub(k1, And(a(i + n), b(i + n)));
        k2 = Sub(k2, And(a(i + 2 * n), b(i + 2 * n))),
        k3 = Sub(k3, And(a(i + 3 * n), b(i + 3 * n)));
      }
      clusters_.set(i, k0), clusters_.set(i + n, k1);
      clusters_.set(i + 2 * n, k2), clusters_.set(i + 3 * n, k3);
    }
  }

  // Adds each statistic times `weights`, using C(N, k) = C(N, k - 1) (N - k + 1) / k. The terms
  // start as the weights times N.
  HWY_INLINE void add_statistics(Batch<T>* columns, const Batch<T>& weights, Batch<T>& terms) {
    const Tag<T> d;
    for (int i = 0; i < kBatch; i += lanes<T>()) {
      columns[0].add(i, weights(i));
      columns[1].add(i, terms(i));
      columns[kClusters].set(i, MulAdd(weights(i), clusters_(i), columns[kClusters](i)));
    }
    for (int k = 2, highest = forcing_.highest_order; k <= highest; ++k) {
      const V<T> before = Set(d, static_cast<T>(k - 1));
      const V<T> inverse = Set(d, 1 / static_cast<T>(k));
      for (int i = 0; i < kBatch; i += lanes<T>()) {
        terms.set(i, Mul(terms(i), Mul(Sub(number_(i), before), inverse)));
        columns[k].add(i, terms(i));
      }
    }
  }

  void add_forced() {
    for (int i = 0; i < kBatch; i += lanes<T>()) {
      weights_.set(i, Div(weights_(i), density_(i)));
      terms_.set(i, Mul(weights_(i), number_(i)));
    }
    add_statistics(columns_.data(), weights_, terms_);
  }

  void add_unforced() {
    int count = 0;
    for (const int j : exceeding_) {
      chosen_[count] = j;
      visits_[count++] = visit(j, 0, 0);
    }
    if (count == 0) return;
    count_exceedances(count);
    const V<T> scale = all<T>(1 / forcing_.total);
    for (int i = 0; i < kBatch; i += lanes<T>()) {
      weights_.set(
          i, IfThenElseZero(Gt(number_(i), all<T>(0)), Mul(decay<T>(log_weights_(i)), scale)));
      terms_.set(i, Mul(weights_(i), number_(i)));
    }
    add_statistics(&columns_[kUnforced], weights_, terms_);
  }

  void summarise(const Row& coefficients, ForcedTally& tally) {
    const Tag<T> d;
    Row means{};
    Batch<T> combined{};
    for (int k = 0; k < kColumns; ++k) {
      const V<T> coefficient = all<T>(coefficients[k]);
      V<T> sum = Zero(d);
      for (int i = 0; i < kBatch; i += lanes<T>()) {
        sum = Add(sum, columns_[k](i));
        combined.set(i, MulAdd(coefficient, columns_[k](i), combined(i)));
      }
      means[k] = GetLane(SumOfLanes(d, sum)) / static_cast<double>(kBatch);
      tally.nonzero[k] += means[k] != 0 ? 1 : 0;
    }
    tally.moments.add(means);
    V<T> most = combined(0), least = most;
    for (int i = 0; i < kBatch; i += lanes<T>()) {
      most = Max(most, combined(i));
      least = Min(least, combined(i));
    }
    tally.most = std::max<double>(tally.most, largest(most));
    tally.least = std::min<double>(tally.least, -largest(Neg(least)));
  }

  std::array<Batch<T>, kColumns> columns_{};
  std::array<Length, kForcedLengths> lengths_{};
  Batch<T> log_weights_{};  // of the noise
  Batch<T> weights_{};      // of the forced row
  Batch<T> terms_{};
  Batch<T> number_{};    // N
  Batch<T> density_{};   // the sum of the inverse shares of the rows that exceed
  Batch<T> clusters_{};  // K
  SobolStream<T> points_;
  const Forcing& forcing_;
  const Law& law_;
  const Layout layout_;
  const int entries_;  // of one coordinate
  Split<T> row_;
  std::vector<Batch<T>> noise_;   // column after column
  std::vector<Batch<T>> matrix_;  // coordinate after coordinate, and a spare one
  std::vector<Batch<T>> shift_;
  std::vector<Batch<T>> squares_;  // of the lengths of the rows as drawn
  std::vector<Batch<T>> exceeds_;  // 0 or 1
  std::vector<T> inverse_shares_;
  std::vector<double> room_;    // squared, or -1 if there is none
  std::vector<int> exceeding_;  // the rows that have none
  std::vector<int> chosen_;
  std::vector<std::int64_t> last_count_;  // in which coordinate j - 1 was chosen
  std::int64_t counts_ = 0;
  std::vector<Visit> visits_;
  std::vector<Edge> edges_;
};

template <class T>
ForcedTally force_batches(const Forcing& forcing, const Row& coefficients, std::uint64_t seed,
                          std::uint32_t first, std::uint32_t count) {
  ForcingKernel<T> kernel(forcing, seed);
  ForcedTally tally;
  for (std::uint32_t batch = first; batch < first + count; ++batch) {
    kernel.run(batch, coefficients, tally);
  }
  return tally;
}

ForcedTally force_here(const Forcing& forcing, const Row& coefficients, std::uint64_t seed,
                       std::uint32_t first, std::uint32_t count) {
  return forcing.single ? force_batches<float>(forcing, coefficients, seed, first, count)
                        : force_batches<double>(forcing, coefficients, seed, first, count);
}

}  // namespace ncg::qmc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ncg::qmc {

HWY_EXPORT(force_here);

ForcedTally force(const Forcing& forcing, const Row& coefficients, std::uint64_t seed,
                  std::uint32_t first, std::uint32_t count) {
  return HWY_DYNAMIC_DISPATCH(force_here)(forcing, coefficients, seed, first, count);
}

}  // namespace ncg::qmc
#endif
