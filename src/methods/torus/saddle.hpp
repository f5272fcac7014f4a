// The real saddle point: the t that minimises Chernoff's bound on a question,
//
//   log (2.2)(t) + sum_j t_j x_j,
//
// where x_j is the upper limit for t_j > 0 and the lower one for t_j < 0. The function is convex,
// and is minimised one coordinate after another, in sweeps.
#pragma once

#include <algorithm>

#include "methods/torus/tilt.hpp"

namespace ncg::torus {

inline double log_limit_weights(const Condition* conditions, const PerAxis<double>& t, int p) {
  double sum = 0;
  for (int j = 0; j < p; ++j) sum += t[j] * binding_limit(conditions[j], t[j]);
  return sum;
}

// Any tilt gives a valid bound and contour; a poor one only costs digits, and that is measured.
template <class T>
class Saddle {
 public:
  // `largest_scale` is the largest diagonal entry of R^-1.
  Saddle(const Tilted<T>& law, const Condition* conditions, double largest_scale)
      : law_(&law), conditions_(conditions), least_gain_(kGap / largest_scale), tilted_(law) {
    if (descend(kQuickSweeps) && !(law.alpha < kWeakBarrier && log_bound_ < -kFirstStage)) return;
    // Far from the mean the saddle lies near the edge of the domain, where sweeps gain little. A
    // larger shape keeps it away from the edge, so the shape is lowered in stages, as a barrier
    // would be.
    double reach = -log_bound_;
    for (int j = 0; j < law.p; ++j) reach = std::max(reach, binding_limit(conditions[j], -1));
    for (double shape = reach / kFirstStage; shape > 2 * law.alpha && reach < kFarthest;
         shape /= kStageStep) {
      restart(shape);
      descend(kMostSweeps / square(square(law.p)) / kStageStep);
    }
    restart(law.alpha);
    descend(kMostSweeps / square(square(law.p)));
    restart(law.alpha);
  }

  [[nodiscard]] const PerAxis<double>& tilts() const { return t_; }
  [[nodiscard]] const Tilted<T>& law() const { return tilted_; }
  [[nodiscard]] double log_bound() const { return log_bound_; }

 private:
  // A sweep closes about 1 / w^2 of the gap; this many nats may be left.
  static constexpr double kGap = 0.05;
  // Mild laws are done in the plain sweeps, and most others in the quick ones.
  static constexpr int kPlainSweeps = 3;
  static constexpr int kQuickSweeps = 25;
  // Where more sweeps than this over p^4 are needed, the nodes are far too many as well.
  static constexpr int kMostSweeps = 200000;
  static constexpr int kMostDoublings = 20;
  // The first stage's shape is minus the answer's logarithm over this. Beyond the farthest, no rule
  // would serve anyway.
  static constexpr double kFirstStage = 10;
  static constexpr int kStageStep = 5;
  static constexpr double kFarthest = 1e9;
  // With a smaller shape the sweeps may stall against the edge, far from the saddle point.
  static constexpr double kWeakBarrier = 0.5;
  // A step towards the edge of the domain goes at most this close, so that rounding cannot cross
  // it.
  static constexpr double kSmallestPivot = 1e-4;

  [[nodiscard]] double objective(const Tilted<T>& tilted, const PerAxis<double>& t) const {
    return tilted.log_transform + log_limit_weights(conditions_, t, tilted.p);
  }

  // Afresh from the law, since the rounding of many steps could carry the tilt out of the domain,
  // where the bound is false.
  [[nodiscard]] std::optional<Tilted<T>> tilted_at(const PerAxis<double>& t, double shape) const {
    Tilted<T> tilted = *law_;
    tilted.alpha = shape;
    bool is_inside = tilted.add(t);
    for (int j = 0; j < tilted.p; ++j) is_inside = is_inside && tilted.variance_scale(j) > 0;
    return is_inside ? std::optional(tilted) : std::nullopt;
  }

  void restart(double shape) {
    if (!tilted_at(t_, shape)) t_ = {};
    tilted_ = tilted_at(t_, shape).value();
    log_bound_ = objective(tilted_, t_);
  }

  // Whether the sweeps converged.
  bool descend(int sweeps) {
    for (int count = 0; count < sweeps; ++count) {
      const PerAxis<double> start = t_;
      const double before = log_bound_;
      for (int j = 0; j < tilted_.p; ++j) move(j);
      log_bound_ = objective(tilted_, t_);
      if (count >= kPlainSweeps) extend(start);
      if (before - log_bound_ > least_gain_) continue;
      if (count >= kPlainSweeps) restart(tilted_.alpha);
      return true;
    }
    return false;
  }

  // So that the tilted mean of X_j meets its condition.
  void move(int j) {
    const double s = tilted_.variance_scale(j);
    const auto tilt_for = [&](double x) {
      if (x == 0 || std::isinf(x)) return x == 0 ? kInfinity : -kInfinity;
      const double half = tilted_.alpha * s / (2 * x);
      const double pivot = half + std::sqrt(square(half) + tilted_.noncentrality(j) / x);
      return t_[j] + (std::max(pivot, kSmallestPivot) - 1) / s;
    };
    const double t =
        std::min(std::max(0.0, tilt_for(conditions_[j].upper)), tilt_for(conditions_[j].lower));
    if (t != t_[j] && tilted_.add(j, t - t_[j])) t_[j] = t;
  }

  // In a narrow valley the sweeps zigzag, so their net step is repeated, doubling while it gains.
  void extend(const PerAxis<double>& from) {
    for (int doubling = 0; doubling < kMostDoublings; ++doubling) {
      PerAxis<double> t{};
      for (int j = 0; j < tilted_.p; ++j) {
        t[j] = 2 * t_[j] - from[j];
        if (!conditions_[j].is_density() && !(t[j] * t_[j] > 0)) t[j] = 0;
      }
      const auto further = tilted_at(t, tilted_.alpha);
      if (!further || !(objective(*further, t) < log_bound_)) return;
      for (int j = 0; j < tilted_.p; ++j) {
        if (kSmallestPivot * further->variance_scale(j) > tilted_.variance_scale(j)) return;
      }
      tilted_ = *further;
      t_ = t;
      log_bound_ = objective(tilted_, t_);
    }
  }

  const Tilted<T>* law_;
  const Condition* conditions_;
  double least_gain_;
  Tilted<T> tilted_;
  PerAxis<double> t_{};
  double log_bound_ = kInfinity;
};

}  // namespace ncg::torus
