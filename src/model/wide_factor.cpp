#include "model/wide_factor.hpp"

#include <algorithm>
#include <cmath>
#include <type_traits>

namespace ncg {
namespace {

// What an exactly singular matrix leaves behind, for each column of its factor.
constexpr double kRoundingPerColumn = 4 * kWideEpsilon;

template <class T>
T rest_of(const Law& law, const Matrix<T>& factor, int columns, int i, int j) {
  T rest;
  if constexpr (std::is_same_v<T, Wide>) {
    rest = law.wide_correlation(i, j).real();
  } else {
    rest = law.wide_correlation(i, j);
  }
  for (int k = 0; k < columns; ++k) rest -= factor(i, k) * conjugate(factor(j, k));
  return rest;
}

template <class T>
Matrix<T> unit_rows(const Matrix<T>& factor, int rank) {
  Matrix<T> rows(factor.rows(), rank);
  for (int i = 0; i < rows.rows(); ++i) {
    Wide norm = 0;
    for (int k = 0; k < rank; ++k) norm += std::norm(factor(i, k));
    const Wide scale = 1 / std::sqrt(norm);
    for (int k = 0; k < rank; ++k) rows(i, k) = factor(i, k) * scale;
  }
  return rows;
}

template <class T>
double misfit_of(const Law& law, const Matrix<T>& rows) {
  Wide largest = 0;
  for (int i = 0; i < rows.rows(); ++i) {
    for (int j = 0; j < i; ++j) {
      largest = std::max(largest, std::norm(rest_of(law, rows, rows.columns(), i, j)));
    }
  }
  const auto misfit = static_cast<double>(std::sqrt(largest));
  return misfit <= kRoundingPerColumn * rows.columns() ? 0 : misfit;
}

}  // namespace

template <class T>
std::optional<WideFactor<T>> wide_factor(const Law& law, double threshold, int max_rank) {
  const int p = law.dimension();
  constexpr Wide kUsed = -1e300;  // finite, as extended arithmetic on infinities is slow
  Matrix<T> factor(p, max_rank);
  std::vector<Wide> variance(p, 1);
  std::vector<int> pivots;
  pivots.reserve(max_rank);
  for (int rank = 0;; ++rank) {
    const auto largest = std::max_element(variance.begin(), variance.end());
    if (!(*largest > threshold)) break;
    if (rank == max_rank) return std::nullopt;
    const int pivot = static_cast<int>(largest - variance.begin());
    const Wide root = std::sqrt(*largest);
    *largest = kUsed;
    for (int i = 0; i < p; ++i) {
      if (variance[i] == kUsed) continue;
      factor(i, rank) = rest_of(law, factor, rank, i, pivot) / root;
      variance[i] -= std::norm(factor(i, rank));
    }
    factor(pivot, rank) = root;
    pivots.push_back(pivot);
  }
  const int rank = static_cast<int>(pivots.size());
  WideFactor<T> result{unit_rows(factor, rank), std::move(pivots)};
  if (rank < p) result.misfit = misfit_of(law, result.rows);
  return result;
}

template std::optional<WideFactor<Wide>> wide_factor(const Law&, double, int);
template std::optional<WideFactor<WideComplex>> wide_factor(const Law&, double, int);

}  // namespace ncg
