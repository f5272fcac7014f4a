// The density of N(0, R): exp(-|L^-1 u|^2 / 2) / ((2 pi)^(p/2) |L|), where R = L L^T.
#pragma once

#include <atomic>
#include <span>

#include "model/law.hpp"
#include "numerics/estimate.hpp"
#include "support/work.hpp"

namespace ncg {

// For one real, non-singular law. It factors a dense R when first asked; any thread may ask.
class NormalDensity {
 public:
  NormalDensity() = default;
  NormalDensity(const NormalDensity&) = delete;
  NormalDensity& operator=(const NormalDensity&) = delete;
  ~NormalDensity();

  [[nodiscard]] Estimate at(const Law& law, std::span<const Wide> point, Work& work) const;

 private:
  struct Factor;
  [[nodiscard]] const Factor& factor(const Law& law) const;

  mutable std::atomic<const Factor*> factor_ = nullptr;  // no lock, which a fork could leave held
};

}  // namespace ncg
