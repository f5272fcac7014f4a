#include "model/normal_density.hpp"

#include <cmath>
#include <memory>
#include <vector>

#include "numerics/linear_algebra.hpp"

namespace ncg {
namespace {

Estimate from_exponent(Wide squares, Wide log_determinant, int p, double log_error) {
  const auto log_value =
      static_cast<double>(-(squares + log_determinant + p * wide::log(2 * kWidePi)) / 2);
  if (std::isinf(log_value)) return {0, 1, std::numeric_limits<double>::lowest() / 4};
  return with_log_error({1, kEpsilon, log_value}, log_error);
}

// Each coordinate given the earlier ones. Their state is the last coordinate of a chain, or the
// mean and variance of one factor given them.
Estimate by_recursion(const Law& law, std::span<const Wide> point) {
  const bool is_chain = law.form == Law::Form::chain;
  Wide state = 0;
  Wide state_variance = is_chain ? 0 : 1;
  Wide squares = 0;
  Wide log_determinant = 0;
  Wide spread = 0;
  for (int j = 0; j < law.dimension(); ++j) {
    const Wide loading = is_chain ? (j > 0 ? law.generators[j - 1] : 0) : law.generators[j];
    const Wide own = (1 - loading) * (1 + loading);
    const Wide variance = own + square(loading) * state_variance;
    const Wide innovation = point[j] - loading * state;
    squares += square(innovation) / variance;
    log_determinant += wide::log(variance);
    spread += 1 + wide::abs(innovation) * (wide::abs(point[j]) + wide::abs(state)) / variance;
    state = is_chain ? point[j] : state + loading * state_variance * innovation / variance;
    state_variance *= own / variance;
  }
  return from_exponent(squares, log_determinant, law.dimension(),
                       static_cast<double>(spread) * kEpsilon);
}

}  // namespace

struct NormalDensity::Factor {
  Matrix<double> lower;  // L; empty if rounding has made R indefinite
  Wide log_determinant = 0;
  double trace_of_inverse = 0;
};

NormalDensity::~NormalDensity() { delete factor_.load(); }

const NormalDensity::Factor& NormalDensity::factor(const Law& law) const {
  const Factor* known = factor_.load();
  if (known != nullptr) return *known;
  auto made = std::make_unique<Factor>();
  auto lower = cholesky(law.real);
  if (const auto precision = lower ? inverse(law.real) : std::nullopt) {
    made->lower = std::move(*lower);
    for (int j = 0; j < law.dimension(); ++j) {
      made->log_determinant += 2 * wide::log(Wide{made->lower(j, j)});
      made->trace_of_inverse += (*precision)(j, j);
    }
  }
  return factor_.compare_exchange_strong(known, made.get()) ? *made.release() : *known;
}

// L L^T is R + E, which changes the logarithm by at most |E| (|R^-1 u|^2 + trace R^-1) / 2.
Estimate NormalDensity::at(const Law& law, std::span<const Wide> point, Work& work) const {
  const int p = law.dimension();
  constexpr double kCostOfStep = 50;
  work.charge(p * (kCostOfStep + (law.form == Law::Form::general ? 2.0 * p : 0)));
  if (law.form != Law::Form::general) return by_recursion(law, point);
  const auto& [lower, log_determinant, trace_of_inverse] = factor(law);
  if (lower.empty()) return Estimate::unknown();
  std::vector<Wide> solved(point.begin(), point.end());
  Wide squares = 0;
  for (int i = 0; i < p; ++i) {
    for (int k = 0; k < i; ++k) solved[i] -= lower(i, k) * solved[k];
    solved[i] /= lower(i, i);
    squares += square(solved[i]);
  }
  Wide score = 0;
  for (int i = p - 1; i >= 0; --i) {
    solved[i] /= lower(i, i);
    for (int k = 0; k < i; ++k) solved[k] -= lower(i, k) * solved[i];
    score += square(solved[i]);
  }
  const double misfit = law.rounding + 4 * std::sqrt(p) * kEpsilon;
  return from_exponent(squares, log_determinant, p,
                       misfit * static_cast<double>(score + trace_of_inverse) / 2);
}

}  // namespace ncg
