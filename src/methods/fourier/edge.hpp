// One condition's factor in the inversion formula: the integral of exp(t x) over it.
#pragma once

#include <cmath>

#include "model/question.hpp"

namespace ncg::fourier {

// The integral is exp(t limit) times that of exp(-|t| u) for u from 0 to the width. Normalised, the
// latter is the law of the depth u inside the condition. A density has no depth.
struct Edge {
  // `below` counts as unbounded below, which leaves the integrand one corner fewer.
  Edge(const Condition& condition, Wide tilt)
      : side(condition.kind == Condition::Kind::above ||
                     (condition.kind == Condition::Kind::between && tilt < 0)
                 ? -1
                 : 1),
        limit(side < 0 ? condition.lower : condition.upper),
        width(condition.kind == Condition::Kind::below ? kInfinity : condition.width),
        rate(side * tilt) {
    if (condition.kind == Condition::Kind::between && side > 0) limit = condition.lower + width;
  }

  [[nodiscard]] bool is_point() const { return width == 0; }
  [[nodiscard]] bool is_one_sided() const { return wide::isinf(width) || rate * width > kOneSided; }
  [[nodiscard]] bool converges() const { return !wide::isinf(width) || rate > 0; }

  [[nodiscard]] Wide log_mass() const {
    if (is_point()) return 0;
    if (is_one_sided()) return -wide::log(rate);
    const Wide u = rate * width;
    return wide::log(u == 0 ? width : width * -wide::expm1(-u) / u);
  }

  [[nodiscard]] Wide mean_depth() const {
    if (is_point()) return 0;
    if (is_one_sided()) return 1 / rate;
    const Wide u = rate * width;
    return width * (u < kFlat ? 0.5 - u / 12 : 1 / u - 1 / wide::expm1(u));
  }

  [[nodiscard]] Wide depth_deviation() const {
    if (is_point()) return 0;
    if (is_one_sided()) return 1 / rate;
    const Wide u = rate * width;
    return width * wide::sqrt(u < kFlat ? Wide{1} / 12
                                        : 1 / (u * u) - wide::exp(-u) / square(wide::expm1(-u)));
  }

  // Beyond this many nats, the far limit is lost in the rounding of a double.
  static constexpr double kOneSided = 40;
  // Below this many, the closed forms cancel and their series serve.
  static constexpr double kFlat = 1e-4;

  int side;  // 1 if the upper limit binds, and -1 if the lower
  Wide limit;
  Wide width;
  Wide rate;
};

}  // namespace ncg::fourier
