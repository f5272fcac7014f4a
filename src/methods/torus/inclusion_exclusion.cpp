#include "methods/torus/inclusion_exclusion.hpp"

#include <algorithm>
#include <bit>
#include <list>

#include "methods/torus/problem.hpp"
#include "special/noncentral_gamma.hpp"

namespace ncg::torus {
namespace {

// One minus a cdf is good to about this, absolutely.
constexpr double kSubtractionFloor = 4e-13;
// Below this the joint exceedances are so small that they cost less than the cdf does.
constexpr double kSmallExceedance = 1e-4;
// Above this no margin is a tail, and no sum of exceedances would beat that floor.
constexpr double kLargestTail = 0.2;
// Beyond this p, planning 2^p terms takes longer than other methods need for the answer.
constexpr int kMostInSignedSum = 7;
// The share of the error for the integrals; the rest is for the margins and the sum.
constexpr double kShareOfTerms = 0.8;
// Joint exceedances that cost more than this are compared with first exceedances.
constexpr double kWorthComparing = 1e6;
// A condition `above` keeps its circle inside the unit one, where it needs many nodes. From this
// cost on it is exchanged for "anything, minus below", if the answer is at least this large.
constexpr double kWorthExchanging = 1e6;
constexpr double kLeastExchanged = 1e-3;

double log_exceedance(const Transform& law, const Question& question, int j) {
  return law.margin(j, Condition::above(question.conditions[j].upper)).log();
}

// A sum of answers about margins of the law, with signs.
class SignedSum {
 public:
  // Adds or subtracts the answer for the coordinates in `set`. Returns whether it is negligible.
  bool include(const Transform& law, const Question& question, unsigned set, bool is_added,
               const Accuracy& accuracy) {
    std::vector<int> members;
    Question part;
    for (int j = 0; j < law.dimension(); ++j) {
      if ((set >> j & 1U) == 0) continue;
      members.push_back(j);
      part.conditions.push_back(question.conditions[j]);
    }
    if (members.size() <= 1) {
      const Estimate term =
          members.empty() ? Estimate{1, 0, 0} : law.margin(members[0], part.conditions[0]);
      known_ = is_added ? known_ + term : known_ - term;
      return false;
    }
    const Problem& term = (is_added ? added_ : subtracted_)
                              .emplace_back(law.marginal(members), std::move(part), accuracy);
    cost_ += term.cost();
    return term.is_negligible();
  }

  void leave_out(double log_bound) { known_ = known_ + Estimate{0, 1, log_bound}; }

  [[nodiscard]] double cost() const { return cost_; }

  [[nodiscard]] Estimate solve(Work& work) const {
    if (!(cost_ <= work.remaining())) return Estimate::unknown();
    Estimate sum = known_;
    for (const Problem& term : added_) sum = sum + term.solve(work);
    for (const Problem& term : subtracted_) sum = sum - term.solve(work);
    return sum;
  }

