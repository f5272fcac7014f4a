#include "methods/chooser.hpp"

#include <algorithm>
#include <optional>
#include <string>

#include "methods/offers.hpp"
#include "support/failure.hpp"

namespace ncg {
namespace {

// Each step down gives up a digit and a half, from the most that a double holds to one digit.
constexpr double kLoosening = 30;
constexpr double kTightestRelative = 1e-14;
constexpr double kLoosestRelative = 0.1;
// An answer this poor is worth any method's attempt, whatever its plan predicts.
constexpr double kPoorRelative = 1e-3;
// A method that overruns its plan by this factor, and by more than a few milliseconds, gives way.
constexpr double kGrossOverrun = 12;
constexpr double kLeastAllowance = 4e6;
// One that has spent this share of its budget may have stopped for lack of more.
constexpr double kShareOfStarved = 0.2;
// A randomised method starts with this share, and runs again if this many times as much is left.
constexpr double kShareOfPilot = 0.12;
constexpr double kLeastRerun = 2;
// Once another method has met the least accuracy, a randomised one runs only if it plans for at
// most this much work.
constexpr double kCheapSampling = 3e7;
// A short cut for a vector may take the work of this many plain answers, or a few milliseconds.
constexpr double kMostShortcutRuns = 30;

Accuracy loosened(Accuracy accuracy) {
  accuracy.relative = std::max(accuracy.relative, kTightestRelative) * kLoosening;
  accuracy.of_far_log *= kLoosening;
  return accuracy;
}

// The wanted accuracy, with the least one as the point where a randomised rule may stop.
Accuracy aim_of(const Goal& goal) {
  Accuracy aim = goal.wanted;
  aim.sufficient = goal.least.sufficient;
  if (goal.least.relative > aim.relative)
    aim.sufficient = std::max(aim.sufficient, goal.least.relative);
  if (goal.least.log_absolute > aim.log_absolute) {
    aim.log_sufficient_absolute = goal.least.log_absolute;
  }
  return aim;
}

bool is_usable(const Estimate& e) {
  return std::isfinite(e.value) && e.error >= 0 && !std::isnan(e.log_scale);
}

// Whether two estimates are compared by the errors of their logarithms: where the value has no
// digits, one whose logarithm has any is of more use.
bool compares_logs(const Estimate& a, const Estimate& b) {
  const bool is_far = std::max(a.log_top(), b.log_top()) < Accuracy::kFarLog;
  return (is_far || a.log_scale_error + b.log_scale_error > 0) && a.log_spread() != b.log_spread();
}

bool is_better(const Estimate& found, const Estimate& best) {
  if (!is_usable(found)) return false;
  if (std::isinf(best.error)) return true;
  if (std::isinf(found.error)) return false;
  return compares_logs(best, found) ? found.log_spread() < best.log_spread()
                                    : !(best.log_error() < found.log_error());
}

// The better of two estimates of one number. If they contradict each other, neither is trusted.
Estimate reconciled(const Estimate& old, const Estimate& found) {
  const Estimate best = is_better(found, old) ? found : old;
  if (!is_usable(found) || std::isinf(old.error + found.error)) return best;
  if (compares_logs(old, found) && std::isinf(old.log_spread() + found.log_spread())) return best;
  const Estimate gap = old - found;
  if (!(std::abs(gap.value) > 2 * gap.error)) return best;
  return best + Estimate{0, std::abs(gap.value), gap.log_scale + gap.log_scale_error};
}

// Runs methods on one question until the accuracy is met, or the budget or the methods run out.
class Schedule {
 public:
  Schedule(std::span<const Candidate> candidates, const Question& question, const Goal& goal,
           const Estimate& known)
      : candidates_(candidates), question_(&question), accuracy_(aim_of(goal)), best_(known) {
    for (const Candidate& candidate : candidates) {
      if (candidate.is_randomised && !goal.allows_randomised)
        exhausted_ |= Offers::bit(candidate.id);
    }
    tried_ = exhausted_;
  }

  Estimate run(Work& work) {
    for (Accuracy target = accuracy_; !target.met_by(best_); target = loosened(target)) {
      attempt(target, work, false);
      if (target.relative > kLoosestRelative || is_content_) break;
    }
    Accuracy poor = accuracy_;
    poor.relative = std::max(poor.relative, kPoorRelative);
    poor.of_far_log = std::max(poor.of_far_log, poor.of_far_log > 0 ? kPoorRelative / 2 : 0);
    if (!poor.met_by(best_) && !poor.met_by(pilot_outlook(work))) attempt(poor, work, true);
    // A forced method must have its turn, however good the bounds from the margins are.
    if (!ran_any() && candidates_.size() == 1) attempt(accuracy_, work, true);
    finish_pilot(work);
    return best_;
  }

