#include "torus/problem.hpp"

#include <algorithm>

#include "model/sensitivity.hpp"
#include "torus/cubature.hpp"

namespace ncg::torus {
namespace {

// The bound on aliasing and truncation gets this share of the error allowed to the guessed value.
// The rest is for rounding, and for a guess that is too high.
constexpr double kTruncationShare = 0.4;
// What rounding costs at the saddle point itself, in units of epsilon, as planned.
constexpr double kPlannedRoundings = 40;
// The least cancellation worth planning for, and the least truncation error, relative to the value.
constexpr double kLeastLogAmplification = 0.7;
constexpr double kLeastTruncation = 4 * kEpsilon;
constexpr int kMostAttempts = 4;
// An attempt that could not tell the value from zero moves the guess down by this many nats.
constexpr double kBlindStep = 8;
// Over budget, the aim is loosened in steps of this many nats.
constexpr double kRetreat = 2;
constexpr double kBoundCost = 2000;

}  // namespace

Estimate with_misfit(Estimate estimate, const Law& law, const Question& question,
                     const Planner& planner) {
  estimate.error += std::abs(estimate.value) *
                    relative_effect_of_misfit(law, question, estimate.log(), law.wide_rounding(),
                                              planner.smallest_eigenvalue());
  return estimate;
}

Problem::Problem(std::shared_ptr<const Law> law, Question question, const Accuracy& accuracy)
    : law_(std::move(law)),
      question_(std::move(question)),
      accuracy_(accuracy),
      planner_(Planner::make(*law_, question_)) {
  if (!planner_) return;
  is_negligible_ = question_.count(Condition::Kind::density) == 0 &&
                   planner_->log_bound() <= accuracy_.log_absolute;
  if (is_negligible_) return;
  aim_ = aim_at(planner_->log_guess());
  contour_ = planner_->contour(aim_);
}

double Problem::cost() const { return is_negligible_ ? kBoundCost : contour_.cost; }

Aim Problem::aim_at(double log_value) const {
  const double log_allowed = accuracy_.log_allowed(log_value);
  return {
      std::max(log_allowed + std::log(kTruncationShare), log_value + std::log(kLeastTruncation)),
      std::max(kLeastLogAmplification,
               log_allowed - log_value - std::log(kPlannedRoundings * kEpsilon))};
}

Estimate Problem::solve(Work& work) const {
  if (is_negligible_) return {0.5, 0.5, planner_->log_bound()};
  Estimate best = Estimate::unknown();
  Aim aim = aim_;
  Contour contour = contour_;
  for (int attempt = 0; attempt < kMostAttempts; ++attempt) {
    while (attempt == 0 && contour.cost > work.remaining() &&
           aim.log_error < planner_->log_guess()) {
      aim.log_error += kRetreat;
      aim.log_amplification += kRetreat;
      contour = planner_->contour(aim);
    }
    if (!(contour.cost <= work.remaining())) break;
    const Rule rule = make_rule(*law_, question_, contour, aim.log_error);
    work.charge(kBoundCost * contour.p);
    // The count of nodes is exact where the plan's was not, and is allowed to overrun a little.
    if (!std::isfinite(rule.truncation + rule.table_rounding) ||
        integration_cost(rule) > 1.5 * work.remaining()) {
      break;
    }
    const Sum sum = integrate(rule, work);
    const double rounding = rule.rounding * sum.size;
    const double error = rule.truncation + rounding + rule.table_rounding * std::abs(sum.value);
    if (!std::isfinite(error)) break;
    const Estimate found =
        with_misfit({sum.value, error, rule.log_scale}, *law_, question_, *planner_);
    const bool has_gained = found.log_error() < best.log_error() - std::numbers::ln2;
    if (found.log_error() < best.log_error()) best = found;
    if (accuracy_.met_by(best) || !has_gained) break;

    // Aim again, now at the value found and with the cancellation seen.
    const bool is_resolved = found.value > 2 * found.error;
    const double log_value = is_resolved ? found.log() : found.log_error() - kBlindStep;
    const double log_allowed = accuracy_.log_allowed(log_value);
    const double room = log_allowed - std::log(4 * rounding) - rule.log_scale;
    const Aim next{aim_at(log_value).log_error,
                   std::max(kLeastLogAmplification / 2, contour.log_amplification + room)};
    const bool truncation_hurts = std::log(rule.truncation) + rule.log_scale > next.log_error + 0.1;
    if (!truncation_hurts && next.log_amplification >= contour.log_amplification) break;
    aim = next;
    contour = planner_->contour(aim);
  }
  return best;
}

}  // namespace ncg::torus
