#include "special/quadratic_form.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "numerics/gauss_rules.hpp"
#include "special/hyperbola.hpp"
#include "special/noncentral_gamma.hpp"

namespace ncg {
namespace hyperbola {
namespace {

// Newton's method stops this many deviations from the saddle point, which costs nothing.
constexpr double kNearSaddle = 0.05;
constexpr int kMostNewtonSteps = 200;
constexpr double kLongestNewtonStep = 200;

// A normal integrand falls only within pi / 4 of the vertical. The path takes the middle of that
// sector, so the integrand is analytic and bounded for |Im u| below kAngle.
constexpr double kAngle = kPi / 8;
// That strip then meets the real axis within 0.38 times the scale of the saddle point. The scale is
// this multiple of the distance to the nearest singularity, and at most so many deviations, at
// which a normal integrand has risen by the third number.
constexpr double kScalePerDistance = 2.2;
constexpr double kLargestScale = 8;
constexpr double kNatsOfRise = 3.5;
// The rule of twice the step aims at the error allowed, but not below this.
constexpr double kTightestAim = 1e-14;
constexpr double kLoosestAim = 1e-4;
constexpr int kMostHalvings = 6;
// The share of the error allowed to the end of the sum.
constexpr double kShareOfEnd = 0.01;
// A path on which the integrand rises by this many nats bends the wrong way.
constexpr double kWrongWayRise = 5;
// Beyond this exponent the value has no digit, and its factor, within the second number of nats of
// 1, does not show in the logarithm's twelfth.
constexpr double kFarthestExponent = 2e15;
constexpr double kNatsOfFactor = 1500;

// A larger shape would magnify the rounding of a product of pivots.
constexpr double kLargeShape = 1e3;
// Weights this close are one weight that rounding has split.
constexpr double kSameWeight = 16 * kEpsilon;
// Up to here doubles hold the argument of a single gamma law.
constexpr double kPlainRange = 1e290;
// An interval is the difference of two tails while that is this share of them, and otherwise an
// integral of the density.
constexpr double kNarrowShare = 0.05;
constexpr int kNarrowNodes = 10;
constexpr double kSmoothShape = 2;

constexpr double kCostOfForm = 2500;
constexpr double kCostOfTerm = 110;

// The root in s > 0 of K'(s) = x + 1 / s for the variable side (Y - shift).
class Saddle {
 public:
  Saddle(const QuadraticForm& form, int side, Wide x)
      : terms_(&form.terms()), side_(side), x_(x), variance_(form.normal().variance) {
    for (const GammaTerm& term : *terms_) largest_ = std::max(largest_, side * term.weight);
    const Wide deviation = wide::sqrt(form.variance());
    const Wide z = std::max(Wide{0}, x - side * (form.mean() - form.normal().mean)) / deviation;
    const Wide guess = (z + wide::sqrt(z * z + 4)) / (2 * deviation);
    Wide v = wide::log(largest_ > 0 ? guess * largest_ : guess);
    Wide low = -kInfinity;
    Wide high = kInfinity;
    for (int count = 0; count < kMostNewtonSteps; ++count) {
      const Wide step = newton_step(v);
      if (step == 0) break;
      (step > 0 ? low : high) = v;
      v += std::clamp<Wide>(step, -kLongestNewtonStep, kLongestNewtonStep);
      if (!(v > low && v < high)) v = (low + high) / 2;
    }
  }

  [[nodiscard]] Wide s() const { return s_; }
  // The unit of a step in s: one over the tilted deviation.
  [[nodiscard]] Wide unit() const { return 1 / wide::sqrt(curvature_); }

  struct Peak {
    Integrand integrand;
    Wide exponent = 0;      // K(s) - s x
    double nats_error = 0;  // from its rounding and from the errors of the weights
  };