  // Goes on for a looser accuracy with more work, which only some methods can use.
  Estimate resume(const Accuracy& accuracy, Work& work) {
    accuracy_ = accuracy;
    tried_ = exhausted_;
    searches_.clear();  // they may have stopped for lack of work
    return run(work);
  }

  [[nodiscard]] bool ran_any() const { return tried_ != 0; }
  // The method that gave the best estimate so far.
  [[nodiscard]] MethodId source() const { return source_; }

 private:
  // A randomised method's first run, on part of the budget.
  struct Pilot {
    Offers::Offer offer;
    Estimate found;
    double spent;
  };

  Estimate run_plan(const Offers::Offer& offer, double budget, Work& work) {
    const Estimate found = work.within(budget, offer.plan.run);
    if (is_better(found, best_)) source_ = offer.candidate->id;
    best_ = reconciled(best_, found);
    return found;
  }

  void attempt(const Accuracy& target, Work& work, bool at_any_cost) {
    Offers offers(candidates_, *question_, target, tried_, searches_);
    while (!target.met_by(best_)) {
      auto offer = offers.take(work, at_any_cost);
      if (!offer) return;
      const bool is_needless = offer->candidate->is_randomised && source_ != MethodId::univariate &&
                               accuracy_.is_sufficient(best_) && offer->plan.cost > kCheapSampling;
      if (is_needless) continue;
      tried_ |= Offers::bit(offer->candidate->id);
      if (!offer->candidate->is_randomised) {
        run_deterministic(std::move(*offer), offers, work);
        continue;
      }
      // It gains digits smoothly, so it may as well spend the budget on the original accuracy.
      if (target.relative != accuracy_.relative) {
        offer->plan = offer->candidate->method->plan(*question_, accuracy_);
      }
      run_randomised(std::move(*offer), offers.has_more(), work);
      if (is_content_ && target.relative != accuracy_.relative) return;
    }
  }

  // A plan that is far too hopeful must not hold up a sound one, so a run that outgrows its plan
  // joins the offers again, at the cost that it is known to exceed.
  void run_deterministic(Offers::Offer offer, Offers& offers, Work& work) {
    const double before = work.spent();
    const double cost = offer.plan.cost;
    const double share = share_for(cost, work);
    const double allowance =
        offers.has_more() ? std::max(kGrossOverrun * cost, kLeastAllowance) : kInfinity;
    const double budget = std::min(share, allowance);
    const Estimate found = run_plan(offer, budget, work);
    const double spent = work.spent() - before;
    // What a method overshoots by is not taken from those after it.
    if (spent > budget && budget > 0) work.charge(budget - spent);
    const bool is_starved = spent > kShareOfStarved * budget;
    if (allowance < share && (is_starved || std::isinf(found.error))) {
      offer.plan.cost = std::min(allowance, share / kUsualOverrun);
      offers.put_back(std::move(offer));
    } else if (cost <= budget && !is_starved) {
      exhausted_ |= Offers::bit(offer.candidate->id);
    }
  }

  // No plan can tell uneven weights beforehand, so other methods are left their turn.
  void run_randomised(Offers::Offer offer, bool has_others, Work& work) {
    const double before = work.spent();
    const double budget = (has_others ? kShareOfPilot : 1) * work.remaining();
    const Estimate found = run_plan(offer, budget, work);
    const bool is_starved = work.spent() - before > kShareOfStarved * budget;
    is_content_ = accuracy_.sufficient + std::exp(accuracy_.log_sufficient_absolute) > 0 &&
                  accuracy_.is_sufficient(found);
    if (is_content_) return;
    if (has_others) {
      pilot_ = Pilot{std::move(offer), found, budget};
    } else if (!(found.relative_error() < 1) && is_starved) {
      exhausted_ |=
          Offers::bit(offer.candidate->id);  // with not one digit, more points seldom help
    }
  }

  // What the pilot's method may reach with the work that is left.
  [[nodiscard]] Estimate pilot_outlook(const Work& work) const {
    if (!pilot_ || !(work.remaining() > kLeastRerun * pilot_->spent)) return Estimate::unknown();
    Estimate outlook = pilot_->found;
    outlook.error *= std::sqrt(pilot_->spent / work.remaining());
    return outlook;
  }

  // A pilot without a digit says nothing of what more points would give.
  void finish_pilot(Work& work) {
    if (pilot_ && !accuracy_.is_sufficient(best_) &&
        work.remaining() > kLeastRerun * pilot_->spent &&
        (pilot_outlook(work).log_error() < best_.log_error() || std::isinf(best_.log_spread()))) {
      run_plan(pilot_->offer, kInfinity, work);
    }
    pilot_.reset();
  }

