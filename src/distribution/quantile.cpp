// Quantiles: from the margins, through the law with independent coordinates, to the law itself. The
// unknown is log |c|.
#include "distribution/quantile.hpp"

#include <algorithm>
#include <array>
#include <limits>

#include "distribution/functions.hpp"
#include "distribution/point_loop.hpp"

namespace ncg {
namespace {

// The independent law is only a start, which correlation puts about kCorrelationShift off anyway.
constexpr double kStartTolerance = 2e-3;
constexpr double kCorrelationShift = 0.1;
// This near, a double's expm1 errs by a small part of a rounding of the factor, and is far faster.
constexpr double kNearOrigin = 0.125;
// A sample that is wanted for its sign starts with this error.
constexpr double kSignOnly = 1e-3;
// A bracket from the margins is widened by this, for its rounding.
constexpr double kRoomOfBracket = 1e-6;
// A search takes about this many answers of full accuracy, and this many searches of a batch repay
// a curve. Its ends lie this far, in height, beyond the outermost roots.
constexpr int kAnswersPerSearch = 3;
constexpr std::size_t kFewestForCurve = 12;
constexpr std::size_t kMostForCurve = 10000;  // more would not change how it is fitted
constexpr double kRoomOfCurve = 0.3;
constexpr double kCostOfInterpolation = 500;
// A root's error is about twice that of the height over the slope, and takes 90 % of the tolerance.
constexpr double kShareOfCurve = 0.3;

const Wide kLogSmallest = wide::log(Wide{std::numeric_limits<double>::denorm_min()});
const Wide kLogLargest = wide::log(Wide{std::numeric_limits<double>::max()}) - 1e-9;

class QuantileSearch {
 public:
  QuantileSearch(const QuantileProblem& problem, const Level& level)
      : problem_(&problem), law_(&problem.distribution), level_(level) {}

  Result run(Work& work) {
    if (law_->is_signed()) {
      if (const auto near_zero = find_sign(work)) return *near_zero;
    }
    const auto known = law_->quantile_bracket(level_, problem_->scale);
    const Wide log_unit = wide::log(law_->unit(0) / problem_->scale[0]);
    const QuantileBracket bracket =
        known.value_or(QuantileBracket{-kInfinity, kInfinity, log_unit});
    RootSearch search = bracketed(bracket);
    if (law_->dimension() > 1 || !known) start_from_independence(search);
    search.function = [&](double at, double error) { return sample(wide_factor(at), error, work); };
    search.tolerance = [&](double at) {
      return log_tolerance(problem_->tolerance, static_cast<double>(wide_factor(at)));
    };
    if (known) {
      if (const auto outside = beyond_doubles(bracket, search, {0, kInfinity})) return *outside;
    }
    const Root root = find_root(search);
    if (!known) {
      if (const auto outside = beyond_doubles(bracket, search, root)) return *outside;
    }
    const Result size = root_result(origin_, root);
    return {sign_ * size.value, size.error};
  }

 private:
  [[nodiscard]] Wide wide_factor(double at) const {
    return origin_ * (std::abs(at) < kNearOrigin ? 1 + Wide{std::expm1(at)} : wide::exp(Wide{at}));
  }
  [[nodiscard]] Event event_at(Wide size) const {
    return level_.event(problem_->scale).times(sign_ * size);
  }
  // It increases with the size of c.
  [[nodiscard]] Sample outwards(const Sample& excess) const {
    return {sign_ * excess.value, excess.error};
  }
  [[nodiscard]] Sample sample(Wide size, double error, Work& work) const {
    if (problem_->curve != nullptr && sign_ > 0 && size > 0) {
      work.charge(kCostOfInterpolation);
      if (const auto found = problem_->curve->interpolated(wide::log(size))) {
        return level_.excess(*found);
      }
    }
    return outwards(level_.sample(*law_, event_at(size), problem_->goal, error, work));
  }

