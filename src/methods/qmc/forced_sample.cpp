#include "methods/qmc/forced_sample.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "methods/qmc/replicates.hpp"
#include "support/mix_bits.hpp"

namespace ncg::qmc {
namespace {

constexpr double kForcedTaskCost = 5e5;
constexpr std::uint32_t kMostForcedTasks = 32;  // of a replicate at a time, which bounds the memory
// A coefficient is fitted only once its column was not zero in this many batches.
constexpr double kLeastBatchesSeen = 16;
// The ratio of successive S_k below which they count as decreasing.
constexpr double kDecreasingRatio = 0.4;
// Inflation is used if the chance of more exceedances than the order, given one, is below this.
constexpr double kRareRemainder = 0.01;
// The weights of inflation may lose this many nats, the Kullback-Leibler divergence.
constexpr double kMostDivergence = 3;

double noise_dimension(const Layout& layout) { return (layout.pivots - 1) * layout.freedom; }

double divergence(double inflation, const Layout& layout) {
  return noise_dimension(layout) * ((square(inflation) - 1) / 2 - std::log(inflation));
}

double value_of(const Expansion& expansion, int statistic) {
  return expansion.mean(statistic).value_or(Estimate{}).value;
}

// The order of the joint exceedances whose chances a column's mean sums.
int order_of(int column) {
  const int statistic = column % kStatistics;
  return statistic == kClusters ? 1 : std::max(1, statistic);
}

}  // namespace

bool is_decreasing(const Expansion& expansion) {
  const int m = expansion.order();
  return m > 1 && value_of(expansion, m) <= kDecreasingRatio * value_of(expansion, m - 1);
}

// Given one exceedance, a fixed set of m others exceed with a chance exp(-I). If that falls as
// exp(-I / s^2), the noise that does it has a squared length 2 I above the usual d, and so the best
// s^2 is about 1 + 2 I / d. Half of that excess is used, since too much costs more than too little.
double inflation_for(const Expansion& expansion, const Layout& layout) {
  const int m = expansion.order();
  const double d = noise_dimension(layout);
  if (m < 2 || d == 0 || !is_decreasing(expansion)) return 1;
  const double next = square(value_of(expansion, m)) / value_of(expansion, m - 1);
  double chance = (m + 1) * next;
  if (!(chance > 0 && chance < kRareRemainder)) return 1;
  for (int k = 1; k <= m; ++k) chance *= static_cast<double>(k) / (layout.coordinates - k);
  double inflation = std::sqrt(1 - std::log(chance) / d);
  while (divergence(inflation, layout) > kMostDivergence) inflation = 1 + 0.9 * (inflation - 1);
  return inflation;
}

ForcedSample::ForcedSample(Forcing forcing, const Expansion& expansion)
    : forcing_(std::move(forcing)),
      expansion_(&expansion),
      replicates_(kReplicates),
      coefficients_(controls().prior) {}

double ForcedSample::points() const { return total_.moments.count * kBatch; }

double ForcedSample::batch_cost() const {
  const BlockFactor& factor = *forcing_.factor;
  const double visits =
      batches_ > 0 ? total_.visits / total_.moments.count : likely_visits(*forcing_.neighbours);
  return kReplicates * kBatch *
         forced_point_cost(factor.layout, *forcing_.neighbours, factor.products, visits,
                           forcing_.single);
}

void ForcedSample::extend(std::uint32_t batches, Work& work) {
  const double cost = batch_cost() / kReplicates;
  const double before = work.spent() + kCostOfFit - batches_ * batch_cost();
  const auto most_each = static_cast<std::uint32_t>(std::ceil(kForcedTaskCost / cost));
  // Each order has points of its own, so that none is judged by those that led to it.
  const std::uint64_t seed = branch_seed(work.seed(), kStatistics + expansion_->order());
  const bool is_first = batches_ == 0;
  ForcedTally extremes;
  while (batches_ < batches) {
    const std::uint32_t count = std::min(batches - batches_, most_each * kMostForcedTasks);
    const std::uint32_t pieces = (count + most_each - 1) / most_each;
    std::vector<ForcedTally> results(static_cast<std::size_t>(pieces) * kReplicates);
    work.parallel_for(results.size(), cost * count / pieces, [&](std::size_t task, int) {
      const auto piece = static_cast<std::uint32_t>(task / kReplicates);
      const std::uint32_t start = piece * count / pieces;
      results[task] = force(forcing_, coefficients_, branch_seed(seed, task % kReplicates),
                            batches_ + start, (piece + 1) * count / pieces - start);
    });
    for (std::size_t task = 0; task < results.size(); ++task) {
      replicates_[task % kReplicates].add(results[task].moments);
      total_.add(results[task]);
      extremes.add(results[task]);
    }
    batches_ += count;
  }
  work.charge(before + batches_ * batch_cost() - work.spent());  // now that the visits are known
  const double centre = extremes.moments.mean(coefficients_);
  largest_residual_ = std::max(
      {is_fitted_ ? largest_residual_ : 0, extremes.most - centre, centre - extremes.least});
  refit();
  is_fitted_ = !is_first;
}

// The prior coefficients leave a residual that is 0 for N up to the order, or else for K = 1.
Controls ForcedSample::controls(int also_known) const {
  Controls result;
  const int order = std::max(expansion_->order(), also_known == kClusters ? 1 : also_known);
  const bool has_tree = expansion_->mean(kClusters) || also_known == kClusters;
  const bool is_next_small =
      order > expansion_->order() &&
      rough_mean(order) <= kDecreasingRatio * value_of(*expansion_, order - 1);
  const bool alternates = order > expansion_->order() ? is_next_small : is_decreasing(*expansion_);
  for (int s = 1; s < kStatistics; ++s) {
    if (s == kClusters ? !has_tree : s > order) continue;
    if (s == kClusters ? !alternates : alternates)
      result.prior[s] = s % 2 == 0 && s != kClusters ? 1 : -1;
    result.means[s] = value_of(*expansion_, s);
    result.means[kUnforced + s] = result.means[s];
    result.free.set(s).set(kUnforced + s);
  }
  for (int k = 0; k < kColumns; ++k) {
    if (!is_common(k)) result.free.reset(k);
  }
  return result;
}

// A region that all n points missed has a chance below kUnseenPoints / n. Its residual is taken to
// be the largest seen, but at least the root of the largest share: that lies between the effect on
// one forced row, and that on all of them at once. The one event that does reach all at once is
// that rows exceed unforced, whose chance is known.
double ForcedSample::unseen(const Controls& controls) const {
  const double chance = kUnseenPoints / points();
  const double least = std::sqrt(std::ranges::max(expansion_->tails().shares())) *
                       std::exp(-divergence(forcing_.inflation, forcing_.factor->layout));
  double result = chance * std::max(largest_residual_, least);
  const int order = controls.prior[1] != 0 ? expansion_->order() : 1;
  if (forcing_.inflation == 1 && !is_common(kUnforced + order)) {
    const double total = expansion_->tails().exceedances().total.plain();
    result += std::fmin(chance, total * value_of(*expansion_, order)) / 2;
  }
  return result;
}

// The kernel samples a slightly different law. What that changes is the mean of the prior's
// residual, and those of the columns whose coefficients have moved from the prior.
double ForcedSample::rounding(const Controls& controls, double value) const {
  const double exact_part = -std::inner_product(controls.prior.begin(), controls.prior.end(),
                                                controls.means.begin(), 0.0);
  double affected =
      controls.prior[1] != 0 ? (expansion_->order() + 1) * std::abs(value - exact_part) : value;
  double sums = 0;
  for (int k = 1; k < kColumns; ++k) {
    const double mean = controls.means[k];
    affected += order_of(k) * std::abs((coefficients_[k] - controls.prior[k]) * mean);
    sums += std::abs(coefficients_[k] * mean);
  }
  const double unit = forcing_.single ? std::numeric_limits<float>::epsilon() : 4 * kEpsilon;
  return forcing_.bias() * affected + unit / 4 * sums;
}

void ForcedSample::refit() {
  const Controls known = controls();
  const ControlledMean mean = controlled_mean(replicates_, known);
  coefficients_ = mean.coefficients;
  is_fitted_ = false;
  summary_ = {mean.value, kStandardErrors * mean.standard_error, unseen(known),
              rounding(known, mean.value)};
  for (int s = 1; s < kStatistics; ++s) {
    summary_.terms += std::abs(coefficients_[s] + coefficients_[kUnforced + s]) *
                      expansion_->mean(s).value_or(Estimate{}).error;
  }
}

// The root g of spread^2 / g + unseen^2 / g^2 = room^2.
double ForcedSample::Summary::growth_for(double tolerance) const {
  const double room = tolerance - rounding - terms;
  if (!(room > 0 && spread < kInfinity)) return kInfinity;
  const double half = square(spread / room) / 2;
  return half + std::hypot(half, unseen / room);
}

double ForcedSample::variance_left_by(int statistic) const {
  const Moments& moments = total_.moments;
  const double now = moments.variance(coefficients_);
  const double then = moments.variance(fit_coefficients(moments, controls(statistic)));
  return then < now ? then / now : 1;
}

bool ForcedSample::is_common(int column) const {
  return total_.nonzero[column] >= kLeastBatchesSeen;
}

double ForcedSample::rough_mean(int statistic) const {
  return total_.moments.sums[statistic] / total_.moments.count +
         (is_common(statistic) ? 0 : 1 / (points() * forcing_.factor->layout.coordinates));
}

}  // namespace ncg::qmc
