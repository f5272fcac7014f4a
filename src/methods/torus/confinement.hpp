// Shorter periods for arcs, from the limits of the other coordinates.
//
// The axes can be made discrete one after another. While one is, the later ones are still exact, so
// Chernoff's bound on its aliasing may tilt them at will. Under strong correlation their limits
// then hold its index in, far more than its own margin says.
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
