#include "distribution/curve.hpp"

#include <algorithm>
#include <array>

#include "numerics/chebyshev.hpp"

namespace ncg {
namespace {

// The numbers of nodes that a piece tries in turn. Each set holds the one before.
constexpr std::array kNodeCounts{17, 33, 65};
// Nodes are spent only on this many times as many points, since they need more digits, and may be
// spent in vain.
constexpr double kPointsPerNode = 1.5;
// The share of the tolerance for a node. Lebesgue's constant is at most 3.7 here.
constexpr double kShareOfNode = 0.2;
// A sampled node gets the first share, and is asked again if more than the second is not noise. The
// root of the sum of the squares of Lagrange's polynomials is at most the third number.
constexpr double kShareOfSampledNode = 0.55;
constexpr double kShareOfBias = 0.1;
constexpr double kNoiseAmplification = 1.06;
// The terms left out count as this multiple of the last quarter of those kept. The first covers
// coefficients that fall geometrically, and the second those of a corner, which fall as 1 / k^2.
constexpr double kSmoothTail = 2;
constexpr double kCornerTail = 12;
// Where one exponential overtakes another, as in a union of far tails, the logarithm bends within a
// few nats. Nodes that are more than this many nats apart see a corner there.
constexpr double kNatsPerSmoothNode = 2;
// More nodes are tried only if the terms left out promise to fall this far below what is needed.
constexpr double kMarginOfForecast = 30;
// A node whose logarithm is less sure than this tells nothing of the curve's shape.
constexpr double kLoosestNode = 0.05;
// Sampled points share a batch if their tolerances are within this factor.
constexpr double kSlacksOfOneBatch = 1.3;
// A corner is given up after this many halvings, and its neighbourhood asked point by point.
constexpr int kMostHalvings = 24;
// Points count as multiples of one vector if they are so to this many roundings.
constexpr double kRoundingsOfDirection = 8;
// The methods give a logarithm to about this many roundings.
constexpr double kRoundingsOfLog = 64;
// Below this, exp(log P) may underflow.
constexpr double kLogSmallestPlain = -600;

const ChebyshevGrid& grid_of(std::size_t level) {
  static const std::array kGrids{ChebyshevGrid::lobatto(kNodeCounts[0]),
                                 ChebyshevGrid::lobatto(kNodeCounts[1]),
                                 ChebyshevGrid::lobatto(kNodeCounts[2])};
  return kGrids[level];
}

Estimate from_log(double log_value, double log_error) {
  if (log_value < kLogSmallestPlain || log_value > -kLogSmallestPlain) {
    return with_log_error({1, 0, log_value}, log_error);
  }
  const double value = std::exp(log_value);
  return {value, value * (std::expm1(log_error) + kEpsilon), 0};
}

// A logarithm has only an absolute error, so nodes need relative accuracy. An absolute tolerance on
// a probability serves as a relative one too. One that only excuses underflow is kept.
Accuracy for_nodes(Accuracy accuracy, bool is_probability) {
  if (accuracy.log_absolute > kLogSmallestPlain) {
    constexpr double kStandInRelative = 1e-10;  // for a density's purely absolute tolerance
    const double absolute = std::exp(accuracy.log_absolute);
    if (is_probability) accuracy.relative = std::max(accuracy.relative, absolute);
    if (accuracy.relative == 0) accuracy.relative = kStandInRelative;
    accuracy.log_absolute = -kInfinity;
  }
  accuracy.relative = std::min(accuracy.relative, kLoosestNode);
  return accuracy;
}

}  // namespace

int direction_of(const Distribution& distribution, const Event& event) {
  if (!event.is_probability()) return 0;
  bool grows = true;
  bool shrinks = true;
  for (int j = 0; j < distribution.dimension(); ++j) {
    const Interval interval = event.interval(j);
    grows = grows && interval.grows();
    shrinks = shrinks && interval.shrinks(distribution.is_signed());
  }
  const int direction = grows ? 1 : shrinks ? -1 : 0;
  return event.complement ? -direction : direction;
}

Curve::Curve(const Distribution& distribution, const Event& event, const Goal& goal)
    : distribution_(&distribution), event_(event), goal_(goal) {}

std::vector<Estimate> Curve::directly(std::span<const CurvePoint> points, const Goal& goal,
                                      double budget_each, Work& work) {
  if (points.empty()) return {};
  const double least_slack = std::ranges::min(points, {}, &CurvePoint::slack).slack;
  // A batch has one tolerance, and a sampler pays for every digit that a point does not need.
  const auto is_tight = [&](const CurvePoint& point) {
    return !(point.slack > kSlacksOfOneBatch * least_slack);
  };
  if (!std::ranges::all_of(points, is_tight) && is_sampled(budget_each)) {
    std::vector<Estimate> answers(points.size());
    for (const bool tight : {true, false}) {
      std::vector<CurvePoint> part;
      std::ranges::copy_if(points, std::back_inserter(part),
                           [&](const CurvePoint& point) { return is_tight(point) == tight; });
      const std::vector<Estimate> found = directly(part, goal, budget_each, work);
      for (std::size_t i = 0, k = 0; i < points.size(); ++i) {
        if (is_tight(points[i]) == tight) answers[i] = found[k++];
      }
    }
    return answers;
  }
  std::vector<Event> events;
  for (const CurvePoint& point : points) {
    events.push_back(event_.times(wide::exp(point.log_factor)));
    events.back().slack = point.slack / least_slack;
  }
  Work own = work.with_stream(batches_++, budget_each * static_cast<double>(points.size()));
  PartialAnswers shared = distribution_->batch(events, goal.share(least_slack), own);
  for (std::size_t i = 0; i < shared.size(); ++i) {
    if (goal.wanted.share(points[i].slack).met_by(shared[i].estimate)) shared[i].is_final = true;
  }
  std::vector<Estimate> answers =
      completed(shared, points.size(), own, [&](std::size_t i, Work& w) {
        return w.within(budget_each, [&](Work& part) {
          return distribution_->answer(events[i], goal.share(points[i].slack), part);
        });
      });
  work.charge(own.spent());
  return answers;
}

bool Curve::is_sampled(double budget_each) {
  if (!is_sampled_) is_sampled_ = ncg::is_sampled(*distribution_, goal_, budget_each);
  return *is_sampled_;
}

std::vector<Estimate> Curve::nodes_at(std::vector<CurvePoint> points, const Goal& goal,
                                      double budget_each, Work& work) {
  if (!is_sampled(budget_each))
    return directly(points, goal.share(kShareOfNode), budget_each, work);
  // Digits beyond the least accuracy are not worth their work at so many nodes.
  Goal sampled = goal;
  sampled.wanted = goal.least;
  std::vector<Estimate> nodes =
      directly(points, sampled.share(kShareOfSampledNode), budget_each, work);
  std::vector<std::size_t> biased;
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    const double bias = nodes[i].error - nodes[i].sampling_error;
    if (bias <= kShareOfBias * goal.least.relative * nodes[i].value || !goal.least.met_by(nodes[i]))
      continue;
    points[biased.size()] = points[i];
    biased.push_back(i);
  }
  points.resize(biased.size());
  const std::vector<Estimate> again =
      directly(points, sampled.share(kShareOfBias), budget_each, work);
  for (std::size_t k = 0; k < again.size(); ++k)
    nodes[biased[k]] = sharper(again[k], nodes[biased[k]]);
  return nodes;
}

