#include "model/standard_form.hpp"

#include <algorithm>
#include <cmath>
#include <string>

#include "model/definiteness.hpp"
#include "support/failure.hpp"

namespace ncg {
namespace {

// On the correlation scale: a few dozen roundings in single precision.
constexpr double kAsymmetryByRounding = 32 * kSingleEpsilon;
// A correlation this close to +-1 is what rounding makes of a repeated coordinate.
constexpr double kPerfectByRounding = 2.5 * kEpsilon;

std::string place(const std::string& name, int i, int j) {
  return name + "[" + std::to_string(i) + "][" + std::to_string(j) + "]";
}

std::string shown(Complex z) {
  if (z.imag() == 0) return ncg::shown(z.real());
  return ncg::shown(z.real()) + (z.imag() < 0 ? "" : "+") + ncg::shown(z.imag()) + "i";
}

void check_finite(const Parameters& parameters, const std::vector<double>& matrix,
                  const std::string& name, int columns) {
  const auto bad =
      std::find_if(matrix.begin(), matrix.end(), [](double x) { return !std::isfinite(x); });
  if (bad == matrix.end()) return;
  const int index = static_cast<int>(bad - matrix.begin()) / (parameters.is_complex() ? 2 : 1);
  throw Failure(Status::invalid_argument,
                place(name, index / columns, index % columns) + " is " + shown(*bad) +
                    "; entries must be finite (a missing value, or a division by zero?)");
}

[[noreturn]] void reject_asymmetry(const std::string& name, int i, int j, Complex a, Complex b) {
  std::string message = place(name, i, j) + " = " + shown(a);
  if (i == j) {
    message += " is not real; complex entries are (re, im) pairs, with a real diagonal";
  } else {
    message += " but " + place(name, j, i) + " = " + shown(b) + ": the matrix is not ";
    if (a == 0.0 || b == 0.0) {
      message += "symmetric; is only one triangle filled in, or is it a Cholesky factor?";
    } else if (a == b) {
      message += "Hermitian; was a conjugate left out?";
    } else {
      message += "symmetric; is an entry mistyped, or p wrong?";
    }
  }
  throw Failure(Status::invalid_argument, message);
}

// `root` holds the scale of each row, by which the asymmetry is judged.
void check_symmetry(const Parameters& parameters, const std::vector<double>& matrix,
                    const std::string& name, const std::vector<Wide>& root) {
  const int p = parameters.p;
  for (int i = 0; i < p; ++i) {
    for (int j = i; j < p; ++j) {
      const Complex a = parameters.entry(matrix, i * p + j);
      const Complex b = parameters.entry(matrix, j * p + i);
      if (a != std::conj(b) &&
          std::abs(a - std::conj(b)) > kAsymmetryByRounding * root[i] * root[j]) {
        reject_asymmetry(name, i, j, a, b);
      }
    }
  }
}

WideComplex scaled_entry(const Parameters& parameters, const std::vector<double>& matrix, int i,
                         int j, const std::vector<Wide>& root) {
  const WideComplex a = parameters.entry(matrix, i * parameters.p + j);
  const WideComplex b = parameters.entry(matrix, j * parameters.p + i);
  return (a + std::conj(b)) / (2 * root[i] * root[j]);
}

std::vector<Wide> deviations(const Parameters& parameters) {
  std::vector<Wide> root(parameters.p);
  for (int j = 0; j < parameters.p; ++j) {
    const double variance = parameters.sigma_at(j, j).real();
    if (variance == 0) {
      throw Failure(Status::invalid_argument,
                    place("sigma", j, j) +
                        " is 0 on the diagonal; a variance must be positive "
                        "(a constant coordinate, or a diagonal left out?)");
    }
    if (variance < 0) {
      throw Failure(Status::indefinite, place("sigma", j, j) + " is a negative variance, so the " +
                                            "smallest eigenvalue is at most " + shown(variance));
    }
    root[j] = std::sqrt(Wide{variance});
  }
  return root;
}

// Keeps an absurd entry finite, so that it is reported as indefinite.
WideComplex bounded(WideComplex z) {
  constexpr Wide kAbsurd = 1e100;
  return {std::clamp(z.real(), -kAbsurd, kAbsurd), std::clamp(z.imag(), -kAbsurd, kAbsurd)};
}

void read_correlations(const Parameters& parameters, const std::vector<Wide>& root, Law& law) {
  const int p = parameters.p;
  law.real = Matrix<double>(p, p);
  if (parameters.is_complex()) law.imaginary = Matrix<double>(p, p);
  // A lone pair typed as a correlation is taken at its word: it has ten digits either way.
  const bool literal = p == 2 && root[0] == 1 && root[1] == 1;
  for (int i = 0; i < p; ++i) {
    law.real(i, i) = 1;
    for (int j = 0; j < i; ++j) {
      WideComplex exact = scaled_entry(parameters, parameters.sigma, i, j, root);
      const Wide excess = (std::norm(exact) - 1) / 2;
      if (excess > (literal ? 0 : -kPerfectByRounding) && excess < kAsymmetryByRounding) {
        exact /= std::abs(exact);
      }
      const Complex stored(bounded(exact));
      law.set_correlation(i, j, stored);
      const Complex lost(bounded(exact - WideComplex(stored)));
      if (lost == 0.0) continue;
      law.rounding += 2 * std::max(std::norm(lost), std::norm(stored * (kEpsilon / 8)));
      if (p > kLargestWideDimension) continue;
      if (law.lost_digits.empty()) law.lost_digits = Matrix<Complex>(p, p);
      law.lost_digits(i, j) = lost;
      law.lost_digits(j, i) = std::conj(lost);
    }
  }
  law.rounding = std::sqrt(law.rounding);
}

// Delta_jj for each j, after the check against the limit.
std::vector<Wide> noncentralities(const Parameters& parameters) {
  std::vector<Wide> diagonal(parameters.p);
  for (int j = 0; j < parameters.p; ++j) {
    const Wide ratio = Wide{parameters.ncp_at(j, j).real()} / parameters.sigma_at(j, j).real();
    if (!(ratio <= kMaxNoncentrality)) {
      throw Failure(Status::too_large, place("ncp", j, j) + " / " + place("sigma", j, j) + " = " +
                                           shown(static_cast<double>(ratio)) +
                                           " is past the limit of " + shown(kMaxNoncentrality));
    }
    diagonal[j] = ratio / parameters.multiple();
  }
  return diagonal;
}

Matrix<Complex> means_from_ncp(const Parameters& parameters, const std::vector<Wide>& deviation) {
  const int p = parameters.p;
  const std::vector<Wide> diagonal = noncentralities(parameters);
  Wide largest = 0;
  for (const Wide entry : diagonal) largest = std::max(largest, std::abs(entry));
  if (largest == 0) largest = 1;
  // Each row has its own scale, but a row that is zero up to rounding has none to offer.
  std::vector<Wide> size(p);
  std::vector<Wide> root(p);
  for (int j = 0; j < p; ++j) {
    size[j] = std::sqrt(std::max(std::abs(diagonal[j]), kSingleEpsilon * largest));
    root[j] = size[j] * deviation[j] * std::sqrt(Wide{parameters.multiple()});
  }
  check_symmetry(parameters, parameters.ncp, "ncp", root);
  Matrix<WideComplex> scaled(p, p);
  for (int i = 0; i < p; ++i) {
    for (int j = 0; j <= i; ++j) {
      scaled(i, j) = bounded(scaled_entry(parameters, parameters.ncp, i, j, root));
      scaled(j, i) = std::conj(scaled(i, j));
    }
  }
  Matrix<Complex> means = semidefinite_factor(scaled, parameters.is_complex(), "ncp");
  for (int j = 0; j < p; ++j) {
    for (int k = 0; k < means.columns(); ++k) {
      means(j, k) = Complex(WideComplex(means(j, k)) * size[j]);
    }
  }
  return means;
}

Matrix<Complex> scaled_means(const Parameters& parameters, const std::vector<Wide>& deviation) {
  noncentralities(parameters);
  Matrix<Complex> means(parameters.p, parameters.columns);
  for (int j = 0; j < parameters.p; ++j) {
    const Wide unit = deviation[j] * std::sqrt(Wide{parameters.multiple()});
    for (int k = 0; k < parameters.columns; ++k) {
      means(j, k) = Complex(WideComplex(parameters.mean_at(j, k)) / unit);
    }
  }
  return fewest_columns(means, kRankByRounding);
}

}  // namespace

Law standard_form(const Parameters& parameters) {
  check_finite(parameters, parameters.sigma, "sigma", parameters.p);
  check_finite(parameters, parameters.ncp, "ncp", parameters.p);
  check_finite(parameters, parameters.means, "means", parameters.columns);
  const std::vector<Wide> deviation = deviations(parameters);
  check_symmetry(parameters, parameters.sigma, "sigma", deviation);
  Law law;
  law.alpha = parameters.alpha();
  read_correlations(parameters, deviation, law);
  law.means = parameters.ncp.empty() ? scaled_means(parameters, deviation)
                                     : means_from_ncp(parameters, deviation);
  make_semidefinite(law);
  return law;
}

}  // namespace ncg
