#include "methods/polytope/normal_box/contraction.hpp"

#include <cstddef>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/polytope/normal_box/contraction.cpp"
#include <hwy/foreach_target.h>  // must come before highway.h

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace ncg::normal_box::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// Eight nodes of a at a time, so that eight independent sums fill the multiply-add units.
double contract_blocks(const Triple& triple, const double* a, const double* b, const double* c) {
  const hn::CappedTag<double, kBlock> d;
  const int lanes = static_cast<int>(hn::Lanes(d));
  const int width_b = padded(triple.nodes[1]);
  const int width_c = padded(triple.nodes[2]);
  alignas(64) double left[kBlock][kMaxNodes];
  auto total = hn::Zero(d);
  for (int first = 0; first < triple.nodes[0]; first += kBlock) {
    for (int i = 0; i < kBlock; ++i) {
      const auto factor = hn::Set(d, a[first + i]);
      const double* row = triple.ab + (first + i) * width_b;
      for (int j = 0; j < width_b; j += lanes) {
        hn::Store(hn::Mul(hn::Mul(factor, hn::LoadU(d, row + j)), hn::LoadU(d, b + j)), d,
                  &left[i][j]);
      }
    }
    for (int k = 0; k < triple.nodes[2]; k += lanes) {
      decltype(total) sums[kBlock];
      for (auto& sum : sums) sum = hn::Zero(d);
      for (int j = 0; j < triple.nodes[1]; ++j) {
        const auto right = hn::LoadU(d, triple.bc + j * width_c + k);
#pragma GCC unroll 8
        for (int i = 0; i < kBlock; ++i)
          sums[i] = hn::MulAdd(hn::Set(d, left[i][j]), right, sums[i]);
      }
      auto block = hn::Zero(d);
#pragma GCC unroll 8
      for (int i = 0; i < kBlock; ++i) {
        block = hn::MulAdd(sums[i], hn::LoadU(d, triple.ac + (first + i) * width_c + k), block);
      }
      total = hn::MulAdd(block, hn::LoadU(d, c + k), total);
    }
  }
  return hn::GetLane(hn::SumOfLanes(d, total));
}

}  // namespace ncg::normal_box::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ncg::normal_box {

HWY_EXPORT(contract_blocks);

double contract(const Triple& triple, const double* a, const double* b, const double* c) {
  return HWY_DYNAMIC_DISPATCH(contract_blocks)(triple, a, b, c);
}

}  // namespace ncg::normal_box
#endif
