// Integrands are evaluated a bundle of kBundle nodes at a time, in logarithms so that tails keep
// their digits.
#pragma once

#include <array>
#include <cmath>
#include <span>

#include "numerics/estimate.hpp"
#include "numerics/simd.hpp"

namespace ncg::factor {

inline constexpr int kBundle = 32;

// Entries past a bundle's count of nodes repeat the last node, so kernels can run on all of it.
template <class T>
using PerNode = std::array<T, kBundle>;
using NodeValues = PerNode<double>;

// Logarithms of positive numbers, each with its absolute error.
struct NodeLogs {
  NodeValues log;
  NodeValues error;

  void set(int i, const Estimate& e) {
    if (e.value > 0 && e.error < e.value) {
      log[i] = std::fmax(e.log(), kLogZero);
      error[i] = e.error / (e.value - e.error);
    } else {
      log[i] = std::fmax(std::log(2 * e.error) + e.log_scale, kLogZero);
      error[i] = log[i] > kLogZero ? 1 : 0;
    }
  }
};

// An Estimate for each node. Mantissas are near 1, so log_scale shows the integrand's shape.
struct Samples {
  NodeValues log_scale;
  NodeValues value;
  NodeValues error;

  [[nodiscard]] Estimate at(int i) const { return {value[i], error[i], log_scale[i]}; }

  void set(int i, const Estimate& e) {
    const double size = std::fmax(std::abs(e.value), e.error);
    const bool known = std::isfinite(e.value + e.error) && e.log_scale < -kLogZero;
    const bool zero = size == 0 || e.log_scale <= kLogZero;
    log_scale[i] = !known ? -kLogZero : zero ? kLogZero : e.log_scale + std::log(size);
    value[i] = !known || zero ? 0 : e.value / size;
    error[i] = !known ? 1 : zero ? 0 : e.error / size;
  }

  // Multiplies node i by a number whose logarithm is known to within log_error.
  void multiply(int i, double log, double log_error) {
    log_scale[i] += log;
    const double size = std::abs(value[i]) + error[i];
    if (log_error < 1) {
      error[i] += size * log_error * (1 + log_error);
    } else {
      log_scale[i] += log_error;
      value[i] *= std::exp(-log_error);
      error[i] = size;
    }
  }

  void multiply(const NodeLogs& factors) {
    for (int i = 0; i < kBundle; ++i) multiply(i, factors.log[i], factors.error[i]);
  }
};

// Rules with more axes than this would never finish.
inline constexpr int kMostAxes = 6;

// The nodes' coordinates, one array for each axis.
template <class T>
using NodeCoordinates = std::array<PerNode<T>, kMostAxes>;

}  // namespace ncg::factor
