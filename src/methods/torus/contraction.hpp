// Sums a tensor against one vector an axis, for several points at once.
#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <vector>

namespace ncg::torus {

// Row-major, with at least two axes.
struct Tensor {
  std::vector<int> lengths;
  std::vector<double> entries;
};

class Kernels {
 public:
  static constexpr int kPoints = 16;

  explicit Kernels(const std::vector<int>& lengths) : used_(lengths.size()) {
    for (const int length : lengths) axes_.emplace_back(length * kPoints);
  }
  // The rest of the point's vector is zero.
  void set(int axis, int point, std::span<const double> values) {
    for (std::size_t n = 0; n < values.size(); ++n) axes_[axis][n * kPoints + point] = values[n];
    used_[axis] = std::max(used_[axis], static_cast<int>(values.size()));
  }
  // The Chebyshev polynomials at each point's place, to the axis's whole length.
  void set_polynomials(int axis, std::array<double, kPoints> places) {
    std::vector<double>& rows = axes_[axis];
    std::fill_n(rows.begin(), kPoints, 1.0);
    std::ranges::copy(places, rows.begin() + kPoints);
    for (std::size_t start = std::size_t{2} * kPoints; start < rows.size(); start += kPoints) {
      double* next = &rows[start];
      for (int c = 0; c < kPoints; ++c)
        next[c] = 2 * places[c] * next[c - kPoints] - next[c - 2 * kPoints];
    }
    used_[axis] = static_cast<int>(rows.size()) / kPoints;
  }
  [[nodiscard]] const double* row(int axis, int n) const { return &axes_[axis][n * kPoints]; }
  [[nodiscard]] int used(int axis) const { return used_[axis]; }

 private:
  std::vector<std::vector<double>> axes_;
  std::vector<int> used_;
};

std::array<double, Kernels::kPoints> contract(const Tensor& tensor, const Kernels& kernels);

}  // namespace ncg::torus
