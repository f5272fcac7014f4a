#include "methods/chooser.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <optional>

#include "methods/chain/chain.hpp"
#include "methods/factor/few/few_factors.hpp"
#include "methods/factor/one/one_factor.hpp"
#include "methods/fourier/fourier.hpp"
#include "methods/polytope/low_rank/low_rank.hpp"
#include "methods/polytope/normal_box/normal_box.hpp"
#include "methods/qmc/qmc.hpp"
#include "methods/torus/torus.hpp"
#include "support/failure.hpp"

namespace ncg {
namespace {

struct Registration {
  MethodId id;
  double planning_cost;  // a plan is not asked for once another runs in about this much work
  double growth;         // of that, with each coordinate beyond two
  double optimism;       // its plans count as this many times dearer beside those of others
  std::unique_ptr<Method> (*make)(std::shared_ptr<const Law>);
};

// In the order in which they are asked for a plan.
constexpr std::array kRegistry{
    Registration{MethodId::low_rank, 0, 1, 1, make_low_rank},
    Registration{MethodId::normal_box, 3e3, 1, 1, make_normal_box},
    Registration{MethodId::chain, 5e3, 1, 1, make_chain},
    Registration{MethodId::one_factor, 5e3, 1, 1, make_one_factor},
    Registration{MethodId::torus, 4e4, 1.7, 1, make_torus},
    Registration{MethodId::few_factors, 1e5, 1, 1, make_few_factors},
    Registration{MethodId::qmc, 2e5, 1, 1, make_qmc},
    Registration{MethodId::fourier, 3e5, 1, 8, make_fourier},
};

// Each step down gives up a digit and a half, from the most that a double holds to one digit.
constexpr double kLoosening = 30;
constexpr double kTightestRelative = 1e-14;
constexpr double kLoosestRelative = 0.1;
// An answer this poor is worth any method's attempt, whatever its plan predicts.
constexpr double kPoorRelative = 1e-3;
// A deterministic method that overruns its plan must leave something for the next.
constexpr double kShareOfOneRun = 0.9;
// It gets that much only if its plan, overrun as is usual, needs it; and otherwise the second
// share.
constexpr double kUsualOverrun = 3;
constexpr double kShareOfOverrun = 0.3;
// One that overruns its plan by this factor, and by more than a few milliseconds, gives way.
constexpr double kGrossOverrun = 12;
constexpr double kLeastAllowance = 4e6;
// One that has spent this share of its budget may have stopped for lack of more.
constexpr double kShareOfStarved = 0.2;
// A randomised method starts with this share, and runs again if this many times as much is left.
constexpr double kShareOfPilot = 0.12;
constexpr double kLeastRerun = 2;
// A dearer plan is charged for, and is made only if it takes at most this share of the work left.
constexpr double kCheapPlanning = 3e5;
constexpr double kShareOfPlanning = 0.1;

bool is_randomised(MethodId id) { return id == MethodId::qmc; }

Accuracy loosened(Accuracy accuracy) {
  accuracy.relative = std::max(accuracy.relative, kTightestRelative) * kLoosening;
  accuracy.of_far_log *= kLoosening;
  return accuracy;
}

// The better of two estimates of one number. If they contradict each other, neither is trusted.
Estimate better(const Estimate& a, const Estimate& b) {
  if (!std::isfinite(b.value) || !(b.error >= 0) || std::isnan(b.log_scale)) return a;
  if (std::isinf(a.error)) return b;
  if (std::isinf(b.error)) return a;
  // Where the value has no digits, one whose logarithm has any is of more use.
  const bool is_far = std::max(a.log_top(), b.log_top()) < Accuracy::kFarLog;
  const bool in_doubt =
      (is_far || a.log_scale_error + b.log_scale_error > 0) && a.log_spread() != b.log_spread();
  const Estimate best = !in_doubt ? sharper(b, a) : a.log_spread() < b.log_spread() ? a : b;
  if (in_doubt && std::isinf(a.log_spread() + b.log_spread())) return best;
  const Estimate gap = a - b;
  if (!(std::abs(gap.value) > 2 * gap.error)) return best;
  return best + Estimate{0, std::abs(gap.value), gap.log_scale + gap.log_scale_error};
}

// What a deterministic run or a search of this cost may spend.
double share_for(double cost, const Work& work) {
  return std::min(kShareOfOneRun * work.remaining(),
                  std::max(kUsualOverrun * cost, kShareOfOverrun * work.remaining()));
}

// The searches made for one question, which serve every looser accuracy too.
using Searches = std::map<MethodId, Plans>;

// The plans for one question and accuracy, asked for only as far as needed.
class Offers {
 public:
  struct Offer {
    const Chooser::Entry* entry;
    Plan plan;
  };

