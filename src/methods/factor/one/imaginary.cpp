#include "methods/factor/one/imaginary.hpp"

#include <algorithm>
#include <numeric>

#include "methods/factor/one/complex_product.hpp"
#include "model/margins.hpp"
#include "special/noncentral_gamma.hpp"

namespace ncg::factor {
namespace {

// In the upper tail each exceedance's own integral cancels, but it is just the margin's tail. Those
// are taken out while their sum is below this, and so cancels little itself.
constexpr double kLargestUnionBound = 4;
constexpr double kNodesPerHalfAxis = 96;
// The path moves only if that lowers the integrand by more nats than this.
constexpr double kLeastGainOfShift = 2;
// The search for the saddle point ends with a round that gains fewer nats than this.
constexpr double kSettledGain = 0.05;
constexpr int kMostSaddleRounds = 40;
constexpr int kMostHalvings = 8;
// The integrand bends on the scale of 1 or more along an axis, so differences over this are sharp.
constexpr double kSaddleDifference = 0.1;

// The logarithm of the integrand at real factors h, where their weight exp(-t^2) is exp(h^2).
double log_integrand_at(const Model& model, const std::vector<double>& h) {
  double sum = std::inner_product(h.begin(), h.end(), h.begin(), 0.0);
  for (int g = 0; g < model.group_count(); ++g) {
    double y = 0;
    for (int a = 0; a < model.axes(); ++a) y += square(model.mean(g, a) + model.slope(g, a) * h[a]);
    sum += model.groups()[g].count * model.groups()[g].law.at(y).log_top();
  }
  return sum;
}

// One step of Newton's method along an axis, halved until it descends. Returns the new height.
double descend(const Model& model, int axis, double height, std::vector<double>& h) {
  const double start = h[axis];
  const auto at = [&](double step) {
    h[axis] = start + step;
    return log_integrand_at(model, h);
  };
  const double before = at(-kSaddleDifference);
  const double after = at(kSaddleDifference);
  const double bend = std::max(before + after - 2 * height, std::abs(after - before) / 1e3);
  double step = kSaddleDifference * (before - after) / (2 * bend);
  for (int count = 0; count < kMostHalvings && std::isfinite(step); ++count, step /= 2) {
    if (const double lower = at(step); lower < height) return lower;
  }
  h[axis] = start;
  return height;
}

// The integrand is entire in each normal axis, so its path h = i t may move to h = c + i t. It is
// convex in a real c. At its minimum, a saddle point, the integrand is a characteristic function at
// the centre of its law, and so does not cancel however far the box lies from the means.
std::vector<double> saddle_point(const Model& model, WorkerBudget& worker) {
  std::vector<double> origin(model.axes());
  // No one path suits all prefixes, and a complement's integrand is no product.
  if (model.complement() || model.kind() == Outputs::prefixes) return origin;
  const int normal_axes = model.axes() - (model.layout().axes.back().is_radial() ? 1 : 0);
  if (normal_axes == 0) return origin;
  std::vector<double> h = origin;
  const double at_origin = log_integrand_at(model, h);
  double height = at_origin;
  for (int round = 0; round < kMostSaddleRounds; ++round) {
    const double before = height;
    for (int a = 0; a < normal_axes; ++a) height = descend(model, a, height, h);
    worker.charge(3 * kCostOfMargin * model.group_count() * normal_axes);
    if (!(before - height > kSettledGain)) break;
  }
  return at_origin - height > kLeastGainOfShift ? h : origin;
}

class ImaginaryPass {
 public:
  ImaginaryPass(const Model& model, std::span<const double> extents, std::vector<double> shifts,
                double relative, bool overlap)
      : model_(model),
        extents_(extents),
        shifts_(std::move(shifts)),
        product_(model, extents, relative, overlap) {}

  // Over the axes from `level` inwards. Negating all normal axes conjugates the integrand, so the
  // first one needs only its positive half.
  std::vector<Estimate> integrate(int level, const NodeCoordinates<Complex>& points,
                                  const ErrorTarget& target, WorkerBudget& worker) const {
    const Axis& axis = model_.layout().axes[level];
    std::vector<Estimate> totals = half(level, 1, points, target, worker);
    if (axis.is_radial()) return totals;
    const std::vector<Estimate> other =
        level == 0 ? totals : half(level, -1, points, target, worker);
    for (std::size_t k = 0; k < totals.size(); ++k) totals[k] = totals[k] + other[k];
    return totals;
  }

