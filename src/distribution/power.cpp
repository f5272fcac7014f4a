// The multiple of the non-centrality at which a test has a given power.
#include <algorithm>

#include "distribution/functions.hpp"
#include "distribution/point_loop.hpp"
#include "special/normal.hpp"

namespace ncg {
namespace {

// With a non-centrality this small the power is the central law's to all digits.
constexpr double kSmallestNoncentrality = 1e-25;
// The power is compared with the central law's to few digits first, since it is mostly far above.
constexpr double kRoughError = 1e-3;
// How far the normal approximation may put the start from the level.
constexpr double kStartDistance = 0.3;

Result multiple_for_power(const Call& call, const double* x, double power, Work& work) {
  const Distribution& law = call.distribution;
  check_probability(power, "power");
  check_numbers(x, law.dimension(), "x");
  const double lowest = *std::min_element(x, x + law.dimension());
  if (power == 0 || lowest <= (law.is_signed() ? -kInfinity : 0)) return {0, 0};
  // The start is the multiple at which the most sensitive margin alone has the power.
  const double z = normal_quantile(std::min(power, 1 - kEpsilon));
  double guess = kInfinity;
  double largest = 0;
  for (int j = 0; j < law.dimension(); ++j) {
    guess = std::min(guess, law.multiple_for_power(j, x[j], z));
    largest = std::max(largest, law.noncentrality(j));
  }
  if (std::isinf(guess)) {
    throw Failure(
        Status::invalid_argument,
        std::string(law.is_signed() ? "no mean is positive in a" : "ncp is zero in every") +
            " coordinate with a finite x, so no multiple of it has power");
  }
  if (power == 1) return {kInfinity, 0};

  const Level level(power, Tail::upper);
  const auto surplus = [&](double multiple, double error) {
    const Sample s = level.sample(*law.with_scaled_noncentrality(multiple), level.event(x),
                                  call.goal(), error, work);
    return Sample{-s.value, s.error};
  };
  Sample central = surplus(0, kRoughError);
  if (std::abs(central.value) <= central.error) central = surplus(0, kEpsilon);
  if (central.value > central.error) return {0, 0};

  const double most = std::min(kMaxNoncentrality / largest, std::numeric_limits<double>::max());
  if (guess > most / 2) {
    throw Failure(Status::too_large, "this power needs an ncp past the limit of " +
                                         shown(kMaxNoncentrality) + " times sigma");
  }
  RootSearch search;
  search.function = [&](double at, double error) { return surplus(guess * std::exp(at), error); };
  search.tolerance = [&](double at) {
    return log_tolerance(call.settings.wanted(), guess * std::exp(at));
  };
  search.low = std::log(kSmallestNoncentrality / (largest * guess));
  search.high = std::log(most / guess);
  search.slope = std::max(1.0, std::sqrt(largest * guess));
  search.distance = kStartDistance;
  search.is_smooth = law.is_smooth();
  const Root root = find_root(search);
  Result result = root_result(guess, root);
  // Neither end of the bracket is certain: the power may be the central one, or out of range.
  if (central.value >= -central.error) result.error = std::max(result.error, result.value);
  if (root.at + root.error >= search.high) result.error = kInfinity;
  return result;
}

}  // namespace

void solve_power(const Call& call, const double* x, const double* power) {
  PointLoop loop(call, 1);
  loop.run(0, call.n, [&](std::size_t i, Work& work) {
    loop.store(i, 0, multiple_for_power(call, call.point(x, i), power[i], work));
  });
  loop.finish();
}

}  // namespace ncg
