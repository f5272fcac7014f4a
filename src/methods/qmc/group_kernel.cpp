#include "methods/qmc/group_kernel.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "special/noncentral_gamma.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/qmc/group_kernel.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "methods/qmc/points-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ncg::qmc::HWY_NAMESPACE {
namespace {

// The overshoot's rate may exceed the true law's final one by this factor. Below 2 the weights have
// a finite variance.
constexpr double kLargestRateRatio = 1.5;
constexpr double kLargestLogWeight = 300;

class GroupSampler {
 public:
  GroupSampler(const GroupModel& model, const Question& question, std::uint64_t seed)
      : model_(model),
        law_(*model.law),
        question_(question),
        columns_(model.columns()),
        stream_(model.axes, seed),
        noise_(static_cast<std::size_t>(law_.rows()) * columns_),
        change_(noise_.size()),
        entries_(static_cast<std::size_t>(model.factor.columns()) * columns_),
        quadratics_(2 * static_cast<std::size_t>(law_.dimension())),
        offsets_(law_.dimension()) {}

  // Sets the rows' noise F T / sqrt(2), and the squared length of T / sqrt(2).
  void draw(std::uint32_t batch) {
    stream_.start(batch);
    stream_.uniform(overshoot_);
    log_weights_ = length_ = {};
    const int rank = model_.factor.columns();
    for (int k = 0; k < rank; ++k) {
      for (int c = 0; c < model_.normal_columns + (model_.diagonal.empty() ? 0 : k + 1); ++c) {
        Batch<double>& entry = entries_[k * columns_ + c];
        if (c == model_.normal_columns + k) {
          stream_.chi(model_.diagonal[k], entry, log_weights_);
        } else {
          stream_.normal(entry);
        }
        for (int i = 0; i < kBatch; ++i) {
          entry.at[i] *= std::numbers::sqrt2 / 2;
          length_.at[i] += square(entry.at[i]);
        }
      }
    }
    for (int j = 0; j < law_.rows(); ++j) {
      for (int c = 0; c < columns_; ++c) {
        noise(j, c) = {};
        add_products(&model_.factor(j, 0), &entries_[c], rank, noise(j, c));
      }
    }
  }

  void add_radial(GroupTally& tally) {
    for (int g = 0; g < law_.dimension(); ++g) {
      offsets_[g] = along_ray(g, 0, quadratics_[2 * g], quadratics_[2 * g + 1]);
    }
    for (int i = 0; i < kBatch; ++i) {
      const double weight = model_.diagonal.empty() ? 1 : std::exp(log_weights_.at[i]);
      const double value = weight * chance_of_length(i);
      tally.add({weight, value, 0, value});
    }
  }

  void add_forced(const ForcedGroup& forced, GroupTally& tally) {
    const int g = forced.group;
    const int first = law_.starts[g];
    Batch<double> stretch;
    Batch<double> weights;
    draw_overshoot(forced, stretch, weights);
    for (int j = first; j < law_.starts[g + 1]; ++j) {
      const double pivot = 1 - forced.tilt * law_.weights[j];
      const double scale = 1 / std::sqrt(pivot);
      for (int c = 0; c < columns_; ++c) {
        const double moved = mean(j, c) * (1 / pivot - 1);
        for (int i = 0; i < kBatch; ++i) {
          change_[(j - first) * columns_ + c].at[i] =
              moved + (scale * stretch.at[i] - 1) * noise(j, c).at[i];
        }
      }
    }
    Batch<double> others{};
    for (int h = 0; h < law_.dimension(); ++h) {
      if (h == g) continue;
      Batch<double> sum{};
      for (int j = law_.starts[h]; j < law_.starts[h + 1]; ++j) {
        for (int c = 0; c < columns_; ++c) {
          Batch<double> row = noise(j, c);
          add_products(&law_.correlation(j, first), &change_[c], law_.size(g), row);
          const double own_mean = mean(j, c);
          const double weight = law_.weights[j];
          for (int i = 0; i < kBatch; ++i) sum.at[i] += weight * square(row.at[i] + own_mean);
        }
      }
      const double limit = question_.conditions[h].upper;
      for (int i = 0; i < kBatch; ++i) others.at[i] += sum.at[i] > limit ? 1 : 0;
    }
    GroupTally own;
    for (int i = 0; i < kBatch; ++i) {
      const double weight = weights.at[i];
      own.weights += weight;
      own.values += weight / (1 + others.at[i]);
      own.others += weight * others.at[i];
      own.largest = std::max(own.largest, weight);
    }
    tally.add(own);
  }

