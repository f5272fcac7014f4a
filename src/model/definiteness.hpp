// Tells negative eigenvalues that come from rounding from real ones, and mends the former.
#pragma once

#include <functional>
#include <limits>

#include "model/law.hpp"

namespace ncg {

inline constexpr double kSingleEpsilon = std::numeric_limits<float>::epsilon();

// The coarsest rounding that is mended: to three decimals, on the correlation scale.
inline constexpr double kCoarsestRounding = 5.0001e-4;

// Up to here the digits that standardising loses are kept; larger laws have no method that needs
// them.
inline constexpr int kLargestWideDimension = 64;

// In the functions below, `rounding` is the error of an entry that its typed decimals suggest, or 0
// if it has no short decimal form. It tells which small positive eigenvalues are noise.

// Drops the eigenvalues of R that rounding made, or throws a Failure. Returns the largest move of a
// correlation.
double make_semidefinite(Law& law, const std::function<double()>& rounding);

// Replaces R by the nearest correlation matrix. Returns the largest move of a correlation.
double make_nearest_semidefinite(Law& law);

// a = F F* up to `change` in each entry, for an ncp whose diagonal is scaled to at most 1.
struct NcpFactor {
  Matrix<Complex> columns;
  double change = 0;
};

// No columns and an infinite change, unless a is positive semi-definite to double precision.
NcpFactor exact_factor(const Matrix<WideComplex>& a, bool is_complex);
// With as few columns as the rounding allows. Throws a Failure if a is really indefinite.
NcpFactor mended_factor(const Matrix<WideComplex>& a, bool is_complex, double rounding);

// The smallest variance of a coordinate given earlier ones, or where that is tiny the smallest
// eigenvalue of R. It is 0 if R is singular up to rounding.
double thinnest_variance(const Law& law);

}  // namespace ncg
