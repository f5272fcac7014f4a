// The search among contours whose error has a bound.
#include <algorithm>

#include "methods/torus/confinement.hpp"
#include "methods/torus/cost.hpp"
#include "methods/torus/search.hpp"

namespace ncg::torus {
namespace {

// An overtilt moves t beyond the saddle point. The larger circle needs fewer nodes, but its terms
// cancel. These are the nats of cancellation tried for each axis.
constexpr std::array kOvertilts{0.0, 0.25, 0.8, 1.8, 3.2, 5.5};
constexpr int kFirstOvertilt = 3;
// A contour that costs more than this repays a closer search between two of them.
constexpr double kWorthHalving = 1e6;
constexpr int kOvertiltHalvings = 3;
// From this cost on, arcs are confined, by these further overtilts of the other axes.
constexpr double kWorthConfining = 3e5;
constexpr std::array kConfiningOvertilts{4.0, 12.0, 30.0, 70.0};
// A closed coordinate's recurrence rounds as much as all else once it has this many terms.
constexpr double kTermsOfUsualRounding = 300;
// The safe scaling is not examined if the natural one costs less than examining it.
constexpr double kCheapEnough = 4e4;
// A contour that magnifies rounding by a nat too much counts as this many times dearer.
constexpr double kPenaltyPerNat = 20;

double score(const Contour& contour, const ErrorTarget& target) {
  const double surplus = std::max(0.0, contour.log_amplification - target.log_amplification);
  return surplus == 0 ? contour.cost : contour.cost * std::pow(kPenaltyPerNat, 1 + surplus);
}

Contour better(const Contour& first, const Contour& second, const ErrorTarget& target) {
  return score(second, target) < score(first, target) ? second : first;
}

// Among the contours of one scaling.
class BoundedSearch {
 public:
  BoundedSearch(const Planner& planner, const ErrorTarget& target, const Scaling& scaling)
      : planner_(planner), target_(target), scaling_(scaling), p_(planner.dimension()) {}

  [[nodiscard]] Contour run() const {
    int place = kFirstOvertilt;
    Contour plain = best_overtilt(place);
    if (!std::isfinite(plain.cost) || plain.cost < kWorthConfining) return plain;
    if (plain.axis_with(AxisRule::arc) == p_) return refined(plain, place);
    // Confined arcs gain little from an overtilt, so it only has to leave room for rounding.
    Contour best = plain;
    for (int k = place; k >= 0; --k) {
      const Contour next = confined(kOvertilts[k], plain.axis_with(AxisRule::closed));
      best = better(best, next, target_);
      if (score(next, target_) == next.cost) break;
    }
    return best;
  }

 private:
  [[nodiscard]] Contour contour_at(const PerAxis<double>& t,
                                   std::optional<int> closed = std::nullopt) const {
    Contour contour;
    if (planner_.lay_out(contour, scaling_, t, target_.log_error)) {
      choose_rules(contour, planner_.conditions(), target_.last_closed_on_circles, closed);
    }
    return contour;
  }

  // Steps from kOvertilts[place] while the score falls, and leaves `place` at the best.
  [[nodiscard]] Contour best_overtilt(int& place) const {
    const int first = place;
    Contour best = contour_at(planner_.overtilted(kOvertilts[first]));
    for (const int direction : {1, -1}) {
      if (direction > 0 && std::isfinite(best.cost) && score(best, target_) > best.cost) continue;
      for (int k = first + direction; k >= 0 && k < std::ssize(kOvertilts); k += direction) {
        const Contour next = contour_at(planner_.overtilted(kOvertilts[k]));
        if (score(next, target_) < score(best, target_)) {
          best = next;
          place = k;
        } else if (std::isfinite(score(best, target_))) {
          break;
        }
      }
      if (place != first && score(best, target_) == best.cost) break;
    }
    return best;
  }

  // Most of the gain of the next overtilt may be had before rounding forbids it.
  [[nodiscard]] Contour refined(Contour best, int place) const {
    if (place + 1 == std::ssize(kOvertilts)) return best;
    double low = kOvertilts[place];
    double high = kOvertilts[place + 1];
    for (int count = 0; count < kOvertiltHalvings && best.cost > kWorthHalving; ++count) {
      const double middle = (low + high) / 2;
      const Contour next = contour_at(planner_.overtilted(middle));
      const bool gains = score(next, target_) < score(best, target_);
      if (gains) best = next;
      (gains ? low : high) = middle;
    }
    return best;
  }

  // The closed coordinate's sum is the same at any radius, so it stays at the saddle point
  // unless a majorant needs the overtilt. `closed` may be p, for none.
  [[nodiscard]] Contour confined(double overtilt, int closed) const {
    PerAxis<double> t = planner_.overtilted(overtilt);
    if (closed < p_ && !scaling_.is_majorised) t[closed] = planner_.saddle()[closed];
    Contour contour = contour_at(t, closed);
    if (!std::isfinite(contour.cost)) return contour;
    if (closed < p_) {  // no contour avoids this rounding, but an overtilt magnifies it
      const double of_terms = std::log1p(contour.axes[closed].index.mean() / kTermsOfUsualRounding);
      contour.log_amplification += std::clamp(contour.log_amplification, 0.0, of_terms);
    }
    std::array<PerAxis<double>, kConfiningOvertilts.size()> further{};
    std::ranges::transform(kConfiningOvertilts, further.begin(),
                           [&](double extra) { return planner_.overtilted(overtilt + extra); });
    confine_arcs(contour, planner_.conditions(), t, further,
                 [&](const PerAxis<double>& tilts, Contour& trial) {
                   return planner_.lay_out(trial, scaling_, tilts, target_.log_error);
                 });
    return contour;
  }

  const Planner& planner_;
  ErrorTarget target_;
  Scaling scaling_;
  int p_;
};

}  // namespace

Contour natural_contour(const Planner& planner, const ErrorTarget& target) {
  return BoundedSearch(planner, target, {planner.natural_scales(), true}).run();
}

Contour cheaper_of_safe_and(const Contour& natural, const Planner& planner,
                            const ErrorTarget& target) {
  if (score(natural, target) < kCheapEnough) return natural;
  return better(natural, BoundedSearch(planner, target, {planner.safe_scales()}).run(), target);
}

}  // namespace ncg::torus
