#include "methods/chain/recursion.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace ncg::chain {
namespace {

// Depths are natural logarithms of accuracy. The coarsest still lies where the error falls
// geometrically, and the finest is beyond rounding.
constexpr double kLeastDepth = 8;
constexpr double kFinestTolerance = 1e-15;
constexpr double kDepthPerLevel = 4;
constexpr int kMostLevels = 8;
constexpr double kShareOfInterpolation = 0.25;  // of the error that a pass is built for
// A place leaves out paths in this many ways: two ends each of its windows and bands.
constexpr double kCutsPerPlace = 16;
// The first guess at the surprisal is often too low, so windows and bands go this much deeper.
constexpr double kSpareDepth = 4;
// Beyond this surprisal, the rounding of a logarithm leaves the value no digit.
constexpr double kLargestSurprisal = 1e13;
// A derivative below the cdf by this many nats underflows, and is not worth wider windows.
constexpr double kRarestDerivative = 800;
// Fourth powers of a radius over a deviation must not overflow.
constexpr double kLargestScaledRadius = 1e70;

}  // namespace

double effect_of_mean_misfit(const Process& process, double surprisal) {
  return 2 * process.mean_misfit * (1 + std::sqrt(surprisal));
}

Recursion::Recursion(const Process& process, Question question, Output output,
                     const Accuracy& accuracy)
    : process_(process), question_(std::move(question)), output_(output), accuracy_(accuracy) {
  const int p = process.size();
  if (output == Output::gradient) reversed_ = process.reversed();
  double sum = 0;
  for (int k = 0; k < p; ++k) {
    if (!question_.complement) sum += log_ceiling(process, k, question_.conditions[k]);
    ceilings_.push_back(sum);
  }
  start();
}

void Recursion::start() {
  surprisals_.clear();
  guess_surprisals();
  const double log_value = output_ == Output::whole ? ceilings_.back() - surprisals_.back() : 0;
  const double log_tolerance =
      std::max(accuracy_.log_allowed(log_value) - log_value, std::log(kFinestTolerance));
  fineness_ = {std::max(kLeastDepth, std::log(process_.size()) - log_tolerance), 0};
  limit_surprisals();
  renew_routes();
}

// The old routes go first: they are most of a long chain's memory.
void Recursion::renew_routes() {
  routes_ = {};
  routes_ = routes();
}

bool Recursion::needs_no_quadrature() const {
  return !process_.is_planar() && question_.count(Condition::Kind::density) == process_.size();
}

double Recursion::margin() const { return fineness_.depth + kSpareDepth; }

double Recursion::ceiling(int index) const {
  if (output_ == Output::prefixes) return ceilings_[index];
  if (output_ == Output::whole) return ceilings_.back();
  const Condition& limit = question_.conditions[index];
  return ceilings_.back() - log_ceiling(process_, index, limit) +
         log_ceiling(process_, index, Condition::density(limit.upper));
}

void Recursion::guess_surprisals() {
  const int p = process_.size();
  const auto beyond = [&](int k) {
    return marginal_surprisal(process_, k, Condition::above(question_.conditions[k].upper));
  };
  if (question_.complement) {
    for (int k = 0; k < p; ++k) {
      surprisals_.push_back(k == 0 ? beyond(k) : std::min(surprisals_.back(), beyond(k)));
    }
    if (output_ == Output::whole) surprisals_.assign(p, double{surprisals_.back()});
    return;
  }
  double extra = 0;
  for (int k = 0; k < p && output_ == Output::gradient; ++k) {
    if (beyond(k) < kRarestDerivative) extra = std::max(extra, beyond(k));
  }
  surprisals_.assign(p, joint_surprisal(process_, question_.conditions) + extra);
}

