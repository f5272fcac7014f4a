#include "methods/factor/one/large_loading.hpp"

#include <algorithm>

#include "methods/factor/one/contours.hpp"
#include "methods/factor/one/shells.hpp"

namespace ncg::factor {
namespace {

using Kind = Condition::Kind;

// The paper's contour is tried first while x / |v| is below the shape plus this.
constexpr double kLargestReflectedLimit = 2;
// The saddle point is close enough when its neighbours' logarithms are within this of it.
constexpr double kFlatEnough = 1;
constexpr int kMostSearchRounds = 5;
constexpr double kSearchTolerance = 0.05;
// Near a singular matrix the vertical integrand is wider than the leader's step. The first interval
// allows for this much of that.
constexpr double kWidest = 30;
constexpr double kVerticalNodes = 96;
constexpr double kLeaderCost = 2500;

// The probability up to one limit is the integral over lengths up to `radius`, plus `correction`.
struct Cut {
  double radius = 0;
  Estimate correction;
};

struct Saddle {
  double radius = 0;
  double width = 0;
};

class ContourPass {
 public:
  ContourPass(const Decomposition& part, const Model& model, int leader, const ErrorTarget& target,
              WorkerBudget& worker)
      : part_(part),
        target_(target),
        worker_(worker),
        deficit_(-part.layout.uniqueness[leader]),
        step_(std::sqrt(deficit_) / part.layout.rows(leader, 1)),
        extents_(model.axes(), part.length().centre() + 2),
        shells_(part, model, target, kInfinity),
        product_(model, extents_, target.relative, false),
        sphere_(part, model, product_, ComplexProduct::cost_of_node(model, extents_)) {}

  // `swapped` takes the other contour for the limit nearest to where they change.
  Estimate probability(const Condition& condition, bool swapped) {
    const GammaCondition law = GammaCondition::scaled(part_.layout.alpha, condition, deficit_);
    const Condition& c = law.condition;
    if (c.is_density() || is_narrow(law)) return cut(law, swapped).correction;
    const auto below = [&](double x, bool other) {
      return cut({law.alpha, Condition::below(x)}, other);
    };
    const Cut from = c.lower > 0 ? below(c.lower, swapped) : Cut{};
    const Cut to =
        c.kind == Kind::above ? Cut{kInfinity, {}} : below(c.upper, swapped && c.lower == 0);
    const Shell shell{std::min(from.radius, to.radius), std::abs(to.radius - from.radius)};
    const Estimate between = shell.width > 0 ? shells_.integrate(shell, worker_)[0] : Estimate{};
    const Estimate ends = to.correction - from.correction;
    return to.radius >= from.radius ? ends + between : ends - between;
  }

 private:
  Cut cut(const GammaCondition& law, bool swapped) {
    const double alpha = law.alpha;
    const double log_units = law.condition.is_density() ? -std::log(deficit_) : 0;
    if ((law.edge() < alpha + kLargestReflectedLimit) != swapped) {
      // The length's density holds the power i^(2 alpha - 1), which this takes out.
      const Ball<double> phase =
          Ball<double>::exp({log_units, kPi * (0.5 - std::fmod(alpha, 2))}, 8 * kEpsilon);
      const Interval first{0, step_ * std::sqrt(alpha + law.edge()) + height(2 * step_),
                           2 * alpha - 1};
      return {0, vertical(0, first,
                          [&](Complex y) { return phase * reflected_probability(law, y.real()); })};
    }
    const Saddle saddle = find_saddle(law);
    const Ball<double> twice{Complex(0, -2), 0, log_units};
    return {saddle.radius, vertical(saddle.radius, {0, height(saddle.width), 0},
                                    [&](Complex y) { return twice * decaying_half(law, y); })};
  }

  [[nodiscard]] double height(double width) const {
    return 1.15 * width * std::sqrt(7 - std::log(target_.relative));
  }

  // Along lengths radius + i t, with the leader's factor as a function of its non-centrality.
  Estimate vertical(double radius, const Interval& first,
                    const std::function<Ball<double>(Complex)>& leader) {
    const ErrorTarget inner = target_.inner(std::log(2 * first.width));
    const Sampler sampler = [&](const NodeValues& t, std::span<Samples> result) {
      PerNode<Complex> radii;
      ComplexWeights weights;
      for (int i = 0; i < kBundle; ++i) {
        radii[i] = Complex(radius, t[i]);
        weights[i] = leader(square(radii[i] / step_));
      }
      worker_.charge(kBundle * kLeaderCost);
      sphere_.sample(radii, weights, kBundle, inner, worker_, result);
    };
    return integrate_outward(first, {0.4 * first.width}, target_, sampler)[0];
  }

