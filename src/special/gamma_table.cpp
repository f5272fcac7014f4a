#include "special/gamma_table.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "numerics/gauss_rules.hpp"
#include "special/noncentral_gamma.hpp"

namespace ncg {
namespace gamma_table {
namespace {

// A box is integrated, not differenced, while the log density changes by less than this across it
// and it stays clear of the singularity at 0. The rule is then exact to rounding.
constexpr double kNarrowVariation = 6;
constexpr double kNarrowWidth = 0.5;
constexpr int kNarrowNodes = 14;
// No table of a lower tail peaks below this, within the range of the parameters.
constexpr double kLowPeak = 1e-4;
// Recurrences stop here, before they slow down on subnormals.
constexpr double kNegligible = 1e-290;

class Tabulator {
 public:
  explicit Tabulator(const GammaShapes& shapes)
      : alpha_(shapes.alpha),
        radius_(shapes.radius),
        log_unit_(shapes.log_unit),
        count_(shapes.count) {}

  // g_(alpha+n)(limit) for n = 0 to count, outwards from the largest.
  std::vector<double> densities(double limit) {
    std::vector<double> g(count_ + 1);
    // g_alpha alone can overflow, at a subnormal limit, and must not take the others with it.
    const bool may_overflow = alpha_ < 0.5 && limit < kNegligible;
    const int mode =
        static_cast<int>(std::clamp(may_overflow ? 1 : limit - alpha_ + 0.5, 0.0, 1.0 * count_));
    const Estimate start = gamma_density(alpha_ + mode, limit, 0);
    g[mode] = log_unit_ == 0 ? start.plain() : start.value * std::exp(start.log_scale - log_unit_);
    if (g[mode] > kNegligible) note(start, limit, alpha_ + mode);
    for (int n = mode; n < count_ && g[n] > kNegligible; ++n)
      g[n + 1] = g[n] * (limit / (alpha_ + n));
    for (int n = mode; n > 0 && g[n] > kNegligible; --n)
      g[n - 1] = g[n] * ((alpha_ + (n - 1)) / limit);
    if ((alpha_ + count_) - count_ != alpha_) correct_rounded_shapes(g, mode);
    return g;
  }

  // The lower tail for n >= first, downwards, which only adds.
  std::vector<double> below(double limit, int first = 0) {
    std::vector<double> k = densities(limit);
    double value = tilted_tail(gamma_below, limit, count_);
    double density = k[count_];
    // The rounding of the reciprocal builds up over the steps; a division would double their time.
    const double reciprocal = 1 / radius_;
    drift_ = count_ * static_cast<double>(wide::abs(Wide{reciprocal} * radius_ - 1));
    for (int n = count_ - 1; n >= first; --n) {
      value = value * reciprocal + std::exchange(density, k[n]);
      k[n] = value;
    }
    return k;
  }

  // The upper tail for n < last, upwards.
  std::vector<double> above(double limit, int last) {
    const double before = start_error_;
    std::vector<double> k = densities(limit);
    // Where the first tail outweighs all the densities, their error hardly counts.
    const double densities_error = std::exchange(start_error_, before);
    k[0] = tilted_tail(gamma_above, limit, 0);
    const double share = radius_ == 1 && limit < alpha_ ? std::min(1.0, count_ * k[1] / k[0]) : 1;
    start_error_ = std::max(start_error_, share * densities_error);
    for (int n = 1; n < last; ++n) k[n] = radius_ * (k[n - 1] + k[n]);
    return k;
  }

  // Each n takes the difference of its two smaller tails: the upper ones below `split`.
  std::vector<double> wide_box(double low, double high) {
    const double middle = (low + high) / (2 * radius_) - alpha_ + 0.3;  // a median is shape - 0.3
    const int split = static_cast<int>(std::clamp(std::ceil(middle), 0.0, 1.0 * count_));
    const double other = std::exp(-std::abs(1 - 1 / radius_) * (high - low));
    const double low_weight = radius_ > 1 ? other : 1;
    const double high_weight = radius_ > 1 ? 1 : other;
    std::vector<double> k(count_);

    const auto subtract = [&](const std::vector<double>& a, double a_weight,
                              const std::vector<double>& b, double b_weight, int first, int last) {
      for (int n = first; n < last; ++n) {
        k[n] = std::max(0.0, a_weight * a[n] - b_weight * b[n]);
        if (a_weight * a[n] > std::sqrt(kNegligible)) {
          cancellation_ = std::max(cancellation_, 2 * a_weight * a[n] / k[n]);
        }
      }
    };
    if (split > 0)
      subtract(above(low, split), low_weight, above(high, split), high_weight, 0, split);
    if (split < count_) {
      subtract(below(high, split), high_weight, below(low, split), low_weight, split, count_);
    }

    return k;
  }

