// Adaptive quadrature along one axis, for several integrands at once and at any scale.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "methods/factor/integral/node_values.hpp"

namespace ncg::factor {

// An integral is done when its relative error is within `relative`, or its absolute error is under
// its floor.
struct ErrorTarget {
  double relative = 0;
  std::span<const double> log_floors;  // one for each integrand
  double lift = 0;                     // added to all of them

  [[nodiscard]] int outputs() const { return static_cast<int>(log_floors.size()); }
  [[nodiscard]] double log_floor(int k) const { return log_floors[k] + lift; }
  // For an inner integral that is multiplied by about exp(log_weight) in the end.
  [[nodiscard]] ErrorTarget inner(double log_weight) const {
    return {relative / 4, log_floors, lift - std::log(4.0) - log_weight};
  }
};

struct Interval {
  double start = 0;
  double width = 0;
  // If start is 0, the integrand there is a smooth function times t^power, power > -1.
  double power = 0;
};

using Sampler = std::function<void(const NodeValues& nodes, std::span<Samples> result)>;

// `breaks` are places where an integrand changes fast. Those outside the interval are ignored.
std::vector<Estimate> integrate_panels(const Interval& interval, std::vector<double> breaks,
                                       const ErrorTarget& target, const Sampler& sampler);

// The same from the interval's start to infinity. Intervals of doubling length follow the first
// one until the integrands have died away.
std::vector<Estimate> integrate_outward(const Interval& first, const std::vector<double>& breaks,
                                        const ErrorTarget& target, const Sampler& sampler);

// The sum of weights times samples, with the samples' errors and its own rounding.
Estimate weighted_sum(const Samples& samples, const NodeValues& weights);

}  // namespace ncg::factor