  // The integrand is least along the real axis there, and so greatest along the vertical.
  Saddle find_saddle(const GammaCondition& law) {
    const double centre = step_ * std::sqrt(law.edge() + law.alpha);
    constexpr int kHalf = kBundle / 2;
    const double ratio = std::pow(16 * (centre + extents_[0]) / step_, 1.0 / (kHalf - 1));
    NodeValues radii;
    for (int i = 0; i < kHalf; ++i) {
      const double offset = step_ / 4 * std::pow(ratio, i);
      radii[kHalf + i] = centre + offset;
      radii[kHalf - 1 - i] = centre / (1 + offset / centre);
    }
    const std::array<double, 1> no_floor{kLogZero};
    for (int round = 1;; ++round) {
      NodeValues logs =
          shells_.densities(radii, kBundle, {kSearchTolerance, no_floor}, worker_)[0].log_scale;
      for (int i = 0; i < kBundle; ++i)
        logs[i] += log_size_of_decaying_half(law, square(radii[i] / step_));
      const auto best = std::min_element(logs.begin() + 1, logs.end() - 1) - logs.begin();
      const double left = radii[best - 1];
      const double right = radii[best + 1];
      const double rise = std::max(logs[best - 1], logs[best + 1]) - logs[best];
      if (rise < kFlatEnough || round == kMostSearchRounds) {
        const double curvature = ((logs[best + 1] - logs[best]) / (right - radii[best]) +
                                  (logs[best - 1] - logs[best]) / (radii[best] - left)) /
                                 (right - left);
        const double width = curvature > 0 ? 1 / std::sqrt(curvature) : kInfinity;
        return {radii[best], std::clamp(width, step_, kWidest * step_)};
      }
      for (int i = 0; i < kBundle; ++i) radii[i] = left + (right - left) * i / (kBundle - 1);
    }
  }

  const Decomposition& part_;
  ErrorTarget target_;
  WorkerBudget& worker_;
  double deficit_;  // -v
  double step_;     // the width of the leader's step, in the factor's length
  std::vector<double> extents_;
  Shells shells_;
  ComplexProduct product_;
  Sphere<Complex> sphere_;
};

class LargeLoading final : public Integral {
 public:
  LargeLoading(const Decomposition& part, Model model, int leader, const Condition& condition)
      : part_(part), model_(std::move(model)), leader_(leader), condition_(condition) {}

  [[nodiscard]] int dimensions() const override { return angles_of(part_) + 1; }

  [[nodiscard]] double cost(const ErrorTarget& target) const override {
    const std::vector<double> extents(model_.axes(), part_.length().centre() + 2);
    const double sphere =
        nodes_on_sphere(part_, model_) * ComplexProduct::cost_of_node(model_, extents);
    const double limits = condition_.kind == Kind::between ? 2 : 1;
    return Shells::cost(part_, model_, target, Shell::of(condition_)) +
           limits * kVerticalNodes * (kLeaderCost + sphere);
  }

  [[nodiscard]] std::vector<Estimate> evaluate(const ErrorTarget& target,
                                               WorkerBudget& worker) const override {
    const ErrorTarget share = target.inner(-std::numbers::ln2);
    ContourPass pass(part_, model_, leader_, share, worker);
    const Estimate first = pass.probability(condition_, false);
    if (Accuracy{4 * target.relative, target.log_floor(0) + 2}.met_by(first) || !is_borderline()) {
      return {first};
    }
    return {sharper(first, pass.probability(condition_, true))};
  }

 private:
  // Whether the other contour may do better. Each cancels hopelessly well inside the other's range.
  [[nodiscard]] bool is_borderline() const {
    const double alpha = part_.layout.alpha;
    const double limit =
        GammaCondition{alpha, condition_}.edge() / -part_.layout.uniqueness[leader_];
    return limit > 0.05 * alpha && limit < 2 * alpha + 12;
  }

  const Decomposition& part_;
  Model model_;
  int leader_;
  Condition condition_;
};

}  // namespace

std::unique_ptr<Integral> large_loading_integral(const Decomposition& part, Model model, int leader,
                                                 const Condition& condition) {
  return std::make_unique<LargeLoading>(part, std::move(model), leader, condition);
}

}  // namespace ncg::factor
