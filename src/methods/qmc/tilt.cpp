#include "methods/qmc/tilt.hpp"

#include <cblas.h>

#include <cmath>
#include <optional>

#include "numerics/linear_algebra.hpp"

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

// a^T b.
Matrix<double> cross_product(const Matrix<double>& a, const Matrix<double>& b) {
  Matrix<double> product(a.columns(), b.columns());
  cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, a.columns(), b.columns(), a.rows(), 1,
              a.data(), a.columns(), b.data(), b.columns(), 0, product.data(), b.columns());
  return product;
}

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
bool tilt_factor(const Layout& layout, Tilt& tilt) {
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
  Matrix<double> precision = cross_product(factor, times_rates(factor, tilt.rates, layout.parts));
  for (int k = 0; k < n; ++k) precision(k, k) += 1;
  std::reverse(precision.data(), &precision(n - 1, n - 1) + 1);
  auto root = cholesky(std::move(precision));
  if (!root) return false;
  std::reverse(root->data(), &(*root)(n - 1, n - 1) + 1);  // now U^T
  cblas_dtrsm(CblasRowMajor, CblasRight, CblasUpper, CblasTrans, CblasNonUnit, factor.rows(), n, 1,
              root->data(), n, factor.data(), n);
  for (int k = 0; k < n; ++k) {
    tilt.log_mass -= layout.freedom / layout.parts * std::log((*root)(k, k));
    tilt.roundings += 4 * layout.freedom * sizes[k] / square((*root)(k, k));
  }
  return true;
}

void tilt_means(const Layout& layout, Tilt& tilt) {
  Matrix<double>& means = tilt.gaussian.means;
  const Matrix<double>& factor = tilt.gaussian.factor;
  if (means.empty()) return;
  const Matrix<double> pull = cross_product(factor, times_rates(means, tilt.rates, layout.parts));
  for (int k = 0; k < pull.rows(); ++k) tilt.log_mass += squared_length(pull, k) / 2;
  for (int i = 0; i < means.rows(); ++i) {
    const double term = tilt.rates[i / layout.parts] * squared_length(means, i) / 2;
    tilt.log_mass -= term;
    tilt.roundings += 8 * std::abs(term);
  }
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, means.rows(), means.columns(),
              factor.columns(), -1, factor.data(), factor.columns(), pull.data(), pull.columns(), 1,
              means.data(), means.columns());
}

bool find_cavities(const Layout& layout, Tilt& tilt) {
  for (int j = 0; j < layout.coordinates; ++j) {
    const double variance = squared_length(tilt.gaussian.factor, layout.parts * j);
    const double shrinkage = 1 - tilt.rates[j] * variance;
    if (!(shrinkage > 0.01 / kMostShrinkage && variance > 0)) return false;
    double noncentrality = 0;
    for (int part = 0; part < layout.parts; ++part) {
      noncentrality += squared_length(tilt.gaussian.means, layout.parts * j + part) / 2;
    }
    tilt.cavities.push_back(
        {layout.freedom / 2, noncentrality / (variance * shrinkage), variance / shrinkage});
  }
  return true;
}

// Nothing if the rates give no proper law.
std::optional<Tilt> apply_rates(const GaussianModel& model, std::vector<double> rates) {
  Tilt tilt{std::move(rates), model.gaussian, 0, 0, {}};
  if (!tilt_factor(model.layout, tilt)) return std::nullopt;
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

// The loss moves the mean by at most one standard deviation, so a condition that binds hard stays.
double soften(const GaussianModel& model, int place, const Margin& cavity, double rate) {
  const int row = model.layout.parts * place;
  const double own = place < model.layout.pivots ? square(model.gaussian.factor(row, row)) : 0;
  const double repetition = std::fmax(0, 1 - own / (kRepetitive * cavity.scale));
  return rate - std::fmin(kSoftening * repetition * rate, 1 / deviation(cavity, rate));
}

}  // namespace

Tilt find_tilt(const GaussianModel& model, const Question& question, bool softened, Work& work) {
  const int p = model.layout.coordinates;
  const double cost = tilt_cost(model.layout);
  Tilt tilt{std::vector<double>(p), model.gaussian, 0, 0, {}};
  find_cavities(model.layout, tilt);
  // All rates move at once, so those of like coordinates overshoot together. Each has its own pace,
  // which slackens when it turns back.
  std::vector<double> paces(p, 0.7);
  std::vector<double> moves(p);
  for (int round = 0; round < kMostRounds && cost < work.remaining(); ++round) {
    work.charge(cost);
    std::vector<double> rates = tilt.rates;
    double change = 0;
    for (int j = 0; j < p; ++j) {
      const Margin& cavity = tilt.cavities[j];
      const Condition& condition = question.conditions[model.order[j]];
      double wanted = matching_rate(cavity, condition);
      if (softened && condition.kind == Condition::Kind::below)
        wanted = soften(model, j, cavity, wanted);
      const double move = wanted - rates[j];
      change += std::abs(move) * deviation(cavity, rates[j]);
      paces[j] = move * moves[j] < 0 ? paces[j] / 2 : std::fmin(1, paces[j] * 1.2);
      moves[j] = move;
      rates[j] += paces[j] * move;
    }
    if (change < kSettled * std::sqrt(p) && round > 0) break;
    if (auto next = apply_rates(model, std::move(rates))) {
      tilt = std::move(*next);
    } else {
      for (double& pace : paces) pace /= 4;
    }
  }
  return tilt;
}

double tilt_cost(const Layout& layout) {
  const double n = layout.pivot_rows();
  return layout.coordinates * 1000.0 + layout.rows() * n * (12 + 0.1 * n);
}

}  // namespace ncg::qmc
