// A connected set of two or more distinct coordinates: the reductions that depend on the limits,
// and then the methods.
#pragma once

#include <memory>
#include <optional>

#include "distribution/reduction/reduced_law.hpp"
#include "methods/chooser.hpp"
#include "model/margins.hpp"

namespace ncg {

class ConnectedLaw final : public ReducedLaw {
 public:
  explicit ConnectedLaw(Law law);

  [[nodiscard]] int dimension() const override { return law_->dimension(); }
  [[nodiscard]] double thinnest() const override { return thinnest_; }
  [[nodiscard]] const ConnectedLaw* largest_block() const override { return this; }

  [[nodiscard]] Estimate answer(const Question& question, const Goal& goal,
                                Work& work) const override;
  [[nodiscard]] PartialAnswers batch(std::span<const Question> questions, const Goal& goal,
                                     Work& work) const override;
  [[nodiscard]] PartialAnswers entries(const Question& question, Entries kind, const Goal& goal,
                                       Work& work) const override;
  [[nodiscard]] std::unique_ptr<const ReducedLaw> with_scaled_noncentrality(
      double factor) const override;
  void draw(std::uint64_t seed, std::size_t n, double* out, std::size_t stride,
            Work& work) const override;

  [[nodiscard]] const Law& law() const { return *law_; }
  [[nodiscard]] const Chooser& chooser() const { return chooser_; }
  // A cdf question in the body of the law.
  [[nodiscard]] Question typical_question() const;
  // Whether a method can take the question as it is.
  [[nodiscard]] static bool is_plain(const Question& question);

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
  [[nodiscard]] Estimate by_compact_methods(const Question& question, const Goal& goal, Work& work,
                                            Estimate known) const;
  [[nodiscard]] Estimate with_rounding(const Question& question, const Estimate& estimate) const;

  std::shared_ptr<const Law> law_;
  Margins margins_;
  Chooser chooser_;
  double thinnest_;
  double sharpness_;  // of an answer in conflicting limits, relative to a margin's
  double largest_mean_;
};

}  // namespace ncg