 private:
  Batch<double>& noise(int j, int c) { return noise_[j * columns_ + c]; }
  [[nodiscard]] double mean(int j, int c) const {
    return c < law_.means.columns() ? law_.means(j, c) : 0;
  }

  // Adds the sum over k of coefficients[k] times rows[k], whose batches are a row's length apart.
  void add_products(const double* coefficients, const Batch<double>* rows, int count,
                    Batch<double>& sum) const {
    const int step = lanes<double>();
    for (int i = 0; i < kBatch; i += 4 * step) {
      V<double> a = sum(i), b = sum(i + step), c = sum(i + 2 * step), d = sum(i + 3 * step);
      for (int k = 0; k < count; ++k) {
        const V<double> coefficient = Set(Tag<double>(), coefficients[k]);
        const Batch<double>* row = rows + static_cast<std::ptrdiff_t>(k) * columns_;
        a = MulAdd(coefficient, (*row)(i), a);
        b = MulAdd(coefficient, (*row)(i + step), b);
        c = MulAdd(coefficient, (*row)(i + 2 * step), c);
        d = MulAdd(coefficient, (*row)(i + 3 * step), d);
      }
      sum.set(i, a), sum.set(i + step, b), sum.set(i + 2 * step, c), sum.set(i + 3 * step, d);
    }
  }

  // Under the tilt, and with its noise stretched by t, Y_g = a t^2 + 2 b t + c. Returns c.
  double along_ray(int g, double tilt, Batch<double>& a, Batch<double>& b) {
    a = b = {};
    double offset = 0;
    for (int j = law_.starts[g]; j < law_.starts[g + 1]; ++j) {
      const double pivot = 1 - tilt * law_.weights[j];
      const double weight = law_.weights[j] / pivot;
      for (int c = 0; c < columns_; ++c) {
        const double scaled_mean = mean(j, c) / std::sqrt(pivot);
        offset += weight * square(scaled_mean);
        const Batch<double>& row = noise(j, c);
        for (int i = 0; i < kBatch; ++i) {
          a.at[i] += weight * square(row.at[i]);
          b.at[i] += weight * scaled_mean * row.at[i];
        }
      }
    }
    return offset;
  }

  // The group's squared length v has the density v^(shape - 1) exp(-v - s Y) under the law. It is
  // drawn as an exponential overshoot, at the rate that is best for a gamma tail (Dagpunar).
  void draw_overshoot(const ForcedGroup& forced, Batch<double>& stretch, Batch<double>& weights) {
    const Tag<double> d;
    const int g = forced.group;
    Batch<double> as;
    Batch<double> bs;
    Batch<double> lengths{};
    const double limit = question_.conditions[g].upper;
    const V<double> room = Set(d, limit - along_ray(g, forced.tilt, as, bs));
    for (int e = law_.starts[g] * columns_; e < law_.starts[g + 1] * columns_; ++e) {
      for (int i = 0; i < kBatch; ++i) lengths.at[i] += square(noise_[e].at[i]);
    }
    const double own_shape = law_.alpha * law_.size(g);
    const V<double> shape = Set(d, own_shape);
    const V<double> s = Set(d, forced.tilt);
    const V<double> one = Set(d, 1.0);
    const V<double> usual_rate = Set(d, 1 + forced.tilt * limit / own_shape);
    for (int i = 0; i < kBatch; i += lanes<double>()) {
      const V<double> length = Max(lengths(i), Set(d, square(kEpsilon)));
      // In terms of r = sqrt(v), Y = a r^2 + 2 b r + c.
      const V<double> a = Max(as(i), Set(d, square(kEpsilon))) / length;
      const V<double> b = bs(i) / Sqrt(length);
      const V<double> root = Sqrt(MulAdd(b, b, a * room));
      const V<double> reach = IfThenElse(b > Zero(d), room / (root + Abs(b)), (root - b) / a);
      const V<double> least = reach * reach;
      const V<double> final_rate = MulAdd(s, a, one);
      const V<double> near_rate = final_rate + s * b / Sqrt(least + one / final_rate);
      const V<double> rate = Min(Max(near_rate, one), Set(d, kLargestRateRatio) * final_rate);
      const V<double> start = rate * least;
      const V<double> past = start - shape;
      const V<double> spread = Sqrt(MulAdd(past, past, Set(d, 4.0) * start)) + Abs(past);
      const V<double> share =
          IfThenElse(past > Zero(d), spread / (start + start), Set(d, 2.0) / spread);
      const V<double> theta = rate * Min(share, one);
      const V<double> exponential = Neg(Log(d, overshoot_(i)));
      const V<double> v = least + exponential / theta;
      const V<double> r = Sqrt(v);
      const V<double> excess = (r - reach) * MulAdd(a, r + reach, b + b);
      const V<double> log_weight = (shape - one) * Log(d, v / shape) - (v - shape) - s * excess +
                                   exponential + log_weights_(i);
      const V<double> bounded =
          Min(Max(log_weight, Set(d, -kLargestLogWeight)), Set(d, kLargestLogWeight));
      weights.set(i, Exp(d, bounded) * usual_rate / theta);
      stretch.set(i, r / Sqrt(length));
    }
  }

