#include "methods/factor/one/unit_loading.hpp"

#include "methods/factor/one/shells.hpp"

namespace ncg::factor {
namespace {

class UnitLoading final : public Integral {
 public:
  UnitLoading(const Decomposition& part, Model model, int leader, const Condition& condition)
      : part_(part), model_(std::move(model)), leader_(leader), condition_(condition) {}

  [[nodiscard]] int dimensions() const override {
    return angles_of(part_) + (condition_.is_density() ? 0 : 1);
  }

  [[nodiscard]] double cost(const ErrorTarget& target) const override {
    return (needs_outside() ? 2 : 1) * Shells::cost(part_, model_, target, Shell::of(condition_));
  }

  [[nodiscard]] std::vector<Estimate> evaluate(const ErrorTarget& target,
                                               WorkerBudget& worker) const override {
    Shells shells(part_, model_, target, needs_outside() ? kInfinity : std::sqrt(condition_.upper));
    if (condition_.is_density()) return {on_boundary(shells, 0, target, worker)};
    std::vector<Estimate> totals = shells.integrate(Shell::of(condition_), worker);
    if (model_.kind() == Outputs::gradient) {
      totals[leader_] = on_boundary(shells, leader_, target, worker);
    }
    // Prefixes that stop short of the leader do not restrict it.
    if (needs_outside()) {
      const auto outside = shells.integrate(Shell::of(Condition::above(condition_.upper)), worker);
      for (int j = 0; j < leader_; ++j) totals[j] = totals[j] + outside[j];
    }
    return totals;
  }

 private:
  [[nodiscard]] bool needs_outside() const {
    return model_.kind() == Outputs::prefixes && leader_ > 0;
  }

  // The density in the leader, at its upper limit.
  Estimate on_boundary(Shells& shells, int output, const ErrorTarget& target,
                       WorkerBudget& worker) const {
    NodeValues radii;
    radii.fill(std::sqrt(condition_.upper));
    const double stretch = 2 * radii[0];
    const ErrorTarget own{target.relative, target.log_floors, target.lift + std::log(stretch)};
    return shells.densities(radii, 1, own, worker)[output].at(0) * Estimate{1 / stretch, 0, 0};
  }

  const Decomposition& part_;
  Model model_;
  int leader_;
  Condition condition_;
};

}  // namespace

std::unique_ptr<Integral> unit_loading_integral(const Decomposition& part, Model model, int leader,
                                                const Condition& condition) {
  return std::make_unique<UnitLoading>(part, std::move(model), leader, condition);
}

}  // namespace ncg::factor
