#include "methods/qmc/kernel.hpp"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/qmc/kernel.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "methods/qmc/conditioning-inl.hpp"
#include "methods/qmc/directional-inl.hpp"
#include "methods/qmc/resampling-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ncg::qmc::HWY_NAMESPACE {

template <class Kernel>
Tally sum_batches(const Integrand& integrand, std::uint64_t seed, std::uint32_t first,
                  std::uint32_t count) {
  Kernel kernel(integrand, seed);
  Tally tally;
  for (std::uint32_t batch = first; batch < first + count; ++batch) tally.add(kernel(batch));
  return tally;
}

template <class T>
Tally evaluate_in(const Integrand& integrand, std::uint64_t seed, std::uint32_t first,
                  std::uint32_t count) {
  if (std::holds_alternative<Directional>(integrand.rule)) {
    return sum_batches<DirectionalKernel<T>>(integrand, seed, first, count);
  }
  return integrand.resampled ? sum_batches<ResamplingKernel<T>>(integrand, seed, first, count)
                             : sum_batches<ConditioningKernel<T>>(integrand, seed, first, count);
}

Tally evaluate_here(const Integrand& integrand, std::uint64_t seed, std::uint32_t first,
                    std::uint32_t count) {
  return integrand.single ? evaluate_in<float>(integrand, seed, first, count)
                          : evaluate_in<double>(integrand, seed, first, count);
}

}  // namespace ncg::qmc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ncg::qmc {

HWY_EXPORT(evaluate_here);

void Tally::add(const Tally& other) {
  extra_work += other.extra_work;
  if (other.weights == 0) return;
  if (other.log_largest > log_largest) {
    const double shrinkage = std::exp(log_largest - other.log_largest);
    *this = {other.log_largest, weights * shrinkage, extra_work};
  }
  const double scale = std::exp(other.log_largest - log_largest);
  weights += scale * other.weights;
}

Tally evaluate(const Integrand& integrand, std::uint64_t seed, std::uint32_t first,
               std::uint32_t count) {
  return HWY_DYNAMIC_DISPATCH(evaluate_here)(integrand, seed, first, count);
}

}  // namespace ncg::qmc
#endif
