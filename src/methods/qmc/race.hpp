// Answers one question with whichever integrand promises to reach the accuracy first.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "methods/method.hpp"
#include "methods/qmc/replicates.hpp"
#include "methods/qmc/tilt.hpp"

namespace ncg::qmc {

class Race {
 public:
  Race(std::shared_ptr<const Law> law, Question question, const Accuracy& accuracy);

  // Nothing if the Gaussian model does not exist or is too costly. Call it once.
  std::optional<Estimate> run(Work& work);

  [[nodiscard]] const Estimate& bounds() const { return bounds_; }

 private:
  void enter_conditioning(bool softened, Work& work);
  void enter(std::optional<Integrand> integrand, Work& work);
  void advance(Replicates& runner, Work& work) const;

  [[nodiscard]] bool is_worth_entering(double set_up, const Work& work) const;
  [[nodiscard]] Estimate answer(const Replicates& runner) const;
  [[nodiscard]] double batches_needed(const Replicates& runner) const;
  [[nodiscard]] double work_left(const Replicates& runner) const;
  [[nodiscard]] static double work_to(const Replicates& runner, double log_error);
  [[nodiscard]] double least_work_left() const;
  [[nodiscard]] const Replicates& most_accurate() const;

  std::shared_ptr<const Law> law_;
  Question question_;
  Accuracy accuracy_;
  Estimate bounds_;
  std::shared_ptr<const GaussianModel> model_;
  std::vector<Replicates> runners_;
};

}  // namespace ncg::qmc
