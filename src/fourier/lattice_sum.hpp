// The SIMD kernel: the trapezoid rule in a ball, under several smooth windows at once.
#pragma once

#include <span>

#include "fourier/integrand.hpp"

namespace ncg::fourier {

// The sizes of the windows, relative to the ball. How the sums differ shows the error.
inline constexpr std::array kWindows{1.0, 0.85, 0.72, 0.55};

// Nodes lie at odd multiples of half a step. A window is the normal tail beyond
// (|s| / size - centre) / blur.
struct Lattice {
  Vector<double> steps{};
  double radius = 0;
  double centre = 0;
  double blur = 0;
};

struct Sums {
  std::array<double, kWindows.size()> values{};  // real parts
  double size = 0;                               // of the terms under the widest window

  void add(const Sums& other) {
    for (std::size_t k = 0; k < values.size(); ++k) values[k] += other.values[k];
    size += other.size;
  }
};

// Over the nodes whose first coordinates are the given ones.
Sums sum_slab(const Integrand& integrand, const Lattice& lattice, std::span<const double> first);

}  // namespace ncg::fourier
