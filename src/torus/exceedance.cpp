#include "torus/exceedance.hpp"

#include <algorithm>
#include <bit>
#include <list>

#include "special/noncentral_gamma.hpp"
#include "torus/problem.hpp"

namespace ncg::torus {
namespace {

// One minus a cdf is good to about this, absolutely.
constexpr double kSubtractionFloor = 4e-13;
// Below this the joint exceedances are so small that they cost less than the cdf does.
constexpr double kRareExceedance = 1e-4;

// Inclusion and exclusion over the sets of coordinates that all exceed. Each term has its own tilt,
// none is larger than the answer, and the larger sets need only a few digits.
class JointExceedances {
 public:
  JointExceedances(const Law& law, const Question& question, double log_allowed) {
    const int p = law.dimension();
    const unsigned sets = 1U << p;
    // A set that includes a negligible one is smaller still.
    std::vector<bool> is_negligible(sets);
    const Accuracy accuracy{0, log_allowed - std::log(sets - p - 1)};
    for (unsigned set = 1; set < sets && std::isfinite(cost_); ++set) {
      if (std::has_single_bit(set)) continue;
      std::vector<int> members;
      Question all_exceed;
      for (int j = 0; j < p; ++j) {
        if ((set >> j & 1U) == 0) continue;
        members.push_back(j);
        all_exceed.conditions.push_back(Condition::above(question.conditions[j].upper));
        if (is_negligible[set ^ (1U << j)]) is_negligible[set] = true;
      }
      if (is_negligible[set]) {
        left_out_ = left_out_ + Estimate{0, 1, accuracy.log_absolute};
        continue;
      }
      const Problem& term = (members.size() % 2 == 0 ? subtracted_ : added_)
                                .emplace_back(std::make_shared<const Law>(marginal(law, members)),
                                              std::move(all_exceed), accuracy);
      is_negligible[set] = term.is_negligible();
      cost_ += term.cost();
    }
  }

  [[nodiscard]] double cost() const { return cost_; }

  [[nodiscard]] Estimate added_to(Estimate sum, Work& work) const {
    if (!(cost_ <= work.remaining())) return Estimate::unknown();
    for (const Problem& term : subtracted_) sum = sum - term.solve(work);
    for (const Problem& term : added_) sum = sum + term.solve(work);
    return sum + left_out_;
  }

 private:
  std::list<Problem> subtracted_;
  std::list<Problem> added_;
  Estimate left_out_;
  double cost_ = 0;
};

}  // namespace

Plan plan_exceedance(const std::shared_ptr<const Law>& law, const Question& question,
                     const Accuracy& accuracy) {
  Estimate margins;
  double log_largest = -kInfinity;
  for (int j = 0; j < law->dimension(); ++j) {
    const Estimate margin =
        gamma_above(law->alpha, question.conditions[j].upper, law->noncentrality(j));
    margins = margins + margin;
    log_largest = std::max(log_largest, margin.log());
  }
  constexpr double kShare = 0.8;  // the rest is for the margins and the sum
  const double log_allowed = accuracy.share(kShare).log_allowed(log_largest);

  const bool is_common = log_largest > std::log(kRareExceedance);
  // Where that floor is too high and the tails are not small, no term of the sum would beat it.
  constexpr double kNoTail = 0.2;
  if ((is_common && log_allowed > std::log(kSubtractionFloor)) || log_largest > std::log(kNoTail)) {
    auto cdf = std::make_shared<const Problem>(law, Question{question.conditions},
                                               Accuracy{0, log_allowed});
    if (!cdf->is_planned()) return {};
    return {cdf->cost(), [=, &question](Work& work) {
              const Estimate direct = Estimate{1, 0, 0} - cdf->solve(work);
              if (accuracy.met_by(direct) || log_largest > std::log(kNoTail)) return direct;
              const Estimate summed =
                  JointExceedances(*law, question, log_allowed).added_to(margins, work);
              return summed.log_error() < direct.log_error() ? summed : direct;
            }};
  }
  auto joint = std::make_shared<const JointExceedances>(*law, question, log_allowed);
  return {joint->cost(), [joint, margins](Work& work) { return joint->added_to(margins, work); }};
}

}  // namespace ncg::torus
