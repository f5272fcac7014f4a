#include "methods/chain/transfer.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace ncg::chain {
namespace {

// A plain sum above exp(-kTrustedRange) has lost nothing to the terms that became zero, although
// the factors of a gamma kernel reach exp(25).
constexpr double kTrustedRange = kPlainRange - 80;

std::size_t padded(std::size_t count) {
  return (count + kTileTargets - 1) / kTileTargets * kTileTargets;
}

std::vector<double> mapped(std::span<const double> nodes, double scale, double shift,
                           std::size_t size) {
  std::vector<double> result(size);
  scale_and_shift(nodes, scale, shift, result.data());
  for (std::size_t i = std::max<std::size_t>(nodes.size(), 1); i < size; ++i)
    result[i] = result[i - 1];
  return result;
}

// The first node from `place` on for which a monotone condition fails.
template <class Holds>
std::size_t end_of_run(std::span<const double> nodes, std::size_t place, const Holds& holds) {
  constexpr std::size_t kLongStride = 24;  // targets may lie many sources apart
  for (const std::size_t stride : {kLongStride, kTileTargets / 2, std::size_t{1}}) {
    while (place + stride <= nodes.size() && holds(nodes[place + stride - 1])) place += stride;
  }
  return place;
}

}  // namespace

Transfer::Transfer(const Transition& transition, std::span<const double> sources,
                   std::span<const double> targets)
    : gamma_(transition.gamma), backward_(transition.backward) {
  const double arrival = 1 / transition.deviation;
  const double departure = transition.r * arrival;
  log_factor_ =
      std::log(transition.weight * arrival * (gamma_ != nullptr ? 1 : std::numbers::inv_sqrtpi));
  sources_ =
      mapped(sources, backward_ ? arrival : departure, transition.drift * arrival, sources.size());
  targets_ = mapped(targets, backward_ ? departure : arrival, 0, padded(targets.size()));
  if (gamma_ != nullptr) {
    log_sources_ = sources_;
    log_targets_ = targets_;
    take_logarithms(log_sources_);
    take_logarithms(log_targets_);
  }
  find_bands(transition.depth);
}

void Transfer::find_bands(double depth) {
  const double radius = std::sqrt(depth);
  const auto overshoots = [&](double departure, double arrival) {
    return arrival >
           (gamma_ != nullptr ? reach_above(gamma_->alpha, departure, depth) : departure + radius);
  };
  const auto falls_short = [&](double departure, double arrival) {
    return arrival <
           (gamma_ != nullptr ? reach_below(gamma_->alpha, departure, depth) : departure - radius);
  };
  const auto too_low = [&](double source, double target) {
    return backward_ ? falls_short(target, source) : overshoots(source, target);
  };
  const auto too_high = [&](double source, double target) {
    return backward_ ? overshoots(target, source) : falls_short(source, target);
  };
  firsts_.reserve(targets_.size() / kTileTargets);
  starts_.reserve(targets_.size() / kTileTargets + 1);
  std::size_t first = 0;
  std::size_t end = 0;
  for (std::size_t i = 0; i < targets_.size(); i += kTileTargets) {
    first =
        end_of_run(sources_, first, [&](double source) { return too_low(source, targets_[i]); });
    end = end_of_run(sources_, std::max(end, first), [&](double source) {
      return !too_high(source, targets_[i + kTileTargets - 1]);
    });
    firsts_.push_back(first);
    starts_.push_back(starts_.back() + (end - first) * kTileTargets);
  }
}

KernelTile Transfer::tile(std::size_t index) const {
  const std::size_t count = (starts_[index + 1] - starts_[index]) / kTileTargets;
  KernelTile result{gamma_, backward_, &targets_[index * kTileTargets],
                    std::span(sources_).subspan(firsts_[index], count)};
  if (gamma_ != nullptr) {
    result.log_targets = &log_targets_[index * kTileTargets];
    result.log_sources = log_sources_.data() + firsts_[index];
  }
  return result;
}

