// The sf by forcing, with the exact terms of its expansion as control variates, and its error.
// Values, errors and tolerances are in units of S_1.
#pragma once

#include <cmath>
#include <vector>

#include "methods/qmc/forcing.hpp"

namespace ncg::qmc {

// The work of a round of points, beyond the points themselves.
inline constexpr double kCostOfFit = 1.5e5;

class ForcedSample {
 public:
  // It uses whatever means the expansion knows at the time, and must not outlive it.
  ForcedSample(Forcing forcing, const Expansion& expansion);

  [[nodiscard]] const Forcing& forcing() const { return forcing_; }
  [[nodiscard]] std::uint32_t batches() const { return batches_; }
  // Of one more batch in every replicate, as those so far suggest.
  [[nodiscard]] double batch_cost() const;

  // Goes on until each replicate has this many batches.
  void extend(std::uint32_t batches, Work& work);
  // Takes up means that the expansion has gained.
  void refit();

  struct Summary {
    double value = 0;
    double spread = kInfinity;  // the half-width of the interval from the standard error
    double unseen = 0;          // the effect of a region that no point has reached
    double rounding = 0;        // in the kernel
    double terms = 0;           // the errors of the exact terms

    [[nodiscard]] double random_error() const { return std::hypot(spread, unseen); }
    [[nodiscard]] double error() const { return random_error() + rounding + terms; }
    // By what factor the points must grow for this error; infinite if no number would do.
    [[nodiscard]] double growth_for(double tolerance) const;
  };
  [[nodiscard]] const Summary& summary() const { return summary_; }

  // What the variance would be multiplied by if the mean of the statistic were known.
  [[nodiscard]] double variance_left_by(int statistic) const;
  // Whether enough points have seen the statistic for its variance to be known.
  [[nodiscard]] bool is_common(int column) const;
  // The statistic's mean in the sample, or a value that it is unlikely to exceed if few saw it.
  [[nodiscard]] double rough_mean(int statistic) const;

 private:
  [[nodiscard]] Controls controls(int also_known = 1) const;
  [[nodiscard]] double unseen(const Controls& controls) const;
  [[nodiscard]] double rounding(const Controls& controls, double value) const;
  [[nodiscard]] double points() const;

  Forcing forcing_;
  const Expansion* expansion_;
  std::uint32_t batches_ = 0;
  std::vector<Moments> replicates_;
  ForcedTally total_;
  Row coefficients_;
  double largest_residual_ = 0;  // of a single point
  bool is_fitted_ = false;       // whether that was measured with fitted coefficients
  Summary summary_;
};

// Whether the terms S_k fall fast enough for their alternating sum to be close to the sf.
bool is_decreasing(const Expansion& expansion);

// The inflation that suits what the known orders leave over.
double inflation_for(const Expansion& expansion, const Layout& layout);

}  // namespace ncg::qmc