Curve::Verdict Curve::try_piece(Piece& piece, std::size_t points, double budget_each, Work& work) {
  const Goal goal = goal_.share(piece.slack);
  const Goal of_nodes = goal.with(
      [&](const Accuracy& accuracy) { return for_nodes(accuracy, event_.is_probability()); });
  // A central law's curve is a mixture of gamma tails over the length of its Gaussian matrix.
  bool is_analytic = true;
  for (int j = 0; j < distribution_->dimension() && !distribution_->is_smooth(); ++j) {
    is_analytic = is_analytic && distribution_->noncentrality(j) == 0;
  }
  const Wide half_width = (piece.high - piece.low) / 2;
  const auto affords = [&](std::size_t level) {
    return level < kNodeCounts.size() &&
           kPointsPerNode * kNodeCounts[level] <= static_cast<double>(points);
  };
  std::vector<Estimate> nodes;
  for (std::size_t level = 0;; ++level) {
    const ChebyshevGrid& grid = grid_of(level);
    const int n = grid.size();
    std::vector<CurvePoint> fresh;
    for (int i = level == 0 ? 0 : 1; i < n; i += level == 0 ? 1 : 2) {
      fresh.push_back({piece.low + half_width * (1 + Wide{grid.nodes()[i]})});
    }
    std::vector<Estimate> found = nodes_at(std::move(fresh), of_nodes, budget_each, work);
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      found.insert(found.begin() + static_cast<std::ptrdiff_t>(2 * i), nodes[i]);
    }
    nodes = std::move(found);

    std::vector<double> logs;
    double bias = 0;
    double scatter = 0;
    double size = 1;
    for (const Estimate& node : nodes) {
      if (!std::isfinite(node.log())) continue;
      if (!(node.log_spread() < std::max(kLoosestNode, goal.least.far_nats(node.log())))) continue;
      logs.push_back(node.log());
      const double sampled = node.sampling_error / node.value;
      scatter = std::max(scatter, sampled);
      bias = std::max(bias, node.log_spread() - sampled);
      size = std::max(size, std::abs(node.log()));
    }
    if (std::ssize(logs) < n) return std::ssize(logs) < n / 4 ? Verdict::abandon : Verdict::halve;
    bias += kLogScaleRounding * size;
    const double noise = bias + scatter;
    piece.coefficients = grid.fit(logs);
    const double last_quarter = chebyshev_tail(piece.coefficients, n / 4);
    const auto [lowest, highest] = std::ranges::minmax(logs);
    const bool is_resolved = is_analytic && highest - lowest < kNatsPerSmoothNode * n;
    const double truncation = (is_resolved ? kSmoothTail : kCornerTail) * last_quarter;
    double slope = 0;  // a bound on d log P / dt, by Markov's inequality
    for (int k = 1; k < n; ++k) slope += k * k * std::abs(piece.coefficients[k]);
    slope /= static_cast<double>(half_width);
    piece.error = std::hypot(truncation, kNoiseAmplification * scatter) +
                  grid.amplification() * bias +
                  kEpsilon * slope * (kRoundingsOfDirection + static_cast<double>(half_width));

    const auto interpolant_meets = [&](const Accuracy& accuracy) {
      return std::ranges::all_of(
          logs, [&](double log) { return accuracy.met_by(from_log(log, piece.error)); });
    };
    const auto nodes_meet = [&](const Accuracy& accuracy) {
      return std::ranges::all_of(nodes, [&](const Estimate& e) { return accuracy.met_by(e); });
    };
    if (interpolant_meets(goal.wanted)) return Verdict::accept;
    // Where the nodes' own errors dominate, the piece is kept unless single answers would earn
    // more.
    if (*is_sampled_ && interpolant_meets(goal.least)) return Verdict::accept;
    if (last_quarter < noise) {
      if (nodes_meet(goal.wanted) && scatter == 0) return Verdict::halve;
      if (interpolant_meets(goal.least) || !nodes_meet(goal.least)) return Verdict::accept;
      if (truncation < noise / 2 || !affords(level + 1)) return Verdict::halve;
      continue;
    }
    // Coefficients that fall by `fall` over a quarter fall by its third power when n doubles.
    const double fall = last_quarter / (chebyshev_tail(piece.coefficients, n / 2) - last_quarter);
    const double forecast = truncation * std::pow(fall, affords(level + 2) ? 9 : 3);
    const double needed = std::max(noise, kShareOfNode * of_nodes.wanted.relative);
    if (!affords(level + 1) || !(forecast < kMarginOfForecast * needed)) return Verdict::halve;
  }
}

