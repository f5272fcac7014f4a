#include "methods/polytope/core/slicing.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "numerics/adaptive_quadrature.hpp"
#include "special/normal.hpp"

namespace ncg::polytope {
namespace {

constexpr int kMaxRank = 4;
constexpr double kMaxPieces = 4096;
constexpr double kNodesPerLevel = 120;
constexpr double kNodeCost = 300;
// A marginal is log-concave with variance at most 1, so nothing lies this far from its mode.
constexpr double kReach = 12;
// A face sweeps through the slices within this many of its standard deviations.
constexpr double kSweep = 8;
// A face whose sweep has a larger deviation than this is smooth enough to need no break point.
constexpr double kSharp = 0.05;

constexpr double kContact = 64 * kWideEpsilon;  // the rounding of a point, for each unit of a step

using Vector = std::array<Wide, kMaxRank>;

Wide dot(const Vector& a, const Vector& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), Wide{0});
}

void add_multiple(Vector& a, Wide factor, const Vector& b) {
  for (int k = 0; k < kMaxRank; ++k) a[k] += factor * b[k];
}

struct Constraint {
  Vector row{};
  Interval interval;
  int last = 0;  // the last variable that it involves
};

// Rotates u so that each variable in turn is bounded by the narrowest slab that is left.
std::vector<Constraint> triangular(const Region& region, const std::vector<Interval>& piece) {
  std::vector<Constraint> constraints(piece.size());
  std::vector<Vector> rest(piece.size());
  for (int j = 0; j < region.count(); ++j) {
    constraints[j].interval = piece[j];
    for (int k = 0; k < region.rank(); ++k) rest[j][k] = region.rows(j, k);
  }
  for (int k = 0; k < region.rank(); ++k) {
    const auto tightness = [&](int j) {
      return dot(rest[j], rest[j]) / square(std::min<Wide>(piece[j].width, kReach));
    };
    int pivot = 0;
    for (int j = 1; j < region.count(); ++j) pivot = tightness(j) > tightness(pivot) ? j : pivot;
    Vector axis{};
    add_multiple(axis, 1 / wide::sqrt(dot(rest[pivot], rest[pivot])), rest[pivot]);
    for (int j = 0; j < region.count(); ++j) {
      const Wide along = constraints[j].row[k] = dot(rest[j], axis);
      if (along != 0) constraints[j].last = k;
      add_multiple(rest[j], -along, axis);
      if (dot(rest[j], rest[j]) < square(kDependent)) rest[j] = {};
    }
  }
  return constraints;
}

// Where along variable `level` the slices change abruptly, and where the density peaks. Both are
// among the points nearest to u = 0 on the planes of the faces.
class Landmarks {
 public:
  Landmarks(const std::vector<Constraint>& constraints, int level, int rank)
      : constraints_(constraints), level_(level), rank_(rank) {
    std::vector<Vector> rows;
    rows.reserve(constraints.size() + 1);
    for (const Constraint& constraint : constraints) rows.push_back(constraint.row);
    Vector axis{};
    axis[level] = 1;
    rows.push_back(axis);
    visit(rows, {}, 0, level, 0);
  }

  [[nodiscard]] bool is_empty() const { return least_square_ < 0; }
  [[nodiscard]] Wide least_square() const { return least_square_; }
  [[nodiscard]] Wide mode() const { return mode_; }
  [[nodiscard]] const std::vector<Wide>& breaks() const { return breaks_; }
  [[nodiscard]] double cost() const {
    return 50 * visits_ * static_cast<double>(constraints_.size());
  }

 private:
  // `rows` are the constraints' rows and the variable's axis, projected on the plane of `point`.
  void visit(const std::vector<Vector>& rows, const Vector& point, std::size_t first, int fixed,
             Wide slack) {
    record(rows, point, slack);
    for (std::size_t j = first; j < constraints_.size() && fixed < rank_; ++j) {
      const Wide norm = dot(rows[j], rows[j]);
      if (norm <= square(kDependent)) continue;
      std::vector<Vector> projected = rows;
      for (Vector& row : projected) add_multiple(row, -dot(row, rows[j]) / norm, rows[j]);
      const Interval& interval = constraints_[j].interval;
      for (const Wide limit : {interval.lower, interval.upper}) {
        const Wide step = (limit - dot(constraints_[j].row, point)) / norm;
        if (wide::abs(step) > kLargestStep) continue;
        Vector next = point;
        add_multiple(next, step, rows[j]);
        visit(projected, next, j + 1, fixed + 1, slack + kContact * wide::abs(step));
      }
    }
  }

