#include "model/compact_law.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <set>
#include <string>

#include "model/definiteness.hpp"
#include "support/failure.hpp"

namespace ncg {
namespace {

// A product of correlations below this is stored as zero, which keeps it off the slow subnormals.
constexpr Wide kVanishingCorrelation = 1e-150;

// Splits z into a real number, which is returned, and a phase that multiplies `phase`.
Wide split_phase(Complex z, WideComplex& phase) {
  if (z.imag() == 0) return std::clamp(z.real(), -1.0, 1.0);
  const Wide size = std::abs(WideComplex(z));
  phase *= WideComplex(z) / size;
  return size > 1 - kEpsilon ? 1 : size;  // a modulus of 1 can be stored only to within rounding
}

// The variance of each coordinate given the earlier ones. With one factor, that is its uniqueness
// plus its share of what they leave of the factor's variance.
std::vector<double> conditional_variances(const Law& law) {
  const bool is_chain = law.form == Law::Form::chain;
  std::vector<double> variances(is_chain ? 1 : 0, 1.0);
  variances.reserve(law.dimension());
  Wide of_factor = is_chain ? 0 : 1;
  for (const Wide entry : law.generators) {
    const Wide own = (1 - entry) * (1 + entry);
    const Wide whole = own + square(entry) * of_factor;
    variances.push_back(static_cast<double>(whole));
    if (whole > 0) of_factor *= own / whole;
  }
  return variances;
}

Law generated_law(double alpha, Law::Form form, std::vector<Wide> generators,
                  const Matrix<Complex>& means) {
  Law law;
  law.alpha = alpha;
  law.form = form;
  law.generators = std::move(generators);
  law.own_variances = conditional_variances(law);
  law.means = means.empty() ? Matrix<Complex>(law.dimension(), 0) : real_columns(means);
  return law;
}

void turn_row(Matrix<Complex>& means, int row, WideComplex phase) {
  for (int k = 0; k < means.columns(); ++k) {
    means(row, k) = narrowed(phase * WideComplex(means(row, k)));
  }
}

// Gives `result` the matrix of these coordinates of `law`, which may be the same object.
void fill_matrix(const Law& law, std::span<const int> coordinates, Law& result) {
  const int p = static_cast<int>(coordinates.size());
  if (p > kLargestDenseDimension) {
    throw Failure(Status::too_large, "this needs the full matrix of " + std::to_string(p) +
                                         " coordinates, and the limit for that is " +
                                         std::to_string(kLargestDenseDimension));
  }
  std::vector<int> order = all_coordinates(p);
  std::ranges::stable_sort(order, {}, [&](int i) { return coordinates[i]; });
  const bool is_chain = law.form == Law::Form::chain;
  std::vector<Wide> steps(p);
  for (int n = 1; n < p && is_chain; ++n) {
    steps[n] = law.generated_correlation(coordinates[order[n - 1]], coordinates[order[n]]);
  }
  Matrix<double> real(p, p);
  if (p <= kLargestWideDimension) result.lost_digits = Matrix<Complex>(p, p);
  double lost = 0;
  for (int m = 0; m < p; ++m) {
    const int i = order[m];
    real(i, i) = 1;
    Wide exact = 1;
    for (int n = m + 1; n < p; ++n) {
      const int j = order[n];
      exact =
          is_chain ? exact * steps[n] : law.generated_correlation(coordinates[i], coordinates[j]);
      if (wide::abs(exact) < kVanishingCorrelation) exact = 0;
      real(i, j) = real(j, i) = static_cast<double>(exact);
      const auto rest = static_cast<double>(exact - real(i, j));
      if (!result.lost_digits.empty()) result.lost_digits(i, j) = result.lost_digits(j, i) = rest;
      if (rest != 0) lost += 2 * std::max(square(rest), square(real(i, j) * kEpsilon / 8));
    }
  }
  result.real = std::move(real);
  result.rounding = std::sqrt(lost);
}

bool keeps_form(const Law& law, std::span<const int> coordinates) {
  if (law.form == Law::Form::chain) {
    return std::ranges::is_sorted(coordinates) ||
           std::ranges::is_sorted(coordinates, std::greater());
  }
  if (std::ranges::adjacent_find(coordinates, std::greater_equal()) == coordinates.end()) {
    return true;
  }
  return std::set(coordinates.begin(), coordinates.end()).size() == coordinates.size();
}

}  // namespace

// Row k + 1 is turned by the phases of all correlations up to it, which makes each of them real.
Law compact_chain(double alpha, std::span<const Complex> neighbours, Matrix<Complex> means) {
  std::vector<Wide> generators(neighbours.size());
  WideComplex phase{1};
  for (int k = 0; k < static_cast<int>(neighbours.size()); ++k) {
    generators[k] = split_phase(neighbours[k], phase);
    turn_row(means, k + 1, phase);
  }
  return generated_law(alpha, Law::Form::chain, std::move(generators), means);
}

Law compact_one_factor(double alpha, std::span<const Complex> loadings, Matrix<Complex> means) {
  std::vector<Wide> generators(loadings.size());
  for (int j = 0; j < static_cast<int>(loadings.size()); ++j) {
    WideComplex phase{1};
    generators[j] = split_phase(loadings[j], phase);
    turn_row(means, j, std::conj(phase));
  }
  return generated_law(alpha, Law::Form::one_factor, std::move(generators), means);
}

Law dense(Law law) {
  if (!law.is_dense()) fill_matrix(law, all_coordinates(law.dimension()), law);
  return law;
}

void restrict_generators(const Law& law, std::span<const int> coordinates, Law& result) {
  if (coordinates.empty()) return;
  if (!keeps_form(law, coordinates)) {
    if (!law.is_dense()) fill_matrix(law, coordinates, result);
    return;
  }
  result.form = law.form;
  result.generators.reserve(coordinates.size());
  for (std::size_t n = 0; n < coordinates.size(); ++n) {
    if (law.form == Law::Form::one_factor) {
      result.generators.push_back(law.generators[coordinates[n]]);
    } else if (n > 0) {
      result.generators.push_back(law.generated_correlation(coordinates[n - 1], coordinates[n]));
    }
  }
  result.own_variances = conditional_variances(result);
}

}  // namespace ncg
