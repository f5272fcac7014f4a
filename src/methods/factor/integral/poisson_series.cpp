#include "methods/factor/integral/poisson_series.hpp"

#include <algorithm>
#include <utility>

#include "numerics/simd.hpp"
#include "special/gamma_table.hpp"
#include "special/noncentral_gamma.hpp"

namespace ncg::factor {
namespace {

using Kind = Condition::Kind;

// More than a series within reach ever needs.
constexpr int kMostTerms = 1100;
// The first coefficient may be this small before the recurrence that starts from it underflows.
constexpr double kLeastLogDensity = -600;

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

// The condition's probability under each central law of the mixture. A limit below the shape makes
// them all small, so they are divided by about the first.
GammaTable central_terms(const GammaCondition& law, int count) {
  const Condition& c = law.condition;
  GammaShapes shapes{law.alpha, count};
  if (c.upper < law.alpha) {
    shapes.log_unit = gamma_density(law.alpha + (c.is_density() ? 0 : 1), c.upper, 0).log();
  }
  if (c.is_density()) return gamma_density_table(shapes, c.upper);
  if (c.kind == Kind::below) return gamma_below_table(shapes, c.upper);
  if (c.kind == Kind::above) return gamma_above_table(shapes, c.lower);
  return gamma_between_table(shapes, c.lower, c.upper, c.width);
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

  GammaTable table = central_terms(law, count);
  if (!(table.values[0] > 0 && table.relative_error < 1)) return;
  coefficients_ = std::move(table.values);
  log_scale_ = table.log_scale;
  relative_error_ = table.relative_error;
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

void PoissonSeries::evaluate(const NodeValues& y, double largest, NodeLogs& result) const {
  NodeValues scaled;
  for (int i = 0; i < kBundle; ++i) scaled[i] = std::min(y[i], largest) / kLargestReach;
  sum_powers(std::span(coefficients_).first(terms(largest)), scaled, result.log.data());
  take_logarithms(result.log);
  const double fixed = relative_error_ + kEpsilon * (2 + std::abs(log_scale_));
  for (int i = 0; i < kBundle; ++i) {
    result.log[i] += log_scale_ - y[i];
    result.error[i] = fixed + 2 * kEpsilon * y[i];
  }
}

Ball<double> PoissonSeries::at(Complex y) const {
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