  // Sets the sign of c. If the cdf at 0 cannot be told from the level, gives 0 and how far off it
  // is.
  std::optional<Result> find_sign(Work& work) {
    const auto decides = [](const Sample& s) { return std::abs(s.value) > s.error; };
    const bool is_median = level_.log_cdf() == level_.log_sf();
    if (is_median && law_->dimension() == 1 && law_->is_symmetric()) return Result{0, 0};
    Sample at_zero = level_.excess(marginal_bounds(*law_, event_at(0)));
    for (const double error : {kSignOnly, kEpsilon}) {
      if (!decides(at_zero)) at_zero = sample(0, error, work);
    }
    if (decides(at_zero)) {
      sign_ = at_zero.value > 0 ? -1 : 1;
      return std::nullopt;
    }
    constexpr double kWidening = 30;
    const Wide unit = law_->unit(0) / problem_->scale[0];
    for (double step = kWidening * at_zero.error; step < 1; step *= kWidening) {
      const Sample below = sample(-step * unit, at_zero.error, work);
      const Sample above = sample(step * unit, at_zero.error, work);
      if (below.value < -below.error && above.value > above.error) {
        return Result{0, static_cast<double>(step * unit)};
      }
      if (step == 0) break;
    }
    return Result{0, kInfinity};
  }

  [[nodiscard]] RootSearch bracketed(const QuantileBracket& bracket) {
    origin_ = static_cast<double>(
        wide::exp(std::clamp(bracket.guess, kLogSmallest / 2, kLogLargest / 2)));
    const Wide log_origin = wide::log(Wide{origin_});
    const auto place = [&](Wide log_size) {
      return static_cast<double>(std::clamp(log_size, kLogSmallest, kLogLargest) - log_origin);
    };
    RootSearch search;
    search.low = place(bracket.low - kRoomOfBracket);
    search.high = place(bracket.high + kRoomOfBracket);
    search.start = static_cast<double>(bracket.guess - log_origin);
    search.slope = bracket.slope;
    search.distance = kCorrelationShift;
    search.is_smooth = law_->is_smooth();
    return search;
  }

  // Where the range of doubles has cut the bracket short, and the root may be at that end.
  [[nodiscard]] std::optional<Result> beyond_doubles(const QuantileBracket& bracket,
                                                     const RootSearch& search,
                                                     const Root& root) const {
    const double reach = root.error + 1;
    if (bracket.low < kLogSmallest && root.at - reach < search.low &&
        search.function(search.low, square(kSignOnly)).value > 0) {
      return Result{0, 2 * std::numeric_limits<double>::denorm_min()};
    }
    if (bracket.high > kLogLargest && root.at + reach > search.high &&
        search.function(search.high, square(kSignOnly)).value < 0) {
      return Result{sign_ * kInfinity, kInfinity};
    }
    return std::nullopt;
  }

  // Gives the search the root and the derivative of the law with independent coordinates.
  void start_from_independence(RootSearch& search) const {
    const auto independent = [&](Wide size) {
      return outwards(level_.excess(independent_answer(*law_, event_at(size))));
    };
    if (law_->is_signed() && independent(0).value >= 0) return;  // that root has the other sign
    RootSearch rough = search;
    rough.tolerance = [&](double /*at*/) { return kStartTolerance / search.slope; };
    rough.function = [&](double at, double /*error*/) { return independent(wide_factor(at)); };
    const Root root = find_root(rough);
    search.start = root.at;
    search.slope = root.slope;
  }

  const QuantileProblem* problem_;
  const Distribution* law_;
  Level level_;
  double sign_ = 1;
  double origin_ = 1;  // the root is sought as origin_ exp(at), which keeps `at` small
};

std::vector<double> checked_scale(const double* scale, int p) {
  if (scale == nullptr) return std::vector<double>(p, 1);
  for (int j = 0; j < p; ++j) {
    if (scale[j] > 0 && std::isfinite(scale[j])) continue;
    throw Failure(Status::invalid_argument, "scale[" + std::to_string(j) + "] = " +
                                                shown(scale[j]) + " must be positive and finite");
  }
  return {scale, scale + p};
}

// The levels of a batch whose smaller tail is on one side.
struct LevelRange {
  std::size_t count = 0;
  double least = 1;  // of those tails
  double most = 0;

