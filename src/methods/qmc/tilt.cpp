#include "methods/qmc/tilt.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "numerics/linear_algebra.hpp"
#include "numerics/matrix_product.hpp"

namespace ncg::qmc {
namespace {

constexpr int kMostRounds = 60;
// A rate changes a variance by at most this factor. The coordinate is then as good as pinned, and
// taking the rate out again costs only as many roundings.
constexpr double kMostShrinkage = 1e3;
// The search ends when a round would change the log weights by less than this.
constexpr double kSettled = 0.03;
// Rates that lose more digits than this are not worth having.
constexpr double kMostRoundings = 1e10;

// A coordinate repeats earlier ones if they leave it less than this part of its variance. It then
// loses up to this much of its rate, which was best on Jakes and all-pairs matrices.
constexpr double kRepetitive = 0.5;
constexpr double kSoftening = 0.8;

// The share of its rate that each coordinate keeps under even softening, and that a shifted one
// keeps in any case. Beyond a one-sided limit the true law has the tail of the untilted one.
constexpr double kKeptShare = 0.8;
// With a mean of fewer deviations both ends of the interval bind, and a rate alone does better.
constexpr double kLeastShiftedMean = 2;
// The variance of z_j is a difference of two numbers of the size of the non-centrality. Up to this
// much of that, times the surprisal, it keeps a few digits.
constexpr double kMostShiftedNoncentrality = 1e9;

// All sites move at once, so those of like coordinates overshoot together. Each takes its own share
// of the full step, which halves when it turns back and otherwise grows.
constexpr double kFirstDamping = 0.7;
constexpr double kDampingGrowth = 1.2;

Matrix<double> times_rates(Matrix<double> a, const std::vector<double>& rates, int parts) {
  for (int i = 0; i < a.rows(); ++i) {
    for (int k = 0; k < a.columns(); ++k) a(i, k) *= rates[i / parts];
  }
  return a;
}

double squared_length(const Matrix<double>& a, int row) {
  double sum = 0;
  for (int k = 0; k < a.columns(); ++k) sum += square(a(row, k));
  return sum;
}

// The noise has precision A = I + L^T T L = U^T U. U is lower triangular, which keeps L U^-1 so.
bool tilt_factor(const GaussianModel& model, Tilt& tilt) {
  const Layout& layout = model.layout;
  Matrix<double>& factor = tilt.gaussian.factor;
  const int n = factor.columns();
  std::vector<double> sizes(n, 1.0);
  for (int i = 0; i < factor.rows(); ++i) {
    const double rate = std::abs(tilt.rates[i / layout.parts]);
    for (int k = 0; k < n; ++k) sizes[k] += rate * square(factor(i, k));
  }
  if (!std::all_of(sizes.begin(), sizes.end(), [](double size) { return size < 1e300; })) {
    return false;
  }
  Matrix<double> precision = added_precision(model, tilt.rates);
  for (int k = 0; k < n; ++k) precision(k, k) += 1;
  std::reverse(precision.data(), &precision(n - 1, n - 1) + 1);
  auto root = cholesky(std::move(precision));
  if (!root) return false;
  std::reverse(root->data(), &(*root)(n - 1, n - 1) + 1);  // now U^T
  Matrix<double> transposed = adjoint(factor);
  solve_upper(view(*root), view(transposed));
  factor = adjoint(transposed);
  for (int k = 0; k < n; ++k) {
    tilt.log_mass -= layout.freedom / layout.parts * std::log((*root)(k, k));
    tilt.roundings += 4 * layout.freedom * sizes[k] / square((*root)(k, k));
  }
  return true;
}

// With F the tilted factor and b = F^T (T m - g), the means m move by -F b, and the log mass gains
// |b|^2 / 2 - m^T T m / 2 + g^T m.
void tilt_means(const Layout& layout, Tilt& tilt) {
  Matrix<double>& means = tilt.gaussian.means;
  const Matrix<double>& factor = tilt.gaussian.factor;
  if (means.empty()) return;
  const Matrix<double> gradient = site_gradient(layout, tilt, means);
  for (int i = 0; i < means.rows(); ++i) {
    const double by_rate = tilt.rates[i / layout.parts] * squared_length(means, i) / 2;
    const double by_shift = tilt.shifts.empty() ? 0 : tilt.shifts[i] * means(i, 0);
    tilt.log_mass += by_shift - by_rate;
    tilt.roundings += 8 * (std::abs(by_rate) + std::abs(by_shift));
  }
  Matrix<double> b(factor.columns(), means.columns());
  multiply(view(factor).adjoint(), view(gradient), view(b));
  for (int k = 0; k < b.rows(); ++k) tilt.log_mass += squared_length(b, k) / 2;
  multiply(view(factor), view(b), view(means), -1, Into::add);
}

// If z_j is N(m, v) under the tilt, its cavity is N(m - v g, v (1 - t v)) over 1 - t v.
bool find_cavities(const Layout& layout, Tilt& tilt) {
  for (int j = 0; j < layout.coordinates; ++j) {
    const double variance = squared_length(tilt.gaussian.factor, layout.parts * j);
    const double shrinkage = 1 - tilt.rates[j] * variance;
    if (!(shrinkage > 0.01 / kMostShrinkage && variance > 0)) return false;
    double squares = 0;
    for (int part = 0; part < layout.parts; ++part) {
      squares += squared_length(tilt.gaussian.means, layout.parts * j + part);
    }
    if (!tilt.shifts.empty())
      squares = square(tilt.gaussian.means(j, 0) - variance * tilt.shifts[j]);
    tilt.cavities.push_back(
        {layout.freedom / 2, squares / (2 * variance * shrinkage), variance / shrinkage});
  }
  return true;
}

// Nothing if the sites give no proper law.
std::optional<Tilt> apply_sites(const GaussianModel& model, std::vector<double> rates,
                                std::vector<double> shifts) {
  Tilt tilt{std::move(rates), std::move(shifts), model.gaussian, 0, 0, {}};
  if (!tilt_factor(model, tilt)) return std::nullopt;
  tilt_means(model.layout, tilt);
  const double unavoidable = 8 * model.layout.freedom * model.layout.pivot_rows();
  if (!(tilt.roundings < kMostRoundings + 8 * unavoidable)) return std::nullopt;
  if (!find_cavities(model.layout, tilt)) return std::nullopt;
  return tilt;
}

// A rate shrinks the cavity's scale by q, and so its mean to scale (alpha q + y q^2).
double matching_rate(const Margin& cavity, const Condition& condition) {
  const double target = cavity.mean_given(condition) / cavity.scale;
  const double inverse_q =
      (cavity.alpha + std::sqrt(square(cavity.alpha) + 4 * cavity.noncentrality * target)) /
      (2 * target);
  return (std::fmax(1 / kMostShrinkage, std::fmin(kMostShrinkage, inverse_q)) - 1) / cavity.scale;
}

// The standard deviation of the coordinate under the tilt.
double deviation(const Margin& cavity, double rate) {
  const double q = 1 / (1 + rate * cavity.scale);
  return cavity.scale * q * std::sqrt(cavity.alpha + 2 * cavity.noncentrality * q);
}

// The share of its rate that a coordinate loses.
double lost_share(const GaussianModel& model, int place, const Margin& cavity,
                  Softening softening) {
  if (softening != Softening::repeats) return softening == Softening::even ? 1 - kKeptShare : 0;
  const int row = model.layout.parts * place;
  const double own = place < model.layout.pivots ? square(model.gaussian.factor(row, row)) : 0;
  return kSoftening * std::fmax(0, 1 - own / (kRepetitive * cavity.scale));
}

// The shift is `gain` times the mean of the cavity.
struct Site {
  double rate = 0;
  double gain = 0;
};

// The loss moves the mean by at most one standard deviation, so a condition that binds hard stays.
Site site_of_rate_alone(const Margin& cavity, const Condition& condition, double lost) {
  const double rate = matching_rate(cavity, condition);
  if (condition.kind != Condition::Kind::below) return {rate};
  return {rate - std::fmin(lost * rate, 1 / deviation(cavity, rate))};
}

// A condition on |z| multiplies the mean of z by kappa, the ratio of its chances at the shapes
// alpha + 1 and alpha. The shift matches that mean whatever the rate is.
Site shifted_site(const Margin& cavity, const Condition& condition, double lost) {
  const auto [alpha, noncentrality, scale] = cavity;
  const double log_chance = cavity.chance(condition).log();
  if (!(noncentrality * (1 - log_chance) < kMostShiftedNoncentrality)) {
    return site_of_rate_alone(cavity, condition, lost);
  }
  const double kappa =
      std::exp(Margin{alpha + 1, noncentrality, scale}.chance(condition).log() - log_chance);
  const double variance =
      (cavity.mean_given(condition) / scale - square(kappa) * noncentrality) / alpha;
  const double gained = 1 / std::fmin(1, std::fmax(variance, 1 / kMostShrinkage)) - 1;
  const double kept = gained * std::fmin(1 - lost, kKeptShare);
  return {kept / scale, (kappa * (1 + kept) - 1) / scale};
}

// The change from a coordinate's site to another.
struct Move {
  double rate = 0;
  double shift = 0;
  double along = 0;  // positive if it lowers the mean of X
  double size = 0;   // the standard deviation of the change in the log weights
};

Move move_to(const Site& site, const Tilt& tilt, int j) {
  const double rate = site.rate - tilt.rates[j];
  if (tilt.shifts.empty()) {
    return {rate, 0, rate, std::abs(rate) * deviation(tilt.cavities[j], tilt.rates[j])};
  }
  const double variance = squared_length(tilt.gaussian.factor, j);
  const double mean = tilt.gaussian.means(j, 0);
  const double cavity_mean = (mean - variance * tilt.shifts[j]) / (1 - tilt.rates[j] * variance);
  const double shift = site.gain * cavity_mean - tilt.shifts[j];
  const double slope = rate * mean - shift;
  return {rate, shift, slope * mean + rate * variance / 2,
          std::sqrt(variance * (square(slope) + square(rate) * variance / 2))};
}

}  // namespace

Matrix<double> added_precision(const GaussianModel& model, const std::vector<double>& rates) {
  const Matrix<double>& factor = model.gaussian.factor;
  const Matrix<double> weighted = times_rates(factor, rates, model.layout.parts);
  Matrix<double> precision(factor.columns(), factor.columns());
  multiply(view(factor).adjoint(), view(weighted), view(precision));
  return precision;
}

Matrix<double> site_gradient(const Layout& layout, const Tilt& tilt, Matrix<double> means) {
  means = times_rates(std::move(means), tilt.rates, layout.parts);
  for (int j = 0; j < static_cast<int>(tilt.shifts.size()); ++j) means(j, 0) -= tilt.shifts[j];
  return means;
}

Tilt find_tilt(const GaussianModel& model, const Question& question, Softening softening,
               Work& work) {
  const Layout& layout = model.layout;
  const int p = layout.coordinates;
  const double cost = tilt_cost(layout);
  Tilt tilt{std::vector<double>(p), {}, model.gaussian, 0, 0, {}};
  const bool may_shift = softening != Softening::none && question.all_below() &&
                         layout.freedom == 1 && model.gaussian.means.columns() == 1;
  const auto is_shifted = [&](int j) {
    return may_shift && std::abs(model.gaussian.means(j, 0)) > kLeastShiftedMean;
  };
  if (std::ranges::any_of(all_coordinates(p), is_shifted)) tilt.shifts.resize(p);
  find_cavities(layout, tilt);
  std::vector<double> dampings(p, kFirstDamping);
  std::vector<double> last_moves(p);
  for (int round = 0; round < kMostRounds && cost < work.remaining(); ++round) {
    work.charge(cost);
    std::vector<double> rates = tilt.rates;
    std::vector<double> shifts = tilt.shifts;
    double change = 0;
    for (int j = 0; j < p; ++j) {
      const Margin& cavity = tilt.cavities[j];
      const auto site_of = is_shifted(j) ? shifted_site : site_of_rate_alone;
      const Site site = site_of(cavity, question.conditions[model.order[j]],
                                lost_share(model, j, cavity, softening));
      const Move move = move_to(site, tilt, j);
      change += move.size;
      const bool turns_back = move.along * std::exchange(last_moves[j], move.along) < 0;
      dampings[j] = turns_back ? dampings[j] / 2 : std::fmin(1, dampings[j] * kDampingGrowth);
      rates[j] += dampings[j] * move.rate;
      if (!shifts.empty()) shifts[j] += dampings[j] * move.shift;
    }
    if (change < kSettled * std::sqrt(p) && round > 0) break;
    if (auto next = apply_sites(model, std::move(rates), std::move(shifts))) {
      tilt = std::move(*next);
    } else {
      for (double& damping : dampings) damping /= 4;
    }
  }
  return tilt;
}

double tilt_cost(const Layout& layout) {
  const double n = layout.pivot_rows();
  return layout.coordinates * 1000.0 + layout.rows() * n * (12 + 0.1 * n);
}

}  // namespace ncg::qmc
