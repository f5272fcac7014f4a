#include "methods/torus/problem.hpp"

#include <algorithm>
#include <utility>

#include "methods/torus/probe.hpp"
#include "methods/torus/search.hpp"

namespace ncg::torus {
namespace {

// The bound on aliasing and truncation gets this share of the error allowed to the guessed value.
// The rest is for rounding, and for a guess that is too high.
constexpr double kTruncationShare = 0.4;
// The relative rounding error that a plan expects at the saddle point, in units of epsilon.
constexpr double kPlannedRoundings = 40;
// The least cancellation worth planning for, and the least truncation error, relative to the value.
constexpr double kLeastLogAmplification = 0.7;
constexpr double kLeastTruncation = 4 * kEpsilon;
// The roundings of n terms average out to the share kAveraging / sqrt(n) of their sum, but no
// further than the second number: the elementary functions and the weights have a bias.
constexpr double kAveraging = 12;
constexpr double kLeastUnaveraged = 0.08;
// Beyond an answer of exp(-this), the tilt's own rounding moves the indices by more than they
// spread.
constexpr double kLargestMinusLog = 1e9;
constexpr int kMostAttempts = 4;
// An attempt that could not tell the value from zero moves the guess down by this many nats.
constexpr double kUnresolvedStep = 8;
// Over budget, the target is loosened in steps of this many nats, at most by all the digits of a
// double.
constexpr double kLooseningStep = 2;
constexpr double kMostLoosening = 36;
constexpr double kBoundCost = 2000;
// Probing is considered from this cost on, and counts as this many of its first runs.
constexpr double kWorthProbing = 1e5;
constexpr double kRunsOfProbing = 1.4;
// The safe scaling seldom beats a probed contour that costs less, and is examined only if that
// fails.
constexpr double kCheapProbing = 2e5;
// The count of nodes is exact where the plan's was not, and may overrun the budget by this factor.
constexpr double kOverrun = 1.3;

}  // namespace

Problem::Problem(Transform law, Question question, const Accuracy& accuracy)
    : law_(std::move(law)),
      question_(std::move(question)),
      accuracy_(accuracy),
      planner_(law_.planner(question_)) {
  if (!planner_) return;
  is_negligible_ = planner_->log_bound() <= accuracy_.log_absolute;
  if (is_negligible_ || !(planner_->log_guess() > -kLargestMinusLog)) return;
  target_ = target_at(planner_->log_guess());
  bounded_ = natural_contour(*planner_, target_);
  if (bounded_.cost > kWorthProbing && law_.dimension() > 2 && law_.can_be_probed())
    probed_ = probed_contour(*planner_, target_);
  if (!probes_at_once()) bounded_ = cheaper_of_safe_and(bounded_, *planner_, target_);
}

bool Problem::probes_at_once() const {
  return probed_.cost < kCheapProbing && kRunsOfProbing * probed_.cost < bounded_.cost;
}

double Problem::cost() const {
  return is_negligible_ ? kBoundCost : std::min(bounded_.cost, kRunsOfProbing * probed_.cost);
}

ErrorTarget Problem::target_at(double log_value) const {
  const double log_allowed = accuracy_.log_allowed(log_value);
  return {
      std::max(log_allowed + std::log(kTruncationShare), log_value + std::log(kLeastTruncation)),
      std::max(kLeastLogAmplification, log_allowed - log_value -
                                           std::log(kPlannedRoundings * kEpsilon) -
                                           planner_->log_base_amplification())};
}

std::optional<Problem::Attempt> Problem::attempt(const Contour& contour, double log_error,
                                                 Work& work) const {
  if (!(contour.cost <= work.remaining())) return std::nullopt;
  Attempt made{law_.rule(question_, contour, log_error), {}, 0, {}};
  const Rule& rule = made.rule;
  work.charge(kBoundCost * contour.p);
  if (!std::isfinite(rule.truncation + rule.table_rounding) ||
      integration_cost(rule) > kOverrun * work.remaining()) {
    return std::nullopt;
  }
  made.sum = integrate(rule, work);
  const double unaveraged =
      std::clamp(kAveraging / std::sqrt(rule.node_count()), kLeastUnaveraged, 1.0);
  made.rounding = rule.rounding * (std::abs(made.sum.value) + unaveraged * made.sum.size);
  double error = rule.truncation + made.rounding + rule.table_rounding * std::abs(made.sum.value);
  if (!std::isfinite(error)) return std::nullopt;
  for (int axis = 0; rule.is_probed && axis + 1 < contour.p; ++axis)
    error += probed_error(rule, made.sum, axis);
  made.estimate = law_.with_misfit({made.sum.value, error, rule.log_scale}, question_, *planner_);
  return made;
}

// Lengthens the circles whose probes ask for it, or shrinks them all if rounding does, while that
// is cheaper than the bounded contour.
Estimate Problem::solve_by_probes(Work& work) const {
  Estimate best = Estimate::unknown();
  Contour contour = probed_;
  ErrorTarget target = target_;
  bool has_shrunk = false;
  for (int count = 0; count < kMostAttempts && contour.cost < bounded_.cost; ++count) {
    const auto made = attempt(contour, target.log_error, work);
    if (!made) break;
    const auto& [rule, sum, rounding, found] = *made;
    best = sharper(best, found);
    if (accuracy_.met_by(best) || !(sum.value > rounding)) break;
    target.log_error = std::min(target.log_error, target_at(found.log()).log_error);
    double allowed = std::exp(accuracy_.log_allowed(found.log()) - rule.log_scale);
    if (rounding > allowed / 2 && !std::exchange(has_shrunk, true) &&
        contour.log_amplification > 1) {
      target.log_amplification = contour.log_amplification - std::log(2 * rounding / allowed);
      contour = probed_contour(*planner_, target);
      continue;
    }
    allowed = std::max(allowed - rounding, rounding);
    const double cost_before = contour.cost;
    for (int k = 0; k + 1 < contour.p; ++k) {
      double& nodes = contour.axes[rule.order[k]].nodes;
      const double period = probed_period(rule, sum, k, allowed / (contour.p + 1));
      contour.cost *= period / nodes;
      nodes = period;
    }
    if (contour.cost == cost_before && rule.truncation < allowed / contour.p) break;
  }
  return best;
}

Estimate Problem::solve_by_bound(Estimate best, Work& work) const {
  ErrorTarget target = target_;
  Contour contour = probes_at_once() ? cheaper_of_safe_and(bounded_, *planner_, target) : bounded_;
  const double loosest = std::min(planner_->log_guess(), target.log_error + kMostLoosening);
  while (contour.cost > work.remaining() && target.log_error < loosest) {
    target.log_error += kLooseningStep;
    target.log_amplification += kLooseningStep;
    contour = bounded_contour(*planner_, target);
  }
  if (target.log_error > best.log_error()) return best;
  double last_log_error = kInfinity;
  for (int count = 0; count < kMostAttempts; ++count) {
    const auto made = attempt(contour, target.log_error, work);
    if (!made) break;
    const auto& [rule, sum, rounding, found] = *made;
    best = sharper(best, found);
    const double gain = std::exchange(last_log_error, found.log_error()) - found.log_error();
    if (accuracy_.met_by(best) || gain < std::numbers::ln2) break;

    // Plan again, now at the value found and with the cancellation seen.
    const bool is_resolved = found.value > 2 * found.error;
    const double log_value = is_resolved ? found.log() : found.log_error() - kUnresolvedStep;
    const double room = accuracy_.log_allowed(log_value) - std::log(4 * rounding) - rule.log_scale;
    target = {target_at(log_value).log_error,
              std::max(kLeastLogAmplification / 2, contour.log_amplification + room)};
    const bool truncation_hurts = std::log(rule.truncation) + rule.log_scale > target.log_error;
    if (!truncation_hurts && room >= 0) break;
    contour = bounded_contour(*planner_, target);
  }
  return best;
}

Estimate Problem::solve(Work& work) const {
  if (is_negligible_) return {0.5, 0.5, planner_->log_bound()};
  if (!planner_ || !(planner_->log_guess() > -kLargestMinusLog)) return Estimate::unknown();
  if (!(kRunsOfProbing * probed_.cost < bounded_.cost))
    return solve_by_bound(Estimate::unknown(), work);
  const Estimate probed = solve_by_probes(work);
  return accuracy_.met_by(probed) ? probed : solve_by_bound(probed, work);
}

}  // namespace ncg::torus
