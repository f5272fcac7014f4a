// An sf, or a cdf that is not small: exact terms while they save more work than they take, and
// sampling for the rest.
#pragma once

#include <optional>

#include "methods/qmc/forced_sample.hpp"

namespace ncg::qmc {

// What the questions of one call have in common. The referents must outlive it.
struct UpperTailSetting {
  const Law& law;
  const Neighbours& neighbours;
  const Solver& solver;
  bool is_factorised = false;
  std::optional<BlockFactor> factor{};  // made by the first question that needs it
};

// Whether exceedances are few enough for forcing to be worth a try.
bool suits_forcing(const Exceedances& exceedances);

class UpperTail {
 public:
  // Every condition is `below`. The arguments must outlive it.
  UpperTail(UpperTailSetting& setting, const Question& question, const Accuracy& accuracy);
  UpperTail(const UpperTail&) = delete;
  UpperTail& operator=(const UpperTail&) = delete;

  // Takes the first points, and the terms that pay and are cheap.
  void start(Work& work);
  void finish(Work& work);

  [[nodiscard]] Estimate answer() const;
  [[nodiscard]] double expected_exceedances() const {
    return expansion_.tails().exceedances().total.plain();
  }
  // False if there is no Gaussian model, or no work for it, or if the bounds were enough.
  [[nodiscard]] bool has_sample() const { return sample_.has_value(); }
  // What finish() would spend, and the logarithm of the error that it would leave.
  struct Outlook {
    double work;
    double log_error;
  };
  [[nodiscard]] Outlook outlook(const Work& work) const;

 private:
  bool add_terms(double most_cost, Work& work);
  bool add_sample(Work& work);
  bool add_points(Work& work);
  void restart(bool single, Work& work);

  [[nodiscard]] Estimate sf() const;
  [[nodiscard]] double tolerance(const Accuracy& accuracy) const;
  [[nodiscard]] double tolerance_of_term(int statistic) const;
  [[nodiscard]] double work_for(double tolerance) const;
  [[nodiscard]] double planned_work(const Work& work) const;
  [[nodiscard]] double ratio_of_terms() const;
  [[nodiscard]] double cost_by_terms_alone() const;
  [[nodiscard]] double cost_of_first_points() const;
  [[nodiscard]] double saving(int statistic, double most_cost, const Work& work) const;

  UpperTailSetting& setting_;
  const Question& question_;
  Accuracy accuracy_;
  Expansion expansion_;
  std::optional<ForcedSample> sample_;
  Estimate bounds_;
  Estimate sf_;  // by the bounds and by earlier samples
  double spent_before_ = 0;
};

// The work that an UpperTail is expected to take, if sampling is `dearness` times as dear as usual.
double upper_tail_cost(const UpperTailSetting& setting, const Question& question,
                       const Accuracy& accuracy, double dearness);

}  // namespace ncg::qmc
