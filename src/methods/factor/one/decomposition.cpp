#include "methods/factor/one/decomposition.hpp"

#include <algorithm>
#include <numeric>

namespace ncg::factor {
namespace {

using Row = std::vector<Wide>;

// A row that is within this of the span of others, relative to its length, lies in it: the gap is
// that of rounding the means.
constexpr Wide kRoundedMean = 3 * kEpsilon;

Wide dot(const Row& a, const Row& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), Wide{0});
}

// Subtracts `times` the direction, and returns `times`.
Wide subtract(Wide times, const Row& direction, Row& row) {
  for (std::size_t k = 0; k < row.size(); ++k) row[k] -= times * direction[k];
  return times;
}

// An orthonormal basis of the rows' span, by Gram-Schmidt steps on the longest rest.
std::vector<Row> span_of(std::vector<Row> rests, const std::vector<Wide>& squared_lengths) {
  std::vector<Row> basis;
  while (basis.size() < std::min<std::size_t>(rests[0].size(), kMostAxes + 1)) {
    Row direction;
    Wide longest = 0;
    for (std::size_t j = 0; j < rests.size(); ++j) {
      const Wide length = dot(rests[j], rests[j]);
      if (length <= longest || length <= square(kRoundedMean) * squared_lengths[j]) continue;
      longest = length;
      direction = rests[j];
    }
    if (longest == 0) break;
    for (const Row& earlier : basis) subtract(dot(direction, earlier), earlier, direction);
    const Wide length = std::sqrt(dot(direction, direction));
    for (Wide& entry : direction) entry /= length;
    for (Row& rest : rests) subtract(dot(rest, direction), direction, rest);
    basis.push_back(std::move(direction));
  }
  return basis;
}

// Rows are negated where that makes the loading positive, so that more of them are equal.
Layout layout_of(const Law& law, const OneFactorForm& form, const std::vector<Row>& means,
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
      const Wide mean = a < static_cast<int>(basis.size()) ? dot(means[j], basis[a]) : 0;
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
  std::vector<Row> means(p, Row(law.rank()));
  std::vector<Wide> squared_lengths(p);
  for (int j = 0; j < p; ++j) {
    for (int k = 0; k < law.rank(); ++k) means[j][k] = law.means(j, k).real();
    squared_lengths[j] = dot(means[j], means[j]);
  }
  Row shift(law.rank());
  if (absorb) {
    subtract(-1 / Wide{form.loadings[form.leader]}, means[form.leader], shift);
    for (int j = 0; j < p; ++j) subtract(form.loadings[j], shift, means[j]);
  }
  const std::vector<Row> basis = span_of(means, squared_lengths);
  const double shape = law.alpha - static_cast<double>(basis.size()) / 2;
  if (shape < 0 || basis.size() >= kMostAxes) return {};

  const Wide whole = dot(shift, shift);
  std::vector<double> centres;
  centres.reserve(basis.size());
  for (const Row& direction : basis) {
    centres.push_back(static_cast<double>(subtract(dot(shift, direction), direction, shift)));
  }
  const Wide left = dot(shift, shift);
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
