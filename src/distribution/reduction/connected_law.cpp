#include "distribution/reduction/connected_law.hpp"

#include <algorithm>
#include <utility>

#include "distribution/reduction/far_tail.hpp"
#include "distribution/reduction/input_rounding.hpp"
#include "draws/draws.hpp"
#include "model/compact_law.hpp"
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
constexpr double kLogVanishingTail = -1e15;
// Huge logarithms are compared with this relative margin, for their rounding.
constexpr double kLogMargin = 1e-9;
// With tails that sum to less, a cdf is cheaper as one minus a few digits of its complement.
constexpr double kSmallTails = 1e-5;
// A margin this far out may settle the question by itself.
constexpr double kLogRemoteTail = -30;
// Methods plan in orders of magnitude of a small error.
constexpr double kLoosestForMethods = 0.02;
// The part of the tolerance that a method may use; the rest is for the roundings added here.
constexpr double kMethodShare = 0.8;
// Above this tolerance those roundings are nothing, while a sampler's work grows with every per
// cent.
constexpr double kLooseTolerance = 1e-7;
constexpr double kLooseMethodShare = 0.97;
// The body of a law: this many deviations above each mean.
constexpr double kTypicalDeviations = 2;

bool is_tiny(const Condition& c) {
  return c.upper < kTinyLimit && (c.kind == Kind::below || c.is_density());
}

Accuracy for_methods(Accuracy accuracy) {
  if (accuracy.relative > kLoosestForMethods) {
    accuracy.sufficient = std::exchange(accuracy.relative, kLoosestForMethods);
  }
  return accuracy.share(accuracy.relative > kLooseTolerance ? kLooseMethodShare : kMethodShare);
}

// An accuracy for one minus the value, where the value is close to 1.
Accuracy for_complement(const Accuracy& accuracy) {
  return {0, std::log(0.5) + accuracy.log_allowed(0)};
}

// For a method that asks about the margins of its own law.
Estimate solve_deterministically(const std::shared_ptr<const Law>& law, const Question& question,
                                 const Accuracy& accuracy, Work& work) {
  return reduce(*law)->answer(
      question, {.wanted = accuracy, .least = accuracy, .allows_randomised = false}, work);
}

}  // namespace

ConnectedLaw::ConnectedLaw(Law law)
    : law_(std::make_shared<const Law>(std::move(law))),
      margins_(Margins::of(*law_)),
      chooser_(candidates_for(law_, solve_deterministically)),
      thinnest_(thinnest_variance(*law_)),
      sharpness_(1 / std::sqrt(thinnest_ == 0 ? closest_pair(*law_) : thinnest_)),
      largest_mean_(margins_.alpha + std::ranges::max(margins_.noncentrality)) {}

Estimate ConnectedLaw::with_rounding(const Question& question, const Estimate& estimate) const {
  return with_input_rounding({law_->is_central() ? kRoundingsOfUnits : kRoundingsWithMeans,
                              largest_mean_, may_conflict(*law_, question) ? sharpness_ : 1},
                             question, estimate);
}

Estimate ConnectedLaw::answer(const Question& question, const Goal& goal, Work& work) const {
  const auto is_at_infinity = [](const Condition& c) { return std::isinf(c.lower); };
  if (std::ranges::any_of(question.conditions, is_at_infinity)) return {};
  if (!is_singular() &&
      std::any_of(question.conditions.begin(), question.conditions.end(), is_tiny)) {
    return without_tiny_limits(question, goal, work);
  }
  if (const auto far = is_singular() ? std::nullopt : far_tail(*law_, question, thinnest_))
    return *far;
  if (const auto reduced = without_idle_limits(question, goal, work)) return *reduced;
  return with_rounding(question, by_methods(question, goal, work));
}

