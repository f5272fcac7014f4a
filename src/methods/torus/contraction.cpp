#include "methods/torus/contraction.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/torus/contraction.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "numerics/complex-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ncg::torus::HWY_NAMESPACE {

using namespace lanes::HWY_NAMESPACE;

namespace {

// Four rows by two vectors of points: eight independent sums keep both FMA units busy.
constexpr int kRows = 4;

// Two vectors of points.
struct Pair {
  Reals first;
  Reals second;
};

class Contraction {
 public:
  Contraction(const Tensor& tensor, const Kernels& kernels, int column)
      : tensor_(&tensor), kernels_(&kernels), column_(column) {}

  // `slab` numbers the indices of the outer axes together.
  Pair sum(int axis, std::size_t slab) {  // NOLINT(misc-no-recursion): as deep as the tensor's rank
    const int length = kernels_->used(axis);
    const std::size_t start = slab * tensor_->lengths[axis];
    Pair total{all(0.0), all(0.0)};
    if (axis + 2 < static_cast<int>(tensor_->lengths.size())) {
      for (int n = 0; n < length; ++n) add(total, sum(axis + 1, start + n), kernel(axis, n));
      return total;
    }
    int n = 0;
    for (; n + kRows <= length; n += kRows) add_rows<kRows>(total, axis, start, n);
    for (; n < length; ++n) add_rows<1>(total, axis, start, n);
    return total;
  }

 private:
  [[nodiscard]] HWY_INLINE Pair kernel(int axis, int n) const {
    const double* row = kernels_->row(axis, n) + column_;
    return {hn::LoadU(Tag{}, row), hn::LoadU(Tag{}, row + kLanes)};
  }

  static HWY_INLINE void add(Pair& total, const Pair& a, const Pair& b) {
    total = {hn::MulAdd(a.first, b.first, total.first),
             hn::MulAdd(a.second, b.second, total.second)};
  }

  template <int kCount>
  HWY_INLINE void add_rows(Pair& total, int axis, std::size_t start, int first) const {
    const int terms = kernels_->used(axis + 1);
    const int stride = tensor_->lengths[axis + 1];
    const double* entries = &tensor_->entries[(start + first) * stride];
    Pair rows[kCount];
#pragma GCC unroll 4
    for (int r = 0; r < kCount; ++r) rows[r] = {all(0.0), all(0.0)};
    for (int m = 0; m < terms; ++m) {
      const Pair inner = kernel(axis + 1, m);
#pragma GCC unroll 4
      for (int r = 0; r < kCount; ++r) {
        const Reals entry = all(entries[r * stride + m]);
        add(rows[r], {entry, entry}, inner);
      }
    }
#pragma GCC unroll 4
    for (int r = 0; r < kCount; ++r) add(total, rows[r], kernel(axis, first + r));
  }

  const Tensor* tensor_;
  const Kernels* kernels_;
  int column_;
};

}  // namespace

void contract_points(const Tensor& tensor, const Kernels& kernels, double* sums) {
  static_assert(Kernels::kPoints % (2 * kLanes) == 0);
  for (int column = 0; column < Kernels::kPoints; column += 2 * kLanes) {
    const Pair total = Contraction(tensor, kernels, column).sum(0, 0);
    hn::StoreU(total.first, Tag{}, sums + column);
    hn::StoreU(total.second, Tag{}, sums + column + kLanes);
  }
}

}  // namespace ncg::torus::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ncg::torus {

HWY_EXPORT(contract_points);

std::array<double, Kernels::kPoints> contract(const Tensor& tensor, const Kernels& kernels) {
  std::array<double, Kernels::kPoints> sums{};
  HWY_DYNAMIC_DISPATCH(contract_points)(tensor, kernels, sums.data());
  return sums;
}

}  // namespace ncg::torus
#endif
