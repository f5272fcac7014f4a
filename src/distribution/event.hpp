// What is asked of a distribution, in the user's units.
#pragma once

#include <limits>

#include "methods/goal.hpp"
#include "support/numbers.hpp"

namespace ncg {

// What is asked of one coordinate: lower < X <= upper, or the density at lower = upper. Either
// limit may be infinite or negative, and an interval may be empty.
struct Interval {
  Wide lower = -kInfinity;
  Wide upper = kInfinity;
  Wide width = kInfinity;  // upper - lower, free of their rounding: use it for narrow boxes
  bool is_point = false;

  [[nodiscard]] bool is_free() const { return lower == -kInfinity && upper == kInfinity; }
  // With its finite limits times a factor that is not negative.
  [[nodiscard]] Interval times(Wide factor) const {
    return {scaled(lower, factor), scaled(upper, factor), scaled(width, factor), is_point};
  }
  // Whether larger factors give intervals that hold it, or that it holds.
  [[nodiscard]] bool grows() const { return lower <= 0 && upper >= 0; }
  [[nodiscard]] bool shrinks(bool is_signed) const {
    return (upper <= 0 || wide::isinf(upper)) && (lower >= 0 || wide::isinf(lower) || !is_signed) &&
           (lower <= 0 || wide::isinf(upper));
  }

  static Wide scaled(Wide limit, Wide factor) {
    return wide::isinf(limit) ? limit : limit * factor;
  }
};

// The probability that every coordinate lies in its interval, differentiated in those that ask for
// a point. It refers to the caller's limits, none of which is NaN, and so is cheap to copy.
struct Event {
  static constexpr int kNone = -1;
  static constexpr int kAll = -2;

  const double* upper = nullptr;
  const double* lower = nullptr;  // null if there are no lower limits
  // Asks for one minus the probability, to relative accuracy. Only without lower limits and points.
  bool complement = false;
  int point = kNone;                          // the coordinate whose upper limit is a point
  int end = std::numeric_limits<int>::max();  // the coordinates from here on are free
  Wide factor = 1;   // on all finite limits; negative only without lower limits
  double slack = 1;  // in a batch, its tolerance may be this multiple of the goal's

  [[nodiscard]] Interval interval(int j) const {
    if (j >= end) return {};
    const Wide high = Interval::scaled(upper[j], factor);
    if (point == j || point == kAll) return {high, high, 0, true};
    if (lower == nullptr) return {-kInfinity, high};
    if (!(lower[j] < upper[j])) return {0, 0, 0};
    return Interval{lower[j], upper[j], Wide{upper[j]} - lower[j]}.times(factor);
  }

  [[nodiscard]] bool is_probability() const { return point == kNone; }
  [[nodiscard]] Event times(Wide multiple) const {
    Event event = *this;
    event.factor *= multiple;
    return event;
  }
  [[nodiscard]] Event complemented() const {
    Event event = *this;
    event.complement = !complement;
    return event;
  }
  // What entry k of a cdf's gradient or prefixes stands for.
  [[nodiscard]] Event entry(Entries kind, int k) const {
    Event event = *this;
    if (kind == Entries::gradient) {
      event.point = k;
    } else {
      event.end = k + 1;
    }
    return event;
  }
};

}  // namespace ncg