  // The stretches t >= 0 at which Y_g <= limit, for one point. They are empty if low >= high.
  [[nodiscard]] std::pair<double, double> within(int g, int i, double limit) const {
    if (std::isinf(limit)) return {0, kInfinity};
    const double a = quadratics_[2 * g].at[i];
    const double b = quadratics_[2 * g + 1].at[i];
    const double room = limit - offsets_[g];
    const double discriminant = b * b + a * room;
    if (!(discriminant > 0)) return {0, 0};
    const double far = std::abs(b) + std::sqrt(discriminant);
    if (b > 0) return {0, std::max(0.0, room / far)};
    return {std::max(0.0, -room / far), far / a};
  }

  // Upper limits leave an interval of stretches, and each lower limit takes one out of it.
  double chance_of_length(int i) {
    double low = 0;
    double high = kInfinity;
    holes_.clear();
    for (int g = 0; g < law_.dimension(); ++g) {
      const Condition& condition = question_.conditions[g];
      const auto [from, to] = within(g, i, condition.upper);
      low = std::max(low, from);
      high = std::min(high, to);
      if (condition.lower > 0) holes_.push_back(within(g, i, condition.lower));
    }
    const double shape = law_.alpha * model_.factor.columns();
    const auto chance = [&](double from, double to) {
      if (!(from < to)) return 0.0;
      const double start = length_.at[i] * from * from;
      const double end = length_.at[i] * to * to;
      if (std::isinf(end)) return gamma_above(shape, start, 0).plain();
      if (start == 0) return gamma_below(shape, end, 0).plain();
      return gamma_between(shape, start, end - start, 0).plain();
    };
    if (question_.complement) return low < high ? chance(0, low) + chance(high, kInfinity) : 1;
    std::ranges::sort(holes_);
    double sum = 0;
    for (const auto& [from, to] : holes_) {
      sum += chance(low, std::min(from, high));
      low = std::max(low, to);
    }
    return sum + chance(low, high);
  }

  Batch<double> overshoot_{};  // uniform
  Batch<double> log_weights_{};
  Batch<double> length_{};
  const GroupModel& model_;
  const GroupedLaw& law_;
  const Question& question_;
  int columns_;
  SobolStream<double> stream_;
  std::vector<Batch<double>> noise_;   // this and the next two by row, then by column
  std::vector<Batch<double>> change_;  // in the forced group's rows
  std::vector<Batch<double>> entries_;
  std::vector<Batch<double>> quadratics_;  // a and b of each group
  std::vector<double> offsets_;
  std::vector<std::pair<double, double>> holes_;
};

}  // namespace

std::vector<GroupTally> sample_groups_in_lanes(const GroupModel& model, const Question& question,
                                               const std::vector<ForcedGroup>& forced,
                                               std::uint64_t seed, std::uint32_t first,
                                               std::uint32_t count) {
  GroupSampler sampler(model, question, seed);
  std::vector<GroupTally> tallies(std::max<std::size_t>(forced.size(), 1));
  for (std::uint32_t batch = first; batch < first + count; ++batch) {
    sampler.draw(batch);
    if (forced.empty()) sampler.add_radial(tallies[0]);
    for (std::size_t k = 0; k < forced.size(); ++k) sampler.add_forced(forced[k], tallies[k]);
  }
  return tallies;
}

}  // namespace ncg::qmc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ncg::qmc {

HWY_EXPORT(sample_groups_in_lanes);

void GroupTally::add(const GroupTally& other) {
  weights += other.weights;
  values += other.values;
  others += other.others;
  largest = std::max(largest, other.largest);
}

std::vector<GroupTally> sample_groups(const GroupModel& model, const Question& question,
                                      const std::vector<ForcedGroup>& forced, std::uint64_t seed,
                                      std::uint32_t first, std::uint32_t count) {
  return HWY_DYNAMIC_DISPATCH(sample_groups_in_lanes)(model, question, forced, seed, first, count);
}

}  // namespace ncg::qmc
#endif
