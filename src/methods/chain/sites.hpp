// A site is the interval of radii sqrt(x) on which the recursion needs nodes at one place: the
// condition, cut down to a window that holds the likely paths.
//
// Paths that leave a window, or jump further than a band allows, have a probability below
// exp(-depth) at each place. So depth must exceed the surprisal of the event, minus the logarithm
// of its probability, by the digits wanted.
#pragma once

#include <span>
#include <vector>

#include "methods/chain/grid.hpp"
#include "methods/chain/process.hpp"
#include "model/question.hpp"

namespace ncg::chain {

struct Site {
  Interval radii;
  bool is_density = false;  // at radii.lower
  double precision = 1;     // of the row, given its neighbours
  double slope = 0;         // bounds that of the logarithm of its density
  double depth = 0;
  double absolute_depth = 0;  // the same where a bound does not scale with the conditions' ceilings
  Point mean{};

  [[nodiscard]] bool empty() const { return !is_density && radii.empty(); }
  bool operator==(const Site&) const = default;
};

// The surprisal of the event at each place. Paths are left out only if theirs is larger by
// `margin`.
struct Reach {
  std::vector<double> surprisals;
  double margin = 0;
  double log_ceiling = 0;  // the bound that surprisals are measured from
};

// Sites for the paths that meet the conditions. With `to_the_end`, only those paths matter that
// meet all of them; otherwise each place serves the conditions up to it as well.
std::vector<Site> inner_sites(const Process& process, std::span<const Condition> conditions,
                              const Reach& reach, bool to_the_end);

// Sites for the paths that first pass an upper limit at each place.
std::vector<Site> exit_sites(const Process& process, std::span<const Condition> conditions,
                             const Reach& reach, std::span<const Site> inner);

// Sites for the density at each upper limit.
std::vector<Site> limit_sites(const Process& process, std::span<const Condition> conditions,
                              const Reach& reach);

// About the surprisal of a condition on its own, not counting its narrowness.
double marginal_surprisal(const Process& process, int place, const Condition& condition);

// A first guess at the surprisal of all conditions together, mostly too low.
double joint_surprisal(const Process& process, std::span<const Condition> conditions);

// The logarithm of an upper bound on a condition's probability or density, given any earlier row.
// Surprisals are measured from the sum of these, since a box that is improbable only because it is
// narrow needs no wider windows.
double log_ceiling(const Process& process, int place, const Condition& condition);

}  // namespace ncg::chain
