// Turns a seed and a counter into bits that pass for independent.
#pragma once

#include <cstdint>

namespace ncg {

// The output function of SplitMix64 (Steele, Lea and Flood), a bijection.
constexpr std::uint64_t mix_bits(std::uint64_t x) {
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
  x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
  return x ^ (x >> 31);
}

// The seed of stream `index` under `seed`. Neighbouring seeds share no stream.
constexpr std::uint64_t branch_seed(std::uint64_t seed, std::uint64_t index) {
  constexpr std::uint64_t kGoldenRatio = 0x9e3779b97f4a7c15;
  return mix_bits(mix_bits(seed + kGoldenRatio) + (index + 1) * kGoldenRatio);
}

}  // namespace ncg
