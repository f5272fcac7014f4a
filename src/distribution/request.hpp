// Turns the user's limits into a question in standard units.
#pragma once

#include <optional>

#include "distribution/distribution.hpp"

namespace ncg {

struct Request {
  Question question;
  // The answer, where the limits alone give it. An infinite density has an infinite value.
  std::optional<Estimate> settled;
  // What the question's answer is multiplied by: a density's change of units, and the power of x
  // by which a limit too small for a double was raised.
  Estimate factor = kOne;

  [[nodiscard]] Estimate completed(const Estimate& answer) const;
  [[nodiscard]] Estimate answer(const ReducedLaw& law, const Goal& goal, Work& work) const;
  // The goal for the question, given that for the request.
  [[nodiscard]] Goal question_goal(const Goal& goal) const;

  // The same for one minus the answer; for a cdf only.
  bool complemented = false;
  void complement();
};

// 1 / unit: what a change of units does to a density.
Estimate per_unit(Wide unit);

// Each throws a Failure for a NaN.
Request cdf_request(const Distribution& distribution, const double* x, Wide multiplier = 1);
Request box_request(const Distribution& distribution, const double* lower, const double* upper);
Request density_request(const Distribution& distribution, const double* x);
// The derivative of the cdf in x_j, from the right at 0.
Request derivative_request(const Distribution& distribution, const double* x, int j);

}  // namespace ncg
