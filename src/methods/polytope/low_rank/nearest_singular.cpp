#include "methods/polytope/low_rank/nearest_singular.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "numerics/linear_algebra.hpp"
#include "numerics/matrix_product.hpp"
#include "numerics/pivoted_factors.hpp"

namespace ncg::low_rank {
namespace {

// Structure ends, and noise begins, where one step divides the largest variance by this at least.
constexpr double kLeastDrop = 8;
// Cholesky's factor fits its pivots exactly, and leaves the others several times the noise.
constexpr double kLargestRestVariance = 3 * kLargestNearMisfit;
// A rest below this is the rounding of doubles, and no step is taken on it.
constexpr double kNoRest = 64 * kEpsilon;

// F^T of Cholesky's steps up to the sharpest drop; empty if there is none.
Matrix<double> leading_columns(const Matrix<double>& r, int max_rank) {
  PivotedCholesky<double> steps(std::vector(r.rows(), 1.0));
  int rank = 0;
  double sharpest = kLeastDrop;
  for (int pivot = 0; pivot >= 0 && steps.rank() < max_rank;) {
    const double before = steps.variance(pivot);
    steps.step(pivot, [&](int i, int j) { return r(j, i); });
    pivot = steps.next_pivot(kNoRest);
    const double after = pivot < 0 ? kNoRest : steps.variance(pivot);
    if (after > kLargestRestVariance || before < sharpest * after) continue;
    sharpest = before / after;
    rank = steps.rank();
  }
  Matrix<double> columns(rank, r.rows());
  for (int k = 0; k < rank; ++k) {
    for (int i = 0; i < r.rows(); ++i) columns(k, i) = steps(i, k);
  }
  return columns;
}

}  // namespace

// Nystrom's approximation R F (F^T R F)^-1 F^T R is a step of subspace iteration. It spreads the
// misfit over all rows, nearly as the principal components would.
std::optional<Matrix<double>> nearest_of_low_rank(const Matrix<double>& r, int max_rank) {
  const Matrix<double> first = leading_columns(r, max_rank);
  if (first.rows() < 2) return std::nullopt;
  Matrix<double> columns = product(first, r);
  const auto root = cholesky(product(columns, adjoint(first)));
  if (!root) return std::nullopt;
  solve_lower<double>(view(*root), view(columns));
  const Matrix<double> covariance = gram(columns);
  Matrix<double> fitted(r.rows(), r.rows());
  for (int i = 0; i < r.rows(); ++i) {
    for (int j = 0; j < r.rows(); ++j) {
      fitted(i, j) = i == j ? 1 : covariance(i, j) / std::sqrt(covariance(i, i) * covariance(j, j));
      if (!(std::abs(fitted(i, j) - r(i, j)) <= kLargestNearMisfit)) return std::nullopt;
    }
  }
  return fitted;
}

}  // namespace ncg::low_rank
