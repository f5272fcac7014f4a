// The kernel of conditioning.cpp. Rows are scaled so that s = 1 in its formula.
#if defined(NCG_QMC_CONDITIONING_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef NCG_QMC_CONDITIONING_INL
#undef NCG_QMC_CONDITIONING_INL
#else
#define NCG_QMC_CONDITIONING_INL
#endif

#include "methods/qmc/points-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ncg::qmc::HWY_NAMESPACE {

template <class T>
class ConditioningKernel {
  using Step = Conditioning::Step;

 public:
  ConditioningKernel(const Integrand& integrand, std::uint64_t seed)
      : points_(integrand.axes, seed),
        row_(integrand.layout.columns() * integrand.layout.parts + 1),
        integrand_(integrand),
        layout_(integrand.layout),
        rule_(std::get<Conditioning>(integrand.rule)),
        noise_(layout_.columns() * layout_.pivot_rows()),
        means_(layout_.columns() * kBlockRows) {
    std::fill_n(ones_.at, kBatch, T{1});
  }

  Tally operator()(std::uint32_t batch) {
    start(batch);
    for (int top = 0; top < layout_.rows(); top += kBlockRows) walk_block(top);
    return tally();
  }

  // The same in parts, between which the points may be resampled.
  void start(std::uint32_t batch) {
    points_.start(batch);
    log_weights_ = {};
    extra_work_ = 0;
  }
  void walk_block(int top) {
    const int end = std::min(top + kBlockRows, layout_.rows()) / layout_.parts;
    const int columns = layout_.normal_columns(end - 1);
    for (int c = 0; c < columns; ++c) {
      multiply(integrand_, top, c, std::min(top, layout_.pivot_rows()),
               &noise_[c * layout_.pivot_rows()], &means_[c * kBlockRows]);
    }
    for (int j = top / layout_.parts; j < end; ++j) {
      if (rule_.steps[j].shift != 0 || rule_.steps[j].offset != 0) weigh_shift(j);
      if (j >= layout_.pivots) {
        check(j);
      } else {
        draw(j);
        pass_on(top, j, std::min(columns, layout_.normal_columns(j + 1)));
      }
    }
  }
  [[nodiscard]] Tally tally() const {
    Tally sums = tally_of(log_weights_);
    sums.extra_work = extra_work_ * (sizeof(T) == sizeof(float) ? 1 : kCostOfDoubles);
    return sums;
  }
  // All that the points carry from one block to the next.
  Batch<T>& log_weights() { return log_weights_; }
  Batch<T>* all_noise() { return noise_.data(); }

 private:
  // Entry e of a coordinate is part e % parts of column e / parts.
  Batch<T>& mean(int j, int e) {
    return means_[e / layout_.parts * kBlockRows +
                  (layout_.parts * j + e % layout_.parts) % kBlockRows];
  }
  Batch<T>& noise(int j, int e) {
    return noise_[e / layout_.parts * layout_.pivot_rows() + layout_.parts * j + e % layout_.parts];
  }

  void weigh_shift(int j) {
    const V<T> shift = all<T>(rule_.steps[j].shift), offset = all<T>(rule_.steps[j].offset);
    for (int i = 0; i < kBatch; i += lanes<T>()) {
      log_weights_.add(i, NegMulSub(shift, mean(j, 0)(i), offset));
    }
  }

  // Adds the new noise to the means of the later rows of the block.
  void pass_on(int top, int j, int columns) {
    const PackedGaussian& gaussian = integrand_.gaussian;
    const T* factor = gaussian.factor.data<T>() + gaussian.starts[top / kBlockRows];
    for (int c = 0; c < columns; ++c) {
      for (int k = layout_.parts * j; k < layout_.parts * (j + 1); ++k) {
        const Batch<T>& fresh = noise_[c * layout_.pivot_rows() + k];
        for (int row = layout_.parts * (j + 1) - top; row < kBlockRows; ++row) {
          const V<T> entry = Set(Tag<T>(), factor[kBlockRows * k + row]);
          Batch<T>& sum = means_[c * kBlockRows + row];
          for (int i = 0; i < kBatch; i += lanes<T>()) sum.set(i, MulAdd(entry, fresh(i), sum(i)));
        }
      }
    }
  }

  void check(int j) {
    const Step& step = rule_.steps[j];
    const V<T> lower = all<T>(step.lower), upper = all<T>(step.upper), rate = all<T>(step.growth);
    const Batch<T>* first = &means_[layout_.parts * j % kBlockRows];
    for (int i = 0; i < kBatch; i += lanes<T>()) {
      V<T> x = all<T>(0);
      for (int c = 0; c < layout_.columns(); ++c) {
        const Batch<T>* entry = first + c * kBlockRows;
        x = MulAdd(entry[0](i), entry[0](i), x);
        if (layout_.parts == 2) x = MulAdd(entry[1](i), entry[1](i), x);
      }
      log_weights_.add(i,
                       IfThenElse(And(Ge(x, lower), Le(x, upper)), Mul(rate, x), all<T>(kMissed)));
    }
  }

