// Turns the user's limits on gamma variables into a question in standard units.
#pragma once

#include <optional>

#include "distribution/event.hpp"
#include "model/margins.hpp"
#include "model/question.hpp"

namespace ncg {

struct StandardQuestion {
  Question question;
  // The answer, where the limits alone give it. An infinite density has an infinite value.
  std::optional<Estimate> settled;
  // What the question's answer is multiplied by: a density's change of units, and the power of x
  // by which a limit too small for a double was raised.
  Estimate factor = kOne;
  // Whether the event is one minus that product, which a complement is if there is a factor.
  bool is_subtracted = false;

  // The event's answer, given a function that answers the question.
  template <class Ask>
  [[nodiscard]] Estimate answer(const Ask& ask) const {
    if (settled) return *settled;
    if (factor.is_one()) return ask(question);
    const Estimate product = ask(question) * factor;
    return is_subtracted ? one_minus(product) : product;
  }
  // The goal for the question, given that for the event.
  [[nodiscard]] Goal goal(const Goal& of_event) const {
    return factor.is_one() ? of_event : of_event.before_factor(factor.log());
  }
  [[nodiscard]] bool has_factor_of(const StandardQuestion& other) const {
    return factor.value == other.factor.value && factor.error == other.factor.error &&
           factor.log_scale == other.factor.log_scale;
  }
};

// Takes one coordinate after another.
class Standardiser {
 public:
  Standardiser(double alpha, bool is_singular, int dimension);

  // The standard variable is the coordinate over `unit`.
  void add(const Interval& interval, Wide unit);
  StandardQuestion finish(bool complement);

 private:
  void between(Wide low, Wide high, Wide width);
  void density(Wide x, Wide unit);
  double limit(Wide x, double exponent);
  void push(const Condition& condition) { result_.question.conditions.push_back(condition); }
  void impossible();

  double alpha_;
  bool is_singular_;
  StandardQuestion result_;
  bool is_unbounded_ = false;
};

// 1 / unit: what a change of units does to a density.
Estimate per_unit(Wide unit);

}  // namespace ncg
