// Tells negative eigenvalues that come from rounding from real ones.
#pragma once

#include <limits>
#include <string>

#include "model/law.hpp"

namespace ncg {

inline constexpr double kSingleEpsilon = std::numeric_limits<float>::epsilon();

// Up to here the digits that standardising loses are kept; larger laws have no method that needs
// them.
inline constexpr int kLargestWideDimension = 64;

// Lifts eigenvalues of R that are negative by rounding to zero, or throws a Failure.
void make_semidefinite(Law& law);

// F with a = F F* and as few columns as rounding allows, for a matrix with a diagonal of order 1.
// Throws a Failure that names the matrix if it is really indefinite.
Matrix<Complex> semidefinite_factor(const Matrix<WideComplex>& a, bool is_complex,
                                    const std::string& name);

// The smallest variance of a coordinate given earlier ones, or where that is tiny the smallest
// eigenvalue of R. It is 0 if R is singular up to rounding.
double thinnest_variance(const Law& law);

}  // namespace ncg
