// The one place that chooses among the methods.
#pragma once

#include <span>
#include <vector>

#include "methods/registry.hpp"

namespace ncg {

// A forced method that is not among the candidates is ignored: it was forced for another block, or
// for the law that this one is a margin of.
class Chooser {
 public:
  explicit Chooser(std::vector<Candidate> candidates) : candidates_(std::move(candidates)) {}

  [[nodiscard]] const std::vector<Candidate>& candidates() const { return candidates_; }
  [[nodiscard]] bool has(MethodId id) const;

  // Runs the cheapest plan, then the next while the goal is missed, then plans for fewer digits.
  // `known` is what is known beforehand.
  [[nodiscard]] Estimate answer(const Question& question, const Goal& goal, Work& work,
                                const Estimate& known = Estimate::unknown()) const;

  // The method that answer() would run first; `automatic` if none can answer.
  [[nodiscard]] MethodId first_choice(const Question& question, const Goal& goal,
                                      const Work& work) const;

  // What a method gives for several questions at once. It is empty unless that beats single
  // answers.
  struct Shortcut {
    std::vector<Estimate> answers;
    bool is_limited = false;  // single answers would not reach the wanted accuracy either
  };
  // Questions with the same kinds of condition. `work` is that of all of them together.
  [[nodiscard]] Shortcut batch(std::span<const Question> questions, const Goal& goal,
                               Work& work) const;
  [[nodiscard]] Shortcut entries(const Question& question, Entries kind, const Goal& goal,
                                 Work& work) const;

 private:
  struct Choice {
    const Candidate* candidate = nullptr;
    double cost = kInfinity;
    Accuracy accuracy;  // the goal's, or the fewer digits that the budget buys
    bool is_limited = false;
  };
  [[nodiscard]] Choice choose(const Question& question, const Goal& goal, Work trial) const;
  [[nodiscard]] std::span<const Candidate> allowed(MethodId forced) const;

  std::vector<Candidate> candidates_;
};

}  // namespace ncg
