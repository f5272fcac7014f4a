// The mean of an integrand over independent scramblings of one sequence, and its error.
#pragma once

#include <array>

#include "methods/qmc/kernel.hpp"
#include "support/work.hpp"

namespace ncg::qmc {

inline constexpr int kReplicates = 32;
// The half-width of the interval in standard errors. Student's law gives 3.63 for 99.9 %; the rest
// pays for skewness and for stopping when the spread happens to be small.
inline constexpr double kStandardErrors = 4.1;
// A region that n points all missed has a chance below 6.9 / n, with the same confidence.
inline constexpr double kUnseenPoints = 8;
// Once an answer is sufficient, sampling goes on only up to this much work in all.
inline constexpr double kCheapSampling = 2.5e7;

class Replicates {
 public:
  explicit Replicates(Integrand integrand) : integrand_(std::move(integrand)) {}

  [[nodiscard]] const Integrand& integrand() const { return integrand_; }
  [[nodiscard]] std::uint32_t batches() const { return batches_; }
  // Of one more batch in every replicate, as those so far suggest.
  [[nodiscard]] double batch_cost() const;

  // Goes on until each replicate has this many batches.
  void extend(std::uint32_t batches, Work& work);

  [[nodiscard]] Estimate estimate() const;
  // The variance of one weight over its squared mean, if the points were independent.
  [[nodiscard]] double point_variance() const;
  // About how many batches bring the error down to exp(log_error), or near the bias if that is
  // larger.
  [[nodiscard]] double batches_needed(double log_error) const;

 private:
  struct Summary {
    Estimate mean;      // without an error
    double spread = 0;  // the two parts of the error, on the scale of the mean
    double unseen = 0;
  };
  [[nodiscard]] Summary summary() const;
  [[nodiscard]] double points() const;
  [[nodiscard]] double least_batch_cost() const;

  Integrand integrand_;
  std::uint32_t batches_ = 0;
  std::array<Tally, kReplicates> tallies_{};
};

}  // namespace ncg::qmc