// Windows and bands only leave paths out, so a pass's result is at most the true value. The
// surprisal taken from it is thus at least the true one, and makes the next windows wide enough.
void Recursion::learn_surprisals(const std::vector<Wide>& logs) {
  const auto shown = [&](int i) {
    const auto log = static_cast<double>(logs[i]);
    return is_log_zero(log) ? 2 * (surprisals_[i] + margin()) : std::max(0.0, ceiling(i) - log);
  };
  const int entries = static_cast<int>(logs.size());
  if (question_.complement && output_ == Output::prefixes) {
    for (int k = 0; k < entries; ++k) surprisals_[k] = shown(k);
  } else {
    double surprisal = 0;
    for (int i = 0; i < entries; ++i) {
      if (output_ != Output::gradient || !routes_.forth.side[i].empty()) {
        surprisal = std::max(surprisal, shown(i));
      }
    }
    surprisals_.assign(process_.size(), surprisal);
  }
  limit_surprisals();
}

// Paths less likely than the absolute tolerance need no nodes. Surprisals are rounded up to whole
// numbers, so that similar places get the same grid and can share a step.
void Recursion::limit_surprisals() {
  const double highest = output_ == Output::whole ? ceilings_.back() : 0;
  const double most = std::max(0.0, highest - accuracy_.log_absolute);
  for (double& surprisal : surprisals_) surprisal = std::min(std::ceil(surprisal), most);
}

Recursion::Routes Recursion::routes() const {
  const bool is_exact = needs_no_quadrature();
  if (!is_exact && !(surprisals_.front() < kLargestSurprisal)) return {};
  const std::vector<Condition>& conditions = question_.conditions;
  const Reach reach{surprisals_, is_exact ? kInfinity : margin(), ceilings_.back()};
  const bool to_the_end = output_ == Output::whole && !question_.complement;
  Routes routes;
  routes.forth = {&process_, inner_sites(process_, conditions, reach, to_the_end), {}};
  if (question_.complement) {
    routes.forth.side = exit_sites(process_, conditions, reach, routes.forth.inner);
  }
  if (reversed_) {
    const std::vector<Condition> back(conditions.rbegin(), conditions.rend());
    routes.forth.side = limit_sites(process_, conditions, reach);
    routes.back = {&*reversed_,
                   inner_sites(*reversed_, back, reach, false),
                   {routes.forth.side.rbegin(), routes.forth.side.rend()}};
  }
  routes.cost = expected_cost(routes.forth, fineness_.depth) +
                (reversed_ ? expected_cost(routes.back, fineness_.depth) : 0);
  count_roundings(routes);
  for (int k = 0; k < process_.size(); ++k) {
    const double radius = routes.forth.inner[k].radii.upper() + length(process_.means[k]);
    if (!(radius < kLargestScaledRadius * process_.links[k].deviation)) routes.cost = kInfinity;
  }
  return routes;
}

// Each step rounds a few logarithms, and positions that are large against its deviation.
void Recursion::count_roundings(Routes& routes) const {
  const double per_step = process_.is_planar() ? 16 : 6;
  const bool has_powers = process_.gamma && std::isfinite(process_.gamma->hankel_start);
  double squares = 0;
  for (int k = 0; k < process_.size(); ++k) {
    const Link& link = process_.links[k];
    const Site& site = routes.forth.inner[k];
    const double position =
        ((site.empty() ? 0 : site.radii.upper()) + length(link.drift)) / link.deviation;
    routes.roundings += per_step + position / 2;
    if (has_powers) routes.roundings += process_.alpha * std::log(3 + position);
    squares += square(position);
  }
  routes.positions = std::sqrt(squares);
}

// The relative error that no finer pass removes. The logarithms that are rounded grow with the
// surprisal, and so does the slope that multiplies an error in position.
double Recursion::fixed_error(const Misfit& misfit, int index, double log_value) const {
  const double surprisal = std::max(0.0, ceiling(index) - log_value);
  const double roundings = routes_.roundings + 3 * routes_.positions * std::sqrt(surprisal) +
                           2 * std::abs(log_value) + (2 + std::sqrt(process_.size())) * surprisal;
  return kEpsilon * roundings + misfit(index, log_value) +
         effect_of_mean_misfit(process_, surprisal);
}

// The mass that windows and bands may have cut off from an entry.
double Recursion::log_truncation(int index) const {
  if (needs_no_quadrature()) return kLogZero;
  return ceiling(index) - surprisals_[index] - margin() + std::log(kCutsPerPlace * process_.size());
}

