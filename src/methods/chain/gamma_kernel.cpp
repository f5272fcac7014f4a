#include "methods/chain/gamma_kernel.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include "special/wide_gamma.hpp"

namespace ncg::chain {
namespace {

// Debye's polynomials by HMF 10.41.9: U_k(p) is the sum of table[k][j] p^(k + 2 j).
constexpr auto kDebyePolynomials = [] {
  constexpr int kSize = GammaKernel::kOrders + 1;
  std::array<std::array<double, kSize>, kSize> table{};
  table[0][0] = 1;
  for (int k = 0; k + 1 < kSize; ++k) {
    for (int j = 0; j <= k; ++j) {
      const double power = k + 2 * j;
      table[k + 1][j] += table[k][j] * (power / 2 + 1 / (8 * (power + 1)));
      table[k + 1][j + 1] -= table[k][j] * (power / 2 + 5 / (8 * (power + 3)));
    }
  }
  return table;
}();

double deviation(double alpha, double t, double depth) {
  return std::sqrt(2 * (alpha + 2 * t * t) * depth);
}

int octave(double ratio) { return std::clamp(std::ilogb(ratio), 0, GammaKernel::kOctaves - 1); }

// The even number of terms that matter at `argument`, at half of it, and so on.
std::array<int, GammaKernel::kOctaves> terms_by_octave(std::span<const double> coefficients,
                                                       double argument) {
  std::array<int, GammaKernel::kOctaves> terms{};
  int last = static_cast<int>(coefficients.size()) - 1;
  for (int& count : terms) {
    while (std::abs(coefficients[last]) * std::pow(argument, last) < kEpsilon / 32) --last;
    count = 2 * (last / 2 + 1);
    argument /= 2;
  }
  return terms;
}

}  // namespace

// The law is sub-gamma on the right and sub-Gaussian on the left.
double reach_above(double alpha, double t, double depth) {
  return std::sqrt(alpha + t * t + deviation(alpha, t, depth) + depth);
}

double reach_below(double alpha, double t, double depth) {
  const double least = std::max(0.0, alpha + t * t - deviation(alpha, t, depth));
  return std::max(std::sqrt(least), t - std::sqrt(depth));
}

// The central law falls below alpha exp(-y) with exponent alpha (y + exp(-y) - 1). That is convex,
// so a Newton step from beyond the root stays on the safe side.
double least_radius(double alpha, double depth) {
  const double level = depth / alpha;
  const double y = std::sqrt(2 * level) + level;
  const double rise = -std::expm1(-y);
  return std::sqrt(alpha) * std::exp(-(y - (y - rise - level) / rise) / 2);
}

GammaKernel::GammaKernel(double shape) : alpha(shape), start(std::max(kSwitch, shape - 1)) {
  if (alpha - 1 < kSwitch) {
    int sign = 1;
    Wide term = 2 * wide::exp(-wide_log_gamma(alpha, sign));
    for (int n = 0; n < kSeriesTerms; ++n) {
      series[n] = static_cast<double>(term);
      term /= (n + 1) * (static_cast<Wide>(alpha) + n);
    }
    hankel_start = std::max(kSwitch, square(alpha - 1));  // from here on the terms fall at once
    hankel[0] = std::numbers::inv_sqrtpi;
    for (int k = 1; k < kHankelTerms; ++k) {
      hankel[k] = hankel[k - 1] * (square(k - 0.5) - square(alpha - 1)) / (4 * k);
    }
    hankel_by_octave = terms_by_octave(hankel, 2 / hankel_start);
  }
  const double ratio = square((alpha - 1) / start);
  double of_order = std::sqrt(2 / kPi);
  for (int k = 0; k <= kOrders; ++k) {
    double factor = of_order;
    for (int j = 0; j <= k; ++j) {
      debye[k + 2 * j] += kDebyePolynomials[k][j] * factor;
      factor *= ratio;
    }
    of_order /= start;
  }
  debye_by_octave = terms_by_octave(debye, 1);
}

int GammaKernel::series_terms(double z) {
  return std::min(kSeriesTerms, 2 * static_cast<int>(7 + 0.625 * std::min(z, kSwitch)));
}

int GammaKernel::debye_terms(double w) const { return debye_by_octave[octave(w / start)]; }

int GammaKernel::hankel_terms(double z) const { return hankel_by_octave[octave(z / hankel_start)]; }

}  // namespace ncg::chain