// The margins bound a probability from above. A density is taken to lie between that of independent
// coordinates and its p-th root.
std::pair<double, double> Curve::log_sizes(const Piece& piece) const {
  double least = kInfinity;
  double most = 0;
  for (const Wide t : {piece.low, (piece.low + piece.high) / 2, piece.high}) {
    const Event event = event_.times(wide::exp(t));
    const double size = std::abs(independent_answer(*distribution_, event).log());
    most = std::max(most, size);
    least =
        std::min(least, event.is_probability() ? -marginal_bounds(*distribution_, event).log_top()
                                               : size / distribution_->dimension());
  }
  return {std::max(least, 0.0), most};
}

void Curve::fit_sorted(std::span<const CurvePoint> points, int depth,
                       double budget_each,  // NOLINT(misc-no-recursion)
                       Work& work) {
  // A piece that has failed once must promise a greater saving.
  const double fewest = kPointsPerNode * kNodeCounts[0] * (1 + depth);
  if (static_cast<double>(points.size()) < fewest || depth > kMostHalvings) return;
  Piece piece{points.front().log_factor, points.back().log_factor,
              std::ranges::min(points, {}, &CurvePoint::slack).slack};
  // Equal points get a piece too.
  piece.high = std::max(piece.high, piece.low + kEpsilon * (1 + wide::abs(piece.low)));
  // All nodes of a piece need the same absolute error in their logarithms. It may grow with them if
  // a logarithm is what is wanted, and it cannot be less than the rounding of the largest.
  const auto [least_size, most_size] = log_sizes(piece);
  const Accuracy& wanted = goal_.wanted;
  if (wanted.of_far_log > 0)
    piece.slack *= std::max(1.0, wanted.of_far_log * least_size / wanted.relative);
  const bool is_too_tall =
      kRoundingsOfLog * kEpsilon * most_size >
      kShareOfNode * for_nodes(wanted.share(piece.slack), event_.is_probability()).relative;
  const Verdict verdict = !is_too_tall ? try_piece(piece, points.size(), budget_each, work)
                          : most_size > 2 * least_size ? Verdict::halve
                                                       : Verdict::abandon;
  if (verdict == Verdict::accept) {
    pieces_.insert(std::ranges::upper_bound(pieces_, piece.low, {}, &Piece::low), std::move(piece));
  } else if (verdict == Verdict::halve) {
    const auto middle =
        std::ranges::upper_bound(points, (piece.low + piece.high) / 2, {}, &CurvePoint::log_factor);
    if (middle == points.end()) return;
    fit_sorted({points.begin(), middle}, depth + 1, budget_each, work);
    fit_sorted({middle, points.end()}, depth + 1, budget_each, work);
  }
}

