// Whether the circles keep clear of the singularities of (4.10), where |Y + B| = 0. With a scaling
// below R^-1 these may lie near nodes where some y is negative. The integrand then has narrow peaks
// there, whose effect on the sum the estimate of probe.hpp would not see.
#pragma once

#include <algorithm>

#include "methods/torus/tilt.hpp"

namespace ncg::torus {

template <class T>
struct Clearance {
  // ||B|| may take this share of the radius; nearer, the integrand has a peak.
  static constexpr double kLargestRadiusShare = 0.88;
  // In nats above the integrand at y = r. Peaks are narrow, and lie where the kernels are small.
  static constexpr double kHighestPeak = 5;

  const Tilted<T>& law;
  const Square<T>& precision;
  const Condition& condition;  // of the closed coordinate
  const PerAxis<double>& scales;
  const PerAxis<double>& t;
  int closed;

  // Theorem 4 needs r > ||B|| on the circles only, and the tilt's existence shows r + B > 0.
  [[nodiscard]] bool encloses_singularities() const {
    Square<T> room;
    for (int i = 0; i < law.p; ++i) {
      for (int k = 0; k < law.p; ++k)
        room[i][k] = i == closed || k == closed ? T{0} : -precision[i][k];
      room[i][i] += scales[i] + kLargestRadiusShare * (scales[i] + t[i]);
    }
    return invert(room, law.p).has_value();
  }

  // The size of the integrand at a real node, where all circles are eliminated, with Chernoff's
  // bound for the closed coordinate.
  [[nodiscard]] double log_size(const Tilted<T>& tilted) const {
    // In the transform, the closed coordinate's part is (s u)^-alpha exp(q / u - q s) at u = 1 / s
    // + t.
    const double s = tilted.variance_scale(closed);
    const double q = tilted.noncentrality(closed) / square(s);
    const double pole = std::abs(scales[closed] - 1 / s) - scales[closed];
    const auto best_tilt = [&](double x) {
      return x > 0 ? pole + law.alpha / (2 * x) + std::sqrt(square(law.alpha / (2 * x)) + q / x)
                   : kInfinity;
    };
    const double tilt =
        std::min(std::max(0.0, best_tilt(condition.upper)), best_tilt(condition.lower));
    const double u = tilt - pole;
    return tilted.log_transform - law.alpha * std::log(std::abs(s) * u) + q / u - q * s +
           tilt * binding_limit(condition, tilt);
  }

  // Whether no node is above the limit that has each circle from `axis` on at y = -r or y = r.
  // NOLINTNEXTLINE(misc-no-recursion): as deep as p
  [[nodiscard]] bool stay_below(double limit, const Tilted<T>& tilted, int axis) const {
    if (axis == closed) ++axis;
    if (axis == law.p) return log_size(tilted) <= limit;
    for (const double step : {-2 * scales[axis] - t[axis], t[axis]}) {
      Tilted<T> next = tilted;
      next.eliminate(axis, step);
      if (!stay_below(limit, next, axis + 1)) return false;
    }
    return true;
  }

  [[nodiscard]] bool is_enough() const {
    if (!encloses_singularities()) return false;
    Tilted<T> centre = law;
    for (int j = 0; j < law.p; ++j) {
      if (j != closed) centre.eliminate(j, t[j]);
    }
    return stay_below(log_size(centre) + kHighestPeak, law, 0);
  }
};

}  // namespace ncg::torus
