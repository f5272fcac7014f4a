#include "methods/qmc/replicates.hpp"

#include <algorithm>
#include <cmath>

#include "support/mix_bits.hpp"

namespace ncg::qmc {
namespace {

constexpr double kTaskCost = 5e5;
constexpr std::uint32_t kMostTasksEach = 64;  // at a time, which bounds the memory for results
// If the weights add up to fewer than this many of the largest, they say nothing of those unseen.
constexpr double kLeastEffectivePoints = 25;
// A mean of weights that is this uncertain has a heavy tail, and is far from normal.
constexpr double kUnsettled = 0.1;
// A tilt that fits the event leaves the mean weight fewer nats than this below the bound on
// weights. Otherwise a piece that no point reached may weigh as much as the bound.
constexpr double kUsualShortfall = 2;
constexpr double kShortfallPerStep = 1.5;
// The error falls about as this power of the number of points.
constexpr double kRate = 0.6;

}  // namespace

double Replicates::batch_cost() const {
  double extra = 0;
  for (const Tally& tally : tallies_) extra += tally.extra_work;
  return least_batch_cost() + (batches_ > 0 ? extra / batches_ : 0);
}

double Replicates::least_batch_cost() const {
  return kReplicates * integrand_.batch_points() * integrand_.point_cost *
         (integrand_.single ? 1 : kCostOfDoubles);
}

double Replicates::points() const {
  return static_cast<double>(batches_) * integrand_.batch_points() * kReplicates;
}

void Replicates::extend(std::uint32_t batches, Work& work) {
  const double cost = least_batch_cost() / kReplicates;
  const auto most_each = static_cast<std::uint32_t>(std::ceil(kTaskCost / cost));
  const std::uint64_t seed =
      branch_seed(work.seed(), integrand_.resampled ? 2 : integrand_.rule.index());
  while (batches_ < batches) {
    const std::uint32_t count = std::min(batches - batches_, most_each * kMostTasksEach);
    const std::uint32_t pieces = (count + most_each - 1) / most_each;
    std::vector<Tally> results(static_cast<std::size_t>(pieces) * kReplicates);
    work.parallel_for(results.size(), cost * count / pieces, [&](std::size_t task, int) {
      const auto piece = static_cast<std::uint32_t>(task / kReplicates);
      const std::uint32_t start = piece * count / pieces;
      results[task] = evaluate(integrand_, branch_seed(seed, task % kReplicates), batches_ + start,
                               (piece + 1) * count / pieces - start);
    });
    for (std::size_t task = 0; task < results.size(); ++task) {
      tallies_[task % kReplicates].add(results[task]);
      work.charge(results[task].extra_work);
    }
    batches_ += count;
  }
}

Replicates::Summary Replicates::summary() const {
  Tally total;
  for (const Tally& tally : tallies_) total.add(tally);
  if (!(total.weights > 0)) return {{}, kInfinity, kInfinity};
  const double mean = total.weights / points();
  double squares = 0;
  for (const Tally& tally : tallies_) {
    const double scale = std::exp(tally.log_largest - total.log_largest);
    squares += square(scale * tally.weights - total.weights / kReplicates);
  }
  const double standard_error = std::sqrt(squares * kReplicates / (kReplicates - 1)) / points();
  const Estimate& factor = integrand_.factor;
  const double headroom = integrand_.log_ceiling - total.log_largest;
  const bool may_miss_piece = headroom - std::log(mean) >
                              kUsualShortfall + kShortfallPerStep * integrand_.layout.coordinates;
  const double unseen_weight = may_miss_piece ? std::exp(std::fmax(0, headroom)) : 1;
  return {{mean * factor.value, 0, factor.log_scale + total.log_largest},
          kStandardErrors * standard_error * factor.value,
          total.weights < kLeastEffectivePoints
              ? kInfinity
              : kUnseenPoints * unseen_weight / points() * factor.value};
}

Estimate Replicates::estimate() const {
  auto [mean, spread, unseen] = summary();
  const double hidden_surprisal = std::abs(mean.log_scale - integrand_.factor.log_scale);
  const double bias = integrand_.factor.relative_error() +
                      (mean.value > 0 && hidden_surprisal > 0
                           ? std::expm1(integrand_.bias_per_nat * hidden_surprisal)
                           : 0);
  const double skewness_factor =
      mean.value > 0 ? 1 + square(spread / (kUnsettled * mean.value)) : 1;
  mean.error = std::hypot(spread > 0 ? skewness_factor * spread : 0, unseen) + mean.value * bias;
  // The rest errs to one side, and does not average out between answers.
  if (std::isfinite(mean.error)) mean.sampling_error = spread;
  return mean;
}

double Replicates::point_variance() const {
  const auto [mean, spread, unseen] = summary();
  return unseen < kInfinity ? points() * square(spread / (kStandardErrors * mean.value))
                            : kInfinity;
}

double Replicates::batches_needed(double log_error) const {
  const auto [mean, spread, unseen] = summary();
  const double bias = mean.value * integrand_.factor.relative_error();
  const double goal = std::fmax(std::exp(log_error - mean.log_scale) - bias, bias / 2);
  if (!(unseen < kInfinity && goal > 0)) return kInfinity;
  return batches_ * std::hypot(std::pow(spread / goal, 1 / kRate), unseen / goal);
}

}  // namespace ncg::qmc
