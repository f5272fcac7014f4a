#include "methods/factor/one/decomposition.hpp"

#include <algorithm>
#include <numeric>

#include "numerics/pivoted_factors.hpp"

namespace ncg::factor {
namespace {

using Row = std::vector<Wide>;

// A row that is within this of the span of others, relative to its length, lies in it: the gap is
// that of rounding the means.
constexpr Wide kRoundedMean = 3 * kEpsilon;

Wide dot(const Wide* row, const Row& direction) {
  return std::inner_product(direction.begin(), direction.end(), row, Wide{0});
}

// An orthonormal basis of the rows' span. A rest is judged against the row before its shift.
std::vector<Row> span_of(const Law& law, const Matrix<Wide>& means) {
  PivotedGramSchmidt<Wide> rows(means);
  while (rows.rank() < std::min(law.rank(), kMostAxes + 1)) {
    int pivot = -1;
    Wide longest = 0;
    for (int j = 0; j < law.dimension(); ++j) {
      const Wide rest = rows.squared_rest(j);
      if (rest <= longest || rest <= square(kRoundedMean) * law.noncentrality(j)) continue;
      longest = rest;
      pivot = j;
    }
    if (pivot < 0) break;
    rows.step(pivot);
  }
  return rows.basis();
}

// Rows are negated where that makes the loading positive, so that more of them are equal.
Layout layout_of(const Law& law, const OneFactorForm& form, const Matrix<Wide>& means,
                 const std::vector<Row>& basis, const std::optional<Axis>& radial) {
  Layout layout{
      law.alpha, std::vector<Axis>(basis.size(), Axis::normal()), {}, {}, form.uniqueness};
  if (radial) layout.axes.push_back(*radial);
  const int axes = static_cast<int>(layout.axes.size());
  layout.column_ends.resize(axes);
  std::iota(layout.column_ends.begin(), layout.column_ends.end(), 1);
  layout.rows = Matrix<double>(law.dimension(), 2 * axes);
  for (int j = 0; j < law.dimension(); ++j) {
    for (int a = 0; a < axes; ++a) {
      const Wide mean = a < static_cast<int>(basis.size()) ? dot(&means(j, 0), basis[a]) : 0;
      layout.rows(j, 2 * a) = static_cast<double>(form.loadings[j] < 0 ? -mean : mean);
      layout.rows(j, 2 * a + 1) = std::abs(form.loadings[j]);
    }
  }
  return layout;
}

}  // namespace

Axis Decomposition::length() const {
  const double rest = has_radial_axis() ? layout.axes.back().noncentrality() : 0;
  return Axis::radial(layout.alpha,
                      std::inner_product(centres.begin(), centres.end(), centres.begin(), rest));
}

std::vector<Decomposition> decompose(const Law& law, const OneFactorForm& form, bool absorb) {
  const int p = law.dimension();
  Row shift(law.rank());
  Matrix<Wide> means(p, law.rank());
  for (int k = 0; k < law.rank(); ++k) {
    if (absorb) shift[k] = law.means(form.leader, k).real() / Wide{form.loadings[form.leader]};
    for (int j = 0; j < p; ++j) means(j, k) = law.means(j, k).real() - form.loadings[j] * shift[k];
  }
  const std::vector<Row> basis = span_of(law, means);
  const double shape = law.alpha - static_cast<double>(basis.size()) / 2;
  if (shape < 0 || basis.size() >= kMostAxes) return {};

  const Wide whole = dot(shift.data(), shift);
  std::vector<double> centres;
  centres.reserve(basis.size());
  for (const Row& direction : basis) {
    centres.push_back(
        static_cast<double>(PivotedGramSchmidt<Wide>::remove(direction, shift.data())));
  }
  const Wide left = dot(shift.data(), shift);
  const double rest = left <= square(kRoundedMean) * whole ? 0 : static_cast<double>(left);
  std::vector<Decomposition> parts;
  if (shape > 0 || rest > 0) {
    parts.push_back({layout_of(law, form, means, basis, Axis::radial(shape, rest)), centres, 0});
  }
  // At shape 0 the length is zero with probability exp(-rest): alpha = 1/2 as the limit of (3.14).
  if (shape == 0) parts.push_back({layout_of(law, form, means, basis, {}), centres, -rest});
  return parts;
}

void centre_axes(Decomposition& part) {
  Matrix<double>& rows = part.layout.rows;
  for (int a = 0; a < static_cast<int>(part.centres.size()); ++a) {
    for (int j = 0; j < rows.rows(); ++j) {
      rows(j, 2 * a) = std::fma(rows(j, 2 * a + 1), part.centres[a], rows(j, 2 * a));
    }
    part.centres[a] = 0;
  }
}

}  // namespace ncg::factor
