// A law as the user states it, in the user's units.
#pragma once

#include <span>
#include <vector>

#include "model/law.hpp"
#include "support/numbers.hpp"

namespace ncg {

// The numbers are those of the public header.
enum class Family { chisq = 1, gamma = 2, complex = 3, normal = 4 };

inline constexpr int kMaxDimension = 5000;  // 200 MB a real matrix, and set-up of order p^3
inline constexpr int kMaxCompactDimension = 1000000;  // rounding then costs the tenth digit
inline constexpr double kMaxShape = 1e10;  // beyond, one rounding of x alone costs the tenth digit
inline constexpr double kMaxNoncentrality = 1e10;

// Matrices are row-major, of (re, im) pairs in the complex family.
struct Parameters {
  Family family = Family::chisq;
  int p = 0;
  double shape = 0;
  std::vector<double> sigma;
  std::vector<double> ncp;    // empty if central, or if the means were given
  std::vector<double> means;  // p x columns
  int columns = 0;
  // A compact law has unit variances, and these in place of sigma: a chain's p - 1 neighbour
  // correlations, or the p loadings of one factor.
  Law::Form form = Law::Form::general;
  std::vector<double> generators{};

  [[nodiscard]] bool is_compact() const { return form != Law::Form::general; }
  [[nodiscard]] bool is_complex() const { return family == Family::complex; }
  [[nodiscard]] double alpha() const { return shape / multiple(); }
  // X_j and ncp are this multiple of the paper's gamma variable and Delta.
  [[nodiscard]] double multiple() const {
    return family == Family::chisq || family == Family::normal ? 2 : 1;
  }

  [[nodiscard]] Complex entry(const std::vector<double>& matrix, std::size_t index) const {
    return is_complex() ? Complex(matrix[2 * index], matrix[2 * index + 1]) : matrix[index];
  }
  // Of a compact law, only the diagonal.
  [[nodiscard]] Complex sigma_at(int i, int j) const {
    return is_compact() ? 1 : entry(sigma, i * p + j);
  }
  [[nodiscard]] Complex mean_at(int i, int k) const {
    return entry(means, static_cast<std::size_t>(i) * columns + k);
  }
  [[nodiscard]] Complex ncp_at(int i, int j) const;
};

// These check the scalars and the limits before they read a matrix. `ncp` may be null.
Parameters read_parameters(int family, int p, double shape, const double* sigma, const double* ncp);
Parameters read_parameters(int family, int p, double shape, const double* sigma, int columns,
                           const double* means);

// `generators` may be null if there are none.
Parameters read_compact_parameters(int family, int p, double shape, Law::Form form,
                                   const double* generators, int columns, const double* means);

// Throws a Failure if p is too large for a full matrix.
void check_matrix_fits(int p);
// The same law, stated by its full sigma.
Parameters with_matrix(const Parameters& parameters);
// The full matrices, whichever way they were given.
std::vector<double> sigma_matrix(const Parameters& parameters);
std::vector<double> ncp_matrix(const Parameters& parameters);

Parameters marginal(const Parameters& parameters, std::span<const int> coordinates);
// Theorem 2; for the normal family, the regression on that coordinate.
Parameters conditional(const Parameters& parameters, int coordinate, double x);

double mean(const Parameters& parameters, int j);
double covariance(const Parameters& parameters, int i, int j);

}  // namespace ncg
