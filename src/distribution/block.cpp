#include "distribution/block.hpp"

#include <algorithm>

#include "distribution/far_tail.hpp"
#include "distribution/reduced_law.hpp"
#include "distribution/results.hpp"
#include "model/definiteness.hpp"
#include "model/sensitivity.hpp"

namespace ncg {
namespace {

using Kind = Condition::Kind;

// Below this a cdf is proportional to x^alpha to all digits, for every non-singular law in range.
constexpr double kTinyLimit = 1e-100;
// A tail under exp(-60) = 1e-26 cannot reach the last digit of an ordinary probability.
constexpr double kLogIdleTail = -60;
// Below any answer whose logarithm has a digit.
constexpr double kLogUnthinkableTail = -1e15;
// Huge logarithms are compared with this relative margin, for their rounding.
constexpr double kLogDoubt = 1e-9;
// With tails that sum to less, a cdf is cheaper as one minus a few digits of its complement.
constexpr double kSmallTails = 1e-5;
// A margin this far out may settle the question by itself.
constexpr double kLogRemoteTail = -30;
// Methods plan in orders of magnitude of a small error.
constexpr double kLoosestForMethods = 0.02;
// The part of the tolerance that a method may use; the rest is for the roundings added here.
constexpr double kMethodShare = 0.8;
// Factoring Delta rounds the means a few times; a change of units rounds once.
constexpr double kRoundingsWithMeans = 4;
constexpr double kRoundingsOfUnits = 1.5;
// A short cut may take the work of this many plain answers, or a few milliseconds.
constexpr double kMostShortcutRuns = 30;
constexpr double kLeastShortcutWork = 4e6;
// What a univariate value costs, for the budget.
constexpr double kMarginCost = 500;

bool is_tiny(const Condition& c) {
  return c.upper < kTinyLimit && (c.kind == Kind::below || c.is_density());
}

Accuracy for_methods(Accuracy accuracy) {
  accuracy.relative = std::min(accuracy.relative, kLoosestForMethods);
  return accuracy.share(kMethodShare);
}

// An accuracy for one minus the value, where the value is close to 1.
Accuracy for_complement(const Accuracy& accuracy) {
  return {0, std::log(0.5) + accuracy.log_allowed(0)};
}

}  // namespace

Block::Block(Law law)
    : law_(std::make_shared<const Law>(std::move(law))),
      methods_(std::in_place, law_),
      thinnest_(thinnest_variance(*law_)),
      sharpness_(1 / std::sqrt(is_singular() ? closest_pair(*law_) : thinnest_)),
      roundings_(law_->is_central() ? kRoundingsOfUnits : kRoundingsWithMeans) {
  margins_.alpha = law_->alpha;
  for (int j = 0; j < law_->dimension(); ++j) {
    margins_.noncentrality.push_back(law_->noncentrality(j));
  }
}

Block::Block(double alpha, double noncentrality, bool rounded)
    : margins_{alpha, {noncentrality}}, roundings_(rounded ? kRoundingsOfUnits : 0) {}

// x d(log P)/dx is about the deviation of X times that of a normal with the same tail.
Estimate Block::with_input_rounding(const Question& question, Estimate estimate) const {
  // A box reaches the methods as its lower limit and its width, which may be rounded.
  const Condition& first = question.conditions[0];
  const bool is_rounded = first.kind == Kind::between && first.upper > 2 * first.lower;
  const double roundings = std::max(roundings_, is_rounded ? kRoundingsOfUnits : 0);
  if (roundings == 0 || !(estimate.value > 0)) return estimate;
  double log_size = estimate.log();
  double level = margins_.alpha +
                 *std::max_element(margins_.noncentrality.begin(), margins_.noncentrality.end());
  for (const Condition& c : question.conditions) {
    if (c.is_density()) log_size += std::log(c.upper);
    if (dimension() > 1) level = std::max(level, c.lower);
  }
  const double surprisal = std::abs(log_size);
  const double gain = law_ && may_conflict(*law_, question) ? sharpness_ : 1;
  const double rounding = roundings * kEpsilon;  // taken first, since the slope may overflow
  const double nats = rounding * (1 + surprisal) + rounding * gain * std::sqrt(2.0 * dimension()) *
                                                       std::sqrt(level) *
                                                       std::sqrt(surprisal + 0.5);
  // Beyond this the value has no digits left, and the rounding of log_scale may take over.
  constexpr double kLargestEffect = 0.25;
  const bool is_covered = nats < (kLogRounding - kLogScaleRounding) * std::abs(estimate.log_scale);
  return with_log_error(estimate, is_covered ? std::min(nats, kLargestEffect) : nats);
}

Estimate Block::answer(const Question& question, const Goal& goal, Work& work) const {
  if (dimension() == 1) {
    const Condition& condition = question.conditions[0];
    if (is_free(condition)) return question.complement ? Estimate{} : kOne;
    work.charge(kMarginCost);
    return with_input_rounding(question, question.complement
                                             ? margins_.exceedance(0, condition.upper)
                                             : margins_.answer(0, condition));
  }
  if (!is_singular() &&
      std::any_of(question.conditions.begin(), question.conditions.end(), is_tiny)) {
    return without_tiny_limits(question, goal, work);
  }
  if (const auto far = is_singular() ? std::nullopt : far_tail(*law_, question, thinnest_))
    return *far;
  if (const auto reduced = without_idle_limits(question, goal, work)) return *reduced;
  return with_input_rounding(question, by_methods(question, goal, work));
}

Estimate Block::without_tiny_limits(const Question& question, const Goal& goal, Work& work) const {
  Question raised{question.conditions};
  double log_factor = 0;
  for (Condition& c : raised.conditions) {
    if (!is_tiny(c)) continue;
    log_factor += (margins_.alpha - (c.is_density() ? 1 : 0)) * std::log(c.upper / kTinyLimit);
    c = c.is_density() ? Condition::density(kTinyLimit) : Condition::below(kTinyLimit);
  }
  const Goal raised_goal = goal.with([&](Accuracy accuracy) {
    if (question.complement) accuracy = accuracy.share(margins_.alpha / (1 + margins_.alpha));
    accuracy.log_absolute -= log_factor;
    return accuracy;
  });
  const Estimate value = answer(raised, raised_goal, work) * Estimate{1, 0, log_factor};
  return question.complement ? kOne - value : value;
}

// Bounds on the mass that a coordinate's two limits cut off; 0 for a limit that it does not have.
std::pair<double, double> Block::log_cut_masses(int j, const Condition& c) const {
  if (c.is_density()) return {0, 0};
  const bool low = c.lower > 0 && !margins_.is_above_mean(j, c.lower);
  const bool high = c.kind != Kind::above && margins_.is_above_mean(j, c.upper);
  // G_alpha(x, y) <= x^alpha / Gamma(alpha + 1) <= (e x / alpha)^alpha.
  const auto log_power = [&] {
    return margins_.alpha * (1 + std::log(c.lower) - std::log(margins_.alpha));
  };
  return {low ? std::min(margins_.log_tail_bound(j, c.lower), log_power()) : 0,
          high ? margins_.log_tail_bound(j, c.upper) : 0};
}

// Removes the limits that cut off less than exp(log_threshold), and the coordinates left free.
std::optional<Estimate> Block::without_limits(double log_threshold, const Question& question,
                                              const Goal& goal, Work& work) const {
  std::vector<int> kept;
  Question rest{{}, question.complement};
  Estimate dropped;
  for (int j = 0; j < dimension(); ++j) {
    Condition c = question.conditions[j];
    const auto [low, high] = log_cut_masses(j, c);
    if (low <= log_threshold) {
      dropped = dropped + Estimate{0, 1, low};
      c = Condition::below(c.upper);
    }
    if (high <= log_threshold) {
      dropped = dropped + Estimate{0, 1, high};
      c = c.lower > 0 ? Condition::above(c.lower) : Condition::below(kInfinity);
    }
    if (is_free(c)) continue;
    kept.push_back(j);
    rest.conditions.push_back(c);
  }
  if (rest.conditions == question.conditions) return std::nullopt;
  if (kept.empty()) return (question.complement ? Estimate{} : kOne) + dropped;
  if (rest.dimension() == dimension()) return answer(rest, goal, work) + dropped;
  return ReducedLaw(marginal(*law_, kept)).answer(rest, goal, work) + dropped;
}

std::optional<Estimate> Block::without_idle_limits(const Question& question, const Goal& goal,
                                                   Work& work) const {
  double lowest = 0;
  double reach = 0;
  for (int j = 0; j < dimension(); ++j) {
    const Condition& c = question.conditions[j];
    const auto [low, high] = log_cut_masses(j, c);
    lowest = std::min({lowest, low, high});
    if (c.is_density()) reach += 1 + c.upper + margins_.noncentrality[j] + margins_.alpha;
  }
  if (lowest > kLogIdleTail) return std::nullopt;
  // A density's point shifts the other coordinates, so only an unthinkable tail is safe to drop.
  if (reach > 0) return without_limits(kLogUnthinkableTail * reach, question, goal, work);

  const auto below = [](double log_value) { return log_value * (1 + kLogDoubt) + kLogIdleTail; };
  const double log_bound = margins_.bounds(question).log();
  const auto reduced = without_limits(below(log_bound), question, goal, work);
  if (!reduced || reduced->log() > log_bound + kLogIdleTail / 3) return reduced;
  // The conditions together are far rarer than any one of them: that sets the scale instead.
  if (!(reduced->value > reduced->error)) return without_limits(-kInfinity, question, goal, work);
  return goal.wanted.met_by(*reduced) ? reduced
                                      : without_limits(below(reduced->log()), question, goal, work);
}

Estimate Block::by_methods(const Question& question, const Goal& goal, Work& work) const {
  double upper_tails = 0;
  double log_rarest = 0;
  for (int j = 0; j < dimension(); ++j) {
    const Condition& c = question.conditions[j];
    const bool high = margins_.is_above_mean(j, c.upper);
    upper_tails += high ? std::exp(margins_.log_tail_bound(j, c.upper)) : 1;
    if (!high) log_rarest = std::min(log_rarest, margins_.log_tail_bound(j, c.upper));
    if (margins_.is_above_mean(j, c.lower)) {
      log_rarest = std::min(log_rarest, margins_.log_tail_bound(j, c.lower));
    }
  }
  const bool nearly_sure = upper_tails < kSmallTails && question.all_below();
  if (nearly_sure && !question.complement) {
    return kOne - by_methods({question.conditions, true}, goal.with(for_complement), work);
  }
  const bool remote = log_rarest < kLogRemoteTail;
  if (remote && question.complement) {
    return kOne - by_methods({question.conditions}, goal.with(for_complement), work);
  }
  const Goal shared = goal.with(for_methods);
  Estimate known = Estimate::unknown();
  if (nearly_sure || remote) {
    known = margins_.bounds(question);
    if (goal.wanted.share(kMethodShare).met_by(known)) return known;
  }
  Estimate found = methods_->answer(question, shared, work, known);
  // Only a singular law has events that cannot happen: this one is beyond the range of logarithms.
  if (!is_singular() && found.log() == -kInfinity && found.log_error() == -kInfinity) {
    found = {0, 1, std::numeric_limits<double>::lowest() / 4};
  }
  if (shared.least.met_by(found) || found.log_scale_error > 0) return found;
  return sharper(found, margins_.bounds(question));
}

bool Block::is_plain(const Question& question) const {
  return dimension() > 1 &&
         std::none_of(question.conditions.begin(), question.conditions.end(),
                      [](const Condition& c) {
                        return is_tiny(c) || c.lower > 1 / kTinyLimit ||
                               (c.kind != Kind::above && c.upper > 1 / kTinyLimit);
                      });
}

std::vector<Estimate> Block::batch(std::span<const Question> questions, const Goal& goal,
                                   Work& work) const {
  std::vector<Estimate> answers = methods_->batch(questions, goal.with(for_methods), work);
  for (std::size_t i = 0; i < answers.size(); ++i) {
    answers[i] = with_input_rounding(questions[i], answers[i]);
  }
  return answers;
}

// Takes what a method's short cut gives, and asks vary(k) for each entry k that it leaves open.
template <class Shortcut, class Vary>
std::vector<Estimate> Block::for_each_coordinate(const Question& question, const Goal& goal,
                                                 Work& work, const Shortcut& shortcut,
                                                 const Vary& vary) const {
  std::vector<Estimate> entries;
  Accuracy enough = goal.wanted;
  if (is_plain(question)) {
    const Chooser::Choice choice = methods_->choose(question, goal.with(for_methods), work);
    if (choice.method != nullptr) {
      // A short cut that outgrows its plan must leave work for the single entries.
      const double allowance = choice.id == MethodId::qmc
                                   ? kInfinity
                                   : std::max(kLeastShortcutWork, kMostShortcutRuns * choice.cost);
      entries = work.within(std::min(allowance, goal.effort * work.remaining()), [&](Work& part) {
        return shortcut(*choice.method, choice.accuracy, part);
      });
      const bool fewer_digits =
          choice.id == MethodId::qmc || choice.accuracy.relative > enough.relative;
      if (fewer_digits) enough = goal.least;
    }
  }
  entries.resize(dimension(), Estimate::unknown());
  for (int k = 0; k < dimension(); ++k) {
    const Question varied = vary(k);
    if (varied.conditions[k].is_density() && std::isinf(varied.conditions[k].upper)) {
      entries[k] = {};
      continue;
    }
    entries[k] = with_input_rounding(varied, entries[k]);
    if (enough.met_by(entries[k])) continue;
    const Estimate alone = work.within(work.remaining() / (dimension() - k),
                                       [&](Work& part) { return answer(varied, goal, part); });
    entries[k] = sharper(alone, entries[k]);
  }
  return entries;
}

std::vector<Estimate> Block::gradient(const Question& question, const Goal& goal,
                                      Work& work) const {
  const auto shortcut = [&](const Method& method, const Accuracy& accuracy, Work& part) {
    return method.gradient(question, accuracy, part);
  };
  return for_each_coordinate(question, goal, work, shortcut, [&](int k) {
    Question varied = question;
    varied.conditions[k] = Condition::density(question.conditions[k].upper);
    return varied;
  });
}

std::vector<Estimate> Block::prefixes(const Question& question, const Goal& goal,
                                      Work& work) const {
  const auto shortcut = [&](const Method& method, const Accuracy& accuracy, Work& part) {
    return method.prefixes(question, accuracy, part);
  };
  return for_each_coordinate(question, goal, work, shortcut, [&](int k) {
    Question varied = question;
    std::fill(varied.conditions.begin() + k + 1, varied.conditions.end(),
              Condition::below(kInfinity));
    return varied;
  });
}

}  // namespace ncg
