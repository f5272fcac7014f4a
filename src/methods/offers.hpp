// The plans that the methods offer for one question, cheapest first.
#pragma once

#include <algorithm>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "methods/registry.hpp"

namespace ncg {

// A deterministic method that overruns its plan must leave something for the next. It gets the
// first share of the work left only if its plan, overrun as is usual, needs it; and otherwise the
// second.
inline constexpr double kShareOfOneRun = 0.9;
inline constexpr double kShareOfOverrun = 0.3;
inline constexpr double kUsualOverrun = 3;

// What a deterministic run or a search of this cost may spend.
inline double share_for(double cost, const Work& work) {
  return std::min(kShareOfOneRun * work.remaining(),
                  std::max(kUsualOverrun * cost, kShareOfOverrun * work.remaining()));
}

// The searches made for one question, which serve every looser accuracy too.
using Searches = std::map<MethodId, Plans>;

// The plans for one question and accuracy, asked for only as far as needed.
class Offers {
 public:
  struct Offer {
    const Candidate* candidate;
    Plan plan;
  };

  Offers(std::span<const Candidate> candidates, const Question& question, const Accuracy& accuracy,
         unsigned excluded, Searches& searches)
      : unasked_(candidates),
        question_(&question),
        accuracy_(accuracy),
        excluded_(excluded),
        searches_(&searches),
        is_forced_(candidates.size() == 1) {}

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
      Plans& plans = (*searches_)[offer.candidate->id];
      plans = work.within(share_for(offer.plan.cost, work), offer.plan.search);
      add(*offer.candidate, plans(accuracy_));
    }
  }

  void put_back(Offer offer) { offers_.push_back(std::move(offer)); }
  [[nodiscard]] bool has_more() const { return !offers_.empty() || !unasked_.empty(); }

 private:
  // A dearer plan is charged for, and is made only if it takes at most this share of the work left.
  static constexpr double kCheapPlanning = 3e5;
  static constexpr double kShareOfPlanning = 0.1;

  void ask(Work& work, bool at_any_cost) {
    while (!unasked_.empty() &&
           (offers_.empty() || cheapest(kInfinity)->plan.cost > unasked_.front().planning_cost)) {
      const Candidate& candidate = unasked_.front();
      unasked_ = unasked_.subspan(1);
      if ((excluded_ & bit(candidate.id)) != 0) continue;
      if (const auto searched = searches_->find(candidate.id); searched != searches_->end()) {
        add(candidate, searched->second(accuracy_));
      } else if (pays_for_plan(candidate, work) || (at_any_cost && is_forced_)) {
        add(candidate, candidate.method->plan(*question_, accuracy_));
      }
    }
  }

  static bool pays_for_plan(const Candidate& candidate, Work& work) {
    if (candidate.planning_cost <= kCheapPlanning) return true;
    if (candidate.planning_cost > kShareOfPlanning * work.remaining()) return false;
    work.charge(candidate.planning_cost);
    return true;
  }

  void add(const Candidate& candidate, Plan plan) {
    if (std::isnan(plan.cost)) plan.cost = kInfinity;
    if (plan.run || plan.search) offers_.push_back({&candidate, std::move(plan)});
  }

  // Those that cost at most `limit` come first.
  std::vector<Offer>::iterator cheapest(double limit) {
    return std::ranges::min_element(offers_, {}, [limit](const Offer& offer) {
      return std::pair(offer.plan.cost > limit, offer.plan.cost * offer.candidate->optimism);
    });
  }

  std::span<const Candidate> unasked_;
  const Question* question_;
  Accuracy accuracy_;
  unsigned excluded_;
  Searches* searches_;
  bool is_forced_;
  std::vector<Offer> offers_;
};

}  // namespace ncg
