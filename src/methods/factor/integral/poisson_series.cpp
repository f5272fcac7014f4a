#include "methods/factor/integral/poisson_series.hpp"

#include <algorithm>
#include <utility>

#include "methods/factor/integral/kernels.hpp"
#include "numerics/gauss_rules.hpp"
#include "special/noncentral_gamma.hpp"

namespace ncg::factor {
namespace {

using Kind = Condition::Kind;

// More than a series within reach ever needs.
constexpr int kMostTerms = 1100;
// The first coefficient may be this small before the recurrence that starts from it underflows.
constexpr double kLeastLogDensity = -600;
// Gauss-Legendre nodes that integrate a density to rounding where it varies by at most e^2.
constexpr int kNarrowNodes = 10;

// kLargestReach^n / n!
constexpr std::array<double, kMostTerms> kPoissonWeights = [] {
  std::array<double, kMostTerms> weights{};
  Wide weight = 1;
  for (int n = 0; n < kMostTerms; ++n) {
    weights[n] = static_cast<double>(weight);
    weight *= Wide{PoissonSeries::kLargestReach} / (n + 1);
  }
  return weights;
}();

// g_{shape + n}(x) / exp(log_scale) for n below `count`, where `first` is g_shape(x).
std::vector<double> densities(const Estimate& first, double shape, double x, double log_scale,
                              int count) {
  std::vector<double> g(count);
  double product = g[0] = first.value * std::exp(first.log_scale - log_scale);
  // shape + n rounds the same way for all n of one size, so that its rounding would add up.
  double drift = 0;
  for (int n = 1; n < count; ++n) {
    const double rounded = shape + (n - 1);
    const double lost = n - 1 > shape ? shape - (rounded - (n - 1)) : (n - 1) - (rounded - shape);
    const double ratio = x / rounded;
    if (lost != 0) drift += lost / rounded;
    product *= ratio;
    g[n] = product - product * drift;
  }
  return g;
}

double error_of(const Estimate& e) {
  return e.relative_error() + 2 * kEpsilon * std::abs(e.log_scale);
}

// G_{alpha + n}(x) or its complement, over exp(log_scale), each by the recurrence that only adds.
struct Tails {
  std::vector<double> values;
  double relative_error = 0;
};

Tails tails(double alpha, double x, bool upper, double log_scale, int count) {
  const Estimate step = gamma_density(alpha + 1, x, 0);
  Tails result{densities(step, alpha + 1, x, log_scale, count)};
  const Estimate start = upper ? gamma_above(alpha, x, 0) : gamma_below(alpha + count, x, 0);
  double sum = start.value * std::exp(start.log_scale - log_scale);
  const double share_of_start = sum;
  if (upper) {
    for (double& entry : result.values) entry = std::exchange(sum, sum + entry);
  } else {
    for (int n = count; n-- > 0;) result.values[n] = sum += result.values[n];
  }
  // Terms far down the series have tiny weights, so what counts is the share in the first sum.
  const bool steps_count = !upper || sum > share_of_start * (1 + kEpsilon);
  const bool start_counts = upper || share_of_start > kEpsilon * sum;
  result.relative_error =
      std::max(steps_count ? error_of(step) : 0, start_counts ? error_of(start) : 0);
  return result;
}

// Where the terms x^n y^n / (n! Gamma(alpha + n)) are largest.
double peak(double alpha, double x, double y) {
  return 2 * x * y / (alpha + std::sqrt(square(alpha) + 4 * x * y));
}

}  // namespace

PoissonSeries::PoissonSeries(const GammaCondition& law, double wanted_reach) : law_(law) {
  const Condition& c = law.condition;
  const double highest = c.kind == Kind::above ? c.lower : c.upper;
  const GammaCondition beyond{law.alpha, Condition::above(highest)};
  if (beyond.log_tail_bound(0) < kLeastLogDensity) return;
  const double reach = std::min(wanted_reach, kLargestReach);
  const int count = terms(reach);
  if (count > kMostTerms) return;

  const double steepness = std::max(1.0, (law.alpha + count) / c.lower);
  if (c.is_density()) {
    mix_densities(count);
  } else if (c.kind == Kind::between && c.width * steepness <= 2 && 4 * c.width <= c.lower) {
    mix_narrow_interval(count);
  } else {
    mix_tails(count);
  }
  if (!(coefficients_[0] > 0 && relative_error_ < 1)) return;
  relative_error_ += kEpsilon * std::sqrt(std::min<double>(count, highest));  // of the recurrence
  for (int n = 0; n < count; ++n) coefficients_[n] *= kPoissonWeights[n];
  reach_ = reach;
}

// Past their peak the terms fall at least as fast as a Poisson law's with that mean.
int PoissonSeries::terms(double y) const {
  const Condition& c = law_.condition;
  double mode = c.lower > 0 ? std::max(y, peak(law_.alpha, c.lower, y)) : y;
  if (c.kind != Kind::above) mode = std::min(mode, peak(law_.alpha, c.upper, y));
  return static_cast<int>(mode + 8.5 * std::sqrt(mode) + 12);
}

void PoissonSeries::mix_densities(int count) {
  const double x = law_.condition.upper;
  const Estimate first = gamma_density(law_.alpha, x, 0);
  log_scale_ = x < law_.alpha ? first.log() : 0;
  coefficients_ = densities(first, law_.alpha, x, log_scale_, count);
  relative_error_ = error_of(first);
}

void PoissonSeries::mix_narrow_interval(int count) {
  const Condition& c = law_.condition;
  const GaussRule rule = gauss_legendre(kNarrowNodes);
  const double log_density = c.upper < law_.alpha ? gamma_density(law_.alpha, c.upper, 0).log() : 0;
  coefficients_.assign(count, 0);
  for (int k = 0; k < kNarrowNodes; ++k) {
    const double x = c.lower + c.width * rule.nodes[k];
    const Estimate first = gamma_density(law_.alpha, x, 0);
    const std::vector<double> g = densities(first, law_.alpha, x, log_density, count);
    for (int n = 0; n < count; ++n) coefficients_[n] += rule.weights[k] * g[n];
    relative_error_ = std::max(relative_error_, error_of(first));
  }
  log_scale_ = log_density + std::log(c.width);
}

void PoissonSeries::mix_tails(int count) {
  const Condition& c = law_.condition;
  const double alpha = law_.alpha;
  if (c.upper < alpha) log_scale_ = gamma_density(alpha + 1, c.upper, 0).log();
  const bool upper = c.kind == Kind::above;
  Tails whole = tails(alpha, upper ? c.lower : c.upper, upper, log_scale_, count);
  coefficients_ = std::move(whole.values);
  relative_error_ = whole.relative_error;
  if (c.kind != Kind::between) return;

  // An interval is the difference of the smaller tails: upper ones while it lies above the mean.
  const int high = static_cast<int>(std::clamp(std::ceil(c.lower - alpha), 0.0, 1.0 * count));
  const Tails under = tails(alpha, c.lower, false, log_scale_, count);
  const Tails from = high > 0 ? tails(alpha, c.lower, true, 0, high) : Tails{};
  const Tails past = high > 0 ? tails(alpha, c.upper, true, 0, high) : Tails{};
  double cancellation = 1;
  for (int n = 0; n < count; ++n) {
    const double larger = n < high ? from.values[n] : coefficients_[n];
    const double smaller = n < high ? past.values[n] : under.values[n];
    coefficients_[n] = larger - smaller;
    if (larger > std::numeric_limits<double>::min() / kEpsilon) {
      cancellation = std::max(cancellation, (larger + smaller) / std::abs(larger - smaller));
    }
  }
  relative_error_ =
      cancellation *
      (kEpsilon * std::sqrt(count) +
       std::max({relative_error_, under.relative_error, from.relative_error, past.relative_error}));
}

void PoissonSeries::evaluate(const Block& y, double largest, LogBlock& result) const {
  Block scaled;
  for (int i = 0; i < kBlock; ++i) scaled[i] = std::min(y[i], largest) / kLargestReach;
  sum_powers(std::span(coefficients_).first(terms(largest)), scaled, result.log.data());
  take_logarithms(result.log);
  const double fixed = relative_error_ + kEpsilon * (2 + std::abs(log_scale_));
  for (int i = 0; i < kBlock; ++i) {
    result.log[i] += log_scale_ - y[i];
    result.error[i] = fixed + 2 * kEpsilon * y[i];
  }
}

ComplexEstimate PoissonSeries::at(Complex y) const {
  const double size = modulus(y);
  const Complex scaled = y / kLargestReach;
  const int count = terms(std::min(size, reach_));
  Complex sum = 0;
  double bound = 0;
  for (int n = count; n-- > 0;) {
    sum = sum * scaled + coefficients_[n];
    bound = bound * (size / kLargestReach) + coefficients_[n];
  }
  if (y.imag() != 0) sum *= std::polar(1.0, -y.imag());
  return {sum, bound * (relative_error_ + kEpsilon * (count / 4.0 + size)), log_scale_ - y.real()};
}

}  // namespace ncg::factor
