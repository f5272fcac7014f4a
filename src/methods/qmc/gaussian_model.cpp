#include "methods/qmc/gaussian_model.hpp"

#include <cmath>
#include <numeric>
#include <utility>

#include "numerics/linear_algebra.hpp"
#include "numerics/pivoted_factors.hpp"
#include "special/normal.hpp"

namespace ncg::qmc {
namespace {

// Up to this many whole columns, plain normals are cheaper than the chi variables of a triangle.
constexpr int kFewColumns = 3;
// A conditional variance below this is rounding.
constexpr double kNoVariance = 64 * kEpsilon;
// The next pivot has the largest variance times its weight. The range of weights limits how much
// smaller than the largest a pivot can be.
constexpr double kLeastWeight = 0.025;
constexpr double kMostWeight = 1e3;
constexpr double kDensityWeight = 1e9;
// From this many rows on, a blocked factorisation in a fixed order is tried first. It serves if no
// conditional variance is so small that the order would matter.
constexpr int kManyRows = 300;
constexpr double kAmpleVariance = 0.01;
// In the local order, a coordinate with less than this share of the largest variance left waits for
// a later pass: its condition hardly binds once its neighbours' hold.
constexpr double kLeastLocalShare = 1e-3;
constexpr double kBlockedProductCost = 0.15;
constexpr double kPlainProductCost = 0.5;

double real_entry(const Law& law, int i, int part_of_i, int j, int part_of_j) {
  if (part_of_i == part_of_j) return law.real(i, j);
  return part_of_i > part_of_j ? law.imaginary(i, j) : -law.imaginary(i, j);
}

// 1 / b^2, where P(|N| < b) is the chance of the condition; for small chances it grows more slowly.
std::vector<double> pivot_weights(const Law& law, const Question& question) {
  std::vector<double> result;
  for (int j = 0; j < question.dimension(); ++j) {
    const Margin margin{law.alpha, law.noncentrality(j)};
    const double log_chance = std::fmin(0, margin.chance(question.conditions[j]).log());
    const double weight = log_chance < -1
                              ? -4.4 * log_chance
                              : 1 / square(normal_quantile(-std::expm1(log_chance) / 2));
    result.push_back(question.conditions[j].is_density()
                         ? kDensityWeight
                         : std::fmin(kMostWeight, weight + kLeastWeight));
  }
  return result;
}

bool factorise_in_fixed_order(const Law& law, const std::vector<double>& weight, int parts,
                              GaussianModel& model) {
  std::vector<int> order = model.order;
  std::stable_sort(order.begin(), order.end(), [&](int i, int j) { return weight[i] > weight[j]; });
  const int n = parts * law.dimension();
  Matrix<double> matrix(n, n);
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) {
      matrix(i, j) = real_entry(law, order[i / parts], i % parts, order[j / parts], j % parts);
    }
  }
  auto factor = cholesky(std::move(matrix));
  if (!factor) return false;
  for (int i = 0; i < n; ++i) {
    if (square((*factor)(i, i)) < kAmpleVariance) return false;
  }
  model.order = std::move(order);
  model.gaussian.factor = std::move(*factor);
  return true;
}

// A complex entry a + i b of the factor becomes the real block (a, -b; b, a).
template <class T>
void write_factor(const PivotedCholesky<T>& steps, int parts, GaussianModel& model) {
  model.order = steps.pivots();
  for (int j = 0; j < steps.size(); ++j) {
    if (steps.is_pivot(j)) continue;
    model.order.push_back(j);
    model.misfit = std::max(model.misfit, std::abs(steps.variance(j)));
  }
  Matrix<double>& factor = model.gaussian.factor;
  factor = Matrix<double>(parts * steps.size(), parts * steps.rank());
  for (int i = 0; i < steps.size(); ++i) {
    for (int k = 0; k < std::min(i + 1, steps.rank()); ++k) {
      const Complex entry = steps(model.order[i], k);
      factor(parts * i, parts * k) = entry.real();
      if (parts == 1) continue;
      factor(2 * i + 1, 2 * k + 1) = entry.real();
      factor(2 * i + 1, 2 * k) = entry.imag();
      factor(2 * i, 2 * k + 1) = -entry.imag();
    }
  }
}

// Factors R + nugget I. choose(steps) gives the next pivot, or -1.
template <class T, class Choose>
bool factorise_as(const Law& law, double nugget, const Choose& choose, GaussianModel& model,
                  Work& work) {
  const int parts = law.is_complex() ? 2 : 1;
  PivotedCholesky<T> steps(std::vector(law.dimension(), 1 + nugget));
  for (int pivot = choose(steps); pivot >= 0; pivot = choose(steps)) {
    if (work.remaining() <= 0) return false;
    work.charge(parts * law.dimension() * (10 + kPlainProductCost * parts * steps.rank()));
    steps.step(pivot, [&](int i, int j) { return conjugate(law.correlation_as<T>(j, i)); });
  }
  write_factor(steps, parts, model);
  model.misfit += nugget;
  return true;
}

