// One connected set of distinct coordinates: the reductions that come before any method.
#pragma once

#include <memory>
#include <optional>

#include "methods/chooser.hpp"
#include "model/margins.hpp"

namespace ncg {

// Its questions may leave coordinates free, and may have limits of any size.
class Block {
 public:
  explicit Block(Law law);
  // p = 1. `rounded` tells whether the change of units rounds the limits and the non-centrality.
  Block(double alpha, double noncentrality, bool rounded);

  [[nodiscard]] int dimension() const { return static_cast<int>(margins_.noncentrality.size()); }
  [[nodiscard]] bool is_singular() const { return thinnest_ == 0; }
  // The smallest variance of a coordinate given earlier ones.
  [[nodiscard]] double thinnest() const { return thinnest_; }
  // Null if p = 1.
  [[nodiscard]] const Law* law() const { return law_.get(); }
  [[nodiscard]] const Chooser* methods() const { return methods_ ? &*methods_ : nullptr; }
  [[nodiscard]] const Margins& margins() const { return margins_; }

  [[nodiscard]] Estimate answer(const Question& question, const Goal& goal, Work& work) const;

  // These take a cdf question (prefixes: or its complement), and give one entry a coordinate.
  [[nodiscard]] std::vector<Estimate> gradient(const Question& question, const Goal& goal,
                                               Work& work) const;
  [[nodiscard]] std::vector<Estimate> prefixes(const Question& question, const Goal& goal,
                                               Work& work) const;

  // Whether a method can take the question as it is.
  [[nodiscard]] bool is_plain(const Question& question) const;
  // Plain questions of one kind. Empty if they share nothing; entries may miss the goal.
  [[nodiscard]] std::vector<Estimate> batch(std::span<const Question> questions, const Goal& goal,
                                            Work& work) const;

 private:
  [[nodiscard]] Estimate without_tiny_limits(const Question& question, const Goal& goal,
                                             Work& work) const;
  [[nodiscard]] std::pair<double, double> log_cut_masses(int j, const Condition& c) const;
  [[nodiscard]] std::optional<Estimate> without_limits(double log_threshold,
                                                       const Question& question, const Goal& goal,
                                                       Work& work) const;
  [[nodiscard]] std::optional<Estimate> without_idle_limits(const Question& question,
                                                            const Goal& goal, Work& work) const;
  [[nodiscard]] Estimate by_methods(const Question& question, const Goal& goal, Work& work) const;
  [[nodiscard]] Estimate with_input_rounding(const Question& question, Estimate estimate) const;

  template <class Shortcut, class Vary>
  std::vector<Estimate> for_each_coordinate(const Question& question, const Goal& goal, Work& work,
                                            const Shortcut& shortcut, const Vary& vary) const;

  Margins margins_;
  std::shared_ptr<const Law> law_;
  std::optional<Chooser> methods_;
  double thinnest_ = 1;
  double sharpness_ = 1;  // of an answer in conflicting limits, relative to a margin's
  double roundings_;      // of the limits and the means, in units of epsilon
};

}  // namespace ncg
