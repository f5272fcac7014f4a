// What a method offers to the one place that chooses among them.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "model/law.hpp"
#include "model/question.hpp"
#include "numerics/estimate.hpp"
#include "support/work.hpp"

namespace ncg {

struct Plan;
// One question's plans for an accuracy and for any looser one.
using Plans = std::function<Plan(const Accuracy&)>;

// A method's offer for one question. It may refer to the method and the question, which outlive it.
struct Plan {
  // The work expected to reach the accuracy; infinite if it is out of this method's reach.
  double cost = kInfinity;
  // Empty if the method cannot answer at all. Otherwise it stops at the accuracy or near the end of
  // the budget, whichever comes first, and its error is honest in both cases.
  std::function<Estimate(Work&)> run;
  // In place of `run`, where planning is itself real work. `cost` is then what that usually takes.
  // It stops at the end of the budget too.
  std::function<Plans(Work&)> search{};
};

// Answers a question about another law, such as a margin of a method's own.
using Solver =
    std::function<Estimate(std::shared_ptr<const Law>, const Question&, const Accuracy&, Work&)>;

// A method is made for one law with p >= 2, by a factory
//
//   std::unique_ptr<Method> make_<name>(std::shared_ptr<const Law> law);
//
// which returns null, quickly, if the method does not apply. Factories and plan() run on every
// call's path and outside the budget, so heavy set-up belongs in the plan's own functions. Many
// threads use one method at once.
//
// An error covers the method's truncation and rounding, and its misfit to R (sensitivity.hpp).
// The caller adds the effect of one rounding of the limits and of the means.
class Method {
 public:
  Method() = default;
  Method(const Method&) = delete;
  Method& operator=(const Method&) = delete;
  virtual ~Method() = default;

  [[nodiscard]] virtual Plan plan(const Question& question, const Accuracy& accuracy) const = 0;

  // The rest are short cuts. An empty result means that there is none, and the caller asks plain
  // questions instead; it does the same for any entry that misses the accuracy.

  // Many questions with the same kinds of condition, sharing what does not depend on the limits.
  // They are often the nodes of a curve: a few dozen multiples of one vector of limits.
  // Answers that report a sampling_error must come from separate streams of the seed.
  [[nodiscard]] virtual std::vector<Estimate> batch(std::span<const Question> /*questions*/,
                                                    const Accuracy& /*accuracy*/,
                                                    Work& /*work*/) const {
    return {};
  }
  // For a cdf question, its derivative in each limit.
  [[nodiscard]] virtual std::vector<Estimate> gradient(const Question& /*question*/,
                                                       const Accuracy& /*accuracy*/,
                                                       Work& /*work*/) const {
    return {};
  }
  // For a cdf question or its complement, the same on coordinates 0 to k, for each k.
  [[nodiscard]] virtual std::vector<Estimate> prefixes(const Question& /*question*/,
                                                       const Accuracy& /*accuracy*/,
                                                       Work& /*work*/) const {
    return {};
  }
};

}  // namespace ncg
