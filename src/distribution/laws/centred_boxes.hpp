// Normal boxes as questions about a chi-square law with one degree of freedom.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "distribution/event.hpp"
#include "model/question.hpp"

namespace ncg {

// One interval for each standard normal coordinate, none of them empty.
using NormalBox = std::vector<Interval>;

struct CentredBoxes {
  std::vector<double> centres;      // c; the standard variable is X_j = (u_j - c_j)^2 / 2
  std::vector<Question> questions;  // one a box
  // The probability, or the density at a point's mirror image, that they gain or lose beyond the
  // reach.
  Estimate cut;
};

// Limits farther out than `reach` are dropped, or replaced by one at least as far. Nothing if the
// boxes have no common centres within the range of non-centralities.
std::optional<CentredBoxes> centred(std::span<const NormalBox> boxes, bool complement,
                                    double reach);

// The reach beyond which p coordinates have less than the mass exp(log_mass).
double reach_for(double log_mass, int p);

// The answer for one standard normal coordinate.
Estimate normal_margin(const Interval& interval, bool complement);

}  // namespace ncg
