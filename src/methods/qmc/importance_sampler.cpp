#include "methods/qmc/importance_sampler.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "methods/qmc/conditioning.hpp"
#include "methods/qmc/directional.hpp"

namespace ncg::qmc {
namespace {

constexpr double kMostBatches = double{1 << kBatchNumberBits} / kPopulationBatches;
// A prediction is trusted only up to this many times the points so far.
constexpr double kMostGrowth = 8;
// A long step stops short of its prediction, which is uncertain by about a third.
constexpr double kShareOfLongStep = 0.75;
// Integrands are compared by their work to lower the best error by this many nats. A tolerance that
// none can reach would favour the one whose bias stops it first.
constexpr double kLogNextGain = 2;
// A last step that adds less than this fraction of the points is not worth another look.
constexpr double kLeastGrowth = 0.1;
// Where a looser error is sufficient, rounding is held to this share of it, which floats allow.
constexpr double kShareOfSufficient = 0.25;
// The search for a tilt gets this part of the work that is left, at the most.
constexpr double kShareOfTilt = 0.3;
constexpr double kUsualTiltRounds = 8;
// A further integrand is tried only if the work left is this many times its first batch.
constexpr double kLeastWorkToSave = 4;
// A batch of the Gaussian matrix may take up to 256 MB.
constexpr double kMostEntries = 1 << 19;
// Resampling gives up the evenness of Sobol' points. It pays only if the weights have more than
// this variance, over their squared mean, and that is spread over many steps.
constexpr double kLeastVarianceToResample = 4;
constexpr int kFewestStepsToResample = 32;

// Sobol' points are most even at multiples of large powers of two: this keeps three binary digits.
double round_up(double batches) {
  const double unit = std::fmax(1, std::bit_floor(static_cast<std::uint32_t>(batches)) / 4.0);
  return unit * std::ceil(batches / unit);
}

double work_to(const Replicates& candidate, double log_error) {
  const double log_bias =
      std::log(candidate.integrand().factor.relative_error()) + candidate.estimate().log();
  if (!(log_bias < log_error)) return kInfinity;
  return std::fmax(1, candidate.batches_needed(log_error) - candidate.batches()) *
         candidate.batch_cost();
}

}  // namespace

std::optional<Estimate> ImportanceSampler::run(Work& work) {
  if (!model_) model_ = make_model(law_, question_, work);
  if (!model_) return std::nullopt;
  if (1.0 * model_->layout.rows() * model_->layout.columns() > kMostEntries) return bounds_;
  start_integrands(work);
  while (!candidates_.empty() && !accuracy_.met_by(best_answer())) {
    const Estimate best = best_answer();
    const double log_next =
        std::fmax(accuracy_.is_sufficient(best) ? accuracy_.log_allowed(best.log())
                                                : log_sufficient_error(best),
                  best.log_error() - kLogNextGain);
    // Between integrands that cannot tell yet, the one that has had less work goes on.
    const auto rank = [&](const Replicates& candidate) {
      return std::pair(work_to(candidate, log_next), candidate.batches() * candidate.batch_cost());
    };
    if (!advance(*std::ranges::min_element(candidates_, {}, rank), work)) break;
    start_integrands(work);
  }
  return best_answer();
}

// The first batch of one integrand may be too hopeful, so this is asked again after each step.
void ImportanceSampler::start_integrands(Work& work) {
  if (candidates_.empty()) start_conditioning(work);
  if (candidates_.empty()) return;
  if (!has_directional_) start_directional(work);
  if (!has_resampling_) start_resampling(work);
  if (!has_unsoftened_ && !has_resampling_ && std::isinf(work_left())) start_unsoftened(work);
}

void ImportanceSampler::start_conditioning(Work& work) {
  const Layout& layout = model_->layout;
  if (!is_worth_starting(conditioning_cost(layout), conditioning_point_cost(layout), work)) return;
  tilt_ = tilt_for(*model_, Softening::repeats, work);
  start(make_conditioning(*model_, *tilt_, question_, tolerance(), work), work);
}

void ImportanceSampler::start_directional(Work& work) {
  const Layout& layout = model_->layout;
  if (!has_directional_rule(*model_, question_) ||
      !is_worth_starting(directional_cost(layout),
                         directional_point_cost(layout, layout.pivot_rows()), work)) {
    return;
  }
  has_directional_ = true;
  work.charge(directional_cost(layout));
  start(make_directional(law_, *model_, *tilt_, question_, tolerance()), work);
}

void ImportanceSampler::start_resampling(Work& work) {
  const auto layout = Layout::of(law_, law_.dimension());
  if (!layout || model_->layout.pivots < kFewestStepsToResample ||
      1.0 * kPopulationBatches * layout->rows() * layout->columns() > kMostEntries ||
      candidates_[0].point_variance() < kLeastVarianceToResample) {
    return;
  }
  const double set_up = conditioning_cost(*layout) + kUsualTiltRounds * tilt_cost(*layout);
  if (!is_worth_starting(set_up, kPopulationBatches * conditioning_point_cost(*layout), work))
    return;
  has_resampling_ = true;
  const auto model = make_local_model(law_, work);
  if (!model) return;
  const Tilt tilt = tilt_for(*model, Softening::even, work);
  auto integrand = make_conditioning(*model, tilt, question_, tolerance(), work);
  if (integrand) integrand->resampled = true;
  start(std::move(integrand), work);
}

void ImportanceSampler::start_unsoftened(Work& work) {
  const Layout& layout = model_->layout;
  if (!is_worth_starting(conditioning_cost(layout), conditioning_point_cost(layout), work)) return;
  has_unsoftened_ = true;
  const Tilt tilt = tilt_for(*model_, Softening::none, work);
  start(make_conditioning(*model_, tilt, question_, tolerance(), work), work);
}

void ImportanceSampler::start(std::optional<Integrand> integrand, Work& work) {
  if (!integrand) return;
  Replicates candidate(std::move(*integrand));
  if (candidate.batch_cost() > 2 * work.remaining()) return;
  candidate.extend(1, work);
  candidates_.push_back(std::move(candidate));
}

bool ImportanceSampler::advance(Replicates& candidate, Work& work) const {
  const double done = candidate.batches();
  const Estimate estimate = candidate.estimate();
  const bool is_sufficient = accuracy_.is_sufficient(best_answer());
  const double log_goal = is_sufficient ? accuracy_.log_allowed(answer(candidate).log())
                                        : log_sufficient_error(answer(candidate));
  // Once the bias is most of the error, and alone too large, more points are of no use.
  const double bias = candidate.integrand().factor.relative_error();
  if (estimate.relative_error() < 1.5 * bias && std::log(bias) + estimate.log() > log_goal) {
    return false;
  }
  const double needed = candidate.batches_needed(log_goal);
  const double wanted = std::clamp(needed > 2 * done ? kShareOfLongStep * needed : needed,
                                   (1 + kLeastGrowth) * done + 1, kMostGrowth * done);
  double most =
      std::fmin(kMostBatches, done + std::floor(work.remaining() / candidate.batch_cost()));
  if (is_sufficient) most = std::fmin(most, std::floor(kCheapSampling / candidate.batch_cost()));
  const double next = std::fmin(round_up(wanted), most);
  if (!(next > (1 + kLeastGrowth) * done)) return false;
  candidate.extend(static_cast<std::uint32_t>(next), work);
  return true;
}

Tilt ImportanceSampler::tilt_for(const GaussianModel& model, Softening softening,
                                 Work& work) const {
  return work.within(kShareOfTilt * std::fmin(work.remaining(), work_left()),
                     [&](Work& part) { return find_tilt(model, question_, softening, part); });
}

bool ImportanceSampler::is_worth_starting(double set_up, double point_cost,
                                          const Work& work) const {
  const double cost = set_up + kReplicates * kBatch * point_cost;
  return cost < work.remaining() && kLeastWorkToSave * cost < work_left();
}

// Relative to the mean of the integrand, which is about 1 for a complement.
double ImportanceSampler::tolerance() const {
  const double log_answer = bounds_.error == kInfinity ? 0 : bounds_.log();
  const double log_error =
      std::fmax(accuracy_.log_allowed(log_answer),
                std::log(kShareOfSufficient * accuracy_.sufficient) + log_answer);
  return std::exp(log_error - (question_.complement ? 0 : log_answer));
}

double ImportanceSampler::log_sufficient_error(const Estimate& estimate) const {
  const Accuracy sufficient{accuracy_.sufficient, accuracy_.log_sufficient_absolute};
  return std::fmax(accuracy_.log_allowed(estimate.log()), sufficient.log_allowed(estimate.log()));
}

Estimate ImportanceSampler::answer(const Replicates& candidate) const {
  const Estimate estimate = candidate.estimate();
  return confine(question_.complement ? one_minus(estimate) : estimate, bounds_);
}

Estimate ImportanceSampler::best_answer() const {
  if (candidates_.empty()) return bounds_;
  Estimate best = answer(candidates_[0]);
  for (const Replicates& candidate : candidates_) best = sharper(best, answer(candidate));
  return best;
}

double ImportanceSampler::work_left() const {
  double least = kInfinity;
  for (const Replicates& candidate : candidates_) {
    const Estimate estimate = answer(candidate);
    if (accuracy_.is_sufficient(estimate)) return 0;
    const double batches = candidate.batches_needed(log_sufficient_error(estimate));
    least = std::fmin(least, std::fmax(1, batches - candidate.batches()) * candidate.batch_cost());
  }
  return least;
}

double predicted_sampling_cost(const Layout& layout, const Question& question, double tolerance) {
  // A typical relative deviation of one weight, and a factor for each condition that is not
  // `below`.
  constexpr double kDeviation = 0.3;
  constexpr double kSpreadOfOtherKinds = 1.15;
  constexpr int kMostOtherKinds = 32;
  constexpr double kLeastSingleTolerance = 1e-4;
  const int others = question.dimension() - question.count(Condition::Kind::below);
  const double deviation =
      kDeviation * std::pow(kSpreadOfOtherKinds, std::min(kMostOtherKinds, others));
  const double points = kReplicates * kBatch + kUnseenPoints / tolerance +
                        std::pow(kStandardErrors * deviation / tolerance, kPointsPerDigit);
  return conditioning_cost(layout) + kUsualTiltRounds * tilt_cost(layout) +
         points * conditioning_point_cost(layout) *
             (tolerance > kLeastSingleTolerance ? 1 : kCostOfDoubles);
}

}  // namespace ncg::qmc
