// Sequential Monte Carlo on the conditioning kernel. Uneven weights multiply from one coordinate to
// the next, so their variance grows exponentially with p. Here several batches advance together.
// When their weights have grown uneven, each point leaves a number of copies whose mean is its
// share of the weight (systematic resampling), and all go on with the mean weight. The final mean
// weight is unbiased (Del Moral), and its variance grows only in proportion to p.
#if defined(NCG_QMC_RESAMPLING_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef NCG_QMC_RESAMPLING_INL
#undef NCG_QMC_RESAMPLING_INL
#else
#define NCG_QMC_RESAMPLING_INL
#endif

#include <array>
#include <cmath>
#include <deque>

#include "methods/qmc/conditioning-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ncg::qmc::HWY_NAMESPACE {

template <class T>
class ResamplingKernel {
 public:
  ResamplingKernel(const Integrand& integrand, std::uint64_t seed)
      : layout_(integrand.layout), seed_(mix_bits(~seed)) {
    for (int m = 0; m < kPopulationBatches; ++m) members_.emplace_back(integrand, seed);
  }

  Tally operator()(std::uint32_t population) {
    for (int m = 0; m < kPopulationBatches; ++m)
      members_[m].start(population * kPopulationBatches + m);
    Tally tally;
    for (int top = 0; top < layout_.rows(); top += kBlockRows) {
      for (auto& member : members_) member.walk_block(top);
      const int done = top + kBlockRows;
      if (done >= layout_.pivot_rows() || !has_uneven_weights()) continue;
      const std::uint64_t bits = branch_seed(branch_seed(seed_, population), top);
      tally.extra_work += resample(done, static_cast<double>(bits >> 11) * 0x1p-53);
    }
    for (const auto& member : members_) tally.add(member.tally());
    return tally;
  }

 private:
  static constexpr int kPoints = kPopulationBatches * kBatch;
  // Of the effective number of points, (sum w)^2 / sum w^2, to their number.
  static constexpr double kLeastEffectiveShare = 0.5;
  static constexpr double kCopyCost = 1;

  bool has_uneven_weights() {
    const Tag<T> d;
    V<T> largest = all<T>(kMissed);
    for (auto& member : members_) {
      for (int i = 0; i < kBatch; i += lanes<T>()) largest = Max(largest, member.log_weights()(i));
    }
    largest = MaxOfLanes(d, largest);
    log_largest_ = GetLane(largest);
    V<T> sum = all<T>(0);
    V<T> squares = all<T>(0);
    for (int m = 0; m < kPopulationBatches; ++m) {
      for (int i = 0; i < kBatch; i += lanes<T>()) {
        // The product with zero lets a NaN through, which `decay` would hide.
        const V<T> log_weight = members_[m].log_weights()(i);
        const V<T> weight = MulAdd(log_weight, all<T>(0), decay<T>(Sub(log_weight, largest)));
        weights_[m].set(i, weight);
        sum = Add(sum, weight);
        squares = MulAdd(weight, Max(weight, all<T>(1e-3)), squares);  // never subnormal
      }
    }
    return log_largest_ > kMissed / 2 &&
           square(GetLane(SumOfLanes(d, sum))) <
               kLeastEffectiveShare * kPoints * GetLane(SumOfLanes(d, squares));
  }

  // Survivors stay where they are, and further copies take the places of the points that leave
  // none. Returns the work.
  double resample(int rows, double uniform) {
    const auto weight = [&](int n) -> double { return weights_[n / kBatch].at[n % kBatch]; };
    double total = 0;
    for (int n = 0; n < kPoints; ++n) total += weight(n);
    sources_.clear();
    places_.clear();
    double passed = 0;
    for (int n = 0, given = 0; n < kPoints; ++n) {
      passed += weight(n);
      const int until = std::min(kPoints, static_cast<int>(passed / total * kPoints + uniform));
      if (until == given) places_.push_back(noise_of(n));
      for (int copy = given + 1; copy < until; ++copy) sources_.push_back(noise_of(n));
      given = until;
    }
    for (int c = 0; c < layout_.columns(); ++c) {
      for (int k = layout_.first_row(c); k < rows; ++k) {
        const int entry = (c * layout_.pivot_rows() + k) * kBatch;
        for (std::size_t n = 0; n < places_.size(); ++n) places_[n][entry] = sources_[n][entry];
      }
    }
    const auto log_mean = static_cast<T>(log_largest_ + std::log(total / kPoints));
    for (auto& member : members_) std::fill_n(member.log_weights().at, kBatch, log_mean);
    return kCopyCost * static_cast<double>(places_.size()) * rows * layout_.columns();
  }

  // A point's entries lie kBatch apart.
  T* noise_of(int point) { return &members_[point / kBatch].all_noise()->at[point % kBatch]; }

  std::array<Batch<T>, kPopulationBatches> weights_{};
  std::deque<ConditioningKernel<T>> members_;
  const Layout layout_;
  std::uint64_t seed_;
  double log_largest_ = 0;
  std::vector<T*> sources_;
  std::vector<T*> places_;
};

}  // namespace ncg::qmc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
