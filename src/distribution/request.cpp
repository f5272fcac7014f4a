#include "distribution/request.hpp"

#include <limits>
#include <string>

#include "support/failure.hpp"

namespace ncg {
namespace {

constexpr double kSmallestNormal = std::numeric_limits<double>::min();
constexpr double kLargest = std::numeric_limits<double>::max();

void check_numbers(const double* x, int p, const char* name) {
  for (int j = 0; j < p; ++j) {
    if (!std::isnan(x[j])) continue;
    throw Failure(Status::invalid_argument, name + ("[" + std::to_string(j) + "] is NaN"));
  }
}

// Adds one coordinate's condition after another.
class Builder {
 public:
  explicit Builder(const Distribution& distribution)
      : distribution_(&distribution),
        alpha_(distribution.parameters().alpha()),
        is_singular_(distribution.law().is_singular()) {
    request_.question.conditions.reserve(distribution.dimension());
  }

  void below(Wide x) {
    if (x <= 0) return impossible();
    push(Condition::below(standard(x, alpha_)));
  }

  void between(double lower, double upper) {
    if (!(lower < upper)) return impossible();
    if (lower <= 0) return below(upper);
    const Wide low = lower / unit();
    const Wide high = upper / unit();
    if (low > kLargest) return impossible();
    const Wide width = (Wide{upper} - lower) / unit();
    if (width < kSmallestNormal) {
      // Near 0 the density is a power of x, and a box can be magnified as a whole.
      const Wide zoom = kSmallestNormal / width;
      request_.factor = request_.factor * power(1 / zoom, alpha_);
      if (is_singular_) request_.factor.error = kInfinity;
      return push({Condition::Kind::between, std::max(static_cast<double>(low * zoom), tiniest()),
                   static_cast<double>(high * zoom), kSmallestNormal});
    }
    const double stored = std::max(static_cast<double>(low), tiniest());
    if (low < kSmallestNormal && stored != low) {
      // A subnormal limit loses digits, which matters if the mass below it does.
      const Wide top = std::min(high, Wide{1});
      const Wide shift =
          std::abs(std::pow(stored / top, Wide{alpha_}) - std::pow(low / top, Wide{alpha_}));
      request_.factor.error +=
          static_cast<double>(2 * shift / (1 - std::pow(low / top, Wide{alpha_})));
    }
    push(high > kLargest ? Condition::above(stored)
                         : Condition{Condition::Kind::between, stored, static_cast<double>(high),
                                     static_cast<double>(width)});
  }

  void density(double x) {
    if (x < 0 || x / unit() > kLargest || (x == 0 && alpha_ > 1)) return impossible();
    unbounded_ = unbounded_ || (x == 0 && alpha_ < 1);
    request_.factor = request_.factor * per_unit(unit());
    push(Condition::density(x == 0 ? kSmallestNormal : standard(x, alpha_ - 1)));
  }

  Request finish() {
    if (unbounded_ && !request_.settled) request_.settled = Estimate{kInfinity, 0, 0};
    return std::move(request_);
  }

 private:
  static double tiniest() { return std::numeric_limits<double>::denorm_min(); }

  static Estimate power(Wide base, double exponent) {
    return {1, 0, static_cast<double>(exponent * std::log(base))};
  }

  [[nodiscard]] Wide unit() const { return distribution_->unit(request_.question.dimension()); }

  // x in standard units. Below the normal doubles the answer goes as x^exponent.
  double standard(Wide x, double exponent) {
    const Wide exact = x / unit();
    if (exact >= kSmallestNormal) return exact > kLargest ? kInfinity : static_cast<double>(exact);
    if (!is_singular_) {
      request_.factor = request_.factor * power(exact / kSmallestNormal, exponent);
    } else {
      // A singular law follows no one power, but a lower limit can only lower its cdf.
      request_.factor = request_.factor * Estimate{0.5, exponent == alpha_ ? 0.5 : kInfinity, 0};
    }
    return kSmallestNormal;
  }

  void push(const Condition& condition) { request_.question.conditions.push_back(condition); }

  void impossible() {
    request_.settled = Estimate{};
    push(Condition::below(kInfinity));
  }

  const Distribution* distribution_;
  double alpha_;
  bool is_singular_;
  Request request_;
  bool unbounded_ = false;
};

}  // namespace

Estimate per_unit(Wide unit) {
  constexpr Wide kPlainRange = 1e30;  // a reciprocal in it needs no exponent of its own
  if (unit > kPlainRange || unit < 1 / kPlainRange)
    return {1, 0, static_cast<double>(-std::log(unit))};
  const auto reciprocal = static_cast<double>(1 / unit);
  return {reciprocal, reciprocal * kEpsilon / 2, 0};
}

void Request::complement() {
  if (settled) {
    settled = Estimate{1 - settled->value, 0, 0};
  } else if (factor.is_one()) {
    question.complement = !question.complement;
  } else {
    complemented = !complemented;
  }
}

Estimate Request::completed(const Estimate& answer) const {
  if (factor.is_one()) return answer;
  return complemented ? kOne - answer * factor : answer * factor;
}

Goal Request::question_goal(const Goal& goal) const {
  if (factor.is_one()) return goal;
  return goal.with([log_factor = factor.log()](Accuracy accuracy) {
    accuracy.log_absolute -= log_factor;
    return accuracy;
  });
}

Estimate Request::answer(const ReducedLaw& law, const Goal& goal, Work& work) const {
  return settled ? *settled : completed(law.answer(question, question_goal(goal), work));
}

Request cdf_request(const Distribution& distribution, const double* x, Wide multiplier) {
  check_numbers(x, distribution.dimension(), "x");
  Builder builder(distribution);
  for (int j = 0; j < distribution.dimension(); ++j) builder.below(Wide{x[j]} * multiplier);
  return builder.finish();
}

Request box_request(const Distribution& distribution, const double* lower, const double* upper) {
  check_numbers(lower, distribution.dimension(), "lower");
  check_numbers(upper, distribution.dimension(), "upper");
  Builder builder(distribution);
  for (int j = 0; j < distribution.dimension(); ++j) builder.between(lower[j], upper[j]);
  return builder.finish();
}

Request density_request(const Distribution& distribution, const double* x) {
  check_numbers(x, distribution.dimension(), "x");
  if (distribution.law().is_singular()) {
    throw Failure(Status::unsupported,
                  "sigma is singular, so the law has in general no density; the cdf, its gradient "
                  "and the density of a non-singular margin are available");
  }
  Builder builder(distribution);
  for (int j = 0; j < distribution.dimension(); ++j) builder.density(x[j]);
  return builder.finish();
}

Request derivative_request(const Distribution& distribution, const double* x, int j) {
  check_numbers(x, distribution.dimension(), "x");
  Builder builder(distribution);
  for (int i = 0; i < distribution.dimension(); ++i) {
    if (i == j) {
      builder.density(x[i]);
    } else {
      builder.below(x[i]);
    }
  }
  return builder.finish();
}

}  // namespace ncg