  Offers(std::span<const Chooser::Entry> entries, const Question& question,
         const Accuracy& accuracy, unsigned excluded, Searches& searches)
      : unasked_(entries),
        question_(&question),
        accuracy_(accuracy),
        excluded_(excluded),
        searches_(&searches),
        is_forced_(entries.size() == 1) {}

  static unsigned bit(MethodId id) { return 1U << static_cast<unsigned>(id); }

  // Removes and returns the cheapest offer that can run, if the work that is left affords it.
  std::optional<Offer> take(Work& work, bool at_any_cost) {
    while (true) {
      ask(work, at_any_cost);
      const double limit = at_any_cost ? kInfinity : kShareOfOneRun * work.remaining();
      const auto found = cheapest(limit);
      if (found == offers_.end() || found->plan.cost > limit) return std::nullopt;
      Offer offer = std::move(*found);
      offers_.erase(found);
      if (offer.plan.run) return offer;
      Plans& plans = (*searches_)[offer.entry->id];
      plans = work.within(share_for(offer.plan.cost, work), offer.plan.search);
      add(*offer.entry, plans(accuracy_));
    }
  }

  void put_back(Offer offer) { offers_.push_back(std::move(offer)); }
  [[nodiscard]] bool has_more() const { return !offers_.empty() || !unasked_.empty(); }

 private:
  void ask(Work& work, bool at_any_cost) {
    while (!unasked_.empty() &&
           (offers_.empty() || cheapest(kInfinity)->plan.cost > unasked_.front().planning_cost)) {
      const Chooser::Entry& entry = unasked_.front();
      unasked_ = unasked_.subspan(1);
      if ((excluded_ & bit(entry.id)) != 0) continue;
      if (const auto searched = searches_->find(entry.id); searched != searches_->end()) {
        add(entry, searched->second(accuracy_));
      } else if (pays_for_plan(entry, work) || (at_any_cost && is_forced_)) {
        add(entry, entry.method->plan(*question_, accuracy_));
      }
    }
  }

  static bool pays_for_plan(const Chooser::Entry& entry, Work& work) {
    if (entry.planning_cost <= kCheapPlanning) return true;
    if (entry.planning_cost > kShareOfPlanning * work.remaining()) return false;
    work.charge(entry.planning_cost);
    return true;
  }

  void add(const Chooser::Entry& entry, Plan plan) {
    if (std::isnan(plan.cost)) plan.cost = kInfinity;
    if (plan.run || plan.search) offers_.push_back({&entry, std::move(plan)});
  }

  // Those that cost at most `limit` come first.
  std::vector<Offer>::iterator cheapest(double limit) {
    return std::ranges::min_element(offers_, {}, [limit](const Offer& offer) {
      return std::pair(offer.plan.cost > limit, offer.plan.cost * offer.entry->optimism);
    });
  }

  std::span<const Chooser::Entry> unasked_;
  const Question* question_;
  Accuracy accuracy_;
  unsigned excluded_;
  Searches* searches_;
  bool is_forced_;
  std::vector<Offer> offers_;
};

// One accuracy, pursued until it is met or the budget or the methods run out.
class Pursuit {
 public:
  Pursuit(std::span<const Chooser::Entry> entries, const Question& question,
          const Accuracy& accuracy, const Estimate& known)
      : entries_(entries), question_(&question), accuracy_(accuracy), best_(known) {}