template <class Choose>
bool factorise_with_pivots(const Law& law, double nugget, const Choose& choose,
                           GaussianModel& model, Work& work) {
  return law.is_complex() ? factorise_as<Complex>(law, nugget, choose, model, work)
                          : factorise_as<double>(law, nugget, choose, model, work);
}

bool factorise(const Law& law, const std::vector<double>& weight, int parts, GaussianModel& model,
               Work& work) {
  if (parts * law.dimension() >= kManyRows && model_cost(law) < work.remaining()) {
    work.charge(model_cost(law));
    if (factorise_in_fixed_order(law, weight, parts, model)) return true;
  }
  const auto most_binding = [&](const auto& steps) {
    return steps.next_pivot(kNoVariance, weight);
  };
  return factorise_with_pivots(law, 0, most_binding, model, work);
}

// Adds all else to a model that has its order and its factor.
std::optional<GaussianModel> completed(const Law& law, GaussianModel model) {
  const int parts = law.is_complex() ? 2 : 1;
  const auto layout = Layout::of(law, model.gaussian.factor.columns() / parts);
  if (!layout) return std::nullopt;
  model.layout = *layout;
  model.misfit += kEpsilon * (2 + std::sqrt(layout->pivot_rows())) + law.rounding / law.dimension();
  model.gaussian.means = Matrix<double>(layout->rows(), law.rank());
  for (int i = 0; i < layout->rows(); ++i) {
    for (int c = 0; c < law.rank(); ++c) {
      const Complex mean = std::numbers::sqrt2 * law.means(model.order[i / parts], c);
      model.gaussian.means(i, c) = i % parts == 0 ? mean.real() : mean.imag();
    }
  }
  return model;
}

}  // namespace

std::optional<Layout> Layout::of(const Law& law, int pivots) {
  Layout layout{law.dimension(), pivots, law.is_complex() ? 2 : 1, law.rank(), true, 2 * law.alpha};
  const double rest = law.columns() - law.rank();
  const bool whole = rest >= 0 && rest == std::floor(rest);
  if (whole && rest <= std::max(kFewColumns, pivots - 1)) {
    layout.plain = static_cast<int>(law.columns());
    layout.triangle = false;
  } else if (!(rest > pivots - 1 && layout.freedom > 1)) {
    return std::nullopt;
  }
  return layout;
}

double Layout::variates() const {
  return pivot_rows() * (plain + (triangle ? (pivots + 3) / 2.0 : 0));
}

double Layout::products() const {
  const double n = pivot_rows();
  const double below = rows() - n;
  return plain * n * (n / 2 + below) + (triangle ? pivots * n * (n / 6 + below / 2) : 0);
}

double GaussianModel::displacement(int place) const {
  if (place >= layout.pivots) return std::sqrt(misfit);
  return misfit / gaussian.factor(layout.parts * place, layout.parts * place);
}

std::optional<GaussianModel> make_model(const Law& law, const Question& question, Work& work) {
  const int parts = law.is_complex() ? 2 : 1;
  GaussianModel model;
  model.order.resize(law.dimension());
  std::iota(model.order.begin(), model.order.end(), 0);
  if (!factorise(law, pivot_weights(law, question), parts, model, work)) return std::nullopt;
  return completed(law, std::move(model));
}

// Small pivots first would let rounding make a singular matrix indefinite, hence the nugget.
std::optional<GaussianModel> make_local_model(const Law& law, Work& work) {
  const auto best_determined = [](const auto& steps) {
    int best = steps.next_pivot(kNoVariance);
    const double least = best < 0 ? kInfinity : kLeastLocalShare * steps.variance(best);
    for (int j = 0; j < steps.size(); ++j) {
      if (steps.variance(j) >= least && steps.variance(j) < steps.variance(best)) best = j;
    }
    return best;
  };
  GaussianModel model;
  const double nugget = kNoVariance + 4 * law.dimension() * kEpsilon;
  if (!factorise_with_pivots(law, nugget, best_determined, model, work)) return std::nullopt;
  return completed(law, std::move(model));
}

double model_cost(const Law& law) {
  const double n = (law.is_complex() ? 2 : 1) * law.dimension();
  return n * n * (15 + n / 6 * kBlockedProductCost);
}

}  // namespace ncg::qmc