  void add(double tail) {
    ++count;
    least = std::min(least, tail);
    most = std::max(most, tail);
  }
};

// One curve for them all, if they are many.
std::optional<Curve> curve_for(const LevelRange& levels, Tail side, QuantileProblem problem,
                               PointLoop& loop) {
  if (levels.count < kFewestForCurve) return std::nullopt;
  const Level lowest(side == Tail::lower ? levels.least : levels.most, side);
  const Level highest(side == Tail::lower ? levels.most : levels.least, side);
  const double tolerance = problem.tolerance.relative;
  problem.tolerance = {0, kStartTolerance};
  const auto log_root = [&](double height) {
    Work work = loop.work().with_budget(loop.budget_of_point());
    const double root = find_quantile(problem, Level::at_height(height), work).value;
    loop.work().charge(work.spent());
    return std::log(root);
  };
  const double low = log_root(lowest.height() - kRoomOfCurve);
  const double high = log_root(highest.height() + kRoomOfCurve);
  if (!std::isfinite(high - low) || !(high > low) || tolerance == 0) return std::nullopt;
  // The height is steepest at its upper end, so its mean slope is halved for the other.
  const double slope = (highest.height() - lowest.height() + 2 * kRoomOfCurve) / (high - low) / 2;
  const Level inner = Level::of_log(std::log(levels.most), side);
  Curve curve(problem.distribution, inner.event(problem.scale),
              inner.goal(problem.goal, kShareOfCurve * tolerance * std::min(slope, 1.0)));
  std::vector<CurvePoint> points(kAnswersPerSearch * std::min(levels.count, kMostForCurve));
  for (std::size_t i = 0; i < points.size(); ++i) {
    points[i].log_factor =
        low + (high - low) * static_cast<double>(i) / static_cast<double>(points.size() - 1);
  }
  curve.fit(points, loop.budget_of_point() / kAnswersPerSearch, loop.work());
  return curve;
}

}  // namespace

std::optional<double> quantile_at_end(const Distribution& distribution, double probability,
                                      Tail tail) {
  if (probability != 0 && probability != 1) return std::nullopt;
  if ((probability == 0) != (tail == Tail::lower)) return kInfinity;
  return distribution.is_signed() ? -kInfinity : 0;
}

Result find_quantile(const QuantileProblem& problem, const Level& level, Work& work) {
  return QuantileSearch(problem, level).run(work);
}

void quantile(const Call& call, const double* probability, Tail tail, const double* scale) {
  const Distribution& distribution = call.distribution;
  const std::vector<double> direction = checked_scale(scale, distribution.dimension());
  const QuantileProblem alone{distribution, direction.data(), call.settings.wanted(), call.goal()};
  PointLoop loop(call, 1);
  std::array<std::optional<Curve>, 2> curves;
  if (call.n >= std::max(kFewestForCurve, distribution.fewest_for_curve() / kAnswersPerSearch) &&
      !distribution.is_elementary()) {
    LevelRange lower;
    LevelRange upper;
    for (const double level : std::span(probability, call.n)) {
      if (!(level > 0 && level < 1)) continue;
      ((level <= 0.5) == (tail == Tail::lower) ? lower : upper).add(std::min(level, 1 - level));
    }
    try {
      curves = {curve_for(lower, Tail::lower, alone, loop),
                curve_for(upper, Tail::upper, alone, loop)};
    } catch (const Failure& failure) {
      if (failure.status() == Status::cancelled) throw;  // any other recurs at its own point
    }
  }
  loop.run(0, call.n, [&](std::size_t i, Work& work) {
    check_probability(probability[i], "probability");
    if (const auto end = quantile_at_end(distribution, probability[i], tail)) {
      return loop.store(i, 0, {*end, 0});
    }
    const Level level(probability[i], tail);
    if (const auto& curve = curves[level.tail() == Tail::upper ? 1 : 0]) {
      QuantileProblem shared = alone;
      shared.curve = &*curve;
      const Result result = find_quantile(shared, level, work);
      if (call.settings.least().allows(result.value, result.error)) return loop.store(i, 0, result);
    }
    loop.store(i, 0, find_quantile(alone, level, work));
  });
  loop.finish();
}

}  // namespace ncg
