// Shorter periods for arcs, from the limits of the other coordinates.
//
// The error of Theorem 3's rule is a sum of steps, each of which makes one more axis discrete. In
// each step the later axes are still exact integrals, whose value does not depend on their radii,
// so Chernoff's bound on the aliasing may give them any tilt. Under strong correlation their upper
// limits then bound the axis's index far more tightly than its own margin does.
#pragma once

#include <functional>
#include <span>

#include "methods/torus/contour.hpp"

namespace ncg::torus {

// Sets the axes and the nats for these tilts. False where the series diverges.
using LayOut = std::function<bool(const PerAxis<double>& tilts, Contour&)>;

// Confines the arcs of a contour with the tilts `own`, and corrects its nodes and its cost. Each
// other axis may take its tilt from any of the `further` ones.
void confine_arcs(Contour& contour, const Condition* conditions, const PerAxis<double>& own,
                  std::span<const PerAxis<double>> further, const LayOut& lay_out);

}  // namespace ncg::torus