double Transfer::cost() const {
  return entries() * (is_kept() ? kKeptEntryCost : entry_cost(gamma_)) +
         kNodeCost * static_cast<double>(targets_.size());
}

void Transfer::keep() {
  if (is_kept() || entries() == 0 || entries() > kMostKeptEntries) return;
  kept_.resize(starts_.back());
  log_scales_.resize(targets_.size());
  for (std::size_t i = 0; i < tiles(); ++i) {
    flushed_ |= tabulate_tile(tile(i), kept_.data() + starts_[i], &log_scales_[i * kTileTargets]);
  }
}

void Transfer::store(std::size_t index, const double* log_sums,
                     std::span<double> log_densities) const {
  const std::size_t count = std::min(kTileTargets, log_densities.size() - index * kTileTargets);
  for (std::size_t i = 0; i < count; ++i) {
    log_densities[index * kTileTargets + i] = std::max(log_sums[i] + log_factor_, kLogZero);
  }
}

void Transfer::apply_tile(std::size_t index, std::span<const double> log_masses,
                          std::span<double> log_densities) const {
  std::array<double, kTileTargets> log_sums{};
  sum_tile(tile(index), log_masses.data() + firsts_[index], log_sums.data());
  store(index, log_sums.data(), log_densities);
}

// In plain numbers, but for the tiles whose sums may have underflowed.
double Transfer::apply_kept(std::span<const double> log_masses,
                            std::span<double> log_densities) const {
  const double top = largest_of(log_masses);
  const bool lossy = flushed_ || std::any_of(log_masses.begin(), log_masses.end(), [&](double m) {
                       return m < top - kPlainRange && !is_log_zero(m);
                     });
  std::vector<double> masses(padded(log_masses.size()), kLogZero);
  std::copy(log_masses.begin(), log_masses.end(), masses.begin());
  take_exponentials(masses, top);
  double redone = 0;
  std::array<double, kTileTargets> log_sums{};
  for (std::size_t i = 0; i < tiles(); ++i) {
    const std::size_t count = (starts_[i + 1] - starts_[i]) / kTileTargets;
    multiply_tile(kept_.data() + starts_[i], std::span(masses).subspan(firsts_[i], count),
                  log_sums.data());
    if (lossy && *std::min_element(log_sums.begin(), log_sums.end()) < -kTrustedRange) {
      apply_tile(i, log_masses, log_densities);
      redone += static_cast<double>(count * kTileTargets);
      continue;
    }
    for (std::size_t lane = 0; lane < kTileTargets; ++lane) {
      log_sums[lane] += top + log_scales_[i * kTileTargets + lane];
    }
    store(i, log_sums.data(), log_densities);
  }
  return redone * entry_cost(gamma_);
}

double Transfer::apply(std::span<const double> log_masses, std::span<double> log_densities) const {
  if (is_kept()) return apply_kept(log_masses, log_densities);
  for (std::size_t i = 0; i < tiles(); ++i) apply_tile(i, log_masses, log_densities);
  return 0;
}

void Transfer::apply(std::span<const double> log_masses, std::span<double> log_densities,
                     Work& work) const {
  constexpr std::size_t kTilesPerTask = 8;  // enough to hide the handing out
  if (is_kept() || tiles() <= kTilesPerTask) {
    work.charge(cost() + apply(log_masses, log_densities));
    return;
  }
  const std::size_t tasks = (tiles() + kTilesPerTask - 1) / kTilesPerTask;
  work.parallel_for(tasks, cost() / static_cast<double>(tasks), [&](std::size_t task, int) {
    const std::size_t end = std::min(tiles(), (task + 1) * kTilesPerTask);
    for (std::size_t i = task * kTilesPerTask; i < end; ++i) {
      apply_tile(i, log_masses, log_densities);
    }
  });
}

}  // namespace ncg::chain
