#include <algorithm>

#include "methods/torus/confinement.hpp"
#include "methods/torus/cost.hpp"
#include "methods/torus/search.hpp"

namespace ncg::torus {
namespace {

// Going past the saddle point buys faster convergence with cancellation: these are the nats of it
// tried for each axis.
constexpr std::array kPushes{0.0, 0.25, 0.8, 1.8, 3.2, 5.5};
constexpr int kFirstPush = 3;
// A contour that costs more than this repays a closer search between two of them.
constexpr double kWorthHalving = 1e6;
constexpr int kPushHalvings = 3;
// From this cost on, arcs are confined, by these further pushes of the other axes.
constexpr double kWorthConfining = 3e5;
constexpr std::array kConfiningPushes{4.0, 12.0, 30.0, 70.0};
// A closed coordinate's recurrence rounds as much as all else once it has this many terms.
constexpr double kTermsOfUsualRounding = 300;
// The safe scaling is not examined if the natural one costs less than examining it.
constexpr double kCheapEnough = 4e4;
// A contour that magnifies rounding by a nat too much counts as this many times dearer.
constexpr double kPenaltyPerNat = 20;

double score(const Contour& contour, const Aim& aim) {
  const double surplus = std::max(0.0, contour.log_amplification - aim.log_amplification);
  return surplus == 0 ? contour.cost : contour.cost * std::pow(kPenaltyPerNat, 1 + surplus);
}

Contour better(const Contour& first, const Contour& second, const Aim& aim) {
  return score(second, aim) < score(first, aim) ? second : first;
}

// Among the contours of one scaling.
class BoundedSearch {
 public:
  BoundedSearch(const Planner& planner, const Aim& aim, const Scaling& scaling)
      : planner_(planner), aim_(aim), scaling_(scaling), p_(planner.dimension()) {}

  [[nodiscard]] Contour run() const {
    int place = kFirstPush;
    const Contour plain = best_push(place);
    if (!std::isfinite(plain.cost) || plain.cost < kWorthConfining) return plain;
    if (plain.axis_with(AxisRule::arc) == p_) return pushed_further(plain, place);
    // Confined arcs gain little from a push, so it only has to leave room for rounding.
    Contour best = plain;
    for (int k = place; k >= 0; --k) {
      const Contour next = confined(kPushes[k], plain.axis_with(AxisRule::closed));
      best = better(best, next, aim_);
      if (score(next, aim_) == next.cost) break;
    }
    return best;
  }

 private:
  [[nodiscard]] Contour contour_at(const PerAxis<double>& t,
                                   std::optional<int> closed = std::nullopt) const {
    Contour contour;
    if (planner_.lay_out(contour, scaling_, t, aim_.log_error)) {
      choose_rules(contour, planner_.conditions(), aim_.last_closed_on_circles, closed);
    }
    return contour;
  }

  // Walks the pushes downhill from `place`, which ends at the best.
  [[nodiscard]] Contour best_push(int& place) const {
    const int first = place;
    Contour best = contour_at(planner_.pushed(kPushes[first]));
    for (const int direction : {1, -1}) {
      if (direction > 0 && std::isfinite(best.cost) && score(best, aim_) > best.cost) continue;
      for (int k = first + direction; k >= 0 && k < std::ssize(kPushes); k += direction) {
        const Contour next = contour_at(planner_.pushed(kPushes[k]));
        if (score(next, aim_) < score(best, aim_)) {
          best = next;
          place = k;
        } else if (std::isfinite(score(best, aim_))) {
          break;
        }
      }
      if (place != first && score(best, aim_) == best.cost) break;
    }
    return best;
  }

  // Most of the gain of the next push may be had before rounding forbids it.
  [[nodiscard]] Contour pushed_further(Contour best, int place) const {
    if (place + 1 == std::ssize(kPushes)) return best;
    double low = kPushes[place];
    double high = kPushes[place + 1];
    for (int count = 0; count < kPushHalvings && best.cost > kWorthHalving; ++count) {
      const double middle = (low + high) / 2;
      const Contour next = contour_at(planner_.pushed(middle));
      const bool gains = score(next, aim_) < score(best, aim_);
      if (gains) best = next;
      (gains ? low : high) = middle;
    }
    return best;
  }

  // The closed coordinate's sum is the same at any radius, so it stays at the saddle point
  // unless a majorant needs the push. `closed` may be p, for none.
  [[nodiscard]] Contour confined(double push, int closed) const {
    PerAxis<double> t = planner_.pushed(push);
    if (closed < p_ && !scaling_.is_majorised) t[closed] = planner_.saddle()[closed];
    Contour contour = contour_at(t, closed);
    if (!std::isfinite(contour.cost)) return contour;
    if (closed < p_) {  // no contour avoids this rounding, but a push magnifies it
      const double of_terms = std::log1p(contour.axes[closed].index.mean() / kTermsOfUsualRounding);
      contour.log_amplification += std::clamp(contour.log_amplification, 0.0, of_terms);
    }
    std::array<PerAxis<double>, kConfiningPushes.size()> further{};
    std::ranges::transform(kConfiningPushes, further.begin(),
                           [&](double extra) { return planner_.pushed(push + extra); });
    confine_arcs(contour, planner_.conditions(), t, further,
                 [&](const PerAxis<double>& tilts, Contour& trial) {
                   return planner_.lay_out(trial, scaling_, tilts, aim_.log_error);
                 });
    return contour;
  }

  const Planner& planner_;
  Aim aim_;
  Scaling scaling_;
  int p_;
};

}  // namespace

Contour natural_contour(const Planner& planner, const Aim& aim) {
  return BoundedSearch(planner, aim, {planner.natural_scales(), true}).run();
}

Contour cheaper_of_safe_and(const Contour& natural, const Planner& planner, const Aim& aim) {
  if (score(natural, aim) < kCheapEnough) return natural;
  return better(natural, BoundedSearch(planner, aim, {planner.safe_scales()}).run(), aim);
}

}  // namespace ncg::torus
