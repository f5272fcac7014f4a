#include "methods/qmc/qmc.hpp"

#include <cmath>

#include "methods/qmc/between_shapes.hpp"
#include "methods/qmc/bonferroni.hpp"
#include "methods/qmc/conditioning.hpp"
#include "methods/qmc/race.hpp"
#include "methods/qmc/simulation.hpp"

namespace ncg {
namespace qmc {
namespace {

// Typical relative deviations of one point's value, and how fast their mean settles.
constexpr double kForcingDeviation = 0.15;
constexpr double kConditioningDeviation = 0.3;
constexpr double kSpreadOfOtherKinds = 1.15;  // a factor for each condition that is not `below`
constexpr double kPointsPerDigit = 1.7;       // the exponent of the tolerance
// Up to this p, a plan can afford to look at every pair.
constexpr int kFewCoordinates = 32;

Estimate solve(const std::shared_ptr<const Law>& law, const Question& question,
               const Accuracy& accuracy, Work& work) {
  Race race(law, question, accuracy);
  work.charge(kCostOfMargin * law->dimension());
  if (accuracy.met_by(race.bounds())) return race.bounds();
  if (const auto estimate = race.run(work)) return *estimate;
  Estimate best = race.bounds();
  if (has_whole_neighbours(*law) && work.remaining() > 0) {
    best = confine(interpolate_shape(*law, question, accuracy, solve, work), best);
  }
  if (accuracy.met_by(best) || work.remaining() < model_cost(*law)) return best;
  const Estimate simulated = confine(simulate(*law, question, accuracy, work), race.bounds());
  return sharper(best, simulated);
}

Layout nearest_whole_layout(const Law& law) {
  const int p = law.dimension();
  const int columns = static_cast<int>(std::fmin(law.columns(), 2 * p)) + 1;
  return {p, p, law.is_complex() ? 2 : 1, columns, false, 2 * law.alpha};
}

double predicted_cost(const Law& law, const Question& question, const Accuracy& accuracy) {
  const Exceedances margins = Margins::of(law).exceedances(question);
  const Estimate bounds = certain_bounds(law, question, law.dimension() <= kFewCoordinates);
  if (accuracy.met_by(bounds)) return kCostOfMargin * law.dimension();
  // The rank is not known yet, and is taken to be full.
  const auto exact = Layout::of(law, law.dimension());
  const Layout layout = exact.value_or(nearest_whole_layout(law));
  const bool forcing = question.all_below() && margins.total.log() < 0;
  const double log_answer = bounds.error == kInfinity ? 0 : bounds.log();
  const double log_mean = forcing ? margins.total.log() : log_answer;
  const double tolerance = std::exp(accuracy.log_allowed(log_answer) - log_mean);
  const int others =
      std::min(kFewCoordinates, law.dimension() - question.count(Condition::Kind::below));
  const double deviation =
      forcing ? kForcingDeviation : kConditioningDeviation * std::pow(kSpreadOfOtherKinds, others);
  const double points = kReplicates * kBatch + kUnseenPoints / tolerance +
                        std::pow(kStandardErrors * deviation / tolerance, kPointsPerDigit);
  const double cost = model_cost(law) + points * sample_cost(layout, forcing, tolerance > 1e-4) +
                      (forcing ? 0 : conditioning_cost(layout) + 8 * tilt_cost(layout));
  return exact ? cost : kInterpolationCost * cost;
}

class Qmc final : public Method {
 public:
  explicit Qmc(std::shared_ptr<const Law> law) : law_(std::move(law)) {}

  [[nodiscard]] Plan plan(const Question& question, const Accuracy& accuracy) const override {
    return {predicted_cost(*law_, question, accuracy), [this, &question, accuracy](Work& work) {
              return solve(law_, question, accuracy, work);
            }};
  }

  [[nodiscard]] Ray ray(const Question& question, const Accuracy& accuracy,
                        Work& work) const override {
    Race race(law_, question, accuracy);
    if (accuracy.met_by(race.bounds()) || !race.run(work)) return {};
    return race.ray();
  }

 private:
  std::shared_ptr<const Law> law_;
};

}  // namespace
}  // namespace qmc

std::unique_ptr<Method> make_qmc(std::shared_ptr<const Law> law) {
  return std::make_unique<qmc::Qmc>(std::move(law));
}

}  // namespace ncg
