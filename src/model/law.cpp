#include "model/law.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/compact_law.hpp"
#include "model/phases.hpp"
#include "numerics/pivoted_factors.hpp"

namespace ncg {
namespace {

// Imaginary parts up to this, times p, are what rounded phases leave of a real matrix.
constexpr double kImaginaryByRounding = 16 * kEpsilon;

// With R real, the transform (2.2) sees only Re Delta = Re M Re M^T + Im M Im M^T.
Matrix<Complex> split_columns(const Matrix<Complex>& means) {
  Matrix<Complex> parts(means.rows(), 2 * means.columns());
  for (int j = 0; j < means.rows(); ++j) {
    for (int k = 0; k < means.columns(); ++k) {
      parts(j, 2 * k) = means(j, k).real();
      parts(j, 2 * k + 1) = means(j, k).imag();
    }
  }
  return fewest_columns(parts, kRankByRounding);
}

// Replaces a Hermitian law by the real one that it equals, if there is one.
void make_real(Law& law) {
  const int p = law.dimension();
  const std::vector<WideComplex> phase = tree_phases(law);
  Law real;
  real.alpha = law.alpha;
  real.real = law.real;
  real.own_variances = law.own_variances;
  if (p == 2 || !law.lost_digits.empty()) real.lost_digits = Matrix<Complex>(p, p);
  double lost = 0;
  double dropped = 0;
  for (int i = 0; i < p; ++i) {
    for (int j = 0; j < i; ++j) {
      const WideComplex r = std::conj(phase[i]) * law.wide_correlation(i, j) * phase[j];
      if (wide::abs(r.imag()) > kImaginaryByRounding * p) return;
      const bool perfect = wide::abs(r.real()) > 1 - 4 * kWideEpsilon;
      const Wide exact = perfect ? wide::copysign(Wide{1}, r.real()) : r.real();
      real.set_correlation(i, j, static_cast<double>(exact));
      const auto rest = static_cast<double>(exact - real.real(i, j));
      if (!real.lost_digits.empty()) real.lost_digits(i, j) = real.lost_digits(j, i) = rest;
      if (rest != 0) lost += 2 * std::max(square(rest), square(real.real(i, j) * kEpsilon / 8));
      dropped += 2 * square(static_cast<double>(r.imag()));
    }
  }
  real.rounding = law.rounding + std::sqrt(lost);
  if (p > 2 && std::sqrt(dropped) > real.wide_rounding()) {
    real.rounding += std::sqrt(dropped);
    real.lost_digits = {};
  }
  for (int j = 0; j < p; ++j) {
    for (int k = 0; k < law.rank(); ++k) {
      law.means(j, k) = narrowed(std::conj(phase[j]) * WideComplex(law.means(j, k)));
    }
  }
  real.means = split_columns(law.means);
  law = std::move(real);
}

template <class T>
Matrix<T> submatrix(const Matrix<T>& a, std::span<const int> rows, std::span<const int> columns) {
  if (a.empty()) return {};
  Matrix<T> result(static_cast<int>(rows.size()), static_cast<int>(columns.size()));
  for (int i = 0; i < result.rows(); ++i) {
    for (int j = 0; j < result.columns(); ++j) result(i, j) = a(rows[i], columns[j]);
  }
  return result;
}

}  // namespace

Wide Law::generated_correlation(int i, int j) const {
  if (form == Form::one_factor) return i == j ? 1 : generators[i] * generators[j];
  Wide product = 1;
  for (int k = std::min(i, j); k < std::max(i, j); ++k) product *= generators[k];
  return product;
}

std::vector<int> all_coordinates(int p) {
  std::vector<int> coordinates(p);
  std::iota(coordinates.begin(), coordinates.end(), 0);
  return coordinates;
}

Matrix<Complex> fewest_columns(const Matrix<Complex>& means, double threshold) {
  using Rows = PivotedGramSchmidt<WideComplex>;
  const int p = means.rows();
  const int given = means.columns();
  Matrix<WideComplex> wide(p, given);
  std::copy_n(means.data(), static_cast<std::size_t>(p) * given, wide.data());
  Rows rows(std::move(wide));
  rows.run(threshold, Rows::Order::largest_share, given);
  if (rows.rank() == given) return means;
  Matrix<Complex> result(p, rows.rank());
  for (int j = 0; j < p; ++j) {
    for (int k = 0; k < rows.rank(); ++k) result(j, k) = narrowed(rows.coordinate(j, k));
  }
  return result;
}

Matrix<Complex> real_columns(const Matrix<Complex>& means) {
  const std::span entries(means.data(), static_cast<std::size_t>(means.rows()) * means.columns());
  const bool is_real = std::ranges::all_of(entries, [](Complex m) { return m.imag() == 0; });
  return is_real ? fewest_columns(means, kRankByRounding) : split_columns(means);
}

Law marginal(const Law& law, std::span<const int> coordinates) {
  const int p = static_cast<int>(coordinates.size());
  Law result;
  result.alpha = law.alpha;
  result.means = law.is_central() ? Matrix<Complex>(p, 0)
                                  : submatrix(law.means, coordinates, all_coordinates(law.rank()));
  if (p < law.dimension() && !law.is_central()) {
    result.means = fewest_columns(result.means, kRankByRounding);
  }
  if (law.form != Law::Form::general) restrict_generators(law, coordinates, result);
  if (!law.is_dense()) return result;
  result.real = submatrix(law.real, coordinates, coordinates);
  result.imaginary = submatrix(law.imaginary, coordinates, coordinates);
  result.lost_digits = submatrix(law.lost_digits, coordinates, coordinates);
  if (result.own_variances.empty() && !law.own_variances.empty() &&
      std::is_sorted(coordinates.begin(), coordinates.end())) {
    for (const int j : coordinates) result.own_variances.push_back(law.own_variances[j]);
  }
  result.rounding = std::min(law.rounding, (p - 1) * kEpsilon + law.wide_rounding());
  if (result.is_complex()) make_real(result);
  return result;
}

}  // namespace ncg
