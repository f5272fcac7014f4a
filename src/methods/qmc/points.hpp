// Sobol' points in batches. points-inl.hpp scrambles them.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace ncg::qmc {

inline constexpr int kBatchBits = 6;
inline constexpr int kBatch = 1 << kBatchBits;
inline constexpr int kBatchNumberBits = 32 - kBatchBits;

// One coordinate of the sequence. The digit for 1/2 is the lowest bit.
struct SobolAxis {
  std::array<std::uint32_t, kBatch> first_batch;
  std::array<std::uint32_t, kBatchNumberBits> shifts;  // for each bit of the batch's number
};

// There may be fewer than asked for: later coordinates are pseudo-random.
std::vector<SobolAxis> sobol_axes(double count);

}  // namespace ncg::qmc