 private:
  std::list<Problem> added_;
  std::list<Problem> subtracted_;
  Estimate known_;
  double cost_ = 0;
};

using SharedSum = std::shared_ptr<const SignedSum>;

// The sum over the sets of `optional` coordinates of (-1)^size times the answer for that set and
// all the other coordinates.
SharedSum over_subsets(const Transform& law, const Question& question, unsigned optional,
                       bool has_empty_set, double log_allowed) {
  const unsigned all = (1U << law.dimension()) - 1;
  const Accuracy accuracy{0, log_allowed - std::log((1U << std::popcount(optional)) - 1)};
  auto sum = std::make_shared<SignedSum>();
  std::vector<bool> is_negligible(all + 1);
  for (unsigned set = has_empty_set ? 0 : 1; set <= all && std::isfinite(sum->cost()); ++set) {
    if ((set | optional) != all) continue;
    // A further condition can only make a negligible term smaller.
    for (int j = 0; j < law.dimension(); ++j) {
      if ((set >> j & 1U) != 0 && is_negligible[set ^ (1U << j)]) is_negligible[set] = true;
    }
    if (is_negligible[set]) {
      sum->leave_out(accuracy.log_absolute);
    } else {
      const bool is_added = (std::popcount(set & optional) % 2 == 0) == has_empty_set;
      is_negligible[set] = sum->include(law, question, set, is_added, accuracy);
    }
  }
  return sum;
}

// Each set of coordinates that all exceed has its own tilt. No term is larger than the answer, and
// under weak correlation the larger sets need only a few digits.
SharedSum joint_exceedances(const Transform& law, const Question& question, double log_allowed) {
  Question all_exceed;
  for (const Condition& c : question.conditions)
    all_exceed.conditions.push_back(Condition::above(c.upper));
  return over_subsets(law, all_exceed, (1U << law.dimension()) - 1, false, log_allowed);
}

// Each coordinate in turn is the first to exceed, the likeliest first. Under strong correlation
// their limits then shorten its period (confinement.hpp).
SharedSum first_exceedances(const Transform& law, const Question& question, double log_allowed) {
  std::vector<std::pair<double, int>> order;
  order.reserve(law.dimension());
  for (int j = 0; j < law.dimension(); ++j) {
    order.emplace_back(-log_exceedance(law, question, j), j);
  }
  std::ranges::sort(order);
  const Accuracy accuracy{0, log_allowed - std::log(law.dimension() - 1)};
  auto sum = std::make_shared<SignedSum>();
  unsigned set = 0;
  for (const auto& [minus_log, j] : order) {
    Question first{question.conditions};
    first.conditions[j] = Condition::above(question.conditions[j].upper);
    set |= 1U << j;
    sum->include(law, first, set, true, accuracy);
  }
  return sum;
}

// Runs `first`, and `second` too if that falls short and the work allows.
template <class Second>
Plan one_then_other(const SharedSum& first, const std::shared_ptr<const Second>& second,
                    const Accuracy& accuracy) {
  return {first->cost(), [=](Work& work) {
            const Estimate found = first->solve(work);
            if (accuracy.met_by(found) || second->cost() > work.remaining()) return found;
            return sharper(found, second->solve(work));
          }};
}

Plan plan_tail(const Transform& law, const Question& question, const Accuracy& accuracy,
               double log_allowed) {
  const SharedSum joint = joint_exceedances(law, question, log_allowed);
  if (joint->cost() < kWorthComparing) {
    return {joint->cost(), [joint](Work& work) { return joint->solve(work); }};
  }
  const SharedSum firsts = first_exceedances(law, question, log_allowed);
  return firsts->cost() < joint->cost() ? one_then_other(firsts, joint, accuracy)
                                        : one_then_other(joint, firsts, accuracy);
}

}  // namespace

Plan plan_exceedance(const Transform& law, const Question& question, const Accuracy& accuracy) {
  double log_largest = -kInfinity;
  for (int j = 0; j < law.dimension(); ++j)
    log_largest = std::max(log_largest, log_exceedance(law, question, j));
  const double log_allowed = accuracy.share(kShareOfTerms).log_allowed(log_largest);
  const bool is_tail = log_largest < std::log(kLargestTail) && law.dimension() <= kMostInSignedSum;
  if (is_tail &&
      (log_largest < std::log(kSmallExceedance) || log_allowed < std::log(kSubtractionFloor))) {
    return plan_tail(law, question, accuracy, log_allowed);
  }
  auto cdf =
      std::make_shared<const Problem>(law, Question{question.conditions}, Accuracy{0, log_allowed});
  if (cdf->planner() == nullptr) return {};
  return {cdf->cost(), [=, &question](Work& work) {
            const Estimate direct = Estimate{1, 0, 0} - cdf->solve(work);
            if (accuracy.met_by(direct) || !is_tail) return direct;
            return sharper(direct, plan_tail(law, question, accuracy, log_allowed).run(work));
          }};
}

Plan plan_conditions(const Transform& law, const Question& question, const Accuracy& accuracy) {
  auto direct = std::make_shared<const Problem>(law, question, accuracy);
  const Planner* planner = direct->planner();
  if (planner == nullptr) return {};
  Question exchanged = question;
  unsigned optional = 0;
  for (int j = 0; j < question.dimension() && direct->cost() > kWorthExchanging; ++j) {
    Condition& c = exchanged.conditions[j];
    if (c.kind != Condition::Kind::above) continue;
    if (planner->saddle()[j] != 0 && planner->log_guess() < std::log(kLeastExchanged)) continue;
    c = Condition::below(c.lower);
    optional |= 1U << j;
  }
  if (optional != 0 && question.dimension() <= kMostInSignedSum) {
    const double log_allowed = accuracy.share(kShareOfTerms).log_allowed(planner->log_guess());
    const SharedSum sum = over_subsets(law, exchanged, optional, true, log_allowed);
    if (2 * sum->cost() < direct->cost()) return one_then_other(sum, direct, accuracy);
  }
  return {direct->cost(), [direct](Work& work) { return direct->solve(work); }};
}

}  // namespace ncg::torus
