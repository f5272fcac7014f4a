#include "methods/factor/one/imaginary.hpp"

#include <algorithm>

#include "methods/factor/one/complex_product.hpp"
#include "special/noncentral_gamma.hpp"

namespace ncg::factor {
namespace {

// In the upper tail each exceedance's own integral cancels, but it is just the margin's tail. Those
// are taken out while their sum is below this, and so cancels little itself.
constexpr double kLargestUnionBound = 4;
constexpr double kNodesPerHalfAxis = 96;

class ImaginaryPass {
 public:
  ImaginaryPass(const Model& model, std::span<const double> extents, double relative, bool overlap)
      : model_(model), extents_(extents), product_(model, extents, relative, overlap) {}

  // Over the axes from `level` inwards. Negating all normal axes conjugates the integrand, so the
  // first one needs only its positive half.
  std::vector<Estimate> integrate(int level, const Points<Complex>& points, const Goal& goal,
                                  WorkerBudget& worker) const {
    const Axis& axis = model_.layout().axes[level];
    std::vector<Estimate> totals = half(level, 1, points, goal, worker);
    if (axis.is_radial()) return totals;
    const std::vector<Estimate> other = level == 0 ? totals : half(level, -1, points, goal, worker);
    for (std::size_t k = 0; k < totals.size(); ++k) totals[k] = totals[k] + other[k];
    return totals;
  }

 private:
  std::vector<Estimate> half(int level, double sign, Points<Complex> points, const Goal& goal,
                             WorkerBudget& worker) const {
    const Axis& axis = model_.layout().axes[level];
    const double reach = extents_[level] - axis.centre();
    const Interval first{0, extents_[level], axis.is_radial() ? 2 * axis.shape() - 1 : 0};
    const std::vector<double> breaks = {axis.centre() - reach, axis.centre() + reach / 3};
    return integrate_outward(first, breaks, goal, [&](const Block& t, std::span<Samples> result) {
      for (int i = 0; i < kBlock; ++i) points[level][i] = Complex(0, sign * t[i]);
      sample(level, points, axis.log_density(t), goal.inner(std::log(2 * reach)), worker, result);
    });
  }

  void sample(int level, const Points<Complex>& points, const LogBlock& weights, const Goal& inner,
              WorkerBudget& worker, std::span<Samples> result) const {
    if (level + 1 == model_.axes()) {
      ComplexWeights factors;
      for (int i = 0; i < kBlock; ++i) factors[i] = {1, weights.error[i], weights.log[i]};
      product_.evaluate(points, factors, kBlock, inner, worker, result);
      return;
    }
    const double cost = kNodesPerHalfAxis * ComplexProduct::cost_of_node(model_, extents_);
    worker.for_each(kBlock, cost, [&](int i, WorkerBudget& own) {
      Points<Complex> fixed = points;
      fixed[level].fill(points[level][i]);
      const Goal goal{inner.relative, inner.log_floors, inner.lift - weights.log[i]};
      const std::vector<Estimate> totals = integrate(level + 1, fixed, goal, own);
      for (std::size_t k = 0; k < result.size(); ++k) result[k].set(i, totals[k]);
    });
    for (Samples& samples : result) samples.multiply(weights);
  }

  const Model& model_;
  std::span<const double> extents_;
  ComplexProduct product_;
};

class Imaginary final : public Integral {
 public:
  Imaginary(const Law& law, const Question& question, Model model)
      : law_(law), question_(question), model_(std::move(model)) {}

  [[nodiscard]] int dimensions() const override { return model_.axes(); }

  [[nodiscard]] double cost(const Goal& goal) const override {
    return std::pow(kNodesPerHalfAxis, model_.axes()) *
           ComplexProduct::cost_of_node(model_, extents(goal));
  }

  [[nodiscard]] std::vector<Estimate> evaluate(const Goal& goal,
                                               WorkerBudget& worker) const override {
    const std::vector<Estimate> bounds =
        model_.complement() ? union_bounds() : std::vector<Estimate>{};
    const bool overlap = !bounds.empty() && bounds.back().plain() < kLargestUnionBound;
    const std::vector<double> reach = extents(goal);
    std::vector<Estimate> totals =
        ImaginaryPass(model_, reach, goal.relative, overlap).integrate(0, {}, goal, worker);
    for (std::size_t k = 0; overlap && k < totals.size(); ++k) {
      totals[k] = bounds[bounds.size() - totals.size() + k] - totals[k];
    }
    return totals;
  }

 private:
  // Where the axes' own densities end. The integrands may carry further.
  [[nodiscard]] std::vector<double> extents(const Goal& goal) const {
    std::vector<double> result;
    for (const Axis& axis : model_.layout().axes) {
      result.push_back(axis.centre() + 1.2 * std::sqrt(8 - std::log(goal.relative)));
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