  void draw(int j) {
    const Step& step = rule_.steps[j];
    if (layout_.freedom == 1 && step.kind != Step::Kind::shell) return draw_on_line(j);
    const int entries = split(j);
    if (step.kind == Step::Kind::shell) {
      enter_shell(step);
    } else {
      for (int i = 0; i < kBatch; i += lanes<T>()) {
        position_.set(i, below<T>(row_.along(i)));
      }
      jacobians_ = row_.stretch = ones_;
      if (step.map >= 0) map_radius(step);
      enter_intervals(step);
    }
    const bool is_corner = layout_.normal_columns(j) == 0;
    for (int e = 0; e < (is_corner ? 1 : entries); ++e) {
      Batch<T>& out = noise(j, e);
      for (int i = 0; i < kBatch; i += lanes<T>()) {
        const V<T> x = row_.joined(e, i);
        out.set(i, is_corner ? Sqrt(MulAdd(x, x, Mul(row_.joined(1, i), row_.joined(1, i)))) : x);
      }
    }
  }

  // The corner of a triangle borrows one normal from its chi variable, to have a line to move on.
  int split(int j) {
    const int known = layout_.parts * layout_.normal_columns(j);
    const int normals = std::max(1, known);
    for (int e = 0; e < normals; ++e) {
      row_.axis[e] = e < known ? mean(j, e) : Batch<T>{};
      points_.normal(row_.noise[e]);
    }
    if (layout_.triangle) {
      row_.axis[normals] = {};
      points_.chi(integrand_.chi_laws[j], row_.noise[normals], log_weights_);
    }
    const int entries = normals + (layout_.triangle ? 1 : 0);
    row_.split(entries);
    return entries;
  }

  // One degree of freedom leaves nothing across the mean: this is Genz's step.
  void draw_on_line(int j) {
    const Batch<T>& centre = mean(j, 0);
    points_.uniform(position_);
    for (int i = 0; i < kBatch; i += lanes<T>()) {
      const auto is_negative = Lt(centre(i), all<T>(0));
      row_.distance.set(i, Abs(centre(i)));
      row_.across.set(i, all<T>(0));
      position_.set(i, IfThenElse(is_negative, Sub(all<T>(1), position_(i)), position_(i)));
    }
    jacobians_ = row_.stretch = ones_;
    enter_intervals(rule_.steps[j]);
    Batch<T>& out = noise(j, 0);
    for (int i = 0; i < kBatch; i += lanes<T>()) {
      out.set(i, IfThenElse(Lt(centre(i), all<T>(0)), Neg(row_.along(i)), row_.along(i)));
    }
  }

  // The entry of a table for this cell, between one map and the next.
  static HWY_INLINE V<T> blend(const T* table, V<T> index, V<T> fraction) {
    const V<T> first = gather(table, index);
    return MulAdd(fraction, Sub(gather(table + kMapCells, index), first), first);
  }

  void map_radius(const Step& step) {
    const T* slopes = rule_.slopes.template data<T>() + step.map;
    const T* images = rule_.images.template data<T>() + step.map;
    const RadiusGrid& grid = rule_.grid;
    for (int i = 0; i < kBatch; i += lanes<T>()) {
      const V<T> before = Sqrt(row_.across(i));
      const V<T> offset = Sub(before, all<T>(grid.start));
      const V<T> cell = Floor(within<T>(Mul(offset, all<T>(1 / grid.step)), kMapCells - 1));
      const V<T> place = within<T>(
          Mul(Sub(row_.distance(i), all<T>(step.map_start)), all<T>(1 / step.map_step)), kMaps - 1);
      const V<T> map = Min(Floor(place), all<T>(kMaps - 2));
      const V<T> index = MulAdd(map, all<T>(kMapCells), cell);
      const V<T> slope = blend(slopes, index, Sub(place, map));
      const V<T> after = MulAdd(slope, NegMulAdd(cell, all<T>(grid.step), offset),
                                blend(images, index, Sub(place, map)));
      const auto is_length = Gt(after, all<T>(0));
      row_.stretch.set(i, IfThenElse(is_length, Div(after, before), all<T>(1)));
      jacobians_.set(i, IfThenElseZero(is_length, slope));
      row_.across.set(i, Mul(after, after));
      log_weights_.add(i, Mul(Mul(Sub(before, after), Add(before, after)), all<T>(0.5)));
      if (grid.freedom == 1) continue;
      log_weights_.add(i, Mul(all<T>(grid.freedom - 1), Log(Tag<T>(), row_.stretch(i))));
    }
  }

