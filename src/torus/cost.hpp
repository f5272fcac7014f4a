// What a contour costs, in the units of the work budget, and the cheapest rule for each axis.
#pragma once

#include "torus/contour.hpp"

namespace ncg::torus {

// The nodes that count fill a ball, so each further arc keeps about this share of its nodes.
inline constexpr double kBallShare = 0.8;

// One node, with `terms` terms of the closed-form coordinate.
double node_cost(double terms, bool is_central);

// Sets each axis's rule and predicted nodes, and the cost, for a total error of exp(-nats) times
// the majorant's total and the kernels' peaks.
void choose_rules(Contour& contour, const Condition* conditions, double nats,
                  bool last_closed_on_circles);

// The same for a probed contour: a first guess at the nodes.
void choose_probed_rules(Contour& contour, const Condition* conditions, double nats, int closed);

}  // namespace ncg::torus
