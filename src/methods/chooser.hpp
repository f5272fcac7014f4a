// The one place that chooses among the methods.
#pragma once

#include <memory>
#include <vector>

#include "distribution/settings.hpp"
#include "methods/method.hpp"

namespace ncg {

// The methods that apply to one connected law with p >= 2. A forced method that is not among them
// is ignored: it was forced for another block, or for the law that this one is a margin of.
class Chooser {
 public:
  explicit Chooser(const std::shared_ptr<const Law>& law);

  [[nodiscard]] bool has(MethodId id) const;

  // Runs the cheapest plan, then the next while the goal is missed, then plans for fewer digits.
  // `best` is what is known beforehand.
  [[nodiscard]] Estimate answer(const Question& question, const Goal& goal, Work& work,
                                Estimate best) const;

  struct Choice {
    MethodId id = MethodId::automatic;
    const Method* method = nullptr;  // null if none can answer
    double cost = kInfinity;
    Accuracy accuracy;  // the goal's, or the fewer digits that the budget buys
  };
  // The method that answer() would run first.
  [[nodiscard]] Choice choose(const Question& question, const Goal& goal, const Work& work) const;

  // Empty unless some method beats single answers.
  [[nodiscard]] std::vector<Estimate> batch(std::span<const Question> questions, const Goal& goal,
                                            Work& work) const;

  struct Entry {
    MethodId id;
    double planning_cost;
    double optimism;
    std::unique_ptr<Method> method;
  };

 private:
  [[nodiscard]] std::span<const Entry> allowed(MethodId forced) const;

  std::vector<Entry> entries_;
};

}  // namespace ncg
