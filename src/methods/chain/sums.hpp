// The vectorised inner loops of the recursion. Densities and masses are held as logarithms, so that
// no tail underflows.
#pragma once

#include <cstddef>
#include <span>

#include "methods/chain/gamma_kernel.hpp"

namespace ncg::chain {

// Stands for the logarithm of zero. It is finite, so that differences are never NaN.
inline constexpr double kNothing = -1e300;
inline bool is_nothing(double log_value) { return log_value < kNothing / 2; }

// Plain numbers below exp(-kPlainRange) become zero: a product of two stays a normal number.
inline constexpr double kPlainRange = 320;

// Targets are served this many at a time, from the same run of sources.
inline constexpr std::size_t kBlock = 8;

// A piece of a transition kernel, in units of the step's deviation.
struct Block {
  const GammaKernel* gamma = nullptr;  // null for exp(-(target - source)^2)
  bool backward = false;               // the gamma law is that of the source about the target
  const double* targets = nullptr;     // kBlock of them, ascending
  std::span<const double> sources;
  const double* log_targets = nullptr;  // for a gamma law
  const double* log_sources = nullptr;
};

// For each target, the logarithm of the sum of kernel times exp(log_mass).
void sum_block(const Block& block, const double* log_masses, double* log_sums);

// Stores the kernel source by source, each target's entries divided by exp(log_scale). Returns
// whether any became zero.
bool tabulate_block(const Block& block, double* entries, double* log_scales);

// For each target, the logarithm of the sum of entries times masses.
void multiply_block(const double* entries, std::span<const double> masses, double* log_sums);

// exp(log - shift) for a whole number of blocks, in place.
void exponentiate(std::span<double> logs, double shift);

// The logarithms of positive numbers, in place.
void take_logarithms(std::span<double> numbers);

// The Chebyshev series at each point of [-1, 1], in place.
void sum_chebyshev(std::span<const double> series, std::span<double> points);

// Each number times `scale`, plus `shift`. The results may take the numbers' place.
void scale_and_shift(std::span<const double> numbers, double scale, double shift, double* results);

// The largest of some numbers.
double largest_of(std::span<const double> numbers);

// The logarithm of the sum of the exponentials.
double log_sum(std::span<const double> logs);

}  // namespace ncg::chain
