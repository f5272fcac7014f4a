#include "distribution/rays.hpp"

#include <algorithm>
#include <numeric>

#include "distribution/curve.hpp"

namespace ncg {
namespace {

// A search for rays ends after this many first points have found none, or this many rays in all,
// so that it never takes more than a few passes over a batch.
constexpr int kMostMisses = 3;
constexpr int kMostRays = 100;
constexpr std::size_t kFewestOnRay = 2;
constexpr double kCostOfComparison = 2;  // of one limit
// c v rounds once in each coordinate, and so does v if it was scaled. Curve allows for this.
constexpr double kOffRay = 4 * kEpsilon;

// The first limit that is neither zero nor infinite, if any.
std::optional<double> pivot_of(const Event& event, int p) {
  for (const double* limits : {event.upper, event.lower}) {
    for (int j = 0; j < p && limits != nullptr; ++j) {
      if (limits[j] != 0 && std::isfinite(limits[j])) return std::abs(limits[j]);
    }
  }
  return std::nullopt;
}

bool is_multiple(Wide limit, Wide of, Wide factor) {
  return limit == of * factor || wide::abs(limit - of * factor) < kOffRay * wide::abs(limit);
}

// The c > 0 with event = c first, or 0.
Wide multiple_of(const Event& event, const Event& first, double first_pivot, int p) {
  const Wide factor = Wide{pivot_of(event, p).value_or(0)} / first_pivot;
  for (int j = 0; j < p; ++j) {
    if (!is_multiple(event.upper[j], first.upper[j], factor)) return 0;
    if (first.lower == nullptr) continue;
    // A narrow box is known by its width.
    if (!is_multiple(event.lower[j], first.lower[j], factor) ||
        !is_multiple(Wide{event.upper[j]} - event.lower[j], Wide{first.upper[j]} - first.lower[j],
                     factor)) {
      return 0;
    }
  }
  return factor;
}

}  // namespace

PartialAnswers answers_on_ray(const Distribution& distribution, const Event& event,
                              std::span<const Wide> factors, const Goal& goal, double budget_each,
                              Work& work) {
  if (distribution.is_elementary() || factors.size() < kFewestOnRay) return {};
  struct Placed {
    Wide factor;
    std::size_t place;
  };
  std::vector<Placed> order;
  order.reserve(factors.size());
  for (const Wide factor : factors) order.push_back({factor, order.size()});
  std::ranges::sort(order, {}, &Placed::factor);
  std::vector<CurvePoint> points;
  points.reserve(order.size());
  for (const Placed& point : order) points.push_back({wide::log(point.factor)});
  Curve curve(distribution, event, goal);
  curve.fit(points, budget_each, work);

  // The points that the curve leaves out may still share work.
  PartialAnswers answers(factors.size());
  std::vector<Event> rest;
  std::vector<std::size_t> places;
  for (std::size_t k = 0; k < order.size(); ++k) {
    if (const auto found = curve.interpolated(points[k].log_factor)) {
      answers[order[k].place] = {*found, true};
    } else {
      rest.push_back(event.times(order[k].factor));
      places.push_back(order[k].place);
    }
  }
  if (rest.size() >= kFewestOnRay) {
    Work own = work.with_budget(budget_each * static_cast<double>(rest.size()));
    const PartialAnswers shared = distribution.batch(rest, goal, own);
    work.charge(own.spent());
    for (std::size_t k = 0; k < shared.size(); ++k) answers[places[k]] = shared[k];
  }

  // Each truth is the largest of those up to it, in the order in which they rise.
  const int direction = direction_of(distribution, event);
  if (direction == 0) return answers;
  if (direction < 0) std::ranges::reverse(order);
  const Estimate* before = nullptr;
  for (const Placed& point : order) {
    auto& [estimate, is_final] = answers[point.place];
    if (!is_final) continue;
    if (before != nullptr &&
        (before->log_scale == estimate.log_scale ? before->value > estimate.value
                                                 : before->log() > estimate.log())) {
      estimate = larger(*before, estimate);
    }
    before = &estimate;
  }
  return answers;
}

PartialAnswers answers_on_rays(const Distribution& distribution, std::span<const Event> events,
                               const Goal& goal, double budget_each, Work& work) {
  const int p = distribution.dimension();
  PartialAnswers answers(events.size());
  std::vector<std::size_t> left(events.size());
  std::iota(left.begin(), left.end(), 0);
  std::erase_if(left, [&](std::size_t i) { return !pivot_of(events[i], p); });
  for (int misses = 0, rays = 0; !left.empty() && misses < kMostMisses && rays < kMostRays;
       ++rays) {
    const Event first = events[left[0]];
    const double pivot = *pivot_of(first, p);
    std::vector<std::size_t> places;
    std::vector<Wide> factors;
    std::erase_if(left, [&](std::size_t i) {
      checkpoint(kCostOfComparison * p);
      const Wide factor = multiple_of(events[i], first, pivot, p);
      if (factor == 0) return false;
      places.push_back(i);
      factors.push_back(factor);
      return true;
    });
    const PartialAnswers found =
        answers_on_ray(distribution, first, factors, goal, budget_each, work);
    if (std::ranges::none_of(found, &PartialAnswer::is_final)) ++misses;
    for (std::size_t k = 0; k < found.size(); ++k) answers[places[k]] = found[k];
  }
  return answers;
}

}  // namespace ncg
