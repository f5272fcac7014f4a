// The functions that ask questions of the law at given limits.
#include "distribution/functions.hpp"

#include <algorithm>

#include "distribution/request.hpp"
#include "distribution/results.hpp"

namespace ncg {
namespace {

// Fewer points than this do not repay a method's shared set-up.
constexpr std::size_t kFewestShared = 32;
// A batch is taken in slices of this many limits, which bounds its memory.
constexpr std::size_t kLimitsPerSlice = std::size_t{1} << 16;
// The logarithm of the smaller tail is at least log 2 in size; this leaves room for a poor guess.
constexpr double kSmallestLogSize = 0.5;

bool same_kinds(const Question& a, const Question& b) {
  return a.complement == b.complement &&
         std::equal(a.conditions.begin(), a.conditions.end(), b.conditions.begin(),
                    [](const Condition& x, const Condition& y) { return x.kind == y.kind; });
}

// One value a point: how to ask for it, how to show an answer, and how to get it alone. Functions
// are passed by std::cref where a copy would allocate, which a univariate value would feel.
struct Quantity {
  std::function<Request(std::size_t point)> request;
  Result (*shown)(const Estimate&);
  std::function<Result(const Request&, Work&)> alone;
};

// Results for those points of [first, last) that a method can answer together, and well enough.
std::vector<std::optional<Result>> shared_results(const Call& call, const Quantity& quantity,
                                                  std::size_t first, std::size_t last,
                                                  PointLoop& points) {
  const Block* block = call.distribution.law().sole_block();
  if (block == nullptr || block->dimension() == 1 || last - first < kFewestShared) return {};
  std::vector<Question> questions;
  std::vector<std::pair<std::size_t, Request>> requests;
  for (std::size_t i = first; i < last; ++i) {
    try {
      Request request = quantity.request(i);
      if (request.settled || !block->is_plain(request.question)) continue;
      if (!questions.empty() && !same_kinds(questions[0], request.question)) continue;
      questions.push_back(std::move(request.question));
      requests.emplace_back(i, std::move(request));
    } catch (const Failure&) {
      continue;  // reported when the point is taken alone
    }
  }
  if (questions.size() < kFewestShared) return {};
  Work work = points.shared_work();
  const std::vector<Estimate> answers =
      block->batch(questions, requests[0].second.question_goal(call.settings.goal()), work);
  if (answers.empty()) return {};
  std::vector<std::optional<Result>> results(last - first);
  const Tolerance tolerance = call.settings.wanted();
  for (std::size_t k = 0; k < answers.size(); ++k) {
    const auto& [point, request] = requests[k];
    const Result result = quantity.shown(request.completed(answers[k]));
    if (tolerance.allows(result.value, result.error)) results[point - first] = result;
  }
  return results;
}

void evaluate(const Call& call, const Quantity& quantity) {
  PointLoop points(call.settings, call.n, 1, call.outputs);
  const std::size_t slice = kLimitsPerSlice / call.distribution.dimension();
  for (std::size_t first = 0; first < call.n; first += slice) {
    const std::size_t last = std::min(call.n, first + slice);
    const auto shared = shared_results(call, quantity, first, last, points);
    const auto task = [&](std::size_t i, Work& work) {
      const bool known = !shared.empty() && shared[i - first];
      points.store(i, 0, known ? *shared[i - first] : quantity.alone(quantity.request(i), work));
    };
    points.run(first, last, std::cref(task));
  }
  points.finish();
}

void evaluate_plainly(const Call& call, std::function<Request(std::size_t)> request,
                      Result (*shown)(const Estimate&)) {
  const Goal goal = call.settings.goal();
  const auto alone = [&](const Request& asked, Work& work) {
    return shown(asked.answer(call.distribution.law(), goal, work));
  };
  evaluate(call, {std::move(request), shown, std::cref(alone)});
}

// Whether a first result missed only because its size was guessed wrongly.
bool deserves_second_try(const Result& result, const Settings& settings, double guessed_size) {
  return !settings.wanted().allows(result.value, result.error) &&
         std::abs(result.value) < guessed_size && result.error < std::abs(result.value) + 1;
}

// The logarithm of a tail that is guessed to be exp(log_guess): directly if it is the smaller one,
// and otherwise through the other tail.
Result log_tail_near(const Call& call, Request request, double log_guess, Work& work) {
  const ReducedLaw& law = call.distribution.law();
  const Goal goal = call.settings.goal();
  if (log_guess < -kSmallestLogSize) {
    return as_log(request.answer(law, goal_under_log(goal, -log_guess), work));
  }
  request.complement();
  constexpr double kShare = 0.4;  // d log(1 - s) is at most 2 ds for s <= 1/2
  return as_log_complement(request.answer(law, goal.share(kShare), work));
}

Result log_tail(const Call& call, const Request& request, Work& work) {
  if (request.settled) return as_log(*request.settled);
  // The margins bound the tail from above, and so the size of its logarithm from below.
  const Estimate bounds =
      request.completed(call.distribution.law().margins().bounds(request.question));
  const double guess = bounds.log_top();
  const Result first = log_tail_near(call, request, guess, work);
  const bool wrong_side = guess >= -kSmallestLogSize && first.value < -2 * kSmallestLogSize;
  if (!wrong_side || call.settings.wanted().allows(first.value, first.error)) return first;
  const double seen = std::isfinite(first.error) ? first.value + first.error : 0;
  const Result second = log_tail_near(call, request, std::min(seen, -2 * kSmallestLogSize), work);
  return second.error <= first.error ? second : first;
}

Result log_density(const Call& call, const Request& request, Work& work) {
  const auto at_size = [&](double size) {
    const Goal goal = goal_under_log(call.settings.goal(), size);
    return as_log(request.answer(call.distribution.law(), goal, work));
  };
  const Result first = at_size(kSmallestLogSize);
  if (!deserves_second_try(first, call.settings, kSmallestLogSize)) return first;
  const Result second = at_size(std::max(std::abs(first.value) - first.error, first.error));
  return second.error < first.error ? second : first;
}

// Whether the request is its question and nothing more.
bool is_bare(const Request& request) { return !request.settled && request.factor.is_one(); }

}  // namespace

void tail_probability(const Call& call, const double* x, Tail tail, Scale scale) {
  const auto request = [&](std::size_t i) {
    Request asked = cdf_request(call.distribution, call.point(x, i));
    if (tail == Tail::upper) asked.complement();
    return asked;
  };
  if (scale == Scale::plain) return evaluate_plainly(call, std::cref(request), as_probability);
  evaluate(call, {std::cref(request), as_log,
                  [&](const Request& asked, Work& work) { return log_tail(call, asked, work); }});
}

void density(const Call& call, const double* x, Scale scale) {
  const auto request = [&](std::size_t i) {
    return density_request(call.distribution, call.point(x, i));
  };
  if (scale == Scale::plain) return evaluate_plainly(call, request, as_density);
  evaluate(call, {request, as_log, [&](const Request& asked, Work& work) {
                    return log_density(call, asked, work);
                  }});
}

void box_probability(const Call& call, const double* lower, const double* upper) {
  const auto request = [&](std::size_t i) {
    return box_request(call.distribution, call.point(lower, i), call.point(upper, i));
  };
  evaluate_plainly(call, request, as_probability);
}

void cdf_gradient(const Call& call, const double* x) {
  const Distribution& distribution = call.distribution;
  const int p = distribution.dimension();
  Wide smallest_unit = distribution.unit(0);
  for (int j = 1; j < p; ++j) smallest_unit = std::min(smallest_unit, distribution.unit(j));
  const Goal goal = call.settings.goal();
  const Goal standard_goal = goal.with([&](Accuracy accuracy) {
    accuracy.log_absolute += static_cast<double>(std::log(smallest_unit));
    return accuracy;
  });
  PointLoop points(call.settings, call.n, p, call.outputs);
  points.run(0, call.n, [&](std::size_t i, Work& work) {
    const double* point = call.point(x, i);
    const Request cdf = cdf_request(distribution, point);
    std::vector<Estimate> entries(p);
    if (is_bare(cdf)) entries = distribution.law().gradient(cdf.question, standard_goal, work);
    for (int j = 0; j < p; ++j) {
      if (is_bare(cdf)) {
        entries[j] = entries[j] * per_unit(distribution.unit(j));
      } else {
        entries[j] = work.within(work.remaining() / (p - j), [&](Work& part) {
          return derivative_request(distribution, point, j).answer(distribution.law(), goal, part);
        });
      }
    }
    for (int j = 0; j < p; ++j) points.store(i, j, as_density(entries[j]));
  });
  points.finish();
}

void prefix_probabilities(const Call& call, const double* x, Tail tail) {
  const Distribution& distribution = call.distribution;
  const int p = distribution.dimension();
  const Goal goal = call.settings.goal();
  const auto request_for = [&](const std::vector<double>& limits) {
    Request request = cdf_request(distribution, limits.data());
    if (tail == Tail::upper) request.complement();
    return request;
  };
  PointLoop points(call.settings, call.n, p, call.outputs);
  points.run(0, call.n, [&](std::size_t i, Work& work) {
    const std::vector<double> limits(call.point(x, i), call.point(x, i + 1));
    const Request whole = request_for(limits);
    std::vector<Estimate> entries;
    if (is_bare(whole)) entries = distribution.law().prefixes(whole.question, goal, work);
    std::vector<double> head(p, kInfinity);
    for (int k = static_cast<int>(entries.size()); k < p; ++k) {
      head[k] = limits[k];
      entries.push_back(work.within(work.remaining() / (p - k), [&](Work& part) {
        return request_for(head).answer(distribution.law(), goal, part);
      }));
    }
    for (int k = 0; k < p; ++k) points.store(i, k, as_probability(entries[k]));
  });
  points.finish();
}

}  // namespace ncg