void Curve::fit(std::span<const CurvePoint> points, double budget_each, Work& work) {
  if (distribution_->is_elementary() || points.size() < distribution_->fewest_for_curve()) return;
  std::vector<CurvePoint> sorted(points.begin(), points.end());
  if (!std::ranges::is_sorted(sorted, {}, &CurvePoint::log_factor)) {
    std::ranges::sort(sorted, {}, &CurvePoint::log_factor);
  }
  // Each run of points between the pieces so far is fitted by itself.
  std::vector<std::span<const CurvePoint>> runs;
  auto begin = sorted.begin();
  for (const Piece& piece : pieces_) {
    runs.emplace_back(begin, std::ranges::lower_bound(begin, sorted.end(), piece.low, {},
                                                      &CurvePoint::log_factor));
    begin = std::ranges::upper_bound(begin, sorted.end(), piece.high, {}, &CurvePoint::log_factor);
  }
  runs.emplace_back(begin, sorted.end());
  for (const auto run : runs) fit_sorted(run, 0, budget_each, work);
}

const Curve::Piece* Curve::piece_at(Wide log_factor) const {
  const auto after = std::ranges::upper_bound(pieces_, log_factor, {}, &Piece::low);
  return after != pieces_.begin() && log_factor <= after[-1].high ? &after[-1] : nullptr;
}

std::optional<Estimate> Curve::interpolated(Wide log_factor) const {
  const Piece* piece = piece_at(log_factor);
  if (piece == nullptr) return std::nullopt;
  const auto x =
      static_cast<double>(2 * (log_factor - piece->low) / (piece->high - piece->low) - 1);
  return from_log(chebyshev_value(piece->coefficients, x), piece->error);
}

std::vector<Estimate> Curve::at(std::span<const CurvePoint> points, double budget_each,
                                Work& work) {
  std::vector<Estimate> answers(points.size());
  std::vector<CurvePoint> open;
  std::vector<std::size_t> places;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const Piece* piece = piece_at(points[i].log_factor);
    // A piece may have been fitted for points that needed fewer digits.
    if (piece != nullptr) answers[i] = *interpolated(points[i].log_factor);
    if (piece == nullptr || (piece->slack > 2 * points[i].slack &&
                             !goal_.wanted.share(points[i].slack).met_by(answers[i]))) {
      open.push_back(points[i]);
      places.push_back(i);
    }
  }
  const std::vector<Estimate> rest = directly(open, goal_, budget_each, work);
  for (std::size_t k = 0; k < rest.size(); ++k) answers[places[k]] = rest[k];
  return answers;
}

// It lies between the lower end of the larger estimate and the higher of the two upper ends.
Estimate larger(const Estimate& a, const Estimate& b) {
  const bool is_first = a.log_scale == b.log_scale ? a.value > b.value : a.log() > b.log();
  Estimate result = is_first ? a : b;
  const Estimate& other = is_first ? b : a;
  const double top = other.log_scale == result.log_scale && other.log_scale_error == 0
                         ? other.value + other.error
                         : std::exp(other.log_top() - result.log_scale);
  if (top > result.value + result.error) result.error = top - result.value;
  return result;
}

}  // namespace ncg