  [[nodiscard]] Peak peak() const {
    const Wide step = unit();
    Peak peak{{}, s_ * (variance_ * s_ / 2 - x_)};
    Integrand& f = peak.integrand;
    f.drift = static_cast<double>((x_ - variance_ * s_) * step);
    f.variance = static_cast<double>(variance_ * step * step);
    const std::vector<GammaTerm>& terms = *terms_;
    const bool is_central =
        std::ranges::all_of(terms, [](const GammaTerm& t) { return t.noncentrality == 0; });
    f.weights.reserve(terms.size());
    Wide bulk = s_ * (variance_ * s_ + wide::abs(x_));
    Wide squared_effects = 0;
    Wide product = 1;
    int length = 0;
    for (std::size_t i = 0; i < terms.size(); ++i) {
      const GammaTerm& term = terms[i];
      const Wide own_pivot = pivot(term);
      const Wide inverse = 1 / own_pivot;
      const Wide tilted = side_ * term.weight * inverse;
      f.weights.push_back(static_cast<double>(tilted * step));
      if (!is_central) {
        f.noncentral_means.push_back(
            static_cast<double>(term.noncentrality * inverse * tilted * step));
        peak.exponent += term.noncentrality * tilted * s_;
        bulk += term.noncentrality * wide::abs(tilted) * s_;
      }
      squared_effects += square(term.weight_error * tilted * s_ *
                                (term.shape + term.noncentrality * (1 + inverse)));
      if (term.shape > kLargeShape && own_pivot > 0.5) {
        const Wide part = term.shape * wide::log1p(-side_ * term.weight * s_);
        peak.exponent -= part;
        bulk += wide::abs(part);
      } else {
        product *= own_pivot;
        bulk += term.shape;
      }
      const bool goes_on = ++length < Integrand::kLongestRun && i + 1 < terms.size() &&
                           terms[i + 1].shape == term.shape &&
                           (terms[i + 1].weight > 0) == (term.weight > 0) &&
                           product < kPlainRange && product > 1 / kPlainRange;
      if (goes_on) continue;
      const Wide log_product = wide::log(std::exchange(product, 1));
      peak.exponent -= term.shape * log_product;
      bulk += term.shape * wide::abs(log_product);
      length = 0;
      f.runs.push_back({static_cast<int>(i + 1), term.shape});
    }
    peak.nats_error =
        static_cast<double>(2 * kWideEpsilon * bulk + 2 * wide::sqrt(squared_effects));
    return peak;
  }

 private:
  // 1 - w s. Far in a tail s nears 1 / largest_, and the gap between them keeps the digits.
  [[nodiscard]] Wide pivot(const GammaTerm& term) const {
    const Wide weight = side_ * term.weight;
    return weight <= 0 || gap_ > 0.5 ? 1 - weight * s_
                                     : ((largest_ - weight) + gap_ * weight) / largest_;
  }

  // Moves to v, which is the logit of s largest_, or log s if s has no bound. The equation is
  // log(rising / falling) = 0, with both parts positive, which is nearly linear in v.
  Wide newton_step(Wide v) {
    const Wide odds = wide::exp(v);
    gap_ = largest_ > 0 ? 1 / (1 + odds) : 1;
    s_ = largest_ > 0 ? odds * gap_ / largest_ : odds;
    Wide rising = variance_ * s_ + std::max(-x_, Wide{0});
    Wide falling = 1 / s_ + std::max(x_, Wide{0});
    Wide rise = variance_;
    Wide fall = 1 / (s_ * s_);
    for (const GammaTerm& term : *terms_) {
      const Wide inverse = 1 / pivot(term);
      const Wide tilted = side_ * term.weight * inverse;
      const Wide mean = tilted * (term.shape + term.noncentrality * inverse);
      const Wide slope = tilted * (mean + tilted * term.noncentrality * inverse);
      if (tilted > 0) {
        rising += mean;
        rise += slope;
      } else {
        falling -= mean;
        fall += slope;
      }
    }
    curvature_ = rise + fall;
    const Wide miss = wide::abs(rising - falling) - 8 * kWideEpsilon * (1 + wide::abs(v)) * rising;
    if (miss < kNearSaddle * wide::sqrt(curvature_)) return 0;
    return wide::log(falling / rising) / ((rise / rising + fall / falling) * s_ * gap_);
  }

  const std::vector<GammaTerm>* terms_;
  int side_;
  Wide x_;
  Wide variance_;
  Wide largest_ = 0;  // of the weights times the side, if any is positive
  Wide s_ = 0;
  Wide gap_ = 1;  // 1 - s largest_
  Wide curvature_ = 0;
};

// The trapezoid rule in u >= 0, over pi. Its error is its distance from the rule of twice the step.
class Trapezoid {
 public:
  Trapezoid(const Integrand& integrand, double angle, double relative)
      : integrand_(&integrand), relative_(std::clamp(relative, kTightestAim, kLoosestAim)) {
    double steepest = integrand.pole > 0 ? 1 / integrand.pole : 0;
    for (const double weight : integrand.weights) steepest = std::max(steepest, std::abs(weight));
    const double scale = std::min(kLargestScale, kScalePerDistance / steepest);
    path_ = {scale, std::sin(angle), std::cos(angle)};
    step_ = kPi * kAngle / (kNatsOfRise - std::log(relative_));
    last_u_ = std::log(Integrand::kLargestFactor / kScalePerDistance) - kNodesAtOnce * step_;
  }

  Estimate run() {
    if (!first_pass()) return Estimate::unknown();
    for (int count = 0; count < kMostHalvings; ++count) {
      const double floor = rounding_ * kEpsilon + end_;
      if (std::abs(sum_ - coarse_) <= std::max(relative_ * std::abs(sum_), floor)) break;
      halve();
    }
    const double error = std::abs(sum_ - coarse_) + rounding_ * kEpsilon + end_;
    return {sum_ * step_ / kPi, error * step_ / kPi, 0};
  }