// The difference of two passes is as large as the coarser one's error in any case, so the finer one
// may interpolate to the coarser one's tolerance.
Logs Recursion::pass(Work& work) {
  const double depth = fineness_.depth - (fineness_.level > 0 ? kDepthPerLevel : 0);
  interpolation_ = {kShareOfInterpolation * std::exp(-depth)};
  if (reversed_) return pinned_masses(routes_.forth, routes_.back, fineness_, interpolation_, work);
  if (!question_.complement) {
    return inner_masses(routes_.forth, output_ == Output::prefixes, fineness_, interpolation_,
                        work);
  }
  Logs logs = exit_masses(routes_.forth, fineness_, interpolation_, work);
  if (logs && output_ == Output::whole) logs->erase(logs->begin(), logs->end() - 1);
  return logs;
}

// The difference of two passes is about the error of the coarser, and so covers that of the finer.
// In case they agree by chance, the error that the finer grid was sized for is added.
Recursion::Assessment Recursion::assess(Wide fine, Wide coarse, double fixed,
                                        double log_cut) const {
  const auto log_value = static_cast<double>(fine);
  if (is_log_zero(log_value) || log_cut > log_value) {
    const Estimate bound{std::exp(log_value - log_cut), 2 + fixed, log_cut};
    return {bound, accuracy_.met_by(bound)};
  }
  double reducible =
      std::abs(std::expm1(static_cast<double>(coarse - fine))) + std::exp(log_cut - log_value);
  if (!needs_no_quadrature()) {
    reducible += process_.size() * std::exp(-fineness_.depth) + interpolation_.error;
  }
  const double value = std::exp(static_cast<double>(fine - log_value));
  const Estimate estimate{value, value * (reducible + fixed), log_value};
  return {estimate, accuracy_.met_by(estimate) || reducible < fixed / 4};
}

// Returns whether every entry is final. So is a derivative whose limit lies beyond the windows: a
// finer pass would give it no nodes either.
bool Recursion::assess_all(const std::vector<Wide>& fine, const std::vector<Wide>& coarse,
                           const Misfit& misfit, std::vector<Estimate>& estimates) const {
  bool is_final = true;
  estimates.clear();
  for (int i = 0; i < static_cast<int>(fine.size()); ++i) {
    const double log_cut = log_truncation(i);
    const double fixed = fixed_error(misfit, i, std::max(static_cast<double>(fine[i]), log_cut));
    const Assessment assessment = assess(fine[i], coarse[i], fixed, log_cut);
    estimates.push_back(assessment.estimate);
    is_final &= assessment.is_final || (reversed_ && routes_.forth.side[i].empty());
  }
  return is_final;
}

double Recursion::cost(const Misfit& misfit) const {
  const double log_value = ceilings_.back() - surprisals_.back();
  const double log_error = std::log(fixed_error(misfit, 0, log_value)) + log_value;
  if (!(log_error <= accuracy_.log_allowed(log_value))) return kInfinity;
  return routes_.cost * (needs_no_quadrature() ? 1 : 2 + 2 * kDepthPerLevel / fineness_.depth);
}

std::vector<Estimate> Recursion::run(const Misfit& misfit, Work& work) {
  constexpr double kPassesToAfford = 2.5;
  if (std::exchange(has_run_, true)) start();
  while (kPassesToAfford * routes_.cost > work.remaining() && !needs_no_quadrature()) {
    if (fineness_.depth <= kLeastDepth) return {};
    fineness_.depth = std::max(kLeastDepth, fineness_.depth - kDepthPerLevel);
    renew_routes();
  }
  std::vector<Estimate> estimates;
  Logs coarse;
  while (fineness_.level < kMostLevels && routes_.cost <= work.remaining()) {
    const Logs fine = pass(work);
    if (!fine) break;
    if (needs_no_quadrature()) coarse = fine;
    if (coarse && assess_all(*fine, *coarse, misfit, estimates)) break;
    learn_surprisals(*fine);
    coarse = fine;
    fineness_ = {fineness_.depth + kDepthPerLevel, fineness_.level + 1};
    renew_routes();
  }
  return estimates;
}

}  // namespace ncg::chain
