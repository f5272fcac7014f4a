#include "methods/factor/few/few_factors.hpp"

#include <algorithm>

#include "methods/factor/integral/cartesian.hpp"
#include "methods/near_form/near_form.hpp"
#include "model/factor_form.hpp"
#include "model/nearest_form.hpp"
#include "numerics/linear_algebra.hpp"

namespace ncg {
namespace factor {
namespace {

constexpr int kMostFactors = 3;
// Below this a uniqueness is the rounding of zero, and the matrix has low rank instead.
constexpr double kLeastUniqueness = 1e-9;

// Turns the factors to their principal axes, the steepest first: it gets the fewest axes.
Matrix<double> principal_loadings(const FactorForm& form) {
  const Matrix<double>& a = form.loadings;
  const int m = form.factors();
  Matrix<double> precision(m, m);
  for (int j = 0; j < a.rows(); ++j) {
    for (int k = 0; k < m * m; ++k) {
      precision(k / m, k % m) += a(j, k / m) * a(j, k % m) / form.uniqueness[j];
    }
  }
  const Matrix<double> turn = spectrum(precision).vectors;
  Matrix<double> turned(a.rows(), m);
  for (int j = 0; j < a.rows(); ++j) {
    for (int k = 0; k < m * m; ++k) turned(j, k / m) += a(j, k % m) * turn(k % m, m - 1 - k / m);
  }
  return turned;
}

// Each column of the means has all m factors as normal axes. The other columns count only through
// the Wishart matrix of (2.3), whose Cholesky factor has independent entries (Bartlett).
std::optional<Layout> layout_of(const Law& law, const FactorForm& form) {
  const int m = form.factors();
  const double central = law.columns() - law.rank();
  if (central < 0 || (central < m - 1 && central != std::floor(central))) return std::nullopt;
  Layout layout{law.alpha, {}, {}, {}, form.uniqueness};
  std::vector<int> first_factors;  // by column
  for (int c = -law.rank(); c < m && c < central; ++c) {
    first_factors.push_back(std::max(c, 0));
    layout.axes.push_back(c < 0 ? Axis::normal() : Axis::radial((central - c) / 2));
    layout.axes.resize(layout.axes.size() + m - 1 - first_factors.back(), Axis::normal());
    layout.column_ends.push_back(static_cast<int>(layout.axes.size()));
    if (layout.axes.size() > kMostAxes) return std::nullopt;
  }
  const Matrix<double> loadings = principal_loadings(form);
  const int columns = static_cast<int>(first_factors.size());
  layout.rows = Matrix<double>(law.dimension(), columns + layout.column_ends.back());
  for (int j = 0; j < law.dimension(); ++j) {
    double* next = &layout.rows(j, 0);
    for (int c = 0; c < columns; ++c) {
      *next++ = c < law.rank() ? law.means(j, c).real() : 0;
      for (int k = first_factors[c]; k < m; ++k) *next++ = loadings(j, k);
    }
  }
  return layout;
}

class FewFactors final : public Method {
 public:
  FewFactors(std::shared_ptr<const Law> law, Layout layout, const Misfit& misfit)
      : law_(std::move(law)), layout_(std::move(layout)), misfit_(misfit) {}

  [[nodiscard]] Plan plan(const Question& question, const Accuracy& accuracy) const override {
    if (!has_usable_limits(question)) return {};
    return task(question, Outputs::single).plan(accuracy);
  }

  [[nodiscard]] std::vector<Estimate> gradient(const Question& question, const Accuracy& accuracy,
                                               Work& work) const override {
    if (!has_usable_limits(question)) return {};
    return task(question, Outputs::gradient).shortcut(accuracy, work);
  }

  [[nodiscard]] std::vector<Estimate> prefixes(const Question& question, const Accuracy& accuracy,
                                               Work& work) const override {
    if (!has_usable_limits(question)) return {};
    return task(question, Outputs::prefixes).shortcut(accuracy, work);
  }

 private:
  [[nodiscard]] Task task(const Question& question, Outputs outputs) const {
    return {*law_, question, outputs, misfit_,
            cartesian_integral(Model(layout_, question, outputs))};
  }

  std::shared_ptr<const Law> law_;
  Layout layout_;
  Misfit misfit_;
};

FormMethod few_factors_method(std::shared_ptr<const Law> law) {
  const std::optional<FactorForm> form = find_factors(*law, kMostFactors, 2);
  if (!form) return {};
  const double least = std::ranges::min(form->uniqueness);
  if (least < kLeastUniqueness) return {};
  std::optional<Layout> layout = layout_of(*law, *form);
  if (!layout) return {};
  // Turning the loadings rounds them once more.
  const Misfit misfit{form->misfit + kEpsilon * law->dimension() / 2, least, least};
  return {std::make_unique<FewFactors>(std::move(law), std::move(*layout), misfit), form->misfit};
}

}  // namespace
}  // namespace factor

std::unique_ptr<Method> make_few_factors(std::shared_ptr<const Law> law) {
  return make_exact_or_near(std::move(law), factor::few_factors_method, nearest_few_factors);
}

}  // namespace ncg
