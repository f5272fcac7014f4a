#include "methods/polytope/core/conditioning.hpp"

#include <algorithm>
#include <cmath>

namespace ncg::polytope {
namespace {

bool is_density(const Slab& slab) { return slab.kind == Condition::Kind::density; }

Wide length_from(const Matrix<Wide>& rows, int j, int first) {
  Wide norm = 0;
  for (int k = first; k < rows.columns(); ++k) norm += square(rows(j, k));
  return wide::sqrt(norm);
}

// A Householder reflection of u, after which row j ends at the given column.
void reflect(Matrix<Wide>& rows, int j, int column, Wide length) {
  std::vector<Wide> normal(&rows(j, 0), &rows(j, 0) + rows.columns());
  normal[column] += wide::copysign(length, normal[column]);
  const Wide scale = 1 / (length * wide::abs(normal[column]));
  for (int i = 0; i < rows.rows(); ++i) {
    Wide along = 0;
    for (int k = column; k < rows.columns(); ++k) along += rows(i, k) * normal[k];
    for (int k = column; k < rows.columns(); ++k) rows(i, k) -= scale * along * normal[k];
  }
}

// 1 or 0 for a slab whose coordinate is known, and anything between on its boundary.
Estimate indicator(const Slab& slab) {
  const Wide size = wide::abs(slab.mean);
  const Wide margin = std::min(slab.has_inner() ? size - slab.inner : slab.outer,
                               slab.has_outer() ? slab.outer - size : slab.inner);
  if (wide::abs(margin) <= kDependent * size) return {0.5, 0.5, 0};
  return {margin > 0 ? 1.0 : 0.0, 0, 0};
}

Term term_of(const Region& region, const Matrix<Wide>& rows, const std::vector<int>& fixed,
             const std::vector<Wide>& deviations, std::size_t signs) {
  std::vector<Slab> slabs(region.slabs.begin(), region.slabs.end());
  Wide log_density = 0;
  Wide size = 0;  // of the terms of that sum
  for (int k = 0; k < static_cast<int>(fixed.size()); ++k) {
    const Slab& slab = slabs[fixed[k]];
    const Wide deviation = rows(fixed[k], k);
    const Wide u = (((signs >> k & 1) != 0 ? -slab.outer : slab.outer) - slab.mean) / deviation;
    // The root of 2 x has derivative 1 / outer.
    const Wide log_jacobian =
        wide::log(wide::abs(deviation) * slab.outer * wide::sqrt(2 * kWidePi));
    log_density -= u * u / 2 + log_jacobian;
    size += 1 + wide::abs(u * slab.outer / deviation) + wide::abs(log_jacobian);
    for (int j = 0; j < region.count(); ++j) slabs[j].mean += rows(j, k) * u;
  }
  Term term{{1, kEpsilon + static_cast<double>(std::min<Wide>(4 * kWideEpsilon * size, 0.5)),
             static_cast<double>(log_density)},
            {}};
  for (int j = 0; j < region.count(); ++j) {
    const Slab& slab = slabs[j];
    if (is_density(slab)) continue;
    if (deviations[j] <= kDependent) {
      term.density = term.density * indicator(slab);
      continue;
    }
    const Wide scale = 1 / deviations[j];
    term.slabs.push_back(
        {slab.kind, slab.mean * scale, slab.inner * scale, slab.outer * scale, slab.width * scale});
  }
  return term;
}

}  // namespace

std::optional<Conditioned> condition_on_densities(const Region& region) {
  Matrix<Wide> rows = region.rows;
  std::vector<int> fixed;
  for (int j = 0; j < region.count(); ++j) {
    if (!is_density(region.slabs[j])) continue;
    const int column = static_cast<int>(fixed.size());
    const Wide length = length_from(rows, j, column);
    if (length <= kDependent) return std::nullopt;
    reflect(rows, j, column, length);
    fixed.push_back(j);
  }
  const int used = static_cast<int>(fixed.size());
  std::vector<Wide> deviations(region.count());
  std::vector<int> free;
  for (int j = 0; j < region.count(); ++j) {
    deviations[j] = length_from(rows, j, used);
    if (!is_density(region.slabs[j]) && deviations[j] > kDependent) free.push_back(j);
  }
  Conditioned result{Matrix<Wide>(static_cast<int>(free.size()), region.rank() - used), {}};
  for (int i = 0; i < result.rows.rows(); ++i) {
    for (int k = 0; k < result.rows.columns(); ++k) {
      result.rows(i, k) = rows(free[i], used + k) / deviations[free[i]];
    }
  }
  const bool mirrored = used > 0 && region.is_central();
  for (std::size_t signs = 0; signs < std::size_t{1} << (mirrored ? used - 1 : used); ++signs) {
    Term term = term_of(region, rows, fixed, deviations, signs);
    if (mirrored)
      term.density = {2 * term.density.value, 2 * term.density.error, term.density.log_scale};
    if (term.density.value > 0) result.terms.push_back(std::move(term));
  }
  return result;
}

}  // namespace ncg::polytope
