// Also the critical values that share a marginal level.
#include "distribution/common_level.hpp"

#include <algorithm>

#include "distribution/functions.hpp"
#include "distribution/point_loop.hpp"
#include "distribution/quantile.hpp"

namespace ncg {
namespace {

// For a margin's quantile: about all that its values can give.
constexpr double kToleranceOfMargin = 1e-13;
// The share of the tolerance for the search, and its start's likely distance in height.
constexpr double kShareOfLevel = 0.5;
constexpr double kStartOfLevel = 0.1;

// The marginal height lies between the joint one and that of Bonferroni's level. Sidak's level,
// which is right for independent coordinates, is the start.
CommonLevel::Limits search_level(const Call& call, const CommonLevel& common, const Level& level,
                                 Work& work) {
  const int p = call.distribution.dimension();
  const double start = level.height() + std::log(p);
  const auto limits = [&](double at) { return common.at(Level::at_height(start + at), work); };
  // How far the limits move with the height, over their tolerance.
  const Tolerance tolerance = call.settings.wanted();
  const CommonLevel::Limits here = limits(0);
  const CommonLevel::Limits beside = limits(-kStartOfLevel);
  double rate = 0;
  for (int j = 0; j < p; ++j) {
    const double allowed =
        std::max(tolerance.absolute, tolerance.relative * std::abs(here.values[j]));
    rate = std::max(rate, (here.values[j] - beside.values[j]) / (kStartOfLevel * allowed));
  }
  RootSearch search;
  search.function = [&](double at, double error) {
    const std::vector<double> x = limits(at).values;
    return level.sample(call.distribution, level.event(x.data()), call.goal(), error, work);
  };
  search.tolerance = [&](double /*at*/) {
    return std::clamp(kShareOfLevel / rate, kEpsilon, kStartOfLevel);
  };
  search.low = level.height() - start - kToleranceOfMargin;
  search.high = Level::of_log(level.log_sf() - std::log(p), Tail::upper).height() - start +
                kToleranceOfMargin;
  search.distance = kStartOfLevel;
  search.is_smooth = call.distribution.is_smooth();
  const Root root = find_root(search);
  CommonLevel::Limits found = limits(root.at);
  // The margins' own errors move the root too, by no more than they move any one limit's height.
  for (const double side : {-1.0, 1.0}) {
    const CommonLevel::Limits end = limits(root.at + side * (root.error + 4 * kToleranceOfMargin));
    for (int j = 0; j < p; ++j) {
      found.errors[j] =
          std::max(found.errors[j], std::abs(end.values[j] - found.values[j]) + 2 * end.errors[j]);
    }
  }
  return found;
}

}  // namespace

CommonLevel::CommonLevel(const Distribution& distribution)
    : distribution_(&distribution), margins_(distribution.dimension()) {
  std::vector<int> kinds;
  for (int j = 0; j < distribution.dimension(); ++j) {
    const auto alike = std::ranges::find_if(kinds, [&](int i) {
      return distribution.has_like_margins(i, j) &&
             std::isnormal(static_cast<double>(distribution.unit(j) / distribution.unit(i)));
    });
    first_alike_.push_back(alike != kinds.end() ? *alike : j);
    if (first_alike_[j] == j) kinds.push_back(j);
  }
  for (int j = 0; j < distribution.dimension() && kinds.size() == 1; ++j) {
    direction_.push_back(static_cast<double>(distribution.unit(j) / distribution.unit(0)));
  }
  for (const int& j : kinds) {
    if (kinds.size() > 1) margins_[j] = distribution.marginal({&j, 1});
  }
}

CommonLevel::Limits CommonLevel::at(const Level& level, Work& work) const {
  constexpr double kScale = 1;
  const Accuracy accuracy{kToleranceOfMargin};
  Limits limits;
  for (int j = 0; j < distribution_->dimension(); ++j) {
    const int first = first_alike_[j];
    const auto ratio = static_cast<double>(distribution_->unit(j) / distribution_->unit(first));
    const Result limit =
        first == j
            ? find_quantile({*margins_[j], &kScale, {0, kToleranceOfMargin}, {accuracy, accuracy}},
                            level, work)
            : Result{ratio * limits.values[first], ratio * limits.errors[first]};
    limits.values.push_back(limit.value);
    limits.errors.push_back(limit.error + kEpsilon * std::abs(limit.value));
  }
  return limits;
}

void critical_values(const Call& call, const double* probability, Tail tail) {
  const Distribution& distribution = call.distribution;
  const int p = distribution.dimension();
  const CommonLevel common(distribution);
  const std::vector<double>& direction = common.direction();
  PointLoop loop(call, p);
  loop.run(0, call.n, [&](std::size_t i, Work& work) {
    check_probability(probability[i], "probability");
    if (const auto end = quantile_at_end(distribution, probability[i], tail)) {
      for (int j = 0; j < p; ++j) loop.store(i, j, {*end, 0});
      return;
    }
    const Level level(probability[i], tail);
    if (direction.empty()) {
      const auto [values, errors] = search_level(call, common, level, work);
      for (int j = 0; j < p; ++j) loop.store(i, j, {values[j], errors[j]});
      return;
    }
    Tolerance tolerance = call.settings.wanted();
    tolerance.absolute /= std::ranges::max(direction);
    const Result c =
        find_quantile({distribution, direction.data(), tolerance, call.goal()}, level, work);
    for (int j = 0; j < p; ++j) loop.store(i, j, {c.value * direction[j], c.error * direction[j]});
  });
  loop.finish();
}

}  // namespace ncg
