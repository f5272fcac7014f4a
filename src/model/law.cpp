#include "model/law.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace ncg {
namespace {

// Imaginary parts up to this, times p, are what rounded phases leave of a real matrix.
constexpr double kImaginaryByRounding = 16 * kEpsilon;

// Unit numbers u_j that make conj(u_i) r_ij u_j real along the tree of the strongest correlations.
std::vector<WideComplex> tree_phases(const Law& law) {
  const int p = law.dimension();
  std::vector<WideComplex> phase(p, 1);
  std::vector<double> strength(p, 0);  // of the best link to the tree; -1 once in it
  std::vector<int> link(p, 0);
  for (int step = 0; step < p; ++step) {
    const auto j =
        static_cast<int>(std::max_element(strength.begin(), strength.end()) - strength.begin());
    if (strength[j] > 0) {
      const WideComplex r = law.wide_correlation(j, link[j]) * phase[link[j]];
      phase[j] = r / std::sqrt(std::norm(r));
    }
    strength[j] = -1;
    for (int i = 0; i < p; ++i) {
      const double candidate = std::norm(law.correlation(j, i));
      if (strength[i] < 0 || candidate <= strength[i]) continue;
      strength[i] = candidate;
      link[i] = j;
    }
  }
  return phase;
}

// With R real, the transform (2.2) sees only Re Delta = Re M Re M^T + Im M Im M^T.
Matrix<Complex> real_means(const Law& law, const std::vector<WideComplex>& phase) {
  Matrix<Complex> parts(law.dimension(), 2 * law.rank());
  for (int j = 0; j < law.dimension(); ++j) {
    for (int k = 0; k < law.rank(); ++k) {
      const Complex turned(std::conj(phase[j]) * WideComplex(law.means(j, k)));
      parts(j, 2 * k) = turned.real();
      parts(j, 2 * k + 1) = turned.imag();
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
      if (std::abs(r.imag()) > kImaginaryByRounding * p) return;
      const bool perfect = std::abs(r.real()) > 1 - 4 * kWideEpsilon;
      const Wide exact = perfect ? std::copysign(Wide{1}, r.real()) : r.real();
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
  real.means = real_means(law, phase);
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

Wide squared_length(const std::vector<WideComplex>& row) {
  Wide sum = 0;
  for (const WideComplex entry : row) sum += std::norm(entry);
  return sum;
}

}  // namespace

std::vector<int> all_coordinates(int p) {
  std::vector<int> coordinates(p);
  std::iota(coordinates.begin(), coordinates.end(), 0);
  return coordinates;
}

// Gram-Schmidt on the rows, always on the one with the largest share left.
Matrix<Complex> fewest_columns(const Matrix<Complex>& means, double threshold) {
  const int p = means.rows();
  const int given = means.columns();
  std::vector<std::vector<WideComplex>> rest(p);
  std::vector<Wide> whole(p);
  for (int j = 0; j < p; ++j) {
    rest[j].assign(means.data() + j * given, means.data() + (j + 1) * given);
    whole[j] = squared_length(rest[j]);
  }
  std::vector<std::vector<Complex>> columns;
  while (static_cast<int>(columns.size()) < given) {
    int pivot = -1;
    Wide largest_share = threshold;
    for (int j = 0; j < p; ++j) {
      const Wide share = whole[j] > 0 ? squared_length(rest[j]) / whole[j] : 0;
      if (share <= largest_share) continue;
      largest_share = share;
      pivot = j;
    }
    if (pivot < 0) break;
    std::vector<WideComplex> direction = rest[pivot];
    const Wide length = std::sqrt(squared_length(direction));
    for (WideComplex& entry : direction) entry /= length;
    std::vector<Complex>& column = columns.emplace_back(p);
    for (int j = 0; j < p; ++j) {
      WideComplex along = 0;
      for (int k = 0; k < given; ++k) along += rest[j][k] * std::conj(direction[k]);
      for (int k = 0; k < given; ++k) rest[j][k] -= along * direction[k];
      column[j] = Complex(along);
    }
  }
  if (static_cast<int>(columns.size()) == given) return means;
  Matrix<Complex> result(p, static_cast<int>(columns.size()));
  for (int j = 0; j < p; ++j) {
    for (int k = 0; k < result.columns(); ++k) result(j, k) = columns[k][j];
  }
  return result;
}

Law marginal(const Law& law, std::span<const int> coordinates) {
  const int p = static_cast<int>(coordinates.size());
  Law result;
  result.alpha = law.alpha;
  result.real = submatrix(law.real, coordinates, coordinates);
  result.imaginary = submatrix(law.imaginary, coordinates, coordinates);
  result.lost_digits = submatrix(law.lost_digits, coordinates, coordinates);
  if (!law.own_variances.empty() && std::is_sorted(coordinates.begin(), coordinates.end())) {
    for (const int j : coordinates) result.own_variances.push_back(law.own_variances[j]);
  }
  result.rounding = std::min(law.rounding, (p - 1) * kEpsilon + law.wide_rounding());
  result.means = law.is_central() ? Matrix<Complex>(p, 0)
                                  : submatrix(law.means, coordinates, all_coordinates(law.rank()));
  if (p < law.dimension() && !law.is_central()) {
    result.means = fewest_columns(result.means, kRankByRounding);
  }
  if (result.is_complex()) make_real(result);
  return result;
}

}  // namespace ncg