 private:
  std::vector<Estimate> half(int level, double sign, NodeCoordinates<Complex> points,
                             const ErrorTarget& target, WorkerBudget& worker) const {
    const Axis& axis = model_.layout().axes[level];
    const double reach = extents_[level] - axis.centre();
    const Interval first{0, extents_[level], axis.is_radial() ? 2 * axis.shape() - 1 : 0};
    const std::vector<double> breaks = {axis.centre() - reach, axis.centre() + reach / 3};
    return integrate_outward(first, breaks, target,
                             [&](const NodeValues& t, std::span<Samples> result) {
                               for (int i = 0; i < kBundle; ++i)
                                 points[level][i] = Complex(shifts_[level], sign * t[i]);
                               sample(level, points, axis.log_density(t),
                                      target.inner(std::log(2 * reach)), worker, result);
                             });
  }

  void sample(int level, const NodeCoordinates<Complex>& points, const NodeLogs& weights,
              const ErrorTarget& inner, WorkerBudget& worker, std::span<Samples> result) const {
    if (level + 1 == model_.axes()) {
      ComplexWeights factors;
      for (int i = 0; i < kBundle; ++i) {
        factors[i] = {1, weights.error[i], weights.log[i]};
        // exp((c + i t)^2) is exp(-t^2) times this.
        for (int a = 0; a <= level; ++a) {
          if (shifts_[a] == 0) continue;
          const Complex log = shifts_[a] * Complex(shifts_[a], 2 * points[a][i].imag());
          factors[i] = factors[i] * Ball<double>::exp(log, 2 * kEpsilon * modulus(log));
        }
      }
      product_.evaluate(points, factors, kBundle, inner, worker, result);
      return;
    }
    const double cost = kNodesPerHalfAxis * ComplexProduct::cost_of_node(model_, extents_);
    worker.for_each(kBundle, cost, [&](int i, WorkerBudget& own) {
      NodeCoordinates<Complex> fixed = points;
      fixed[level].fill(points[level][i]);
      const ErrorTarget target{inner.relative, inner.log_floors, inner.lift - weights.log[i]};
      const std::vector<Estimate> totals = integrate(level + 1, fixed, target, own);
      for (std::size_t k = 0; k < result.size(); ++k) result[k].set(i, totals[k]);
    });
    for (Samples& samples : result) samples.multiply(weights);
  }

  const Model& model_;
  std::span<const double> extents_;
  std::vector<double> shifts_;  // c, by axis
  ComplexProduct product_;
};

class Imaginary final : public Integral {
 public:
  Imaginary(const Law& law, const Question& question, Model model)
      : law_(law), question_(question), model_(std::move(model)) {}

  [[nodiscard]] int dimensions() const override { return model_.axes(); }

  [[nodiscard]] double cost(const ErrorTarget& target) const override {
    return std::pow(kNodesPerHalfAxis, model_.axes()) *
           ComplexProduct::cost_of_node(model_, extents(target));
  }

  [[nodiscard]] std::vector<Estimate> evaluate(const ErrorTarget& target,
                                               WorkerBudget& worker) const override {
    const std::vector<Estimate> bounds =
        model_.complement() ? union_bounds() : std::vector<Estimate>{};
    const bool overlap = !bounds.empty() && bounds.back().plain() < kLargestUnionBound;
    const std::vector<double> reach = extents(target);
    std::vector<Estimate> totals =
        ImaginaryPass(model_, reach, saddle_point(model_, worker), target.relative, overlap)
            .integrate(0, {}, target, worker);
    for (std::size_t k = 0; overlap && k < totals.size(); ++k) {
      totals[k] = bounds[bounds.size() - totals.size() + k] - totals[k];
    }
    return totals;
  }

 private:
  // Where the axes' own densities end. The integrands may carry further.
  [[nodiscard]] std::vector<double> extents(const ErrorTarget& target) const {
    std::vector<double> result;
    for (const Axis& axis : model_.layout().axes) {
      result.push_back(axis.centre() + 1.2 * std::sqrt(8 - std::log(target.relative)));
    }
    return result;
  }

  // The sums of the first margins' tails.
  [[nodiscard]] std::vector<Estimate> union_bounds() const {
    std::vector<Estimate> tails(model_.group_count(), Estimate::unknown());
    std::vector<Estimate> sums;
    Estimate sum;
    for (int j = 0; j < question_.dimension(); ++j) {
      Estimate& tail = tails[model_.group_of()[j]];
      if (std::isinf(tail.error)) {
        tail = gamma_above(law_.alpha, question_.conditions[j].upper, law_.noncentrality(j));
      }
      sums.push_back(sum = sum + tail);
    }
    return sums;
  }

  const Law& law_;
  const Question& question_;
  Model model_;
};

}  // namespace

std::unique_ptr<Integral> imaginary_integral(const Law& law, const Question& question,
                                             Model model) {
  return std::make_unique<Imaginary>(law, question, std::move(model));
}

}  // namespace ncg::factor
