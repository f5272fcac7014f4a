#include "numerics/simd.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "numerics/simd.cpp"
#include <hwy/foreach_target.h>

// This must follow foreach_target.h.
#include "numerics/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ncg::HWY_NAMESPACE {
namespace {

using namespace lanes::HWY_NAMESPACE;

// A recurrence is one long dependent chain, so this many vectors run side by side.
constexpr int kSideBySide = 4;

// Calls map(from, to) on runs of kRun numbers. The last run is padded with copies of its first.
template <std::size_t kRun, class Map>
HWY_INLINE void map_runs(std::span<const double> numbers, double* results, const Map& map) {
  std::size_t done = 0;
  for (; done + kRun <= numbers.size(); done += kRun) map(&numbers[done], results + done);
  const std::size_t left = numbers.size() - done;
  if (left == 0) return;
  std::array<double, kRun> padded;
  for (std::size_t i = 0; i < kRun; ++i) padded[i] = numbers[done + (i < left ? i : 0)];
  map(padded.data(), padded.data());
  for (std::size_t i = 0; i < kRun; ++i) {
    if (i < left) results[done + i] = padded[i];
  }
}

void logarithms_kernel(std::span<double> numbers) {
  map_runs<kLanes>(numbers, numbers.data(), [](const double* from, double* to) HWY_ATTR {
    store_lanes(log_or_floor(load_lanes(from)), to);
  });
}

void exponentials_kernel(std::span<double> numbers, double shift) {
  map_runs<kLanes>(numbers, numbers.data(), [shift](const double* from, double* to) HWY_ATTR {
    store_lanes(exp_or_zero(hn::Sub(load_lanes(from), all(shift))), to);
  });
}

void affine_kernel(std::span<const double> numbers, double scale, double shift, double* results) {
  map_runs<kLanes>(numbers, results, [=](const double* from, double* to) HWY_ATTR {
    store_lanes(hn::MulAdd(load_lanes(from), all(scale), all(shift)), to);
  });
}

double largest_kernel(std::span<const double> numbers) {
  Reals top = all(numbers.front());
  std::size_t i = 0;
  for (; i + kLanes <= numbers.size(); i += kLanes) top = hn::Max(top, load_lanes(&numbers[i]));
  for (; i < numbers.size(); ++i) top = hn::Max(top, all(numbers[i]));
  return largest_lane(top);
}

// Horner's rule.
void powers_kernel(std::span<const double> coefficients, std::span<const double> points,
                   double* results) {
  map_runs<kSideBySide * kLanes>(points, results, [=](const double* from, double* to) HWY_ATTR {
    Reals x[kSideBySide];
    Reals sum[kSideBySide];
#pragma GCC unroll 4
    for (int c = 0; c < kSideBySide; ++c) {
      x[c] = load_lanes(from + c * kLanes);
      sum[c] = all(0.0);
    }
    for (std::size_t k = coefficients.size(); k-- > 0;) {
#pragma GCC unroll 4
      for (int c = 0; c < kSideBySide; ++c) sum[c] = hn::MulAdd(sum[c], x[c], all(coefficients[k]));
    }
#pragma GCC unroll 4
    for (int c = 0; c < kSideBySide; ++c) store_lanes(sum[c], to + c * kLanes);
  });
}

// Clenshaw's recurrence b_k = c_k + 2 x b_{k+1} - b_{k+2}, whose sum is c_0 + x b_1 - b_2.
void chebyshev_kernel(std::span<const double> coefficients, std::span<const double> points,
                      double* results) {
  map_runs<kSideBySide * kLanes>(points, results, [=](const double* from, double* to) HWY_ATTR {
    Reals twice[kSideBySide];
    Reals last[kSideBySide];
    Reals before[kSideBySide];
#pragma GCC unroll 4
    for (int c = 0; c < kSideBySide; ++c) {
      twice[c] = hn::Mul(all(2.0), load_lanes(from + c * kLanes));
      last[c] = before[c] = all(0.0);
    }
#pragma GCC unroll 2
    for (std::size_t k = coefficients.size() - 1; k > 0; --k) {
#pragma GCC unroll 4
      for (int c = 0; c < kSideBySide; ++c) {
        const Reals next = hn::MulAdd(twice[c], last[c], hn::Sub(all(coefficients[k]), before[c]));
        before[c] = last[c];
        last[c] = next;
      }
    }
#pragma GCC unroll 4
    for (int c = 0; c < kSideBySide; ++c) {
      const Reals rest = hn::MulSub(hn::Mul(all(0.5), twice[c]), last[c], before[c]);
      store_lanes(hn::Add(all(coefficients[0]), rest), to + c * kLanes);
    }
  });
}

}  // namespace
}  // namespace ncg::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ncg {

HWY_EXPORT(logarithms_kernel);
HWY_EXPORT(exponentials_kernel);
HWY_EXPORT(affine_kernel);
HWY_EXPORT(largest_kernel);
HWY_EXPORT(powers_kernel);
HWY_EXPORT(chebyshev_kernel);

void take_logarithms(std::span<double> numbers) {
  HWY_DYNAMIC_DISPATCH(logarithms_kernel)(numbers);
}

void take_exponentials(std::span<double> numbers, double shift) {
  HWY_DYNAMIC_DISPATCH(exponentials_kernel)(numbers, shift);
}

void scale_and_shift(std::span<const double> numbers, double scale, double shift, double* results) {
  HWY_DYNAMIC_DISPATCH(affine_kernel)(numbers, scale, shift, results);
}

double largest_of(std::span<const double> numbers) {
  return HWY_DYNAMIC_DISPATCH(largest_kernel)(numbers);
}

double log_sum(std::span<const double> logs) {
  const double top = logs.empty() ? kLogZero : largest_of(logs);
  if (is_log_zero(top)) return kLogZero;
  std::vector<double> terms(logs.begin(), logs.end());
  take_exponentials(terms, top);
  Wide sum = 0;
  for (const double term : terms) sum += term;
  return top + std::log(static_cast<double>(sum));
}

void sum_powers(std::span<const double> coefficients, std::span<const double> points,
                double* results) {
  HWY_DYNAMIC_DISPATCH(powers_kernel)(coefficients, points, results);
}

void sum_chebyshev(std::span<const double> coefficients, std::span<const double> points,
                   double* results) {
  HWY_DYNAMIC_DISPATCH(chebyshev_kernel)(coefficients, points, results);
}

}  // namespace ncg
#endif