 private:
  // Finds where the sum may end. False if the integrand rises instead.
  bool first_pass() {
    for (; nodes_ * step_ < last_u_ && !(end_ < kShareOfEnd * relative_ * std::abs(sum_));
         nodes_ += kNodesAtOnce) {
      Terms terms = evaluate(*integrand_, path_, nodes_ * step_, step_);
      if (nodes_ == 0) terms.values[0] /= 2;
      for (int k = 0; k < kNodesAtOnce; ++k) {
        if (!(terms.rises[k] < kWrongWayRise)) return false;
        sum_ += terms.values[k];
        if (k % 2 == 0) coarse_ += 2 * terms.values[k];
        rounding_ += terms.roundings[k];
      }
      // The terms fall geometrically in the end, or faster. At the kernel's floor they are gone.
      const double last = terms.sizes.back();
      const double ratio = last / terms.sizes[kNodesAtOnce - 2];
      end_ = ratio < 1 ? 2 * last / (1 - ratio) : kInfinity;
      if (last < square(kEpsilon) * std::abs(sum_)) end_ = 0;
    }
    return std::isfinite(end_);
  }

  void halve() {
    coarse_ = 2 * sum_;
    for (int node = 0; node < nodes_; node += kNodesAtOnce) {
      const Terms terms = evaluate(*integrand_, path_, (node + 0.5) * step_, step_);
      for (int k = 0; k < kNodesAtOnce; ++k) {
        sum_ += terms.values[k];
        rounding_ += terms.roundings[k];
      }
    }
    step_ /= 2;
    nodes_ *= 2;
    end_ *= 2;
  }

