#include "methods/qmc/gaussian_model.hpp"

#include <cmath>
#include <numeric>
#include <utility>

#include "numerics/linear_algebra.hpp"
#include "special/normal.hpp"

namespace ncg::qmc {
namespace {

// Up to this many whole columns, plain normals are cheaper than the chi variables of a triangle.
constexpr int kFewColumns = 3;
// A conditional variance below this is rounding.
constexpr double kNoVariance = 64 * kEpsilon;
// The range of urgencies limits how much smaller than the largest a pivot can be.
constexpr double kLeastUrgency = 0.025;
constexpr double kMostUrgency = 1e3;
constexpr double kDensityUrgency = 1e9;
// From this many rows on, LAPACK in a fixed order is tried first. It serves if no conditional
// variance is so small that the order would matter.
constexpr int kManyRows = 300;
constexpr double kAmpleVariance = 0.01;
constexpr double kBlockedProductCost = 0.15;
constexpr double kPlainProductCost = 0.5;

double real_entry(const Law& law, int i, int part_of_i, int j, int part_of_j) {
  if (part_of_i == part_of_j) return law.real(i, j);
  return part_of_i > part_of_j ? law.imaginary(i, j) : -law.imaginary(i, j);
}

// 1 / b^2, where P(|N| < b) is the chance of the condition; for small chances it grows more slowly.
std::vector<double> urgencies(const Law& law, const Question& question) {
  std::vector<double> result;
  for (int j = 0; j < question.dimension(); ++j) {
    const Margin margin{law.alpha, law.noncentrality(j)};
    const double log_chance = std::fmin(0, margin.chance(question.conditions[j]).log());
    const double urgency = log_chance < -1
                               ? -4.4 * log_chance
                               : 1 / square(normal_quantile(-std::expm1(log_chance) / 2));
    result.push_back(question.conditions[j].is_density()
                         ? kDensityUrgency
                         : std::fmin(kMostUrgency, urgency + kLeastUrgency));
  }
  return result;
}

bool factorise_in_fixed_order(const Law& law, const std::vector<double>& urgency, int parts,
                              GaussianModel& model) {
  std::vector<int> order = model.order;
  std::stable_sort(order.begin(), order.end(),
                   [&](int i, int j) { return urgency[i] > urgency[j]; });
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

// Cholesky's steps with the rows in their first order, and the columns one a vector.
class Elimination {
 public:
  Elimination(const Law& law, int parts)
      : law_(law), parts_(parts), variance_(law.dimension(), 1.0), taken_(law.dimension()) {}

  // The coordinate to take next, or -1.
  [[nodiscard]] int choose(const std::vector<double>& urgency) const {
    int best = -1;
    for (int j = 0; j < law_.dimension(); ++j) {
      if (taken_[j] || variance_[j] <= kNoVariance) continue;
      if (best < 0 || variance_[j] * urgency[j] > variance_[best] * urgency[best]) best = j;
    }
    return best;
  }

  void take(int pivot) {
    const int rows = parts_ * law_.dimension();
    std::vector<double> column(rows);
    for (int i = 0; i < rows; ++i) column[i] = real_entry(law_, i / parts_, i % parts_, pivot, 0);
    for (const std::vector<double>& earlier : columns_) {
      const double weight = earlier[parts_ * pivot];
      for (int i = 0; i < rows; ++i) column[i] -= weight * earlier[i];
    }
    const double root = std::sqrt(variance_[pivot]);
    taken_[pivot] = true;
    for (int i = 0; i < rows; ++i) {
      column[i] = taken_[i / parts_] ? 0 : column[i] / root;
      variance_[i / parts_] -= square(column[i]);
    }
    column[parts_ * pivot] = root;
    columns_.push_back(column);
    pivots_.push_back(pivot);
    if (parts_ == 1) return;
    for (int i = 0; i < rows; i += 2) column[i] = -std::exchange(column[i + 1], column[i]);
    columns_.push_back(std::move(column));
  }

  [[nodiscard]] double step_cost() const {
    return parts_ * law_.dimension() * (10 + kPlainProductCost * columns_.size());
  }

  void write(GaussianModel& model) const {
    model.order = pivots_;
    for (int j = 0; j < law_.dimension(); ++j) {
      if (taken_[j]) continue;
      model.order.push_back(j);
      model.misfit = std::max(model.misfit, std::abs(variance_[j]));
    }
    Matrix<double>& factor = model.gaussian.factor;
    factor = Matrix<double>(parts_ * law_.dimension(), static_cast<int>(columns_.size()));
    for (int i = 0; i < factor.rows(); ++i) {
      const int row = parts_ * model.order[i / parts_] + i % parts_;
      for (int k = 0; k < std::min(i + 1, factor.columns()); ++k) factor(i, k) = columns_[k][row];
    }
  }

 private:
  const Law& law_;
  int parts_;
  std::vector<double> variance_;
  std::vector<bool> taken_;
  std::vector<int> pivots_;
  std::vector<std::vector<double>> columns_;
};

bool factorise(const Law& law, const std::vector<double>& urgency, int parts, GaussianModel& model,
               Work& work) {
  if (parts * law.dimension() >= kManyRows && model_cost(law) < work.remaining()) {
    work.charge(model_cost(law));
    if (factorise_in_fixed_order(law, urgency, parts, model)) return true;
  }
  Elimination elimination(law, parts);
  for (int pivot = elimination.choose(urgency); pivot >= 0; pivot = elimination.choose(urgency)) {
    if (work.remaining() <= 0) return false;
    work.charge(elimination.step_cost());
    elimination.take(pivot);
  }
  elimination.write(model);
  return true;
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
  if (!factorise(law, urgencies(law, question), parts, model, work)) return std::nullopt;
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

double model_cost(const Law& law) {
  const double n = (law.is_complex() ? 2 : 1) * law.dimension();
  return n * n * (15 + n / 6 * kBlockedProductCost);
}

}  // namespace ncg::qmc