Estimate ConnectedLaw::without_tiny_limits(const Question& question, const Goal& goal,
                                           Work& work) const {
  Question raised{question.conditions};
  double log_factor = 0;
  for (Condition& c : raised.conditions) {
    if (!is_tiny(c)) continue;
    log_factor += (margins_.alpha - (c.is_density() ? 1 : 0)) * std::log(c.upper / kTinyLimit);
    c = c.is_density() ? Condition::density(kTinyLimit) : Condition::below(kTinyLimit);
  }
  const double share = question.complement ? margins_.alpha / (1 + margins_.alpha) : 1;
  const Goal raised_goal = goal.share(share).before_factor(log_factor);
  const Estimate value = answer(raised, raised_goal, work) * Estimate{1, 0, log_factor};
  return question.complement ? kOne - value : value;
}

// Bounds on the mass that a coordinate's two limits cut off; 0 for a limit that it does not have.
std::pair<double, double> ConnectedLaw::log_cut_masses(int j, const Condition& c) const {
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
std::optional<Estimate> ConnectedLaw::without_limits(double log_threshold, const Question& question,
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
  return reduce(marginal(*law_, kept))->answer(rest, goal, work) + dropped;
}

std::optional<Estimate> ConnectedLaw::without_idle_limits(const Question& question,
                                                          const Goal& goal, Work& work) const {
  double lowest = 0;
  double reach = 0;
  for (int j = 0; j < dimension(); ++j) {
    const Condition& c = question.conditions[j];
    const auto [low, high] = log_cut_masses(j, c);
    lowest = std::min({lowest, low, high});
    if (c.is_density()) reach += 1 + c.upper + margins_.noncentrality[j] + margins_.alpha;
  }
  if (lowest > kLogIdleTail) return std::nullopt;
  // A density's point shifts the other coordinates, so only a vanishing tail is safe to drop.
  if (reach > 0) return without_limits(kLogVanishingTail * reach, question, goal, work);

  const auto below = [](double log_value) { return log_value * (1 + kLogMargin) + kLogIdleTail; };
  const double log_bound = margins_.bounds(question).log();
  const auto reduced = without_limits(below(log_bound), question, goal, work);
  if (!reduced || reduced->log() > log_bound + kLogIdleTail / 3) return reduced;
  // The conditions together are far rarer than any one of them: that sets the scale instead.
  if (!(reduced->value > reduced->error)) return without_limits(-kInfinity, question, goal, work);
  return goal.wanted.met_by(*reduced) ? reduced
                                      : without_limits(below(reduced->log()), question, goal, work);
}

Estimate ConnectedLaw::by_methods(const Question& question, const Goal& goal, Work& work) const {
  double upper_tails = 0;
  double log_least_tail = 0;
  for (int j = 0; j < dimension(); ++j) {
    const Condition& c = question.conditions[j];
    const bool high = margins_.is_above_mean(j, c.upper);
    upper_tails += high ? std::exp(margins_.log_tail_bound(j, c.upper)) : 1;
    if (!high) log_least_tail = std::min(log_least_tail, margins_.log_tail_bound(j, c.upper));
    if (margins_.is_above_mean(j, c.lower)) {
      log_least_tail = std::min(log_least_tail, margins_.log_tail_bound(j, c.lower));
    }
  }
  const bool nearly_sure = upper_tails < kSmallTails && question.all_below();
  if (nearly_sure && !question.complement) {
    return kOne - by_methods({question.conditions, true}, goal.with(for_complement), work);
  }
  const bool remote = log_least_tail < kLogRemoteTail;
  if (remote && question.complement) {
    return kOne - by_methods({question.conditions}, goal.with(for_complement), work);
  }
  const Goal shared = goal.with(for_methods);
  Estimate known = Estimate::unknown();
  if (nearly_sure || remote) {
    known = margins_.bounds(question);
    if (goal.wanted.share(kMethodShare).met_by(known)) return known;
  }
  Estimate found = law_->is_dense() ? chooser_.answer(question, shared, work, known)
                                    : by_compact_methods(question, shared, work, known);
  // Only a singular law has events that cannot happen: this one is beyond the range of logarithms.
  if (!is_singular() && found.log() == -kInfinity && found.log_error() == -kInfinity) {
    found = {0, 1, std::numeric_limits<double>::lowest() / 4};
  }
  if (shared.least.is_sufficient(found) || found.log_scale_error > 0) return found;
  return sharper(found, margins_.bounds(question));
}

// The matrix is made only where the methods that do without it fall short.
Estimate ConnectedLaw::by_compact_methods(const Question& question, const Goal& goal, Work& work,
                                          Estimate known) const {
  const bool fits = dimension() <= kLargestDenseDimension;
  const bool is_served = chooser_.first_choice(question, goal, work) != MethodId::automatic;
  if (is_served) known = chooser_.answer(question, goal, work, known);
  if (is_served && (!fits || goal.least.met_by(known))) return known;
  const auto full = std::make_shared<const Law>(dense(*law_));
  return Chooser(candidates_for(full, solve_deterministically)).answer(question, goal, work, known);
}

bool ConnectedLaw::is_plain(const Question& question) {
  return std::ranges::none_of(question.conditions, [](const Condition& c) {
    return is_tiny(c) || c.lower > 1 / kTinyLimit ||
           (c.kind != Kind::above && c.upper > 1 / kTinyLimit);
  });
}

PartialAnswers ConnectedLaw::batch(std::span<const Question> questions, const Goal& goal,
                                   Work& work) const {
  std::vector<Question> plain;
  if (!std::ranges::all_of(questions, is_plain)) {
    std::ranges::copy_if(questions, std::back_inserter(plain), is_plain);
    if (plain.empty()) return {};
  }
  const auto [found, is_limited] =
      chooser_.batch(plain.empty() ? questions : plain, goal.with(for_methods), work);
  if (found.empty()) return {};
  PartialAnswers answers(questions.size());
  for (std::size_t i = 0, next = 0; i < questions.size(); ++i) {
    if (!plain.empty() && !is_plain(questions[i])) continue;
    const Estimate rounded = with_rounding(questions[i], found[next++]);
    answers[i] = {rounded, (is_limited ? goal.least : goal.wanted).met_by(rounded)};
  }
  return answers;
}

PartialAnswers ConnectedLaw::entries(const Question& question, Entries kind, const Goal& goal,
                                     Work& work) const {
  if (!is_plain(question)) return {};
  const auto [found, is_limited] = chooser_.entries(question, kind, goal.with(for_methods), work);
  const Accuracy& enough = is_limited ? goal.least : goal.wanted;
  const double gain = may_conflict(*law_, question) ? sharpness_ : 1;
  const double roundings = law_->is_central() ? kRoundingsOfUnits : kRoundingsWithMeans;
  PartialAnswers answers;
  for (std::size_t k = 0; k < found.size(); ++k) {
    // The rounding is judged on the entry's own coordinate, to keep the whole linear in p.
    const double x = question.conditions[k].upper;
    const bool is_derivative = kind == Entries::gradient;
    const Question own{{is_derivative ? Condition::density(x) : Condition::below(x)}};
    const Estimate rounded =
        with_input_rounding({roundings, is_derivative ? std::max(largest_mean_, x) : largest_mean_,
                             (is_derivative ? sharpness_ : gain) * std::sqrt(dimension())},
                            own, found[k]);
    answers.push_back({rounded, enough.met_by(rounded)});
  }
  return answers;
}

std::unique_ptr<const ReducedLaw> ConnectedLaw::with_scaled_noncentrality(double factor) const {
  Law law = *law_;
  if (factor == 0) law.means = Matrix<Complex>(dimension(), 0);
  std::for_each_n(law.means.data(), dimension() * law.rank(),
                  [root = std::sqrt(factor)](Complex& mean) { mean *= root; });
  return std::make_unique<ConnectedLaw>(std::move(law));
}

void ConnectedLaw::draw(std::uint64_t seed, std::size_t n, double* out, std::size_t stride,
                        Work& work) const {
  ncg::draw(*law_, seed, n, out, stride, work);
}

Question ConnectedLaw::typical_question() const {
  Question question;
  for (const double y : margins_.noncentrality) {
    question.conditions.push_back(Condition::below(
        margins_.alpha + y + kTypicalDeviations * std::sqrt(margins_.alpha + 2 * y)));
  }
  return question;
}

}  // namespace ncg
