#include "model/margins.hpp"

#include <algorithm>
#include <cmath>

#include "special/noncentral_gamma.hpp"

namespace ncg {
namespace {

// For the rounding of the ratio of two bounds.
constexpr double kSlack = 4 * kEpsilon;

Estimate spanning(const Estimate& low, const Estimate& high) {
  if (!(high.value > 0)) return high;
  const double least =
      low.value > 0 ? (low.value - low.error) * std::exp(low.log_scale - high.log_scale) : 0;
  const double bottom = std::clamp(least * (1 - kSlack), 0.0, high.value);
  const double top = high.value + high.error;
  return {(top + bottom) / 2, (top - bottom) / 2, high.log_scale};
}

}  // namespace

Estimate condition_weight(double alpha, double noncentrality, const Condition& condition) {
  switch (condition.kind) {
    case Condition::Kind::below:
      return gamma_below(alpha, condition.upper, noncentrality);
    case Condition::Kind::above:
      return gamma_above(alpha, condition.lower, noncentrality);
    case Condition::Kind::between:
      return gamma_between(alpha, condition.lower, condition.width, noncentrality);
    case Condition::Kind::density:
      break;
  }
  return gamma_density(alpha, condition.upper, noncentrality);
}

Estimate Margin::chance(const Condition& condition) const {
  const Condition scaled{condition.kind, condition.lower / scale, condition.upper / scale,
                         condition.width / scale};
  Estimate weight = condition_weight(alpha, noncentrality, scaled);
  if (condition.is_density()) weight.log_scale += std::log(scaled.lower);
  return weight;
}

// x g_alpha(x, y) = alpha g_(alpha+1)(x, y) + y g_(alpha+2)(x, y).
double Margin::mean_given(const Condition& condition) const {
  if (condition.is_density()) return condition.upper;
  const double log_chance = chance(condition).log();
  const auto ratio = [&](double raised) {
    return std::exp(Margin{raised, noncentrality, scale}.chance(condition).log() - log_chance);
  };
  double sum = alpha * ratio(alpha + 1);
  if (noncentrality > 0) sum += noncentrality * ratio(alpha + 2);
  return std::fmax(condition.lower, std::fmin(condition.upper, scale * sum));
}

Estimate Exceedances::bounds() const {
  if (!(total.value > 0)) return total;
  const Estimate largest = std::ranges::max(each, {}, &Estimate::log);
  if (total.log() >= 0) return spanning(largest, kOne);
  // The mean serves where the logarithms are so large that they all look alike.
  const Estimate mean = total * Estimate{1 / static_cast<double>(each.size()), 0, 0};
  return spanning(largest.log() > mean.log() ? largest : mean, total);
}

Margins Margins::of(const Law& law) {
  Margins margins{law.alpha, std::vector<double>(law.dimension())};
  for (int j = 0; j < law.dimension(); ++j) margins.noncentrality[j] = law.noncentrality(j);
  return margins;
}

Estimate Margins::answer(int j, const Condition& condition) const {
  return is_free(condition) ? kOne : condition_weight(alpha, noncentrality[j], condition);
}

Estimate Margins::exceedance(int j, double x) const {
  return std::isinf(x) ? Estimate{} : gamma_above(alpha, x, noncentrality[j]);
}

Exceedances Margins::exceedances(const Question& question) const {
  Exceedances result;
  for (int j = 0; j < question.dimension(); ++j) {
    const double x = question.conditions[j].upper;
    const bool repeats =
        j > 0 && x == question.conditions[j - 1].upper && noncentrality[j] == noncentrality[j - 1];
    result.each.push_back(repeats ? result.each.back() : exceedance(j, x));
    result.total = result.total + result.each.back();
  }
  return result;
}

Estimate Margins::bounds(const Question& question) const {
  if (question.complement) return exceedances(question).bounds();
  // With one density, the other conditions can only lower it.
  const int densities = question.count(Condition::Kind::density);
  if (densities > 1) return Estimate::unknown();
  std::vector<Estimate> chances;
  for (int j = 0; j < question.dimension(); ++j) {
    const Condition& condition = question.conditions[j];
    if (condition.is_density()) return spanning({}, answer(j, condition));
    if (densities == 0) chances.push_back(answer(j, condition));
  }
  return intersection_bounds(chances);
}

Estimate intersection_bounds(std::span<const Estimate> chances) {
  Estimate inside = kOne;  // one minus the mass that each cuts off
  for (const Estimate& chance : chances) {
    if (inside.value > 0) inside = inside - one_minus(chance);
  }
  return spanning(inside, std::ranges::min(chances, {}, &Estimate::log));
}

double log_largest_exceedance(const Law& law, const Question& question) {
  return std::ranges::max(Margins::of(law).exceedances(question).each, {}, &Estimate::log).log();
}

Estimate confine(const Estimate& estimate, const Estimate& bounds) {
  if (!(estimate.value > 0) || !std::isfinite(estimate.log())) return bounds;
  if (bounds.error == kInfinity) return estimate;
  const double shift = std::exp(bounds.log_scale - estimate.log_scale);
  const double slack = 4 * kEpsilon * (1 + std::abs(bounds.log_scale)) * bounds.value;
  const double least = std::fmax(0, (bounds.value - bounds.error - slack) * shift);
  const double most = (bounds.value + bounds.error + slack) * shift;
  const double low = std::fmax(least, estimate.value - estimate.error);
  const double high = std::fmin(most, estimate.value + estimate.error);
  // An estimate that narrows nothing is kept only if it says more than "below the top".
  if (!(low < high) || (low == least && high == most && (least > 0 || estimate.value >= most)))
    return bounds;
  if (low > least && high < most) return estimate;
  const double value = std::clamp(estimate.value, low, high);
  const double error = std::fmax(value - low, high - value);
  // Noise that a bound has cut off on one side no longer averages out.
  const double cut = std::abs(value - estimate.value) + (estimate.error - error);
  return {value, error, estimate.log_scale, 0, std::fmax(0, estimate.sampling_error - cut)};
}

}  // namespace ncg
