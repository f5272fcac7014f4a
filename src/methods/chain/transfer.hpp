// A banded transition kernel between two sets of nodes on a line or a half-line.
#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "methods/chain/sums.hpp"
#include "support/numbers.hpp"
#include "support/work.hpp"

namespace ncg::chain {

// The arrival is r times the departure plus `drift`, plus noise of variance deviation^2 / 2. With a
// gamma kernel both are radii, and there is no drift.
struct Transition {
  const GammaKernel* gamma = nullptr;
  bool backward = false;  // for radii: the targets depart and the sources arrive
  double r = 0;
  double drift = 0;
  double deviation = 1;
  double depth = kInfinity;  // jumps less likely than exp(-depth) may be left out
  double weight = 1;         // of every source
};

// Nominal nanoseconds.
inline constexpr double kGaussEntryCost = 1.6;
inline constexpr double kKeptEntryCost = 0.3;
inline constexpr double kNodeCost = 16;
inline double entry_cost(const GammaKernel* gamma) {
  if (gamma == nullptr) return kGaussEntryCost;
  return kGaussEntryCost * (std::isfinite(gamma->hankel_start) ? 3 : 9);
}

// The most entries that one step keeps: 32 MB.
inline constexpr double kMostKeptEntries = 1 << 22;

class Transfer {
 public:
  Transfer() = default;
  // Both sets of nodes ascend.
  Transfer(const Transition& transition, std::span<const double> sources,
           std::span<const double> targets);

  [[nodiscard]] double entries() const { return static_cast<double>(starts_.back()); }
  [[nodiscard]] double cost() const;  // of one use
  [[nodiscard]] bool is_kept() const { return !kept_.empty(); }

  // Tabulates the kernel, which pays if it is used again.
  void keep();

  // The density at each target, from the mass at each source. Returns what it took beyond cost().
  double apply(std::span<const double> log_masses, std::span<double> log_densities) const;
  // The same, charged for and on several threads where that pays.
  void apply(std::span<const double> log_masses, std::span<double> log_densities, Work& work) const;

 private:
  [[nodiscard]] std::size_t tiles() const { return firsts_.size(); }
  [[nodiscard]] KernelTile tile(std::size_t index) const;
  void find_bands(double depth);
  void store(std::size_t index, const double* log_sums, std::span<double> log_densities) const;
  void apply_tile(std::size_t index, std::span<const double> log_masses,
                  std::span<double> log_densities) const;
  double apply_kept(std::span<const double> log_masses, std::span<double> log_densities) const;

  const GammaKernel* gamma_ = nullptr;
  bool backward_ = false;
  double log_factor_ = 0;
  std::vector<double> sources_;
  std::vector<double> targets_;      // padded to whole tiles
  std::vector<double> log_sources_;  // for a gamma kernel
  std::vector<double> log_targets_;
  std::vector<std::size_t> firsts_;     // each tile's first source
  std::vector<std::size_t> starts_{0};  // and the number of entries before it
  std::vector<double> kept_;
  std::vector<double> log_scales_;
  bool flushed_ = false;
};

}  // namespace ncg::chain