  // Sets `along` to the normal level of a point in (-outer, outer), and returns the chance of that.
  HWY_INLINE V<T> enter_ball(int i, V<T> centre, V<T> outer) {
    const V<T> before = tail<T>(Add(outer, centre));
    const V<T> chance = Sub(below<T>(Sub(outer, centre)), before);
    row_.along.set(i, MulAdd(position_(i), chance, before));
    return chance;
  }

  // The same without (-inner, inner). A level is negative if it counts from above.
  HWY_INLINE V<T> enter_ring(int i, V<T> centre, V<T> inner, V<T> outer) {
    const V<T> before = tail<T>(Add(outer, centre));
    const V<T> behind = Sub(tail<T>(Add(inner, centre)), before);
    const auto from_above = Gt(inner, centre);
    const V<T> at_inner = tail<T>(Sub(inner, centre));
    const V<T> at_outer = below<T>(IfThenElse(from_above, Sub(centre, outer), Sub(outer, centre)));
    const V<T> chance = Add(behind, Abs(Sub(at_outer, at_inner)));
    const V<T> passed = Mul(position_(i), chance);
    const V<T> ahead =
        IfThenElse(from_above, Neg(MulAdd(Sub(all<T>(1), position_(i)), chance, at_outer)),
                   Add(at_inner, Sub(passed, behind)));
    row_.along.set(i, IfThenElse(Lt(passed, behind), Add(before, passed), ahead));
    return chance;
  }

  // Where the normal tails level off, the point is drawn from the exponential law that they
  // approach, in one of the two intervals. Returns its deviation from the centre, and adds its log
  // weight.
  template <class Mask>
  V<T> enter_far_tail(int i, Mask is_far, V<T> centre, V<T> inner, V<T> outer) {
    const Tag<T> d;
    const V<T> one = all<T>(1);
    const auto is_inside = Lt(centre, inner);
    const V<T> near = IfThenElse(is_far, Max(Sub(inner, centre), Sub(centre, outer)), one);
    const V<T> mirror = IfThenElse(is_far, Add(centre, inner), one);
    const V<T> width = IfThenElse(is_far, Sub(outer, inner), one);
    const V<T> odds = decay<T>(Mul(Mul(Sub(near, mirror), Add(near, mirror)), all<T>(0.5)));
    const V<T> place = Mul(position_(i), Add(one, odds));
    const auto is_mirrored = Gt(place, one);
    const V<T> share = IfThenElse(is_mirrored, odds, one);
    const V<T> gap = IfThenElse(is_mirrored, mirror, near);
    const V<T> span = Neg(Expm1(d, Neg(Min(Mul(gap, width), all<T>(kWholeSpan)))));
    const V<T> level =
        Min(Div(IfThenElse(is_mirrored, Sub(place, one), place), share), all<T>(kHighestLevel));
    const V<T> depth = Div(Neg(Log1p(d, Neg(Mul(level, span)))), gap);
    const V<T> scale =
        Div(Mul(span, Add(one, odds)), Mul(Mul(gap, share), all<T>(std::sqrt(2 * kPi))));
    const V<T> squares = MulAdd(gap, gap, Mul(depth, depth));
    log_weights_.add(
        i, IfThenElseZero(is_far, NegMulAdd(squares, all<T>(0.5), log_or_missed<T>(scale))));
    return IfThenElse(AndNot(is_mirrored, is_inside), Add(gap, depth), Neg(Add(gap, depth)));
  }

