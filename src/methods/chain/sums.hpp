// The vectorised inner loops of the recursion. Densities and masses are held as logarithms, so that
// no tail underflows.
#pragma once

#include <cstddef>
#include <span>

#include "methods/chain/gamma_kernel.hpp"
#include "numerics/simd.hpp"

namespace ncg::chain {

// Targets are served this many at a time, from the same run of sources.
inline constexpr std::size_t kTileTargets = kMostLanes;

// A piece of a transition kernel, in units of the step's deviation.
struct KernelTile {
  const GammaKernel* gamma = nullptr;  // null for exp(-(target - source)^2)
  bool backward = false;               // the gamma law is that of the source about the target
  const double* targets = nullptr;     // kTileTargets of them, ascending
  std::span<const double> sources;
  const double* log_targets = nullptr;  // for a gamma law
  const double* log_sources = nullptr;
};

// For each target, the logarithm of the sum of kernel times exp(log_mass).
void sum_tile(const KernelTile& tile, const double* log_masses, double* log_sums);

// Stores the kernel source by source, each target's entries divided by exp(log_scale). Returns
// whether any became zero.
bool tabulate_tile(const KernelTile& tile, double* entries, double* log_scales);

// For each target, the logarithm of the sum of entries times masses.
void multiply_tile(const double* entries, std::span<const double> masses, double* log_sums);

}  // namespace ncg::chain
