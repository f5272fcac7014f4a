// The functions that ask for an event at given limits.
#include "distribution/functions.hpp"

#include <algorithm>
#include <array>

#include "distribution/point_loop.hpp"
#include "distribution/rays.hpp"

namespace ncg {
namespace {

// Unless they lie on a ray, fewer points than this do not repay a method's shared set-up.
constexpr std::size_t kFewestShared = 32;
// A batch is taken in slices of this many points, and a method's short cut in slices of this many
// limits. That bounds the memory of both.
constexpr std::size_t kPointsPerSlice = std::size_t{1} << 17;
constexpr std::size_t kLimitsPerSlice = std::size_t{1} << 16;
// The logarithm of the smaller tail is at least log 2 in size; this leaves room for a poor guess.
constexpr double kSmallestLogSize = 0.5;
// Where the margins give no lower bound, the tail of many coordinates may lie dozens of nats below
// their upper one. A relative tolerance on its logarithm is then far easier than it seems. If
// sampling could meet it, a rough answer first tells the size.
constexpr int kLeastRoughDimension = 64;
constexpr double kTightestRoughTolerance = 1e-4;
constexpr double kRoughRelative = 0.3;
constexpr double kShareOfRough = 0.7;
// d log(1 - s) is at most 2 ds for s <= 1/2.
constexpr double kShareOfOtherTail = 0.4;

// One way to get a point's value together with those of others.
struct Route {
  Goal goal;
  Result (*shown)(const Estimate&);
  bool by_other_tail = false;
};

// One value a point.
struct Quantity {
  Event first;  // at point 0
  std::span<const Route> routes;
  std::function<Result(const Event&, Work&)> alone;
};

Event event_at(const Call& call, Event event, std::size_t i) {
  event.upper = call.point(event.upper, i);
  if (event.lower != nullptr) event.lower = call.point(event.lower, i);
  return event;
}

void check_limits(const Event& event, int p) {
  if (event.lower != nullptr) check_numbers(event.lower, p, "lower");
  check_numbers(event.upper, p, event.lower != nullptr ? "upper" : "x");
}

// From curves where the events lie on rays, and from the law's short cut for the others.
PartialAnswers shared_answers(const Call& call, std::span<const Event> events, const Goal& goal,
                              PointLoop& loop) {
  const Distribution& distribution = call.distribution;
  PartialAnswers answers =
      answers_on_rays(distribution, events, goal, loop.budget_of_point(), loop.work());
  const std::size_t slice = kLimitsPerSlice / distribution.dimension();
  for (std::size_t i = 0; i < events.size() && slice >= kFewestShared;) {
    std::vector<Event> rest;
    std::vector<std::size_t> places;
    for (; i < events.size() && rest.size() < slice; ++i) {
      if (answers[i].is_final) continue;
      rest.push_back(events[i]);
      places.push_back(i);
    }
    if (rest.size() < kFewestShared) break;
    Work work = loop.work().with_budget(loop.budget_of_point() * static_cast<double>(rest.size()));
    const PartialAnswers found = distribution.batch(rest, goal, work);
    loop.work().charge(work.spent());
    for (std::size_t k = 0; k < found.size(); ++k) answers[places[k]] = found[k];
  }
  return answers;
}

// Results for those points of [first, last) that can be answered together, and well enough.
std::vector<std::optional<Result>> shared_results(const Call& call, const Quantity& quantity,
                                                  std::size_t first, std::size_t last,
                                                  PointLoop& loop) {
  if (last - first < 2 || call.distribution.is_elementary()) return {};
  const int p = call.distribution.dimension();
  const auto has_nan = [p](const double* x) {
    return x != nullptr && std::any_of(x, x + p, [](double limit) { return std::isnan(limit); });
  };
  const Tolerance wanted = call.settings.wanted();
  const Tolerance least = call.settings.least();
  std::vector<std::optional<Result>> results(last - first);
  for (const Route& route : quantity.routes) {
    std::vector<Event> events;
    std::vector<std::size_t> places;
    for (std::size_t i = first; i < last; ++i) {
      const Event event = event_at(call, quantity.first, i);
      if (results[i - first] || has_nan(event.upper) || has_nan(event.lower)) continue;
      events.push_back(route.by_other_tail ? event.complemented() : event);
      places.push_back(i - first);
    }
    PartialAnswers answers;
    try {
      answers = shared_answers(call, events, route.goal, loop);
    } catch (const Failure& failure) {
      if (failure.status() == Status::cancelled) throw;  // any other recurs at its own point
    }
    if (std::ranges::none_of(answers, &PartialAnswer::is_final)) break;
    for (std::size_t k = 0; k < answers.size(); ++k) {
      const auto& [estimate, is_final] = answers[k];
      if (!is_final) continue;
      const Result result = route.shown(estimate);
      // It is kept unless showing it, as a logarithm say, has cost it a status that it had.
      const bool keeps_wanted =
          wanted.allows(result.value, result.error) || !route.goal.wanted.met_by(estimate);
      const bool keeps_least = least.allows(result.value, result.error) ||
                               (quantity.routes.size() == 1 && !route.goal.least.met_by(estimate));
      if (keeps_wanted && keeps_least) results[places[k]] = result;
    }
  }
  return results;
}

void evaluate(const Call& call, const Quantity& quantity) {
  PointLoop loop(call, 1);
  const int p = call.distribution.dimension();
  for (std::size_t first = 0; first < call.n; first += kPointsPerSlice) {
    const std::size_t last = std::min(call.n, first + kPointsPerSlice);
    const auto shared = shared_results(call, quantity, first, last, loop);
    const auto task = [&](std::size_t i, Work& work) {
      if (!shared.empty() && shared[i - first]) return loop.store(i, 0, *shared[i - first]);
      const Event event = event_at(call, quantity.first, i);
      check_limits(event, p);
      loop.store(i, 0, quantity.alone(event, work));
    };
    loop.run(first, last, std::cref(task));  // a copy would allocate, which p = 1 would feel
  }
  loop.finish();
}

void evaluate_plainly(const Call& call, const Event& first, Result (*shown)(const Estimate&)) {
  const Route route{call.goal(), shown};
  const auto alone = [&](const Event& event, Work& work) {
    return shown(call.distribution.answer(event, route.goal, work));
  };
  evaluate(call, {first, {&route, 1}, std::cref(alone)});
}

// The logarithm of a tail that is guessed to be exp(log_guess): directly if it is the smaller one,
// and otherwise through the other tail.
Result log_tail_near(const Call& call, const Event& event, double log_guess, Work& work) {
  const Distribution& distribution = call.distribution;
  if (log_guess < -kSmallestLogSize) {
    return as_log_probability(
        distribution.answer(event, goal_under_log(call.goal(), -log_guess), work));
  }
  return as_log_complement(
      distribution.answer(event.complemented(), call.goal().share(kShareOfOtherTail), work));
}

Result log_tail(const Call& call, const Event& event, Work& work) {
  // The margins bound the tail from above, and so the size of its logarithm from below.
  const Estimate bounds = marginal_bounds(call.distribution, event);
  double guess = bounds.log_top();
  if (call.distribution.dimension() >= kLeastRoughDimension && bounds.relative_error() > 0.99 &&
      call.settings.least().relative >= kTightestRoughTolerance) {
    const Goal loose = call.goal().with([](const Accuracy&) { return Accuracy{kRoughRelative}; });
    const Result rough =
        as_log_probability(work.within(kShareOfRough * work.remaining(), [&](Work& part) {
          return call.distribution.answer(event, loose, part);
        }));
    if (call.settings.wanted().allows(rough.value, rough.error)) return rough;
    guess = std::fmin(guess, rough.value + rough.error);
  }
  const Result first =
      log_tail_near(call, event, std::max(guess, std::numeric_limits<double>::lowest()), work);
  const bool wrong_side = guess >= -kSmallestLogSize && first.value < -2 * kSmallestLogSize;
  if (!wrong_side || call.settings.wanted().allows(first.value, first.error)) return first;
  const double seen = std::isfinite(first.error) ? first.value + first.error : 0;
  const Result second = log_tail_near(call, event, std::min(seen, -2 * kSmallestLogSize), work);
  return second.error <= first.error ? second : first;
}

Result log_density(const Call& call, const Event& event, Work& work) {
  const auto at_size = [&](double size) {
    return as_log(call.distribution.answer(event, goal_under_log(call.goal(), size), work));
  };
  const Result first = at_size(kSmallestLogSize);
  // A second try is for a result that missed only because its size was guessed wrongly.
  if (call.settings.wanted().allows(first.value, first.error) ||
      !(std::abs(first.value) < kSmallestLogSize && first.error < std::abs(first.value) + 1)) {
    return first;
  }
  const Result second = at_size(std::max(std::abs(first.value) - first.error, first.error));
  return second.error < first.error ? second : first;
}

}  // namespace

void tail_probability(const Call& call, const double* x, Tail tail, Scale scale) {
  const Event first{.upper = x, .complement = tail == Tail::upper};
  if (scale == Scale::plain) return evaluate_plainly(call, first, as_probability);
  const std::array routes{Route{goal_under_log(call.goal(), kSmallestLogSize), as_log_probability},
                          Route{call.goal().share(kShareOfOtherTail), as_log_complement, true}};
  evaluate(call, {first, routes,
                  [&](const Event& event, Work& work) { return log_tail(call, event, work); }});
}

void density(const Call& call, const double* x, Scale scale) {
  const Event first{.upper = x, .point = Event::kAll};
  if (scale == Scale::plain) return evaluate_plainly(call, first, as_density);
  const Route route{goal_under_log(call.goal(), kSmallestLogSize), as_log};
  evaluate(call, {first, {&route, 1}, [&](const Event& event, Work& work) {
                    return log_density(call, event, work);
                  }});
}

void box_probability(const Call& call, const double* lower, const double* upper) {
  evaluate_plainly(call, {upper, lower}, as_probability);
}

void cdf_entries(const Call& call, const double* x, Entries kind, Tail tail) {
  const Distribution& distribution = call.distribution;
  const int p = distribution.dimension();
  const Goal goal = call.goal();
  const auto shown = kind == Entries::gradient ? as_density : as_probability;
  PointLoop loop(call, p);
  loop.run(0, call.n, [&](std::size_t i, Work& work) {
    const Event cdf{.upper = call.point(x, i), .complement = tail == Tail::upper};
    check_limits(cdf, p);
    const std::vector<Estimate> entries = completed(
        distribution.entries(cdf, kind, goal, work), p, work, [&](std::size_t k, Work& part) {
          return distribution.answer(cdf.entry(kind, static_cast<int>(k)), goal, part);
        });
    for (int k = 0; k < p; ++k) loop.store(i, k, shown(entries[k]));
  });
  loop.finish();
}

void random_draws(const Call& call, std::uint64_t seed) {
  constexpr double kCostOfEntry = 50;  // only for the progress reported
  Monitor monitor(call.settings.progress, 1);
  Work work(monitor, kCostOfEntry * static_cast<double>(call.n) * call.distribution.dimension(),
            call.settings.threads);
  call.distribution.draw(seed, call.n, call.value, work);
  call.report.work = work.spent();
}

}  // namespace ncg
