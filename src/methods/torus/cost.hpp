// What a contour costs, in the units of the work budget, and the cheapest rule for each axis.
#pragma once

#include "methods/torus/contour.hpp"

namespace ncg::torus {

// The nodes whose weights are not negligible fill a ball, so each further arc keeps about this
// share of its nodes.
inline constexpr double kBallShare = 0.8;

// One node, with `terms` terms of the closed-form coordinate.
double node_cost(double terms, bool is_central);

// The same where the axes are groups. There are no terms if none is closed.
double group_node_cost(const Contour& contour, double terms);

// Sets each axis's rule and predicted nodes, and the cost, for the contour's nats. `only_closed`
// fixes the closed coordinate, where p stands for none.
void choose_rules(Contour& contour, const Condition* conditions, bool last_closed_on_circles,
                  std::optional<int> only_closed);

// The same for a probed contour: a first guess at the nodes.
void choose_probed_rules(Contour& contour, const Condition* conditions, int closed);

// The nodes that count on an arc of this contour.
double arc_nodes(const Contour& contour, const Condition& condition, const Axis& axis);

}  // namespace ncg::torus
