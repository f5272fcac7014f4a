// One run of the recursion along the chain, at one fineness.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "methods/chain/step.hpp"

namespace ncg::chain {

// What a pass integrates over. A side site branches off the inner sites before it.
struct Route {
  const Process* process = nullptr;
  std::vector<Site> inner;
  std::vector<Site> side;  // one a place, or none
};

// The relative error that interpolation may add to one step, and what it has added to all so far.
struct Interpolation {
  double allowed = 0;
  double error = 0;
};

// Each of these gives logarithms, kLogZero where no path is left, and nothing at all if the budget
// runs out on the way.
using Logs = std::optional<std::vector<Wide>>;

// The mass of the paths within the inner sites: up to each place, or only up to the last.
Logs inner_masses(const Route& route, bool of_each_place, Fineness fineness,
                  Interpolation& interpolation, Work& work);

// The mass of the paths that have entered a side site, up to each place.
Logs exit_masses(const Route& route, Fineness fineness, Interpolation& interpolation, Work& work);

// The mass of the paths that are in the side site at one place and within the inner sites at all
// others. `back` is the route of the reversed process, with the same side sites.
Logs pinned_masses(const Route& route, const Route& back, Fineness fineness,
                   Interpolation& interpolation, Work& work);

double expected_cost(const Route& route, double depth);

}  // namespace ncg::chain
