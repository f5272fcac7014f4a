#include "methods/nested/plane.hpp"

#include <algorithm>
#include <cmath>

#include "model/quadratic_terms.hpp"
#include "numerics/adaptive_quadrature.hpp"
#include "numerics/pivoted_factors.hpp"

namespace ncg {
namespace nested {
namespace {

// Every two limits may give a kink.
constexpr int kMostPlaneGroups = 32;
constexpr double kAngleCost = 150;
constexpr double kNodesPerKink = 30;
constexpr double kRowRoundings = 4;

class Plane final : public Method {
 public:
  Plane(std::shared_ptr<const GroupedLaw> law, Matrix<double> rows)
      : law_(std::move(law)), rows_(std::move(rows)), forms_(law_->dimension()) {
    for (int g = 0; g < law_->dimension(); ++g) {
      for (int i = law_->starts[g]; i < law_->starts[g + 1]; ++i) {
        const Complex row(rows_(i, 0), rows_(i, 1));
        forms_[g].level += law_->weights[i] * std::norm(row) / 2;
        forms_[g].wave += law_->weights[i] * row * row / 2.0;
      }
    }
  }

  [[nodiscard]] Plan plan(const Question& question, const Accuracy& accuracy) const override {
    if (question.count(Condition::Kind::density) > 0) return {};
    const std::vector<double> breaks = break_points(question);
    return {
        kAngleCost * kNodesPerKink * static_cast<double>(breaks.size()),
        [this, &question, accuracy, breaks](Work& work) {
          const Integrand integrand{[&](double angle) { return at(question, angle); }, kAngleCost};
          return Estimate{1 / kPi} * piecewise_integral(integrand, breaks, accuracy, work);
        }};
  }

 private:
  // level + Re(wave exp(-2 i angle)).
  struct Sinusoid {
    double level = 0;
    Complex wave;
  };

  // The extremes of each q_g, and the angles at which two limits allow the same v.
  [[nodiscard]] std::vector<double> break_points(const Question& question) const {
    std::vector<double> angles{0, kPi};
    const auto add = [&](double twice) {
      angles.push_back(std::fmod(twice + 4 * kPi, 2 * kPi) / 2);
    };
    std::vector<Sinusoid> scaled;
    for (int g = 0; g < law_->dimension(); ++g) {
      add(std::arg(forms_[g].wave));
      add(std::arg(forms_[g].wave) + kPi);
      for (const double limit : {question.conditions[g].lower, question.conditions[g].upper}) {
        if (limit > 0 && std::isfinite(limit))
          scaled.push_back({forms_[g].level / limit, forms_[g].wave / limit});
      }
    }
    for (std::size_t b = 1; b < scaled.size(); ++b) {
      for (std::size_t a = 0; a < b; ++a) {
        const Complex wave = scaled[a].wave - scaled[b].wave;
        const double cosine = (scaled[b].level - scaled[a].level) / std::abs(wave);
        if (!(std::abs(cosine) < 1)) continue;
        add(std::arg(wave) + std::acos(cosine));
        add(std::arg(wave) - std::acos(cosine));
      }
    }
    return angles;
  }

  [[nodiscard]] Estimate at(const Question& question, double angle) const {
    const Complex unit = std::polar(1.0, angle);
    // Each end of the interval of v, and its error from the rounding of the rows.
    std::pair low(0.0, 0.0);
    std::pair high(kInfinity, 0.0);
    for (int g = 0; g < law_->dimension(); ++g) {
      double q = square(kEpsilon);
      for (int i = law_->starts[g]; i < law_->starts[g + 1]; ++i)
        q += law_->weights[i] * square(rows_(i, 0) * unit.real() + rows_(i, 1) * unit.imag());
      const double relative = kRowRoundings * law_->rounding / std::sqrt(q);
      const Condition& condition = question.conditions[g];
      low = std::max(low, {condition.lower / q, relative * condition.lower / q});
      high = std::min(high, {condition.upper / q, relative * condition.upper / q});
    }
    if (question.complement) return {1, std::min(1.0, high.second), -high.first};
    if (!(low.first < high.first)) return {};
    const double beyond = std::exp(low.first - high.first);
    return {-std::expm1(low.first - high.first),
            std::min(1.0, low.second + (beyond > 0 ? beyond * high.second : 0)), -low.first};
  }

  std::shared_ptr<const GroupedLaw> law_;
  Matrix<double> rows_;
  std::vector<Sinusoid> forms_;
};

}  // namespace
}  // namespace nested

std::unique_ptr<Method> make_plane(const std::shared_ptr<const GroupedLaw>& law) {
  if (law->alpha != 0.5 || !law->is_central() || law->dimension() > nested::kMostPlaneGroups) {
    return nullptr;
  }
  PivotedCholesky<double> steps(std::vector<double>(law->rows(), 1));
  const auto entry = [&](int i, int j) { return law->correlation(i, j); };
  if (!steps.run(entry, singular_variance(law->rows()), 2) || steps.rank() < 2) return nullptr;
  return std::make_unique<nested::Plane>(law, steps.factor());
}

}  // namespace ncg
