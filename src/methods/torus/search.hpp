// Chooses the scaling, the radii and the closed-form coordinate. The cost of a contour is infinite
// if none is found.
#pragma once

#include "methods/torus/planner.hpp"

namespace ncg::torus {

// The cheapest contour with a bounded error, in two steps: the natural scaling, and the safe one.
Contour natural_contour(const Planner& planner, const ErrorTarget& target);
Contour cheaper_of_safe_and(const Contour& natural, const Planner& planner,
                            const ErrorTarget& target);

inline Contour bounded_contour(const Planner& planner, const ErrorTarget& target) {
  return cheaper_of_safe_and(natural_contour(planner, target), planner, target);
}

// The same among contours whose error is probed.
Contour probed_contour(const Planner& planner, const ErrorTarget& target);

}  // namespace ncg::torus
