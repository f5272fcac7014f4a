#include "distribution/distribution.hpp"

#include <algorithm>
#include <string>

#include "distribution/reduction/reduced_law.hpp"
#include "model/margins.hpp"
#include "support/failure.hpp"

namespace ncg {
namespace {

// Calls use(margin) for each coordinate, and computes a run of equal margins once.
template <class Use>
void for_each_margin(const Distribution& distribution, const Event& event, const Use& use) {
  Estimate margin;
  Interval last;
  for (int j = 0; j < std::min(event.end, distribution.dimension()); ++j) {
    const Interval interval = event.interval(j);
    const bool repeats = j > 0 && interval.upper == last.upper && interval.lower == last.lower &&
                         interval.is_point == last.is_point &&
                         distribution.unit(j) == distribution.unit(j - 1) &&
                         distribution.has_like_margins(j - 1, j);
    if (!repeats) margin = distribution.margin(j, interval, event.complement);
    last = interval;
    use(margin);
  }
}

}  // namespace

SharedDistribution Distribution::conditional(int /*coordinate*/, double /*x*/) const {
  throw Failure(Status::unsupported,
                "a studentised law or a law of sums has no conditional law of its own kind");
}

Estimate independent_answer(const Distribution& distribution, const Event& event) {
  Estimate total = event.complement ? Estimate{} : kOne;
  for_each_margin(distribution, event,
                  [&](const Estimate& margin) { total = joined(total, margin, event.complement); });
  return total;
}

Estimate marginal_bounds(const Distribution& distribution, const Event& event) {
  Exceedances margins;
  for_each_margin(distribution, event, [&](const Estimate& margin) {
    margins.each.push_back(margin);
    if (event.complement) margins.total = margins.total + margin;
  });
  return event.complement ? margins.bounds() : intersection_bounds(margins.each);
}

MethodId serving_method(const Distribution& distribution, const Goal& goal, double budget) {
  const auto [chooser, typical] = distribution.methods();
  if (chooser == nullptr) return MethodId::univariate;
  if (goal.method != MethodId::automatic) return goal.method;
  Monitor monitor;
  return chooser->first_choice(typical, goal, Work(monitor, budget));
}

bool is_sampled(const Distribution& distribution, const Goal& goal, double budget) {
  // Saves the plans where sampling is out of the question.
  constexpr double kTightestSampled = 1e-7;
  if (std::max(goal.least.relative, std::exp(goal.least.log_absolute)) < kTightestSampled)
    return false;
  const Chooser* chooser = distribution.methods().chooser;
  const MethodId id = serving_method(distribution, goal, budget);
  return chooser != nullptr && std::ranges::any_of(chooser->candidates(), [id](const Candidate& c) {
           return c.id == id && c.is_randomised;
         });
}

MethodId applicable_method(const Distribution& distribution, int method) {
  const auto id = static_cast<MethodId>(method);
  if (method_name(id) == nullptr) {
    throw Failure(Status::invalid_argument,
                  "method " + std::to_string(method) + " is no NCG_METHOD_ constant");
  }
  const Chooser* chooser = distribution.methods().chooser;
  if (id == MethodId::automatic || (chooser ? chooser->has(id) : id == MethodId::univariate)) {
    return id;
  }
  std::string applicable = chooser ? "" : " univariate";
  for (int number = 0; chooser && number < kMethodNumbers; ++number) {
    const auto other = static_cast<MethodId>(number);
    if (chooser->has(other)) (applicable += ' ') += method_name(other);
  }
  throw Failure(Status::unsupported, std::string("the method ") + method_name(id) +
                                         " does not apply to this law; these do:" + applicable);
}

}  // namespace ncg
