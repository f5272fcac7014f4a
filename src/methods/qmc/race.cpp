#include "methods/qmc/race.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "methods/qmc/conditioning.hpp"

namespace ncg::qmc {
namespace {

constexpr double kMostBatches = 1 << kBatchNumberBits;
// A prediction is trusted only this far ahead.
constexpr double kMostGrowth = 8;
// Runners compete to lower the best error by this many nats. A tolerance that none can reach would
// favour the one whose bias stops it first.
constexpr double kLogNextGain = 2;
// A last step that adds less than this fraction of the points is not worth another look.
constexpr double kLeastGrowth = 0.1;
// The search for a tilt gets this part of the work that is left, at the most.
constexpr double kShareOfTilt = 0.3;
// A rival enters only if the work left is this many times its first step.
constexpr double kEntryOdds = 4;
// A batch of the Gaussian matrix may take up to 256 MB.
constexpr double kMostEntries = 1 << 19;

Estimate in_form_of(const Question& question, const Replicates& runner) {
  const Estimate estimate = runner.estimate();
  return question.complement ? one_minus(estimate) : estimate;
}

// Sobol' points are most even at powers of two, and next at three times those.
double round_up(double batches) {
  const double power = std::bit_floor(static_cast<std::uint32_t>(batches));
  if (batches == power) return power;
  return power > 1 && batches <= 1.5 * power ? 1.5 * power : 2 * power;
}

}  // namespace

Race::Race(std::shared_ptr<const Law> law, Question question, const Accuracy& accuracy)
    : law_(std::move(law)),
      question_(std::move(question)),
      accuracy_(accuracy),
      bounds_(Margins::of(*law_).bounds(question_)) {}

std::optional<Estimate> Race::run(Work& work) {
  auto model = make_model(*law_, question_, work);
  if (!model) return std::nullopt;
  model_ = std::make_shared<GaussianModel>(std::move(*model));
  if (1.0 * model_->layout.rows() * model_->layout.columns() > kMostEntries) return bounds_;
  enter_conditioning(true, work);
  if (!runners_.empty() && std::isinf(least_work_left())) enter_conditioning(false, work);
  if (runners_.empty()) return bounds_;
  while (!accuracy_.met_by(answer(most_accurate()))) {
    // Between runners that cannot tell yet, the one that has had less work goes on.
    const Estimate best = answer(most_accurate());
    const double log_next =
        std::fmax(accuracy_.log_allowed(best.log()), best.log_error() - kLogNextGain);
    const auto rank = [&](const Replicates& runner) {
      return std::pair(work_to(runner, log_next), runner.batches() * runner.batch_cost());
    };
    Replicates& leader = *std::min_element(runners_.begin(), runners_.end(),
                                           [&](auto& a, auto& b) { return rank(a) < rank(b); });
    const std::uint32_t before = leader.batches();
    advance(leader, work);
    if (leader.batches() == before) break;
  }
  return answer(most_accurate());
}

void Race::enter_conditioning(bool softened, Work& work) {
  const Layout& layout = model_->layout;
  if (!is_worth_entering(conditioning_cost(layout), work)) return;
  const double at_stake = std::fmin(work.remaining(), least_work_left());
  const Tilt tilt = work.within(kShareOfTilt * at_stake, [&](Work& part) {
    return find_tilt(*model_, question_, softened, part);
  });
  const double log_answer = bounds_.error == kInfinity ? 0 : bounds_.log();
  const double log_mean = question_.complement ? 0 : log_answer;
  const double tolerance = std::exp(accuracy_.log_allowed(log_answer) - log_mean);
  enter(make_conditioning(*model_, tilt, question_, tolerance, work), work);
}

bool Race::is_worth_entering(double set_up, const Work& work) const {
  const double cost = set_up + kReplicates * kBatch * sample_cost(model_->layout, true);
  return cost < work.remaining() && kEntryOdds * cost < least_work_left();
}

void Race::enter(std::optional<Integrand> integrand, Work& work) {
  if (!integrand) return;
  Replicates runner(std::move(*integrand));
  if (runner.batch_cost() > 2 * work.remaining()) return;
  runner.extend(1, work);
  runners_.push_back(std::move(runner));
}

void Race::advance(Replicates& runner, Work& work) const {
  const double done = runner.batches();
  const Estimate estimate = runner.estimate();
  const double bias = runner.integrand().factor.relative_error();
  // Once the bias is most of the error, and alone too large, more points are of no use.
  const double log_bias = std::log(bias) + estimate.log();
  if (estimate.relative_error() < 1.5 * bias &&
      log_bias > accuracy_.log_allowed(answer(runner).log())) {
    return;
  }
  const double wanted = std::fmax(done + 1, std::fmin(batches_needed(runner), kMostGrowth * done));
  const double affordable = done + std::floor(work.remaining() / runner.batch_cost());
  const double next = std::min({round_up(wanted), affordable, kMostBatches});
  if (next > (1 + kLeastGrowth) * done) runner.extend(static_cast<std::uint32_t>(next), work);
}

Estimate Race::answer(const Replicates& runner) const {
  return confine(in_form_of(question_, runner), bounds_);
}

double Race::batches_needed(const Replicates& runner) const {
  const Estimate estimate = in_form_of(question_, runner);
  return runner.batches_needed(accuracy_.log_allowed(estimate.log()));
}

double Race::work_left(const Replicates& runner) const {
  if (accuracy_.met_by(answer(runner))) return 0;
  return std::fmax(1, batches_needed(runner) - runner.batches()) * runner.batch_cost();
}

double Race::work_to(const Replicates& runner, double log_error) {
  const double log_bias =
      std::log(runner.integrand().factor.relative_error()) + runner.estimate().log();
  if (!(log_bias < log_error)) return kInfinity;
  return std::fmax(1, runner.batches_needed(log_error) - runner.batches()) * runner.batch_cost();
}

double Race::least_work_left() const {
  double least = kInfinity;
  for (const Replicates& runner : runners_) least = std::fmin(least, work_left(runner));
  return least;
}

const Replicates& Race::most_accurate() const {
  return *std::min_element(runners_.begin(), runners_.end(), [&](auto& a, auto& b) {
    return answer(a).log_error() < answer(b).log_error();
  });
}

}  // namespace ncg::qmc
