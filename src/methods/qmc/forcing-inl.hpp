// The kernel of forcing.cpp.
#if defined(NCG_QMC_FORCING_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef NCG_QMC_FORCING_INL
#undef NCG_QMC_FORCING_INL
#else
#define NCG_QMC_FORCING_INL
#endif

#include "methods/qmc/points-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ncg::qmc::HWY_NAMESPACE {

template <class T>
class ForcingKernel {
 public:
  ForcingKernel(const Integrand& integrand, std::uint64_t seed)
      : points_(integrand.axes, seed),
        row_(integrand.layout.columns() * integrand.layout.parts),
        integrand_(integrand),
        layout_(integrand.layout),
        rule_(std::get<Forcing>(integrand.rule)),
        noise_(layout_.columns() * layout_.pivot_rows()),
        matrix_(layout_.columns() * integrand.gaussian.padded_rows),
        shift_(row_.axis.size()) {}

  Tally operator()(std::uint32_t batch) {
    points_.start(batch);
    log_weights_ = {};
    choose();
    points_.uniform(excess_);
    draw_matrix();
    split_chosen_row();
    force();
    count();
    return tally_of(log_weights_, values_);
  }

 private:
  Batch<T>* column(int c) { return &matrix_[c * integrand_.gaussian.padded_rows]; }

  // A binary search in every lane.
  void choose() {
    points_.uniform(excess_);
    chosen_ = {};
    for (int step = rule_.choices / 2; step > 0; step /= 2) {
      for (int i = 0; i < kBatch; i += lanes<T>()) {
        const V<T> next = Add(chosen_(i), all<T>(step));
        const V<T> threshold = gather(rule_.thresholds.template data<T>(), next);
        chosen_.set(i, IfThenElse(Gt(excess_(i), threshold), next, chosen_(i)));
      }
    }
  }

  void draw_matrix() {
    const int rows = layout_.pivot_rows();
    for (int row = 0; row < rows; ++row) {
      const int j = row / layout_.parts;
      const int normals = layout_.normal_columns(j);
      for (int c = 0; c < normals; ++c) points_.normal(noise_[c * rows + row]);
      if (layout_.triangle && row % layout_.parts == 0) {
        points_.chi(integrand_.chi_laws[j], noise_[normals * rows + row], log_weights_);
      }
    }
    for (int c = 0; c < layout_.columns(); ++c) {
      for (int top = 0; top < layout_.rows(); top += kBlockRows) {
        multiply(integrand_, top, c, std::min(rows, top + kBlockRows), &noise_[c * rows],
                 column(c) + top);
      }
    }
  }

  void split_chosen_row() {
    const PackedGaussian& gaussian = integrand_.gaussian;
    const int entries = static_cast<int>(shift_.size());
    for (int e = 0; e < entries; ++e) {
      const int c = e / layout_.parts;
      for (int i = 0; i < kBatch; i += lanes<T>()) {
        const V<T> row = MulAdd(chosen_(i), all<T>(layout_.parts), all<T>(e % layout_.parts));
        const V<T> cell = MulAdd(row, all<T>(kBatch), Iota(Tag<T>(), static_cast<T>(i)));
        const V<T> entry = gather<T>(column(c)->at, cell);
        const V<T> mean =
            c < gaussian.mean_columns
                ? gather(gaussian.means.template data<T>() + c * gaussian.padded_rows, row)
                : all<T>(0);
        shift_[e].set(i, Neg(entry));
        row_.axis[e].set(i, mean);
        row_.noise[e].set(i, Sub(entry, mean));
      }
    }
    row_.split(entries);
  }

  [[nodiscard]] HWY_INLINE V<T> of_chosen(const Reals& table, int i) const {
    return gather(table.data<T>(), chosen_(i));
  }

  // Gives the chosen row a length beyond its limit, and keeps in shift_ how far it moved.
  void force() {
    const Tag<T> d;
    for (int i = 0; i < kBatch; i += lanes<T>()) {
      const V<T> limit = of_chosen(rule_.limits, i);
      const V<T> exponential = Neg(Log(d, excess_(i)));
      const V<T> excess = Mul(exponential, of_chosen(rule_.excess_scales, i));
      const V<T> length = Sqrt(Add(limit, excess));
      const V<T> rise = Div(excess, Add(length, Sqrt(limit)));
      V<T> log_weight = Add(of_chosen(rule_.log_factors, i), exponential);
      log_weight = NegMulAdd(rise, MulAdd(rise, all<T>(0.5), of_chosen(rule_.gaps, i)), log_weight);
      log_weight = MulAdd(all<T>(layout_.freedom / 2 - 1),
                          Log(d, Add(all<T>(1), Div(excess, limit))), log_weight);
      log_weights_.add(i, Add(log_weight, row_.turn(i, length, row_.distance(i), layout_.freedom)));
      for (std::size_t e = 0; e < shift_.size(); ++e) shift_[e].add(i, row_.joined(e, i));
    }
  }

  // The other rows follow the chosen one by regression.
  HWY_INLINE V<T> squared_length(int j, int i) {
    const std::size_t start = static_cast<std::size_t>(j) * layout_.coordinates;
    const V<T> real = gather(rule_.real.template data<T>() + start, chosen_(i));
    V<T> sum = all<T>(0);
    if (layout_.parts == 1) {
      for (int c = 0; c < layout_.columns(); ++c) {
        const V<T> z = MulAdd(real, shift_[c](i), column(c)[j](i));
        sum = MulAdd(z, z, sum);
      }
      return sum;
    }
    const V<T> imaginary = gather(rule_.imaginary.template data<T>() + start, chosen_(i));
    for (int c = 0; c < layout_.columns(); ++c) {
      const V<T> a = shift_[2 * c](i);
      const V<T> b = shift_[2 * c + 1](i);
      const V<T> x = NegMulAdd(imaginary, b, MulAdd(real, a, column(c)[2 * j](i)));
      const V<T> y = MulAdd(imaginary, a, MulAdd(real, b, column(c)[2 * j + 1](i)));
      sum = MulAdd(x, x, MulAdd(y, y, sum));
    }
    return sum;
  }

  void count() {
    const Tag<T> d;
    for (int i = 0; i < kBatch; i += lanes<T>()) {
      V<T> exceeding = all<T>(1);
      for (int j = 0; j < layout_.coordinates; ++j) {
        const auto exceeds = Gt(squared_length(j, i), Set(d, rule_.limits.template data<T>()[j]));
        const auto is_chosen = Eq(chosen_(i), Set(d, static_cast<T>(j)));
        exceeding = Add(exceeding, IfThenElseZero(AndNot(is_chosen, exceeds), all<T>(1)));
      }
      values_.set(i, Div(all<T>(1), exceeding));
    }
  }

  Batch<T> chosen_{};  // a place
  Batch<T> excess_{};  // a uniform variable, for the choice and then for the excess
  Batch<T> log_weights_{};
  Batch<T> values_{};
  SobolStream<T> points_;
  Split<T> row_;
  const Integrand& integrand_;
  const Layout layout_;
  const Forcing& rule_;
  std::vector<Batch<T>> noise_;  // this and the next column after column
  std::vector<Batch<T>> matrix_;
  std::vector<Batch<T>> shift_;
};

}  // namespace ncg::qmc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
