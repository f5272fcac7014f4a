// The probability that all conditions hold, or a density, as the mean of importance weights.
//
// Which integrand has the most even weights cannot be told beforehand. So each one that is worth
// trying gets a first batch, and the work then goes to the one that promises to finish first.
#pragma once

#include <optional>
#include <vector>

#include "methods/qmc/replicates.hpp"
#include "methods/qmc/tilt.hpp"

namespace ncg::qmc {

class ImportanceSampler {
 public:
  // The law and the question must outlive it. `bounds` hold the answer for certain.
  ImportanceSampler(const Law& law, const Question& question, const Accuracy& accuracy,
                    const Estimate& bounds)
      : law_(law), question_(question), accuracy_(accuracy), bounds_(bounds) {}

  // Nothing if the Gaussian model does not exist or is too costly. A further call goes on from
  // here.
  std::optional<Estimate> run(Work& work);

  // The work expected until the answer is sufficient. Infinite while no integrand can tell.
  [[nodiscard]] double work_left() const;

 private:
  void start_integrands(Work& work);
  void start_conditioning(Work& work);
  void start_directional(Work& work);
  void start_resampling(Work& work);
  void start_unsoftened(Work& work);
  void start(std::optional<Integrand> integrand, Work& work);
  // False if it has no reason or no means to go on.
  bool advance(Replicates& candidate, Work& work) const;

  [[nodiscard]] Tilt tilt_for(const GaussianModel& model, Softening softening, Work& work) const;
  [[nodiscard]] bool is_worth_starting(double set_up, double point_cost, const Work& work) const;
  [[nodiscard]] double tolerance() const;
  [[nodiscard]] double log_sufficient_error(const Estimate& estimate) const;
  [[nodiscard]] Estimate answer(const Replicates& candidate) const;
  [[nodiscard]] Estimate best_answer() const;

  const Law& law_;
  const Question& question_;
  Accuracy accuracy_;
  Estimate bounds_;
  std::optional<GaussianModel> model_;
  std::optional<Tilt> tilt_;
  std::vector<Replicates> candidates_;
  bool has_directional_ = false;
  bool has_resampling_ = false;
  bool has_unsoftened_ = false;
};

// The number of points grows about as this power of the precision.
inline constexpr double kPointsPerDigit = 1.7;

// A guess at the work for a relative tolerance, before any point is drawn.
double predicted_sampling_cost(const Layout& layout, const Question& question, double tolerance);

}  // namespace ncg::qmc
