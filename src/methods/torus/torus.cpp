#include "methods/torus/torus.hpp"

#include "methods/torus/closed_series.hpp"
#include "methods/torus/inclusion_exclusion.hpp"
#include "methods/torus/problem.hpp"
#include "methods/torus/search.hpp"
#include "methods/torus/series.hpp"
#include "numerics/linear_algebra.hpp"
#include "support/failure.hpp"

namespace ncg {
namespace {

// A picture of the integrand should show its shape, not its cancellation.
constexpr double kIntegrandLogAmplification = 1;
constexpr double kIntegrandRelativeError = 1e-12;
// Longer tables would oscillate faster than any picture resolves.
constexpr double kIntegrandLongestAxis = 2e4;
constexpr double kIntegrandTermCost = 10;

// Planning takes the cube of this many rows, outside the budget. Larger groups need too many nodes.
constexpr int kMostGroupRows = 128;

class Torus : public Method {
 public:
  explicit Torus(torus::Transform transform) : transform_(std::move(transform)) {}

  [[nodiscard]] Plan plan(const Question& question, const Accuracy& accuracy) const override {
    if (question.complement) return torus::plan_exceedance(transform_, question, accuracy);
    return torus::plan_conditions(transform_, question, accuracy);
  }

 private:
  torus::Transform transform_;
};

class TorusWithBatches final : public Torus {
 public:
  explicit TorusWithBatches(std::shared_ptr<const Law> law)
      : Torus(torus::Transform(law)), law_(std::move(law)) {}

  [[nodiscard]] std::vector<Estimate> batch(std::span<const Question> questions,
                                            const Accuracy& accuracy, Work& work) const override {
    return torus::answer_by_series(*law_, questions, accuracy, work);
  }

 private:
  std::shared_ptr<const Law> law_;
};

torus::Rule printed_rule(const Law& law, const Question& question) {
  const auto planner =
      law.dimension() <= torus::kMaxAxes ? torus::Planner::make(law, question) : nullptr;
  if (planner && planner->log_guess() > std::log(std::numeric_limits<double>::min())) {
    const torus::ErrorTarget target{planner->log_guess() + std::log(kIntegrandRelativeError),
                                    kIntegrandLogAmplification, true};
    const torus::Contour contour = bounded_contour(*planner, target);
    const auto is_short = [](const torus::Axis& axis) {
      return axis.nodes < kIntegrandLongestAxis;
    };
    if (std::isfinite(contour.cost) &&
        std::all_of(contour.axes.begin(), contour.axes.end(), is_short)) {
      torus::Rule rule = make_rule(law, question, contour, target.log_error, true);
      if (std::isfinite(rule.truncation + rule.table_rounding)) return rule;
    }
  }
  throw Failure(
      Status::unsupported,
      "Theorem 4 has no usable contour here: p is above " + std::to_string(torus::kMaxAxes) +
          ", sigma is nearly singular, the shape or ncp is very large, or the cdf underflows");
}

}  // namespace

std::unique_ptr<Method> make_torus(std::shared_ptr<const Law> law) {
  if (law->dimension() > torus::kMaxAxes) return nullptr;
  return std::make_unique<TorusWithBatches>(std::move(law));
}

std::unique_ptr<Method> make_group_torus(std::shared_ptr<const GroupedLaw> law) {
  constexpr double kLeastVariance = 1e-7;  // given other rows; see Planner::kLargestScale
  if (law->dimension() > torus::kMaxAxes || law->rows() > kMostGroupRows) return nullptr;
  const auto variances = cholesky_pivots(law->correlation);
  if (!variances || std::ranges::min(*variances) < kLeastVariance) return nullptr;
  return std::make_unique<Torus>(torus::Transform(std::move(law)));
}

void evaluate_torus_integrand(const Law& law, const Question& question, std::size_t count,
                              const double* angles, double* values, Work& work) {
  const torus::Rule rule = printed_rule(law, question);
  const int free_axes = law.dimension() - 1;
  const int terms = rule.closed().length;
  torus::Elimination elimination(rule.integrand);
  std::vector<double> parts(std::size_t{2} * terms);
  for (std::size_t i = 0; i < count; ++i) {
    Complex weight = std::exp(rule.log_scale);
    for (int j = 0; j < free_axes; ++j) {
      const double angle = angles[i * free_axes + j];
      elimination.set(j, torus::step_at(angle));
      weight *= kernel_at(rule.tables[j], angle);
    }
    const torus::ClosedForm form = elimination.form();
    torus::closed_series({&form, 1}, law.alpha, terms, parts.data());
    Complex sum = 0;
    for (int m = 0; m < terms; ++m) {
      sum += Complex(parts[m], parts[terms + m]) * rule.closed().kernel.values[m];
    }
    values[2 * i] = (weight * sum).real();
    values[2 * i + 1] = (weight * sum).imag();
    work.charge(kIntegrandTermCost * law.dimension() * terms);
  }
}

}  // namespace ncg
