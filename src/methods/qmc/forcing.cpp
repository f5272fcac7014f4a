// P(some X_j > x_j) is the sum over j of P(X_j > x_j) E(1 / number that exceed | X_j > x_j), whose
// relative variance is bounded however far the tail (Owen, Maximov and Chertkov).
#include "methods/qmc/forcing.hpp"

#include <bit>
#include <cmath>

#include "special/noncentral_gamma.hpp"

namespace ncg::qmc {
namespace {

constexpr double kLeastLogTotal = -1e12;
// Coordinates with a smaller share are never chosen; Bias has room for that.
constexpr double kLogNegligibleShare = -40;

// The excess over x in which the upper tail falls by e, at the least. An exponential proposal of
// this scale has the heavier tail, so the weights are bounded.
double excess_scale(const Margin& margin, double x, double log_tail) {
  const double first_guess = std::fmin(
      x * std::exp(log_tail - margin.chance(Condition::density(x)).log()), margin.mean() + x);
  const double step = std::fmax(1, first_guess);
  return std::fmax(1, step / (log_tail - margin.chance(Condition::above(x + step)).log()));
}

Reals by_place(const Matrix<double>& matrix, const std::vector<int>& order, bool single) {
  if (matrix.empty()) return {};
  std::vector<double> entries;
  entries.reserve(square(order.size()));
  for (const int i : order) {
    for (const int j : order) entries.push_back(matrix(i, j));
  }
  return {std::move(entries), single};
}

Forcing make_rule(const Law& law, const GaussianModel& model, const Question& question,
                  const Exceedances& margins, bool single) {
  const int p = law.dimension();
  const int choices = static_cast<int>(std::bit_ceil(static_cast<unsigned>(p)));
  const double log_gamma = -1 - gamma_density(law.alpha, 1, 0).log();
  std::vector<double> thresholds(choices, 2.0);
  std::vector<double> limits(p);
  std::vector<double> scales(p);
  std::vector<double> gaps(p);
  std::vector<double> log_factors(p);
  double shares = 0;
  int chosen = 0;
  for (int place = 0; place < p; ++place) {
    const int j = model.order[place];
    const double x = question.conditions[j].upper;
    const double log_tail = margins.each[j].log();
    const double log_share = log_tail - margins.total.log();
    thresholds[place] = shares;
    limits[place] = 2 * x;
    if (!(log_share > kLogNegligibleShare)) continue;
    shares += std::exp(log_share);
    chosen = place + 1;
    const Margin margin{law.alpha, law.noncentrality(j)};
    const double scale = excess_scale(margin, x, log_tail);
    const double gap = std::sqrt(x) - std::sqrt(margin.noncentrality);
    scales[place] = 2 * scale;
    gaps[place] = std::numbers::sqrt2 * gap;
    log_factors[place] =
        std::log(scale) + (law.alpha - 1) * std::log(x) - log_gamma - square(gap) - log_tail;
  }
  for (int place = 0; place < choices; ++place) {
    thresholds[place] = place < chosen ? thresholds[place] / shares : 2;
  }
  return {choices,
          {thresholds, single},
          {limits, single},
          {scales, single},
          {gaps, single},
          {log_factors, single},
          by_place(law.real, model.order, single),
          by_place(law.imaginary, model.order, single)};
}

}  // namespace

std::optional<Integrand> make_forcing(const Law& law, const GaussianModel& model,
                                      const Question& question, const Exceedances& margins,
                                      double tolerance) {
  Estimate factor = margins.total;
  if (!(factor.log() > kLeastLogTotal)) return std::nullopt;
  const Bias bias(model, question, std::log(law.dimension()) - std::fmin(0, factor.log()));
  const bool single = bias.allows_single(tolerance);
  factor.error += factor.value * bias.total(single);
  return Integrand{model.layout,
                   single,
                   {model.gaussian, std::vector<double>(model.layout.rows(), 1.0), single},
                   sobol_axes(model.layout.variates() + 2),
                   diagonal_laws(model.layout, 0),
                   make_rule(law, model, question, margins, single),
                   factor};
}

double forcing_cost(const Layout& layout) {
  return layout.rows() * (2000.0 + 5.0 * layout.coordinates);
}

}  // namespace ncg::qmc