  // The loops are short so that the processor overlaps their turns.
  void enter_intervals(const Step& step) {
    const V<T> widening = all<T>(std::sqrt(1 + step.growth));
    const V<T> growth = all<T>(step.growth);
    const V<T> lower = all<T>(step.lower), upper = all<T>(step.upper);
    const auto root_left = [&](V<T> limit, int i) HWY_ATTR {
      return Sqrt(ZeroIfNegative(Sub(limit, row_.across(i))));
    };
    const bool is_ball = step.kind == Step::Kind::ball;
    if (!is_ball) extra_work_ += kBatch * kRingCost;
    for (int i = 0; i < kBatch; i += lanes<T>()) {
      const V<T> centre = Mul(row_.distance(i), widening);
      const V<T> outer = root_left(upper, i);
      const V<T> inner = is_ball ? all<T>(0) : root_left(lower, i);
      const V<T> chance =
          is_ball ? enter_ball(i, centre, outer) : enter_ring(i, centre, inner, outer);
      const V<T> gap = Max(Sub(inner, centre), Sub(centre, outer));
      const auto is_far = Gt(gap, all<T>(kFarGap));
      const auto is_real = And(Gt(outer, inner), Lt(gap, all<T>(kHopelessGap)));
      const V<T> factor = IfThenElse(is_far, all<T>(1), ZeroIfNegative(chance));
      jacobians_.set(i, IfThenElseZero(is_real, Mul(jacobians_(i), factor)));
      row_.along.set(i, IfThenElse(And(is_far, is_real), all<T>(kFarLevel), row_.along(i)));
    }
    for (int i = 0; i < kBatch; i += lanes<T>()) {
      const V<T> level = row_.along(i);
      const V<T> quantile = normal_quantile(Tag<T>(), Min(Abs(level), all<T>(kHighestLevel)));
      V<T> deviation = IfThenElse(Lt(level, all<T>(0)), Neg(quantile), quantile);
      if (const auto is_far = Eq(level, all<T>(kFarLevel)); !AllFalse(Tag<T>(), is_far)) {
        const V<T> far = enter_far_tail(i, is_far, Mul(row_.distance(i), widening),
                                        root_left(lower, i), root_left(upper, i));
        deviation = IfThenElse(is_far, far, deviation);
        extra_work_ += lanes<T>() * kFarTailCost;
      }
      // A point that missed goes on without noise, so that it stays finite.
      const auto hit = Gt(jacobians_(i), tiny<T>());
      row_.along.set(
          i, IfThenElseZero(hit, MulAdd(growth, row_.distance(i), Mul(widening, deviation))));
      row_.stretch.set(i, IfThenElseZero(hit, Mul(row_.stretch(i), widening)));
    }
    for (int i = 0; i < kBatch; i += lanes<T>()) {
      const V<T> half_square = Mul(Mul(row_.distance(i), row_.distance(i)), all<T>(0.5));
      log_weights_.add(i, MulAdd(growth, half_square, log_or_missed<T>(jacobians_(i))));
    }
  }

  void enter_shell(const Step& step) {
    const Tag<T> d;
    const V<T> widening = all<T>(std::sqrt(1 + step.growth));
    extra_work_ += kBatch * kShellCost;
    position_ = {};
    if (step.span > 0) points_.uniform(position_);
    for (int i = 0; i < kBatch; i += lanes<T>()) {
      const V<T> log_ratio = Mul(Log(d, NegMulAdd(all<T>(step.span), position_(i), all<T>(1))),
                                 all<T>(1 / step.power));
      const V<T> length = Mul(all<T>(std::sqrt(step.edge)), Exp(d, Mul(log_ratio, all<T>(0.5))));
      const V<T> distance = row_.distance(i);
      const V<T> centre = Mul(distance, widening);
      const V<T> gap = Sub(length, centre);
      const V<T> squares = MulSub(Mul(all<T>(step.growth), distance), distance, Mul(gap, gap));
      log_weights_.add(i,
                       MulAdd(squares, all<T>(0.5), row_.turn(i, length, centre, layout_.freedom)));
      log_weights_.add(i, Mul(all<T>(layout_.freedom / 2 - step.power), log_ratio));
      row_.along.set(i, MulSub(widening, row_.along(i), distance));
      row_.stretch.set(i, Mul(widening, row_.stretch(i)));
    }
  }

  // Up to this gap, a tail dwarfs the value at which tails level off. The square of the second gap
  // has no digit left after the point.
  static constexpr double kFarGap = sizeof(T) == sizeof(float) ? 9 : 35;
  static constexpr double kHopelessGap = sizeof(T) == sizeof(float) ? 1e4 : 1e9;
  static constexpr double kFarLevel = 2;  // marks a point beyond the first gap
  static constexpr double kWholeSpan = 40;
  static constexpr double kHighestLevel = 1 - std::numeric_limits<T>::epsilon() / 2;
  // For one point in floats, beyond the step into a ball.
  static constexpr double kRingCost = 2.5;
  static constexpr double kShellCost = 4;
  static constexpr double kFarTailCost = 7;

  Batch<T> position_{};  // uniform
  Batch<T> jacobians_{};
  Batch<T> log_weights_{};
  Batch<T> ones_{};
  SobolStream<T> points_;
  Split<T> row_;
  const Integrand& integrand_;
  const Layout layout_;
  const Conditioning& rule_;
  double extra_work_ = 0;
  std::vector<Batch<T>> noise_;  // column after column
  std::vector<Batch<T>> means_;  // the same, for the rows of one block given the earlier ones
};

}  // namespace ncg::qmc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
