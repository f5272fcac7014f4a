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
  [[nodiscard]] const double* row(int axis, int n) const { return &axes_[axis][n * kPoints]; }
  [[nodiscard]] int used(int axis) const { return used_[axis]; }

 private:
  std::vector<std::vector<double>> axes_;
  std::vector<int> used_;
};

std::array<double, Kernels::kPoints> contract(const Tensor& tensor, const Kernels& kernels);

}  // namespace ncg::torus
