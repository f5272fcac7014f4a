#include "model/factor_form.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/pivoted_factors.hpp"
#include "support/work.hpp"

namespace ncg {
namespace {

// An entry further from the form than this is more than rounding in single precision.
constexpr double kLargestEntryMisfit = 5e-7;
// Each elimination step with complete pivoting can double a residual's rounding twice over.
constexpr double kNegligibleResidual = 8 * kLargestEntryMisfit;

// Gaussian elimination with complete pivoting that never reads the diagonal, which V hides.
class CrossElimination {
 public:
  // On the first `size` coordinates. No pivot is taken in the row or column `spared`.
  CrossElimination(const Matrix<double>& r, int size, int spared) : r_(r), used_(size) {
    if (spared >= 0) used_[spared] = true;
  }

  // False if nothing but rounding is left.
  bool step() {
    const int size = static_cast<int>(used_.size());
    double pivot = 0;
    int row = 0;
    int column = 0;
    for (int i = 0; i < size; ++i) {
      checkpoint(4.0 * size);
      for (int j = 0; j < size && !used_[i]; ++j) {
        if (j == i || used_[j]) continue;
        const double residual = r_(i, j) - explained(i, j);
        if (std::abs(residual) <= std::abs(pivot)) continue;
        pivot = residual;
        row = i;
        column = j;
      }
    }
    if (std::abs(pivot) <= kNegligibleResidual) return false;
    Term term{std::vector<double>(size), std::vector<double>(size)};
    for (int i = 0; i < size; ++i) {
      term.left[i] = (r_(i, column) - explained(i, column)) / pivot;
      term.right[i] = r_(row, i) - explained(row, i);
    }
    terms_.push_back(std::move(term));
    used_[row] = used_[column] = true;
    return true;
  }

  int run(int most_steps) {
    int steps = 0;
    while (steps < most_steps && step()) ++steps;
    return steps;
  }

  [[nodiscard]] bool used(int j) const { return used_[j]; }
  // (A A^T)_ij, for coordinates that gave no pivot.
  [[nodiscard]] double explained(int i, int j) const {
    double sum = 0;
    for (const Term& term : terms_) sum += term.left[i] * term.right[j];
    return sum;
  }

 private:
  struct Term {
    std::vector<double> left;
    std::vector<double> right;
  };

  const Matrix<double>& r_;
  std::vector<bool> used_;
  std::vector<Term> terms_;
};

// A A^T, if its rank is from `least` to `most`. `rank` receives the rank.
std::optional<Matrix<double>> common_part(const Matrix<double>& r, int least, int most, int& rank) {
  const int p = r.rows();
  CrossElimination all(r, p, -1);
  rank = all.run(most);
  if (rank < least || all.step()) return std::nullopt;
  Matrix<double> common = r;
  for (int j = 0; j < p; ++j) {
    common(j, j) = all.explained(j, j);
    if (!all.used(j)) continue;
    CrossElimination others(r, p, j);
    others.run(rank);
    common(j, j) = others.explained(j, j);
  }
  return common;
}

// Completes a form from its loadings. False if an entry is too far off.
bool measure(const Law& law, FactorForm& form) {
  double sum = 0;
  for (int i = 0; i < law.dimension(); ++i) {
    for (int j = 0; j <= i; ++j) {
      Wide wide_gap = law.wide_correlation(i, j).real();
      for (int k = 0; k < form.factors(); ++k) {
        wide_gap -= Wide{form.loadings(i, k)} * form.loadings(j, k);
      }
      auto gap = static_cast<double>(wide_gap);
      if (j == i) {
        form.uniqueness.push_back(std::max(gap, 0.0));
        gap = std::min(gap, 0.0);
      }
      if (!(std::abs(gap) <= kLargestEntryMisfit)) return false;
      sum += 2 * gap * gap;
    }
  }
  form.misfit = std::sqrt(sum) + law.wide_rounding();
  return true;
}

}  // namespace

std::optional<FactorForm> find_factors(const Law& law, int most_factors, int least_factors) {
  const int p = law.dimension();
  const int most = std::min(most_factors, (p - 1) / 2);
  if (law.is_complex() || !law.is_dense() || most < least_factors) return std::nullopt;
  // A corner just large enough to show one factor too many rejects most matrices.
  const int corner = std::min(p, 2 * most + 2);
  if (CrossElimination(law.real, corner, -1).run(most + 1) > most) return std::nullopt;

  int rank = 0;
  const std::optional<Matrix<double>> common = common_part(law.real, least_factors, most, rank);
  if (!common) return std::nullopt;
  FactorForm form;
  form.loadings = pivoted_cholesky(*common, kNegligibleResidual);
  if (form.factors() != rank || !measure(law, form)) return std::nullopt;
  return form;
}

}  // namespace ncg
