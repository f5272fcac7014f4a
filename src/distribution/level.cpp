#include "distribution/level.hpp"

#include <algorithm>
#include <limits>

#include "distribution/results.hpp"

namespace ncg {
namespace {

// A search takes about two samples at full accuracy, and the later one needs budget too.
constexpr double kBudgetShareOfSample = 0.4;
// Where only three digits of the root are demanded, this serves for any slope above 1/2.
constexpr double kLeastSampleError = 2.5e-4;
// A root is never sought more loosely, whatever the absolute tolerance allows.
constexpr double kLoosestLogTolerance = 0.05;

}  // namespace

Level::Level(double probability, Tail tail)
    : tail_((probability <= 0.5) == (tail == Tail::lower) ? Tail::lower : Tail::upper),
      log_cdf_(tail == Tail::lower ? std::log(probability) : std::log1p(-probability)),
      log_sf_(tail == Tail::upper ? std::log(probability) : std::log1p(-probability)),
      height_(height(tail_ == Tail::lower ? log_cdf_ : log_sf_)) {}

double Level::height(double log_tail) const {
  if (log_tail >= 0) return tail_ == Tail::lower ? kInfinity : -kInfinity;
  if (tail_ == Tail::lower) return -std::log(-log_tail);
  const double sf = std::exp(log_tail);
  return sf < kEpsilon ? -log_tail : -std::log(-std::log1p(-sf));
}

Request Level::request(Request cdf) const {
  if (tail_ == Tail::upper) cdf.complement();
  return cdf;
}

Goal Level::goal(const Settings& settings, double error) const {
  const double sf = std::exp(log_sf_);
  const double leverage = tail_ == Tail::lower ? -log_cdf_ : 1 - sf;
  constexpr double kShare = 0.9;  // samples lie near the level, not on it
  Goal goal = settings.goal();
  goal.wanted = {kShare * leverage * error};
  goal.least = {kShare * leverage *
                (settings.tolerance ? error : std::max(error, kLeastSampleError))};
  return goal;
}

Sample Level::excess(const Estimate& estimate) const {
  const double middle = height(estimate.log()) - height_;
  const Result log = as_log(estimate);
  if (log.error == 0) return {middle, 0};
  const double largest = estimate.log_top();
  const double a = height(std::isinf(log.error) ? -kInfinity : log.value - log.error) - height_;
  const double b = height(std::isinf(log.error) ? largest : log.value + log.error) - height_;
  const double rounding = 2 * kEpsilon * (1 + std::abs(height_));
  if (std::isfinite(a) && std::isfinite(b)) {
    return {middle, std::max(std::abs(a - middle), std::abs(b - middle)) + rounding};
  }
  if (std::min(a, b) > rounding) return {kInfinity, 0};
  if (std::max(a, b) < -rounding) return {-kInfinity, 0};
  return {};
}

Sample Level::sample(const ReducedLaw& law, Request cdf, const Settings& settings, double error,
                     Work& work) const {
  const Request asked = request(std::move(cdf));
  return excess(work.within(kBudgetShareOfSample * work.remaining(), [&](Work& part) {
    return asked.answer(law, goal(settings, error), part);
  }));
}

void check_probability(double value, const char* name) {
  if (value >= 0 && value <= 1) return;
  throw Failure(Status::invalid_argument, name + (" = " + shown(value)) + " is not in [0, 1]");
}

double log_tolerance(const Settings& settings, double root) {
  constexpr double kShare = 0.9;  // the rest is for exp and its rounding
  const Tolerance tolerance = settings.wanted();
  const double allowed = std::max(tolerance.relative, tolerance.absolute / root);
  return std::clamp(kShare * allowed, kEpsilon, kLoosestLogTolerance);
}

Result root_result(double origin, const Root& root) {
  const auto value = static_cast<double>(origin * std::exp(Wide{root.at}));
  const double spread = std::expm1(root.error) + kEpsilon * (2 + std::abs(root.at));
  return {value, value * spread + std::numeric_limits<double>::denorm_min()};
}

}  // namespace ncg
