#include "methods/qmc/upper_tail.hpp"

#include <algorithm>
#include <cmath>

#include "methods/qmc/replicates.hpp"

namespace ncg::qmc {
namespace {

// Forcing is tried while no margin is much more likely than not to exceed, and exceedances are not
// so many that the cdf could only be tiny.
constexpr double kLikeliestExceedance = 0.6;
constexpr double kMostExpectedExceedances = 30;
// Further out, the logarithm of a share has no digits after the point.
constexpr double kLeastLogTotal = -1e12;

// Each exact term may take this share of the tolerance.
constexpr double kShareOfTerm = 0.05;
// None is asked for a smaller error than this, nor Hunter's bound than the second.
constexpr double kFinestTerm = 1e-14;
constexpr double kFinestTree = 1e-9;
// A term from the solver is asked for no smaller error than this share of the next term.
constexpr double kShareOfNextTerm = 1e-3;
// Terms are cheap if they cost at most this many times the first points, or this share of all that
// are planned.
constexpr double kCheapTerms = 5;
constexpr double kCheapShare = 0.02;
// Terms may overrun their predicted cost by this factor, and are taken if they save this share.
constexpr double kTermOverrun = 4;
constexpr double kLeastSaving = 0.2;

// A prediction of the points needed is trusted only this far ahead, and is padded by this factor.
constexpr double kMostGrowthOfSample = 8;
constexpr double kPadding = 1.1;
// A step that adds less than this factor to the points is not worth another look.
constexpr double kLeastGrowthOfSample = 1.2;
// Floats, which are over twice as fast, serve while their rounding is below this share of the
// error.
constexpr double kShareOfFloats = 0.35;
// They are not even tried where it is above this.
constexpr double kMostBiasOfFloats = 3e-3;

Accuracy sufficient_part(const Accuracy& accuracy) {
  return {std::fmax(accuracy.relative, accuracy.sufficient),
          std::fmax(accuracy.log_absolute, accuracy.log_sufficient_absolute)};
}

// The error that the accuracy allows, in units of S_1, if the sf is about as given.
double tolerance_for(const Accuracy& accuracy, const Question& question, const Estimate& sf,
                     const Estimate& total) {
  const Estimate answer = question.complement ? sf : one_minus(sf);
  return std::exp(accuracy.log_allowed(answer.log()) - total.log());
}

double first_batch_cost(const UpperTailSetting& setting) {
  const Law& law = setting.law;
  const Layout layout = setting.factor ? setting.factor->layout : likely_layout(law);
  const double products = setting.neighbours.is_banded()
                              ? layout.columns() * square(layout.parts) *
                                    (setting.neighbours.pairs + kBlockRows * law.dimension())
                              : layout.products();
  return kCostOfFit + kReplicates * kBatch *
                          forced_point_cost(layout, setting.neighbours, products,
                                            likely_visits(setting.neighbours), true);
}

}  // namespace

bool suits_forcing(const Exceedances& exceedances) {
  return exceedances.total.value > 0 && exceedances.total.plain() <= kMostExpectedExceedances &&
         std::ranges::max(exceedances.each, {}, &Estimate::log).plain() <= kLikeliestExceedance;
}

UpperTail::UpperTail(UpperTailSetting& setting, const Question& question, const Accuracy& accuracy)
    : setting_(setting),
      question_(question),
      accuracy_(accuracy),
      expansion_(setting.law, setting.neighbours, question, setting.solver),
      bounds_(expansion_.bounds()),
      sf_(bounds_) {}

Estimate UpperTail::sf() const {
  if (!sample_) return sf_;
  const ForcedSample::Summary& summary = sample_->summary();
  const Estimate sampled = expansion_.tails().exceedances().total *
                           Estimate{summary.value, summary.error(), 0, 0, summary.random_error()};
  return sharper(confine(sampled, bounds_), sf_);
}

Estimate UpperTail::answer() const { return question_.complement ? sf() : one_minus(sf()); }

double UpperTail::tolerance(const Accuracy& accuracy) const {
  return tolerance_for(accuracy, question_, sf(), expansion_.tails().exceedances().total);
}

// S_(k+1) / S_k, for the highest k that is known. NaN if nothing tells.
double UpperTail::ratio_of_terms() const {
  const int k = expansion_.order();
  const auto term = [&](int order) { return expansion_.mean(order).value_or(kOne).value; };
  const double by_terms = k > 1 ? term(k) / term(k - 1) : kNaN;
  if (!sample_ || k == kHighestOrder) return by_terms;
  const double by_sample = sample_->rough_mean(k + 1) / term(k);
  return sample_->is_common(k + 1) ? by_sample : std::fmin(by_terms, by_sample);
}

double UpperTail::tolerance_of_term(int statistic) const {
  const double share = kShareOfTerm * tolerance(accuracy_);
  if (statistic == kClusters) return std::fmax(share, kFinestTree);
  const int k = expansion_.order();
  const double next = expansion_.mean(k).value_or(kOne).value *
                      std::pow(std::fmin(kShareOfTerm, ratio_of_terms()), statistic + 1 - k);
  return std::fmax(std::fmax(share, kFinestTerm), statistic > 3 ? kShareOfNextTerm * next : 0);
}

// Bonferroni's bounds are as far apart as the last term is large.
double UpperTail::cost_by_terms_alone() const {
  const double ratio = ratio_of_terms();
  double term = expansion_.mean(expansion_.order()).value_or(kOne).value;
  const double enough = tolerance(accuracy_);
  int last = expansion_.order();
  do {
    if (++last > kHighestOrder) return kInfinity;
    term *= ratio;
  } while (!(term < enough));
  double cost = 0;
  for (int k = expansion_.order() + 1; k <= last; ++k) {
    cost += expansion_.cost(k, tolerance_of_term(k));
  }
  return cost;
}

double UpperTail::cost_of_first_points() const {
  if (setting_.is_factorised && !setting_.factor) return kInfinity;
  return (setting_.factor ? 0 : block_factor_cost(setting_.law, setting_.neighbours)) +
         first_batch_cost(setting_);
}

double UpperTail::work_for(double tolerance) const {
  if (!sample_) return kInfinity;
  ForcedSample::Summary summary = sample_->summary();
  const double done = sample_->batches() * sample_->batch_cost();
  const double more = std::fmax(0, kPadding * summary.growth_for(tolerance) - 1) * done;
  if (!sample_->forcing().single) return more;
  summary.rounding = 0;  // as in a new sample of doubles
  return std::fmin(more, kCostOfDoubles * kPadding * summary.growth_for(tolerance) * done);
}

double UpperTail::planned_work(const Work& work) const {
  const double cheap = kCheapSampling - (work.spent() - spent_before_);
  const double needed =
      accuracy_.is_sufficient(answer()) ? 0 : work_for(tolerance(sufficient_part(accuracy_)));
  return std::min({work.remaining(), work_for(tolerance(accuracy_)), std::fmax(cheap, needed)});
}

UpperTail::Outlook UpperTail::outlook(const Work& work) const {
  if (!sample_) return {0, answer().log_error()};
  const double planned = planned_work(work);
  const double growth = 1 + planned / (sample_->batches() * sample_->batch_cost());
  ForcedSample::Summary summary = sample_->summary();
  summary.spread /= std::sqrt(growth);
  summary.unseen /= growth;
  summary.rounding = 0;  // doubles take over if it matters
  const double saved = std::max(
      {0.0, saving(kClusters, kInfinity, work), saving(expansion_.order() + 1, kInfinity, work)});
  return {saved > 0 ? (1 - kLeastSaving) * planned - saved : planned,
          std::fmin(answer().log_error(),
                    std::log(summary.error()) + expansion_.tails().exceedances().total.log())};
}

// The work that knowing the mean of the statistic is expected to save, less its own.
double UpperTail::saving(int statistic, double most_cost, const Work& work) const {
  const double cost = expansion_.cost(statistic, tolerance_of_term(statistic));
  if (!(cost < std::fmin(most_cost, work.remaining()))) return -kInfinity;
  if (!sample_) {
    const bool may_help = statistic == kClusters || statistic == 2 || is_decreasing(expansion_);
    const double worth = setting_.is_factorised && !setting_.factor
                             ? std::fmin(kCheapSampling, kLeastSaving * work.remaining())
                             : cost_of_first_points() / 2;
    return may_help ? worth - cost : -kInfinity;
  }
  const double planned = planned_work(work);
  const double sunk = sample_->batches() * sample_->batch_cost();
  // An order that is seldom reached shows no variance, but makes way for inflation.
  const double left = statistic != kClusters && !sample_->is_common(statistic)
                          ? 0
                          : sample_->variance_left_by(statistic);
  const double then = kCostOfFit + std::fmax(left * (sunk + planned), sample_->batch_cost());
  return (1 - kLeastSaving) * planned - then - cost;
}

bool UpperTail::add_terms(double most_cost, Work& work) {
  const int next = expansion_.order() + 1;
  const double by_tree = saving(kClusters, most_cost, work);
  double by_order = next <= kHighestOrder ? saving(next, most_cost, work) : -kInfinity;
  // Terms alone give all their digits for certain, so they are not held to the cheap work.
  const double by_points = sample_ ? work_for(tolerance(accuracy_)) : cost_of_first_points();
  if (cost_by_terms_alone() < std::fmin(by_points, work.remaining())) by_order = kInfinity;
  if (!(std::fmax(by_tree, by_order) > 0)) return false;

  const int statistic = by_order >= by_tree ? next : kClusters;
  const double term_tolerance = tolerance_of_term(statistic);
  if (expansion_.measure_cost(statistic, term_tolerance, work)) return true;
  const double allowance =
      kTermOverrun * expansion_.cost(statistic, term_tolerance) + kCheapSampling;
  work.within(allowance, [&](Work& part) {
    expansion_.compute(statistic, term_tolerance, part);
    return 0;
  });
  bounds_ = expansion_.bounds();
  sf_ = sharper(bounds_, sf_);
  if (!sample_ || !expansion_.mean(statistic)) return true;
  sample_->refit();
  if (statistic != kClusters && !accuracy_.met_by(answer()))
    restart(sample_->forcing().single, work);
  return true;
}

// A new sample for the order that is now known. What the old one said is kept until it is beaten.
void UpperTail::restart(bool single, Work& work) {
  if (!setting_.factor) return;
  Forcing forcing = sample_ ? sample_->forcing()
                            : Forcing(setting_.law, setting_.neighbours, *setting_.factor,
                                      question_, expansion_.tails());
  forcing.single = single;
  forcing.highest_order = std::min(kHighestOrder, expansion_.order() + 1);
  forcing.inflation = inflation_for(expansion_, setting_.factor->layout);
  if (forcing.bias() > kMostBiasOfFloats) forcing.single = false;
  ForcedSample sample(std::move(forcing), expansion_);
  if (sample.batch_cost() > 2 * work.remaining()) return;
  sample.extend(1, work);
  sf_ = sf();
  sample_ = std::move(sample);
}

bool UpperTail::add_sample(Work& work) {
  if (sample_ || !(expansion_.tails().exceedances().total.log() > kLeastLogTotal)) return false;
  if (!setting_.is_factorised) {
    setting_.is_factorised = true;
    setting_.factor = make_block_factor(setting_.law, setting_.neighbours, question_, work);
    if (!setting_.factor) return true;  // terms may now be worth more
  }
  restart(true, work);
  return sample_.has_value();
}

bool UpperTail::add_points(Work& work) {
  if (!sample_) return false;
  const ForcedSample::Summary& summary = sample_->summary();
  const double done = sample_->batches();
  const double planned = planned_work(work) / sample_->batch_cost();
  const double random_part = summary.random_error();
  const double reachable =
      std::fmax(tolerance(accuracy_), random_part / std::sqrt(1 + planned / done));
  if (sample_->forcing().single && summary.rounding > kShareOfFloats * reachable &&
      planned > kCostOfDoubles * done) {
    restart(false, work);
    if (!sample_->forcing().single) return true;
  }
  // Once the errors that do not average out are most of it, and too large, points are of no use.
  const double fixed_part = summary.rounding + summary.terms;
  if (random_part < fixed_part / 2 && fixed_part > tolerance(accuracy_)) return false;
  const bool must_go_on = !accuracy_.is_sufficient(answer());
  const double least = std::ceil(kLeastGrowthOfSample * done);
  const double next = std::min({std::fmax(std::ceil(done + planned), must_go_on ? least : 0),
                                kMostGrowthOfSample * done,
                                done + std::floor(work.remaining() / sample_->batch_cost()),
                                static_cast<double>(1 << kBatchNumberBits)});
  if (next < least) return false;
  sample_->extend(static_cast<std::uint32_t>(next), work);
  return true;
}

void UpperTail::start(Work& work) {
  spent_before_ = work.spent();
  work.charge(kCostOfMargin * setting_.law.dimension());
  const auto most_cost = [&] {
    return std::fmax(kCheapTerms * cost_of_first_points(),
                     sample_ ? kCheapShare * planned_work(work) : 0);
  };
  while (!accuracy_.met_by(answer()) && (add_terms(most_cost(), work) || add_sample(work))) {
  }
}

void UpperTail::finish(Work& work) {
  while (!accuracy_.met_by(answer()) && (add_terms(kInfinity, work) || add_points(work))) {
  }
}

// Each order is taken to be smaller than the last by the ratio S_2 / S_1, to leave a variance in
// proportion, and to cost what the expansion says.
double upper_tail_cost(const UpperTailSetting& setting, const Question& question,
                       const Accuracy& accuracy, double dearness) {
  constexpr double kVarianceOfForcing = 0.03;  // with no exact term, in units of S_1^2
  constexpr double kVarianceLeftByTree = 0.1;
  constexpr double kRoughPairs = 1e-3;
  constexpr int kFewCoordinates = 32;  // up to here, a plan can afford to look at every pair
  const int p = setting.law.dimension();
  const Solver none;
  Expansion rough(setting.law, setting.neighbours, question, none);
  const Estimate& total = rough.tails().exceedances().total;
  if (p <= kFewCoordinates) {
    Monitor monitor;
    Work unlimited(monitor, kInfinity);
    rough.compute(2, kRoughPairs, unlimited);
  }
  const Estimate sf = rough.bounds();
  const double tolerance = tolerance_for(accuracy, question, sf, total);
  const double ratio = rough.mean(2) ? 2 * rough.mean(2)->value : 1;
  const Expansion expansion(setting.law, setting.neighbours, question, setting.solver);
  const double set_up = 2 * kCostOfFit + block_factor_cost(setting.law, setting.neighbours);
  const double point_cost = (first_batch_cost(setting) - kCostOfFit) / (kReplicates * kBatch);
  const auto sampling = [&](double variance) {
    return set_up + dearness * point_cost *
                        (kReplicates * kBatch + kUnseenPoints / (p * tolerance) +
                         variance * square(kStandardErrors / tolerance));
  };
  const double term_tolerance = std::fmax(kFinestTerm, kShareOfTerm * tolerance);
  double variance = kVarianceOfForcing * std::fmin(1, ratio);
  double best = std::fmin(sampling(variance), expansion.cost(kClusters, term_tolerance) +
                                                  sampling(kVarianceLeftByTree * variance));
  double terms = 0;
  double term = 1;
  for (int k = 2; k <= kHighestOrder && terms < best && ratio < 1; ++k) {
    terms += expansion.cost(k, term_tolerance);
    term *= ratio;
    variance *= ratio;
    best = std::fmin(best, terms + (term < tolerance ? 0 : sampling(variance)));
  }
  return kCostOfMargin * p + (accuracy.met_by(question.complement ? sf : one_minus(sf)) ? 0 : best);
}

}  // namespace ncg::qmc