  // The mean over the box, by Gauss-Legendre.
  std::vector<double> narrow_box(double low, double width) {
    const GaussRule rule = gauss_legendre(kNarrowNodes);
    const double tilt = 1 - 1 / radius_;
    std::vector<double> k(count_);
    for (int i = 0; i < kNarrowNodes; ++i) {
      const double offset = width * rule.nodes[i];
      const double weight = rule.weights[i] * std::exp(tilt * (tilt > 0 ? offset - width : offset));
      const std::vector<double> g = densities(low + offset);
      for (int n = 0; n < count_; ++n) k[n] += weight * g[n];
    }
    return k;
  }

  [[nodiscard]] bool is_narrow(double low, double width) const {
    const double own_rate = 1 / radius_;
    const double steepest = std::max(std::abs((alpha_ - 1) / low - own_rate),
                                     std::abs((alpha_ + count_) / low - own_rate));
    return width <= kNarrowWidth * low && width * steepest <= kNarrowVariation;
  }

  [[nodiscard]] GammaTable finish(std::vector<double> values) const {
    values.resize(count_);
    if (!std::isfinite(std::reduce(values.begin(), values.end()))) {
      return {std::vector<double>(count_), log_unit_, kInfinity};
    }
    const double steps = kEpsilon * (2 + std::sqrt(count_));
    return {std::move(values), log_unit_, cancellation_ * (start_error_ + drift_ + steps)};
  }

 private:
  // alpha + n rounds the same way for all n of one size, so that its rounding would add up.
  void correct_rounded_shapes(std::vector<double>& g, int mode) const {
    const auto relative_loss = [this](int n) {
      const double rounded = alpha_ + n;
      return (n > alpha_ ? alpha_ - (rounded - n) : n - (rounded - alpha_)) / rounded;
    };
    double loss = 0;
    for (int n = mode; n < count_; ++n) g[n + 1] -= g[n + 1] * (loss += relative_loss(n));
    loss = 0;
    for (int n = mode; n-- > 0;) g[n] += g[n] * (loss += relative_loss(n));
  }

  // Records the error of a univariate value, which makes up this share of the entries.
  void note(const Estimate& start, double limit, double shape, double share = 1) {
    // The shape and the limit are rounded, each by half a unit.
    const double arguments = std::abs(limit - shape) + shape * std::abs(std::log(limit / shape));
    const double error = start.relative_error() + kEpsilon * arguments +
                         kLogScaleRounding * std::abs(start.log_scale);
    start_error_ = std::max(start_error_, share * error);
  }

  double tilted_tail(Estimate (*tail)(double, double, double), double limit, int n) {
    const double untilted = limit / radius_;
    const Estimate start = tail(alpha_ + n, untilted, 0);
    const Wide exponent = Wide{start.log_scale} - log_unit_ +
                          (Wide{alpha_} + n) * wide::log(Wide{radius_}) -
                          limit * (1 - 1 / Wide{radius_});
    const auto value = static_cast<double>(start.value * wide::exp(exponent));
    // The last entry of a lower tail is often tiny, and its error then hardly affects the others.
    const double share = n == 0 ? 1 : std::min(1.0, value / kLowPeak);
    if (start.plain() < 1 - kEpsilon) note(start, untilted, alpha_ + n, share);
    return value;
  }

  double alpha_;
  double radius_;
  double log_unit_;
  int count_;
  double start_error_ = 0;
  double drift_ = 0;
  double cancellation_ = 1;
};

}  // namespace
}  // namespace gamma_table

GammaTable gamma_density_table(const GammaShapes& shapes, double x) {
  gamma_table::Tabulator tabulator(shapes);
  return tabulator.finish(tabulator.densities(x));
}

GammaTable gamma_below_table(const GammaShapes& shapes, double x) {
  gamma_table::Tabulator tabulator(shapes);
  return tabulator.finish(tabulator.below(x));
}

GammaTable gamma_above_table(const GammaShapes& shapes, double x) {
  gamma_table::Tabulator tabulator(shapes);
  return tabulator.finish(tabulator.above(x, shapes.count));
}

GammaTable gamma_between_table(const GammaShapes& shapes, double low, double high, double width) {
  gamma_table::Tabulator tabulator(shapes);
  if (!tabulator.is_narrow(low, width)) return tabulator.finish(tabulator.wide_box(low, high));
  GammaTable table = tabulator.finish(tabulator.narrow_box(low, width));
  table.log_scale += std::log(width);
  return table;
}

}  // namespace ncg
