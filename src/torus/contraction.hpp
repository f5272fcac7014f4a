// Sums a tensor against one vector an axis, for several points at once.
#pragma once

#include <array>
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

  explicit Kernels(const std::vector<int>& lengths) {
    for (const int length : lengths) axes_.emplace_back(length * kPoints);
  }
  double& at(int axis, int n, int point) { return axes_[axis][n * kPoints + point]; }
  [[nodiscard]] const double* row(int axis, int n) const { return &axes_[axis][n * kPoints]; }

 private:
  std::vector<std::vector<double>> axes_;
};

std::array<double, Kernels::kPoints> contract(const Tensor& tensor, const Kernels& kernels);

}  // namespace ncg::torus
