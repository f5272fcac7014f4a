// An integral over factors, and the passes that take it to an accuracy.
#pragma once

#include <memory>
#include <vector>

#include "methods/factor/integral/model.hpp"
#include "methods/method.hpp"
#include "support/worker_budget.hpp"

namespace ncg::factor {

// The answers to a question, as a whole. The law and the layout outlive it.
class Integral {
 public:
  Integral() = default;
  Integral(const Integral&) = delete;
  Integral& operator=(const Integral&) = delete;
  virtual ~Integral() = default;

  [[nodiscard]] virtual int dimensions() const = 0;
  [[nodiscard]] virtual double cost(const ErrorTarget& target) const = 0;
  // The errors hold for any target. Floors above a value leave out its mass, and its error says so.
  [[nodiscard]] virtual std::vector<Estimate> evaluate(const ErrorTarget& target,
                                                       WorkerBudget& worker) const = 0;
};

// How far the structure that an integral assumes is from the law.
struct Misfit {
  double size = 0;                 // in the Frobenius norm
  double smallest_eigenvalue = 0;  // a lower bound
  double pair_gap = 0;             // a lower bound on 1 - r^2 for all correlations r
};

// An integral with the question that it answers. The law and the question outlive it.
class Task {
 public:
  Task(const Law& law, const Question& question, Outputs outputs, const Misfit& misfit,
       std::shared_ptr<const Integral> integral);

  [[nodiscard]] Plan plan(const Accuracy& accuracy) const;
  // Empty unless it can be expected to reach the accuracy within the budget.
  [[nodiscard]] std::vector<Estimate> shortcut(const Accuracy& accuracy, Work& work) const;

 private:
  [[nodiscard]] double cost(const Accuracy& accuracy) const;
  [[nodiscard]] std::vector<Estimate> run(const Accuracy& accuracy, Work& work) const;
  // Two bounds on the effect of the misfit: on the logarithm, and the logarithm of one on the
  // value.
  [[nodiscard]] double misfit_nats(double log_value, int output) const;
  [[nodiscard]] double log_corner_error(int output) const;

  const Law* law_;
  const Question* question_;
  Outputs outputs_;
  Misfit misfit_;
  std::shared_ptr<const Integral> integral_;
  std::vector<double> log_guesses_;
  std::vector<double> log_rarest_;  // for each output, the margins' bound on it
};

// Whether every limit keeps its digits when divided by a uniqueness.
bool has_usable_limits(const Question& question);

}  // namespace ncg::factor
