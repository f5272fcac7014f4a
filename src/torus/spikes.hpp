// With a scaling that is not safe, the integrand may rise to spikes where some y is negative. No
// probe would see what they do to the sum.
#pragma once

#include <algorithm>

#include "torus/tilt.hpp"

namespace ncg::torus {

template <class T>
struct Spikes {
  // ||B|| may take this share of the radius; nearer, the integrand has a spike.
  static constexpr double kClearance = 0.88;
  // In nats above the integrand at y = r. Spikes are narrow, and lie where the kernels are small.
  static constexpr double kHighestSpike = 5;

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
      room[i][i] += scales[i] + kClearance * (scales[i] + t[i]);
    }
    return invert(room, law.p).has_value();
  }

  // The size of the integrand at the real node whose circles in `flipped` are at y = -r, with
  // Chernoff's bound for the closed coordinate.
  [[nodiscard]] double log_size_at(unsigned flipped) const {
    Tilted<T> tilted = law;
    for (int j = 0; j < law.p; ++j) {
      if (j != closed) tilted.eliminate(j, (flipped >> j & 1U) != 0 ? -2 * scales[j] - t[j] : t[j]);
    }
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

  [[nodiscard]] bool are_low() const {
    if (!encloses_singularities()) return false;
    const double limit = log_size_at(0) + kHighestSpike;
    for (unsigned flipped = (1U << law.p) - 1; flipped > 0; --flipped) {
      if ((flipped >> closed & 1U) == 0 && !(log_size_at(flipped) <= limit)) return false;
    }
    return true;
  }
};

}  // namespace ncg::torus
