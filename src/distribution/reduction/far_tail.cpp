#include "distribution/reduction/far_tail.hpp"

#include <algorithm>

namespace ncg {
namespace {

// No term is left out before this, whatever the law.
constexpr double kNearestFarLimit = 1e30;
// The elimination below takes p^3 steps in extended precision.
constexpr int kLargestFarDimension = 64;
// Powers of the limits add at most this many nats for each unit of shape and each coordinate.
constexpr double kNatsOfAPower = 1500;

// 1 / r^kk.
Wide variance_given_others(const Law& law, int k) {
  const int p = law.dimension();
  Matrix<WideComplex> r(p, p);
  const auto place = [&](int i) { return (i + k + 1) % p; };  // k comes last
  for (int i = 0; i < p; ++i) {
    for (int j = 0; j < p; ++j) r(i, j) = law.wide_correlation(place(i), place(j));
  }
  for (int pivot = 0; pivot + 1 < p; ++pivot) {
    for (int i = pivot + 1; i < p; ++i) {
      const WideComplex factor = r(i, pivot) / r(pivot, pivot).real();
      for (int j = pivot + 1; j < p; ++j) r(i, j) -= factor * r(pivot, j);
    }
  }
  return r(p - 1, p - 1).real();
}

}  // namespace

// The other coordinates are as good as zero, so the Gaussian exponent is -r^kk x_k. Cross terms are
// of order sqrt(x_k), and must vanish in its rounding.
std::optional<Estimate> far_tail(const Law& law, const Question& question, double thinnest) {
  const int p = law.dimension();
  const auto farthest = std::ranges::max_element(question.conditions, {}, &Condition::lower);
  const double x = farthest->lower;
  if (x < kNearestFarLimit || p > kLargestFarDimension) return std::nullopt;
  const auto k = static_cast<int>(farthest - question.conditions.begin());
  double others = 0;
  for (int j = 0; j < p; ++j) {
    others +=
        std::sqrt(law.noncentrality(j)) + (j == k ? 0 : std::sqrt(question.conditions[j].upper));
  }
  const double left_out =
      (4 * others / std::sqrt(x) + law.wide_rounding() + p * kWideEpsilon) * p / thinnest +
      kNatsOfAPower * (1 + law.alpha) * p / x;
  if (!(left_out < kLogScaleRounding)) return std::nullopt;
  const auto log_value = static_cast<double>(-x / variance_given_others(law, k));
  if (!std::isfinite(log_value)) return std::nullopt;
  return Estimate{1, 0, log_value};
}

}  // namespace ncg
