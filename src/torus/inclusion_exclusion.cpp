#include "torus/inclusion_exclusion.hpp"

#include <algorithm>
#include <bit>
#include <list>

#include "method/condition_weight.hpp"
#include "torus/problem.hpp"

namespace ncg::torus {
namespace {

// One minus a cdf is good to about this, absolutely.
constexpr double kSubtractionFloor = 4e-13;
// Below this the joint exceedances are so small that they cost less than the cdf does.
constexpr double kRareExceedance = 1e-4;
// Above this no margin is a tail, and no sum of exceedances would beat that floor.
constexpr double kNoTail = 0.2;
// Beyond this p, planning 2^p terms takes longer than other methods need for the answer.
constexpr int kMostInSignedSum = 7;
// The share of the error for the integrals; the rest is for the margins and the sum.
constexpr double kShareOfTerms = 0.8;
// A condition `above` keeps its circle inside the unit one, where it needs many nodes. From this
// cost on it is exchanged for "anything, minus below", if the answer is at least this large.
constexpr double kWorthExchanging = 1e6;
constexpr double kLeastExchanged = 1e-3;

// The sum over the sets of `optional` coordinates of (-1)^size times the answer for that set and
// all the other coordinates.
class SignedSum {
 public:
  SignedSum(const Law& law, const Question& question, unsigned optional, bool has_empty_set,
            double log_allowed) {
    const unsigned all = (1U << law.dimension()) - 1;
    const Accuracy accuracy{0, log_allowed - std::log((1U << std::popcount(optional)) - 1)};
    std::vector<bool> is_negligible(all + 1);
    for (unsigned set = has_empty_set ? 0 : 1; set <= all && std::isfinite(cost_); ++set) {
      if ((set | optional) != all) continue;
      std::vector<int> members;
      Question part;
      for (int j = 0; j < law.dimension(); ++j) {
        if ((set >> j & 1U) == 0) continue;
        members.push_back(j);
        part.conditions.push_back(question.conditions[j]);
        // A further condition can only make a negligible term smaller.
        if (is_negligible[set ^ (1U << j)]) is_negligible[set] = true;
      }
      const bool is_added = (std::popcount(set & optional) % 2 == 0) == has_empty_set;
      if (is_negligible[set]) {
        known_ = known_ + Estimate{0, 1, accuracy.log_absolute};
      } else if (members.size() <= 1) {
        const Estimate term =
            members.empty()
                ? Estimate{1, 0, 0}
                : condition_weight(law.alpha, law.noncentrality(members[0]), part.conditions[0]);
        known_ = is_added ? known_ + term : known_ - term;
      } else {
        const Problem& term = (is_added ? added_ : subtracted_)
                                  .emplace_back(std::make_shared<const Law>(marginal(law, members)),
                                                std::move(part), accuracy);
        is_negligible[set] = term.is_negligible();
        cost_ += term.cost();
      }
    }
  }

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

// Each set of coordinates that all exceed has its own tilt. No term is larger than the answer, and
// the larger sets need only a few digits.
std::shared_ptr<const SignedSum> joint_exceedances(const Law& law, const Question& question,
                                                   double log_allowed) {
  Question all_exceed;
  for (const Condition& c : question.conditions)
    all_exceed.conditions.push_back(Condition::above(c.upper));
  return std::make_shared<const SignedSum>(law, all_exceed, (1U << law.dimension()) - 1, false,
                                           log_allowed);
}

}  // namespace

Plan plan_exceedance(const std::shared_ptr<const Law>& law, const Question& question,
                     const Accuracy& accuracy) {
  const double log_largest = log_largest_exceedance(*law, question);
  const double log_allowed = accuracy.share(kShareOfTerms).log_allowed(log_largest);
  const bool is_tail = log_largest < std::log(kNoTail) && law->dimension() <= kMostInSignedSum;
  if (is_tail &&
      (log_largest < std::log(kRareExceedance) || log_allowed < std::log(kSubtractionFloor))) {
    const auto sum = joint_exceedances(*law, question, log_allowed);
    return {sum->cost(), [sum](Work& work) { return sum->solve(work); }};
  }
  auto cdf =
      std::make_shared<const Problem>(law, Question{question.conditions}, Accuracy{0, log_allowed});
  if (cdf->planner() == nullptr) return {};
  return {cdf->cost(), [=, &question](Work& work) {
            const Estimate direct = Estimate{1, 0, 0} - cdf->solve(work);
            if (accuracy.met_by(direct) || !is_tail) return direct;
            return sharper(direct, joint_exceedances(*law, question, log_allowed)->solve(work));
          }};
}

Plan plan_conditions(const std::shared_ptr<const Law>& law, const Question& question,
                     const Accuracy& accuracy) {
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
    auto sum = std::make_shared<const SignedSum>(*law, exchanged, optional, true, log_allowed);
    if (2 * sum->cost() < direct->cost()) {
      return {sum->cost(), [=](Work& work) {
                const Estimate summed = sum->solve(work);
                if (accuracy.met_by(summed) || direct->cost() > work.remaining()) return summed;
                return sharper(summed, direct->solve(work));
              }};
    }
  }
  return {direct->cost(), [direct](Work& work) { return direct->solve(work); }};
}

}  // namespace ncg::torus