  std::span<const Candidate> candidates_;
  const Question* question_;
  Accuracy accuracy_;
  Estimate best_;
  MethodId source_ = MethodId::univariate;
  std::optional<Pilot> pilot_;
  Searches searches_;
  bool is_content_ = false;  // a randomised method has stopped where further digits come dear
  unsigned tried_ = 0;
  unsigned exhausted_ = 0;  // those that more work would not help
};

// Runs a method's short cut within the budget, and logs the method if it gave anything.
template <class Run>
std::vector<Estimate> logged(const Candidate& candidate, const Goal& goal, double budget,
                             Work& work, const Run& run) {
  const double before = work.spent();
  std::vector<Estimate> answers = work.within(budget, run);
  if (goal.log != nullptr && !answers.empty()) goal.log->add(candidate.id, work.spent() - before);
  return answers;
}

}  // namespace

bool Chooser::has(MethodId id) const {
  return std::ranges::find(candidates_, id, &Candidate::id) != candidates_.end();
}

std::span<const Candidate> Chooser::allowed(MethodId forced) const {
  const auto found = std::ranges::find(candidates_, forced, &Candidate::id);
  return found == candidates_.end() ? std::span(candidates_) : std::span(found, 1);
}

Estimate Chooser::answer(const Question& question, const Goal& goal, Work& work,
                         const Estimate& known) const {
  const double before = work.spent();
  Schedule schedule(allowed(goal.method), question, goal, known);
  Estimate best =
      work.within(goal.effort * work.remaining(), [&](Work& part) { return schedule.run(part); });
  if (!goal.least.is_sufficient(best)) {
    const bool density = question.count(Condition::Kind::density) > 0;
    // Any probability has its marginal bounds at the least.
    if (!schedule.ran_any() && ((density && std::isinf(known.error)) || has(goal.method))) {
      const std::string who = has(goal.method) ? std::string("the forced method ") +
                                                     method_name(goal.method) + " does not give"
                                               : "no method gives";
      throw Failure(Status::unsupported,
                    who + (density ? " this density or derivative" : " this probability") +
                        " for this sigma, shape and ncp");
    }
    if (goal.effort < 1) best = schedule.resume(goal.least, work);
  }
  if (goal.log != nullptr) goal.log->add(schedule.source(), work.spent() - before);
  return best;
}

Chooser::Choice Chooser::choose(const Question& question, const Goal& goal, Work trial) const {
  trial = trial.with_budget(goal.effort * trial.remaining());
  const Accuracy aim = aim_of(goal);
  Searches searches;
  for (Accuracy target = aim;; target = loosened(target)) {
    const bool last = target.relative > kLoosestRelative;
    Offers offers(allowed(goal.method), question, target, 0, searches);
    if (const auto offer = offers.take(trial, last)) {
      const bool is_randomised = offer->candidate->is_randomised;
      return {offer->candidate, offer->plan.cost, is_randomised ? aim : target,
              is_randomised || target.relative > aim.relative};
    }
    if (last) return {};
  }
}

MethodId Chooser::first_choice(const Question& question, const Goal& goal, const Work& work) const {
  const Candidate* candidate = choose(question, goal, work).candidate;
  return candidate != nullptr ? candidate->id : MethodId::automatic;
}

Chooser::Shortcut Chooser::batch(std::span<const Question> questions, const Goal& goal,
                                 Work& work) const {
  const auto count = static_cast<double>(questions.size());
  const Choice single =
      choose(questions[questions.size() / 2], goal, work.with_budget(work.remaining() / count));
  if (single.candidate == nullptr || !std::isfinite(single.cost)) return {};
  // The plan of a randomised method is too rough to hold it to.
  const double singly =
      single.candidate->is_randomised ? goal.effort * work.remaining() : single.cost * count;
  const auto ask = [&](const Candidate& candidate) {
    return logged(candidate, goal, singly, work, [&](Work& part) {
      return candidate.method->batch(questions, single.accuracy, part);
    });
  };
  Shortcut shortcut{ask(*single.candidate), single.is_limited};
  for (const Candidate& other : allowed(goal.method)) {
    if (!shortcut.answers.empty() || single.candidate->is_randomised) break;
    if (&other != single.candidate && !other.is_randomised) shortcut.answers = ask(other);
  }
  return shortcut;
}

Chooser::Shortcut Chooser::entries(const Question& question, Entries kind, const Goal& goal,
                                   Work& work) const {
  const Choice choice = choose(question, goal, work);
  if (choice.candidate == nullptr) return {};
  // A short cut that outgrows its plan must leave work for the single entries.
  const double allowance = choice.candidate->is_randomised
                               ? kInfinity
                               : std::max(kLeastAllowance, kMostShortcutRuns * choice.cost);
  const Method& method = *choice.candidate->method;
  const auto run = [&](Work& part) {
    return kind == Entries::gradient ? method.gradient(question, choice.accuracy, part)
                                     : method.prefixes(question, choice.accuracy, part);
  };
  const double budget = std::min(allowance, goal.effort * work.remaining());
  return {logged(*choice.candidate, goal, budget, work, run), choice.is_limited};
}

}  // namespace ncg
