#include "numerics/root.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

namespace ncg {
namespace {

// Bisection alone takes a bracket of 1500 to 1e-15 in 61 steps, and at least one in three bisects.
constexpr int kMostSamples = 210;
// It takes seven more steps to grow from 2 to the width of such a bracket.
constexpr double kGrowthOfStep = 3;
// Samples that say nothing, or no more than earlier ones, before the search gives up.
constexpr int kMostFruitless = 3;
// Two values give a slope if they differ by this many times their errors.
constexpr double kResolved = 8;
// Where there may be a kink, no slope is trusted to better than this share.
constexpr double kSlopeErrorAtKink = 0.01;
// The share of the tolerance that the error of the last sample may take.
constexpr double kSampleShare = 0.5;
constexpr double kLoosestSample = 1e-3;
// The smallest step in value that is taken only to measure the slope.
constexpr double kSmallestProbe = 1e-5;

struct Point {
  double at;
  double value;
  double error;
  bool is_limited;  // the function could not give the digits asked for

  [[nodiscard]] double reach() const { return std::abs(value) + error; }
};

class Search {
 public:
  explicit Search(const RootSearch& search)
      : search_(&search), low_(search.low), high_(search.high), slope_(search.slope) {}

  Root run() {
    double at = std::clamp(search_->start, low_, high_);
    double distance = search_->distance;
    Root best{at, kInfinity, slope_};
    int slow_steps = 0;
    double longest_step = 2;
    for (int count = 0; count < kMostSamples && fruitless_ < kMostFruitless; ++count) {
      const double before = points_.empty() ? kInfinity : points_[0].reach();
      sample(at, distance);
      const Root root = estimate();
      if (root.error <= best.error) best = root;
      if (best.error <= search_->tolerance(best.at)) break;
      if (is_at_noise()) {
        if (slope_error_ < 1) break;
        ++fruitless_;
        distance = std::max(kSmallestProbe, 3 * kResolved * points_[0].error);
        at = root.at + (fruitless_ % 2 == 1 ? distance : -distance) / slope_;
        at = std::clamp(at, search_->low, search_->high);
        continue;
      }
      slow_steps = !points_.empty() && points_[0].reach() < before / 2 ? 0 : slow_steps + 1;
      const bool inside = root.at > low_ && root.at < high_;
      const double from = std::clamp(points_.empty() ? at : points_[0].at, low_, high_);
      if (points_.empty() || slow_steps >= 2 || !inside) {
        at = low_ / 2 + high_ / 2;
        distance = std::min(1.0, slope_ * (high_ - low_) / 4);
        if (at <= low_ || at >= high_) break;
      } else {
        at = root.at;
        distance = std::min(slope_error_ - least_slope_error(), 1.0) * points_[0].reach() / 10;
      }
      // In a wide bracket the steps grow from the best sample, since far ones may have no digits.
      if (std::abs(at - from) > longest_step) {
        at = from + std::copysign(longest_step, at - from);
        longest_step *= kGrowthOfStep;
        distance = 1;
      }
    }
    if (high_ - low_ < best.error) {
      best.at = std::clamp(best.at, low_, high_);
      best.error = std::max(high_ - best.at, best.at - low_);
    }
    return best;
  }

 private:
  [[nodiscard]] double least_slope_error() const {
    return search_->is_smooth ? 0 : kSlopeErrorAtKink;
  }

  [[nodiscard]] double final_error(double at) const {
    return kSampleShare * search_->tolerance(at) * slope_;
  }

  void sample(double at, double distance) {
    // Interpolation through a sample at this distance is good to about its square, at best.
    const double useful = std::min(kLoosestSample, square(distance) * std::sqrt(distance) / 10);
    const double wanted = std::max(final_error(at), useful);
    const Sample s = search_->function(at, wanted);
    if (!std::isfinite(s.error) || std::isnan(s.value)) {
      ++fruitless_;
      return;
    }
    if (s.value > s.error) high_ = std::min(high_, at);
    if (s.value < -s.error) low_ = std::max(low_, at);
    if (std::isinf(s.value)) return;
    const Point point{at, s.value, s.error, s.error > wanted};
    if (point.is_limited && !points_.empty() && point.error > points_[0].reach()) ++fruitless_;
    points_.insert(std::partition_point(points_.begin(), points_.end(),
                                        [&](const Point& p) { return p.reach() < point.reach(); }),
                   point);
  }

  // Whether the nearest sample is as near as its error can tell, and no better one can be had.
  [[nodiscard]] bool is_at_noise() const {
    if (points_.empty()) return false;
    const Point& nearest = points_[0];
    return std::abs(nearest.value) <= 3 * nearest.error + 4 * kEpsilon * slope_ &&
           (nearest.is_limited ||
            (slope_error_ > 1 - kSampleShare && nearest.error <= final_error(nearest.at)));
  }

  static std::optional<double> slope_between(const Point& a, const Point& b) {
    const double rise = b.value - a.value;
    const double slope = rise / (b.at - a.at);
    if (std::abs(rise) <= kResolved * (a.error + b.error) || !(slope > 0) || std::isinf(slope)) {
      return std::nullopt;
    }
    return slope;
  }

  // Interpolates the argument as a function of the value, through the nearest samples.
  Root estimate() {
    slope_error_ = kInfinity;
    if (points_.empty()) return {low_ / 2 + high_ / 2, kInfinity, slope_};
    const Point& a = points_[0];
    std::size_t next = 1;
    while (next < points_.size() && !slope_between(a, points_[next])) ++next;
    if (next == points_.size()) return {a.at - a.value / slope_, kInfinity, slope_};
    const Point& b = points_[next++];
    slope_ = *slope_between(a, b);
    const double rise = std::abs(b.value - a.value);
    // The slope may change between the samples, and again on the way to the root.
    slope_error_ = least_slope_error() + 3 * rise + std::abs(b.at - a.at) + a.reach() / slope_ +
                   2 * (a.error + b.error) / rise;
    const double step = -a.value / slope_;
    double bend = 0;
    if (const auto farther =
            next < points_.size() ? slope_between(b, points_[next]) : std::nullopt) {
      bend = (1 / *farther - 1 / slope_) / (points_[next].value - a.value) * a.value * b.value;
      if (!(std::abs(bend) < std::abs(step) / 2)) bend = 0;
    }
    const double error =
        (a.error + slope_error_ * std::abs(a.value)) / ((1 - slope_error_) * slope_) +
        2 * std::abs(bend);
    return {a.at + step + bend, slope_error_ < 1 ? error : kInfinity, slope_};
  }

  const RootSearch* search_;
  double low_;
  double high_;
  double slope_;
  double slope_error_ = kInfinity;  // the share by which slope_ may be off at the root
  std::vector<Point> points_;       // the nearest to the root first
  int fruitless_ = 0;
};

}  // namespace

Root find_root(const RootSearch& search) { return Search(search).run(); }

}  // namespace ncg