  void record(const std::vector<Vector>& rows, const Vector& point, Wide slack) {
    ++visits_;
    const Wide squared = dot(point, point);

    bool is_inside = true;
    for (std::size_t j = 0; j < constraints_.size(); ++j) {
      const Wide value = dot(constraints_[j].row, point);
      const Interval& interval = constraints_[j].interval;
      const Wide miss = std::max(interval.lower - value, value - interval.upper) - slack;
      if (miss <= 0) continue;
      if (miss * miss > square(kSweep) * dot(rows[j], rows[j])) return;
      is_inside = false;
    }
    if (is_inside && (is_empty() || squared < least_square_)) {
      least_square_ = squared;
      mode_ = point[level_];
    }
    const Wide deviation = wide::sqrt(dot(rows.back(), rows.back()));
    if (deviation > kSharp) return;
    breaks_.push_back(point[level_]);
    if (deviation < kEpsilon) return;
    breaks_.push_back(point[level_] - kSweep * deviation);
    breaks_.push_back(point[level_] + kSweep * deviation);
  }

  static constexpr double kLargestStep = 1e150;  // its square is in range

  const std::vector<Constraint>& constraints_;
  int level_;
  int rank_;
  double visits_ = 0;
  Wide least_square_ = -1;
  Wide mode_ = 0;
  std::vector<Wide> breaks_;
};

// What the constraints that end at one variable leave of it, once those before it are fixed.
struct Range {
  Interval interval{-1e250, 1e250, 2e250};
  Wide rounding = 0;  // of the width
};

Range range_of(const std::vector<Constraint>& constraints, int level, Wide previous) {
  Range range;
  Interval& common = range.interval;
  Wide lower_size = 0;  // of the terms whose difference gave each end
  Wide upper_size = 0;
  for (const Constraint& constraint : constraints) {
    if (constraint.last != level) continue;
    const Wide shift = level > 0 ? constraint.row[level - 1] * previous : 0;
    const Wide scale = 1 / constraint.row[level];
    Wide lower = (constraint.interval.lower - shift) * scale;
    Wide upper = (constraint.interval.upper - shift) * scale;
    if (scale < 0) std::swap(lower, upper);
    const bool raises = lower > common.lower;
    const bool lowers = upper < common.upper;
    if (raises) lower_size = wide::abs(common.lower = lower) + wide::abs(shift * scale);
    if (lowers) upper_size = wide::abs(common.upper = upper) + wide::abs(shift * scale);
    if (raises && lowers) {
      common.width = constraint.interval.width * wide::abs(scale);
      range.rounding = 0;
    } else if (raises || lowers) {
      common.width = common.upper - common.lower;
      range.rounding = 4 * kWideEpsilon * (lower_size + upper_size);
    }
  }
  return range;
}

Estimate range_probability(const Range& range) {
  const Interval& interval = range.interval;
  if (!(interval.width > 0)) return {};
  // From the end that is nearer to 0, so that a distant one rounds nothing away.
  const bool from_lower = wide::abs(interval.lower) <= wide::abs(interval.upper);
  const auto start = static_cast<double>(from_lower ? interval.lower : -interval.upper);
  const double log = log_normal_between(start, static_cast<double>(interval.width));
  if (log == -kInfinity) return {1, 1, -std::numeric_limits<double>::max()};
  return {1, kEpsilon * (4 - 2 * log) + static_cast<double>(range.rounding / interval.width), log};
}

// The constraints on the variables after `level`, when that has the given value.
std::vector<Constraint> slice_at(const std::vector<Constraint>& constraints, int level,
                                 Wide value) {
  std::vector<Constraint> slice;
  for (Constraint constraint : constraints) {
    if (constraint.last <= level) continue;
    constraint.interval.lower -= constraint.row[level] * value;
    constraint.interval.upper -= constraint.row[level] * value;
    constraint.row[level] = 0;
    slice.push_back(constraint);
  }
  return slice;
}