  Estimate run(Work& work) {
    for (Accuracy target = accuracy_; !target.met_by(best_); target = loosened(target)) {
      attempt(target, work, false);
      if (target.relative > kLoosestRelative) break;
    }
    Accuracy poor = accuracy_;
    poor.relative = std::max(poor.relative, kPoorRelative);
    poor.of_far_log = std::max(poor.of_far_log, poor.of_far_log > 0 ? kPoorRelative / 2 : 0);
    if (!poor.met_by(best_) && !poor.met_by(pilot_outlook(work))) attempt(poor, work, true);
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

 private:
  // A randomised method's first run, on part of the budget.
  struct Pilot {
    Plan plan;
    Estimate found;
    double spent;
  };

  void attempt(const Accuracy& target, Work& work, bool at_any_cost) {
    Offers offers(entries_, *question_, target, tried_, searches_);
    while (!target.met_by(best_)) {
      auto offer = offers.take(work, at_any_cost);
      if (!offer) return;
      tried_ |= Offers::bit(offer->entry->id);
      if (!is_randomised(offer->entry->id)) {
        run_deterministic(std::move(*offer), offers, work);
        continue;
      }
      // It gains digits smoothly, so it may as well spend the budget on the original accuracy.
      if (target.relative != accuracy_.relative) {
        offer->plan = offer->entry->method->plan(*question_, accuracy_);
      }
      run_randomised(std::move(*offer), offers.has_more(), work);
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
    const Estimate found = work.within(budget, offer.plan.run);
    best_ = better(best_, found);
    const double spent = work.spent() - before;
    // What a method overshoots by is not taken from those after it.
    if (spent > budget && budget > 0) work.charge(budget - spent);
    const bool is_starved = spent > kShareOfStarved * budget;
    if (allowance < share && (is_starved || std::isinf(found.error))) {
      offer.plan.cost = std::min(allowance, share / kUsualOverrun);
      offers.put_back(std::move(offer));
    } else if (cost <= budget && !is_starved) {
      exhausted_ |= Offers::bit(offer.entry->id);
    }
  }

  // No plan can tell uneven weights beforehand, so other methods are left their turn.
  void run_randomised(Offers::Offer offer, bool has_rivals, Work& work) {
    const double before = work.spent();
    const double budget = (has_rivals ? kShareOfPilot : 1) * work.remaining();
    const Estimate found = work.within(budget, offer.plan.run);
    best_ = better(best_, found);
    if (has_rivals) {
      pilot_ = Pilot{std::move(offer.plan), found, budget};
    } else if (!(found.relative_error() < 1) && work.spent() - before > kShareOfStarved * budget) {
      exhausted_ |= Offers::bit(offer.entry->id);  // with not one digit, more points seldom help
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
    if (pilot_ && !accuracy_.met_by(best_) && work.remaining() > kLeastRerun * pilot_->spent &&
        (pilot_outlook(work).log_error() < best_.log_error() || std::isinf(best_.log_spread()))) {
      best_ = better(best_, pilot_->plan.run(work));
    }
    pilot_.reset();
  }

  std::span<const Chooser::Entry> entries_;
  const Question* question_;
  Accuracy accuracy_;
  Estimate best_;
  std::optional<Pilot> pilot_;
  Searches searches_;
  unsigned tried_ = 0;
  unsigned exhausted_ = 0;  // those that more work would not help
};

}  // namespace

Chooser::Chooser(const std::shared_ptr<const Law>& law) {
  entries_.reserve(kRegistry.size());
  for (const Registration& registration : kRegistry) {
    if (auto method = registration.make(law)) {
      entries_.push_back(
          {registration.id,
           registration.planning_cost * std::pow(registration.growth, law->dimension() - 2),
           registration.optimism, std::move(method)});
    }
  }
}

bool Chooser::has(MethodId id) const {
  return std::any_of(entries_.begin(), entries_.end(), [id](const Entry& e) { return e.id == id; });
}

std::span<const Chooser::Entry> Chooser::allowed(MethodId forced) const {
  for (const Entry& entry : entries_) {
    if (entry.id == forced) return {&entry, 1};
  }
  return entries_;
}

Estimate Chooser::answer(const Question& question, const Goal& goal, Work& work,
                         Estimate best) const {
  Pursuit pursuit(allowed(goal.method), question, goal.wanted, best);
  best = work.within(goal.effort * work.remaining(), [&](Work& part) { return pursuit.run(part); });
  if (goal.least.met_by(best)) return best;
  const bool density = question.count(Condition::Kind::density) > 0;
  // Any probability has its marginal bounds at the least.
  if (!pursuit.ran_any() && (density || has(goal.method))) {
    const std::string who = has(goal.method)
                                ? std::string("the forced method ") +
                                      method_name(static_cast<int>(goal.method)) + " does not give"
                                : "no method gives";
    throw Failure(Status::unsupported,
                  who + (density ? " this density or derivative" : " this probability") +
                      " for this sigma, shape and ncp");
  }
  if (goal.effort == 1) return best;
  return pursuit.resume(goal.least, work);
}

Chooser::Choice Chooser::choose(const Question& question, const Goal& goal,
                                const Work& work) const {
  Work trial = work.with_budget(goal.effort * work.remaining());
  Searches searches;
  for (Accuracy target = goal.wanted;; target = loosened(target)) {
    const bool last = target.relative > kLoosestRelative;
    Offers offers(allowed(goal.method), question, target, 0, searches);
    if (const auto offer = offers.take(trial, last)) {
      const MethodId id = offer->entry->id;
      return {id, offer->entry->method.get(), offer->plan.cost,
              is_randomised(id) ? goal.wanted : target};
    }
    if (last) return {};
  }
}

std::vector<Estimate> Chooser::batch(std::span<const Question> questions, const Goal& goal,
                                     Work& work) const {
  const Choice single = choose(questions[questions.size() / 2], goal, work);
  if (single.method == nullptr || !std::isfinite(single.cost)) return {};
  const double singly = single.cost * static_cast<double>(questions.size());
  const auto ask = [&](const Method& method) {
    Work shared = work.with_budget(singly);
    return method.batch(questions, goal.wanted, shared);
  };
  std::vector<Estimate> answers = ask(*single.method);
  for (const Entry& entry : allowed(goal.method)) {
    if (!answers.empty()) break;
    if (entry.id != single.id && !is_randomised(entry.id)) answers = ask(*entry.method);
  }
  return answers;
}

}  // namespace ncg
