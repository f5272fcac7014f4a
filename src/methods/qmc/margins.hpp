// What the margins alone say about a question.
#pragma once

#include <vector>

#include "model/law.hpp"
#include "model/question.hpp"
#include "numerics/estimate.hpp"

namespace ncg::qmc {

// The law of `scale` times a non-central gamma variable.
struct Margin {
  double alpha = 0;
  double noncentrality = 0;
  double scale = 1;

  // For a density, the density times its argument, which has no unit.
  [[nodiscard]] Estimate chance(const Condition& condition) const;
  [[nodiscard]] double mean() const { return scale * (alpha + noncentrality); }
  [[nodiscard]] double mean_given(const Condition& condition) const;
};

struct Margins {
  Margins(const Law& law, const Question& question);

  std::vector<Estimate> chances;
  // Only if every condition is `below`: the chance that it fails, and the sum of those.
  std::vector<Estimate> exceedances;
  Estimate total_exceedance;
};

// An interval that holds the answer for certain. `with_pairs` makes it narrow far out in the upper
// tail, at a cost of order p^2.
Estimate certain_bounds(const Law& law, const Question& question, const Margins& margins,
                        bool with_pairs = true);

// Of the margins and the bounds together.
double bounds_cost(const Margins& margins);

// The estimate, moved into the bounds and with its error cut down to them.
Estimate confine(const Estimate& estimate, const Estimate& bounds);

inline Estimate one_minus(const Estimate& probability) { return Estimate{1, 0, 0} - probability; }

}  // namespace ncg::qmc