Estimate integrate(const std::vector<Constraint>& constraints, int level, int rank,
                   const Accuracy& accuracy, Work& work) {
  const Range range = range_of(constraints, level, 0);
  if (level + 1 == rank) return range_probability(range);
  const Landmarks landmarks(constraints, level, rank);
  work.charge(landmarks.cost());
  if (landmarks.is_empty() || !(range.interval.width > 0)) return {};
  // A convex set lies behind the plane that touches it at its nearest point.
  const auto log_bound = static_cast<double>(-landmarks.least_square() / 2);
  if (log_bound < accuracy.log_absolute - 1) return {0, 1, log_bound};

  // The variable is measured from the start of its range, which keeps a narrow width exact.
  const Wide start = std::max(range.interval.lower, landmarks.mode() - kReach);
  const Wide end = std::min(range.interval.upper, landmarks.mode() + kReach);
  const bool is_whole = start == range.interval.lower && end == range.interval.upper;
  const auto length = static_cast<double>(is_whole ? range.interval.width : end - start);
  if (!(length > 0)) return {0, 1, log_bound};
  std::vector<double> breaks = {0, length};
  const auto add_break = [&](Wide at) {
    breaks.push_back(std::clamp(static_cast<double>(at - start), 0.0, length));
  };
  add_break(landmarks.mode());
  std::ranges::for_each(landmarks.breaks(), add_break);

  const Accuracy inner_accuracy{accuracy.relative / 4, accuracy.log_absolute - 2};
  const auto function = [&](double offset) {
    const Wide u = start + offset;
    Estimate inner = level + 2 == rank ? range_probability(range_of(constraints, level + 1, u))
                                       : integrate(slice_at(constraints, level, u), level + 1, rank,
                                                   inner_accuracy, work);
    inner.log_scale += log_normal_density(static_cast<double>(u));
    return inner;
  };
  Estimate result =
      piecewise_integral({function, kNodeCost}, std::move(breaks), accuracy.share(0.7), work);
  result.error += result.value * static_cast<double>(is_whole ? range.rounding / length : 0);
  return result;
}

}  // namespace

double slicing_cost(const Region& region) {
  const double pieces = count_convex_pieces(region);
  if (region.rank() > kMaxRank || pieces > kMaxPieces) return kInfinity;
  const double planes = std::pow(region.count(), region.rank());
  // Of many pieces, most are empty or negligible.
  return pieces * 50 * planes * region.count() + std::sqrt(pieces) *
                                                     std::pow(kNodesPerLevel, region.rank() - 1) *
                                                     (kNodeCost + 20 * region.count());
}

Estimate by_slicing(const Region& region, const Accuracy& accuracy, Work& work) {
  if (std::isinf(slicing_cost(region))) return Estimate::unknown();
  const ConvexPieces convex = convex_pieces(region);
  // The nearest pieces come first, so that the others need only absolute accuracy.
  std::vector<std::pair<Wide, std::size_t>> order;
  for (std::size_t k = 0; k < convex.pieces.size(); ++k) {
    if (work.remaining() <= 0) return Estimate::unknown();
    const std::vector<Constraint> constraints = triangular(region, convex.pieces[k]);
    const Landmarks landmarks(constraints, 0, region.rank());
    work.charge(landmarks.cost());
    if (!landmarks.is_empty()) order.emplace_back(landmarks.least_square(), k);
  }
  std::ranges::sort(order);
  const double log_share = -std::log(4.0 * static_cast<double>(convex.pieces.size()));
  Estimate sum;
  for (const auto& [least_square, k] : order) {
    const Accuracy part{accuracy.relative / 2, accuracy.log_allowed(sum.log()) + log_share};
    sum = sum + integrate(triangular(region, convex.pieces[k]), 0, region.rank(), part, work);
  }
  return sum * Estimate{convex.multiplicity, 0, 0};
}

}  // namespace ncg::polytope
