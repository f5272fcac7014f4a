// The SIMD kernel: the trapezoid rule in a ball, under several smooth windows at once.
#pragma once

#include <cmath>
#include <numeric>
#include <span>

#include "methods/fourier/integrand.hpp"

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

// The sum under the widest window less that under another. As a function of the limits it
// oscillates, and may be zero by chance, or on a jump of the density. Its Riesz transform, the sum
// with the factor i s / |s|, is large just there, so the two together give the amplitude.
struct Band {
  double value = 0;
  Vector<double> riesz{};

  [[nodiscard]] double amplitude() const {
    return std::sqrt(std::inner_product(riesz.begin(), riesz.end(), riesz.begin(), value * value));
  }
};

struct Sums {
  double value = 0;  // under the widest window
  double size = 0;   // of its terms
  std::array<Band, kWindows.size() - 1> bands{};

  void add(const Sums& other, double weight) {
    value += weight * other.value;
    size += weight * other.size;
    for (std::size_t k = 0; k < bands.size(); ++k) {
      bands[k].value += weight * other.bands[k].value;
      for (int axis = 0; axis < kMaxDimension; ++axis)
        bands[k].riesz[axis] += weight * other.bands[k].riesz[axis];
    }
  }
};

// Over the nodes whose first coordinates are the given ones.
Sums sum_slab(const Integrand& integrand, const Lattice& lattice, std::span<const double> first);

}  // namespace ncg::fourier
