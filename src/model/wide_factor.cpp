#include "model/wide_factor.hpp"

#include <algorithm>
#include <cmath>
#include <type_traits>

#include "numerics/pivoted_factors.hpp"

namespace ncg {
namespace {

// What an exactly singular matrix leaves behind, for each column of its factor.
constexpr double kRoundingPerColumn = 4 * kWideEpsilon;

template <class T>
T wide_entry(const Law& law, int i, int j) {
  if constexpr (std::is_same_v<T, Wide>) {
    return law.wide_correlation(i, j).real();
  } else {
    return law.wide_correlation(i, j);
  }
}

template <class T>
Matrix<T> unit_rows(Matrix<T> rows) {
  for (int i = 0; i < rows.rows(); ++i) {
    Wide norm = 0;
    for (int k = 0; k < rows.columns(); ++k) norm += wide::norm(rows(i, k));
    const Wide scale = 1 / wide::sqrt(norm);
    for (int k = 0; k < rows.columns(); ++k) rows(i, k) *= scale;
  }
  return rows;
}

template <class T>
double misfit_of(const Law& law, const Matrix<T>& rows) {
  Wide largest = 0;
  for (int i = 0; i < rows.rows(); ++i) {
    for (int j = 0; j < i; ++j) {
      T rest = wide_entry<T>(law, i, j);
      for (int k = 0; k < rows.columns(); ++k) rest -= rows(i, k) * conjugate(rows(j, k));
      largest = std::max(largest, wide::norm(rest));
    }
  }
  const auto misfit = static_cast<double>(wide::sqrt(largest));
  return misfit <= kRoundingPerColumn * rows.columns() ? 0 : misfit;
}

}  // namespace

template <class T>
std::optional<WideFactor<T>> wide_factor(const Law& law, double threshold, int max_rank) {
  const int p = law.dimension();
  PivotedCholesky<T> steps(std::vector<Wide>(p, 1));
  const auto entry = [&](int i, int j) { return wide_entry<T>(law, i, j); };
  if (!steps.run(entry, threshold, max_rank)) return std::nullopt;
  WideFactor<T> result{unit_rows(steps.factor()), steps.pivots()};
  if (steps.rank() < p) result.misfit = misfit_of(law, result.rows);
  return result;
}

template std::optional<WideFactor<Wide>> wide_factor(const Law&, double, int);
template std::optional<WideFactor<WideComplex>> wide_factor(const Law&, double, int);

}  // namespace ncg