  const Integrand* integrand_;
  double relative_;
  Path path_{};
  double step_;
  double last_u_;
  int nodes_ = 0;
  double sum_ = 0;  // this and the rest are in units of the step
  double coarse_ = 0;
  double rounding_ = 0;
  double end_ = kInfinity;
};

// In the end exp(-drift t) decides which way the path must bend. But many small weights act as a
// shift until their normal factor has ended the integrand, and with weights of both signs that may
// reverse the drift. On the vertical line the integrand never rises.
Estimate integrate(const Integrand& integrand, double relative) {
  const double usual = std::copysign(kAngle, integrand.drift);
  Estimate best = Estimate::unknown();
  for (const double angle : {usual, -usual, 0.0}) {
    const Estimate found = Trapezoid(integrand, angle, relative).run();
    if (std::isfinite(found.value)) best = sharper(best, found);
    if (best.relative_error() < std::max(relative, 1e3 * kTightestAim)) break;
  }
  return best;
}

std::vector<GammaTerm> merged(std::vector<GammaTerm> terms) {
  std::ranges::sort(terms, {}, &GammaTerm::weight);
  std::vector<GammaTerm> distinct;
  for (const GammaTerm& term : terms) {
    const Wide gap = distinct.empty() ? 1 : wide::abs(term.weight / distinct.back().weight - 1);
    if (gap > kSameWeight) {
      distinct.push_back(term);
      continue;
    }
    GammaTerm& same = distinct.back();
    same.shape += term.shape;
    same.noncentrality += term.noncentrality;
    same.weight_error = std::max({same.weight_error, term.weight_error, static_cast<double>(gap)});
  }
  std::ranges::stable_sort(distinct, {},
                           [](const GammaTerm& t) { return std::tuple(t.weight > 0, t.shape); });
  return distinct;
}

}  // namespace
}  // namespace hyperbola

QuadraticForm::QuadraticForm(std::vector<GammaTerm> terms, const NormalTerm& normal)
    : terms_(hyperbola::merged(std::move(terms))),
      normal_(normal),
      mean_(normal.mean),
      variance_(normal.variance) {
  for (const GammaTerm& term : terms_) {
    mean_ += term.weight * (Wide{term.shape} + term.noncentrality);
    variance_ += square(term.weight) * (term.shape + 2 * Wide{term.noncentrality});
  }
}

Wide QuadraticForm::lowest() const {
  return normal_.variance == 0 && terms_.front().weight > 0 ? normal_.mean : -kInfinity;
}

Wide QuadraticForm::highest() const {
  return normal_.variance == 0 && terms_.back().weight < 0 ? normal_.mean : kInfinity;
}

double QuadraticForm::cost() const {
  const auto count = static_cast<double>(terms_.size());
  return (count > 1 ? hyperbola::kCostOfForm : 0) + hyperbola::kCostOfTerm * (count + 2);
}

Estimate QuadraticForm::below(Wide x, double relative) const { return tail(-1, x, relative); }

Estimate QuadraticForm::above(Wide x, double relative) const { return tail(1, x, relative); }

Estimate QuadraticForm::density(Wide x, double relative) const {
  if (x <= lowest() || x >= highest()) return {};
  return invert(x > mean_ ? 1 : -1, x, true, relative);
}

Estimate QuadraticForm::between(Wide x, Wide width, double relative) const {
  using hyperbola::kNarrowNodes;
  using hyperbola::kNarrowShare;
  const double tight = relative * kNarrowShare / 2;
  const bool is_upper = x + width / 2 > mean_;
  const Estimate outer = is_upper ? above(x, tight) : below(x + width, tight);
  const Estimate difference = outer - (is_upper ? above(x + width, tight) : below(x, tight));
  if (difference.relative_error() <= relative) return difference;
  // The density is analytic except at the shift, where the total shape says how smooth it is.
  // Two Gauss rules show the error, unless it is too rough for that.
  double shape = 0;
  for (const GammaTerm& term : terms_) shape += term.shape;
  const bool meets_shift = wide::abs(x + width / 2 - normal_.mean) < width;
  if (meets_shift && normal_.variance == 0 && shape < hyperbola::kSmoothShape) return difference;
  const auto mean_density = [&](int nodes) {
    const GaussRule rule = gauss_legendre(nodes);
    Estimate sum;
    for (int k = 0; k < nodes; ++k) {
      sum = sum + Estimate{rule.weights[k]} * density(x + width * rule.nodes[k], relative / 2);
    }
    return sum;
  };
  const Estimate fine = mean_density(kNarrowNodes);
  const Estimate gap = fine - mean_density(kNarrowNodes - 3);
  const Estimate mean = fine + Estimate{0, 2 * std::abs(gap.value), gap.log_scale};
  return sharper(difference, mean * Estimate{1, 0, static_cast<double>(wide::log(width))});
}

Wide QuadraticForm::upper_saddle(Wide x) const {
  return hyperbola::Saddle(*this, 1, x - normal_.mean).s();
}

// The tail that holds the mean is one minus the other, unless that is nearly 1, as under a tiny
// shape.
Estimate QuadraticForm::tail(int side, Wide x, double relative) const {
  if (x <= lowest() || x >= highest()) return {(x <= lowest()) == (side > 0) ? 1.0 : 0.0, 0, 0};
  if (side * (x - mean_) > 0) return invert(side, x, false, relative);
  const Estimate rest = Estimate{1, 0, 0} - invert(-side, x, false, relative / 2);
  if (rest.error < std::max(relative, kUsualRelative) * rest.value) return rest;
  return sharper(rest, invert(side, x, false, relative));
}

Estimate QuadraticForm::invert(int side, Wide x, bool is_density, double relative) const {
  const Wide centred = x - normal_.mean;
  const Wide shift_error = normal_.mean_error + kWideEpsilon * wide::abs(normal_.mean);
  if (terms_.size() == 1 && normal_.variance == 0) {
    const auto& [weight, shape, noncentrality, weight_error] = terms_[0];
    const auto u = static_cast<double>(centred / weight);
    if (u < hyperbola::kPlainRange && u > 1 / hyperbola::kPlainRange) {
      const auto function = is_density          ? gamma_density
                            : side * weight > 0 ? gamma_above
                                                : gamma_below;
      Estimate found = function(shape, u, noncentrality);
      if (is_density)
        found = found * Estimate{1, 0, -static_cast<double>(wide::log(wide::abs(weight)))};
      // How fast the logarithm changes with that of u, and of the non-centrality.
      const double spread = std::sqrt(square(shape) + 4 * noncentrality * u);
      const double slope = std::abs(u - (shape + spread) / 2) + std::sqrt(spread) + is_density;
      const double moved = weight_error * (noncentrality > 0 ? 2 : 1) +
                           (u == centred / weight ? 0 : kEpsilon / 2) +
                           static_cast<double>(shift_error / wide::abs(centred));
      return with_log_error(found, slope * moved);
    }
  }
  const hyperbola::Saddle saddle(*this, side, side * centred);
  auto [integrand, exponent, nats_error] = saddle.peak();
  nats_error += static_cast<double>(2 * saddle.s() * shift_error);
  if (is_density) {
    exponent += wide::log(saddle.unit());
  } else {
    integrand.pole = static_cast<double>(saddle.s() / saddle.unit());
  }
  const auto log_scale = static_cast<double>(exponent);
  if (log_scale < -hyperbola::kFarthestExponent) {
    return {1, 0, log_scale, std::isinf(log_scale) ? 0 : nats_error + hyperbola::kNatsOfFactor};
  }
  Estimate found = hyperbola::integrate(integrand, relative);
  found.log_scale = log_scale;
  return with_log_error(found, nats_error);
}

}  // namespace ncg
