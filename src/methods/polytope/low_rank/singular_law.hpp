// What the low-rank method needs from a law whose R is exactly singular.
#pragma once

#include "model/question.hpp"
#include "numerics/estimate.hpp"
#include "support/work.hpp"

namespace ncg::low_rank {

class SingularLaw {
 public:
  SingularLaw() = default;
  SingularLaw(const SingularLaw&) = delete;
  SingularLaw& operator=(const SingularLaw&) = delete;
  virtual ~SingularLaw() = default;

  // Questions have at most one density. The cost is infinite for one that is out of reach.
  [[nodiscard]] virtual double cost(const Question& question, const Accuracy& accuracy) const = 0;
  [[nodiscard]] virtual Estimate answer(const Question& question, const Accuracy& accuracy,
                                        Work& work) const = 0;
  // Where the structure gives one, a bound on the relative change of an answer, over the largest
  // change of a correlation, as that tends to 0.
  [[nodiscard]] virtual double sensitivity(const Question& /*question*/) const { return kInfinity; }
};

}  // namespace ncg::low_rank
