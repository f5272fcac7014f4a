// The one kind of question that every method answers.
#pragma once

#include <algorithm>
#include <vector>

#include "support/numbers.hpp"

namespace ncg {

// What is asked of one coordinate, in the units of the standard law.
struct Condition {
  enum class Kind { below, above, between, density };

  Kind kind = Kind::below;
  double lower = 0;          // 0 for below; positive for above and between
  double upper = kInfinity;  // infinite for above only; a density has lower = upper > 0
  double width = kInfinity;  // upper - lower, free of their rounding: use it for narrow boxes

  static Condition below(double x) { return {Kind::below, 0, x, x}; }
  static Condition above(double x) { return {Kind::above, x, kInfinity, kInfinity}; }
  static Condition between(double a, double b) { return {Kind::between, a, b, b - a}; }
  static Condition density(double x) { return {Kind::density, x, x, 0}; }

  [[nodiscard]] bool is_density() const { return kind == Kind::density; }
  bool operator==(const Condition&) const = default;
};

// The probability that all conditions hold, differentiated in the coordinates that ask for a
// density. Every coordinate has a condition: free ones are dropped beforehand.
struct Question {
  std::vector<Condition> conditions;
  // Asks for one minus that instead, to relative accuracy. Only when every condition is `below`.
  bool complement = false;

  [[nodiscard]] int dimension() const { return static_cast<int>(conditions.size()); }
  [[nodiscard]] int count(Condition::Kind kind) const {
    return static_cast<int>(std::count_if(conditions.begin(), conditions.end(),
                                          [kind](const Condition& c) { return c.kind == kind; }));
  }
  [[nodiscard]] bool all_below() const { return count(Condition::Kind::below) == dimension(); }
};

}  // namespace ncg
