#include "distribution/level.hpp"

#include <algorithm>
#include <limits>

namespace ncg {
namespace {

// A search takes about two samples at full accuracy, and the later one needs budget too.
constexpr double kBudgetShareOfSample = 0.4;
// Where only three digits of the root are demanded, this serves for any slope above 1/2.
constexpr double kLeastSampleError = 2.5e-4;
// A root is never sought more loosely, whatever the absolute tolerance allows.
constexpr double kLoosestLogTolerance = 0.05;

}  // namespace

Level::Level(Tail smaller, double log_cdf, double log_sf)
    : tail_(smaller),
      log_cdf_(log_cdf),
      log_sf_(log_sf),
      height_(height_of(smaller == Tail::lower ? log_cdf : log_sf)) {}

Level::Level(double probability, Tail tail)
    : Level((probability <= 0.5) == (tail == Tail::lower) ? Tail::lower : Tail::upper,
            tail == Tail::lower ? std::log(probability) : std::log1p(-probability),
            tail == Tail::upper ? std::log(probability) : std::log1p(-probability)) {}

Level Level::of_log(double log_probability, Tail tail) {
  const double other = std::log1p(-std::exp(log_probability));
  return tail == Tail::lower ? Level(tail, log_probability, other)
                             : Level(tail, other, log_probability);
}

Level Level::at_height(double height) {
  const double log_cdf = -std::exp(-height);
  if (log_cdf <= -std::numbers::ln2) return of_log(log_cdf, Tail::lower);
  return of_log(log_cdf > -kEpsilon ? -height : std::log(-std::expm1(log_cdf)), Tail::upper);
}

double Level::height_of(double log_tail) const {
  if (log_tail >= 0) return tail_ == Tail::lower ? kInfinity : -kInfinity;
  if (tail_ == Tail::lower) return -std::log(-log_tail);
  const double sf = std::exp(log_tail);
  return sf < kEpsilon ? -log_tail : -std::log(-std::log1p(-sf));
}

Goal Level::goal(Goal of_call, double error) const {
  const double sf = std::exp(log_sf_);
  const double leverage = tail_ == Tail::lower ? -log_cdf_ : 1 - sf;
  constexpr double kShare = 0.9;  // samples lie near the level, not on it
  const bool settles_for_less = of_call.least.relative > of_call.wanted.relative;
  of_call.wanted = {kShare * leverage * error};
  of_call.least = {kShare * leverage *
                   (settles_for_less ? std::max(error, kLeastSampleError) : error)};
  return of_call;
}

Sample Level::excess(const Estimate& estimate) const {
  const double middle = height_of(estimate.log()) - height_;
  const Result log = as_log(estimate);
  if (log.error == 0) return {middle, 0};
  const double largest = estimate.log_top();
  const double a = height_of(std::isinf(log.error) ? -kInfinity : log.value - log.error) - height_;
  const double b = height_of(std::isinf(log.error) ? largest : log.value + log.error) - height_;
  const double rounding = 2 * kEpsilon * (1 + std::abs(height_));
  if (std::isfinite(a) && std::isfinite(b)) {
    return {middle, std::max(std::abs(a - middle), std::abs(b - middle)) + rounding};
  }
  if (std::min(a, b) > rounding) return {kInfinity, 0};
  if (std::max(a, b) < -rounding) return {-kInfinity, 0};
  return {};
}

Sample Level::sample(const Distribution& distribution, const Event& event, const Goal& of_call,
                     double error, Work& work) const {
  return excess(work.within(kBudgetShareOfSample * work.remaining(), [&](Work& part) {
    return distribution.answer(event, goal(of_call, error), part);
  }));
}

double log_tolerance(const Tolerance& tolerance, double root) {
  constexpr double kShare = 0.9;  // the rest is for exp and its rounding
  const double allowed = std::max(tolerance.relative, tolerance.absolute / root);
  return std::clamp(kShare * allowed, kEpsilon, kLoosestLogTolerance);
}

Result root_result(double origin, const Root& root) {
  const auto value = static_cast<double>(origin * wide::exp(Wide{root.at}));
  const double spread = std::expm1(root.error) + kEpsilon * (2 + std::abs(root.at));
  return {value, value * spread + std::numeric_limits<double>::denorm_min()};
}

}  // namespace ncg
