// Laws that are stated as a chain or as one factor. They take time and memory linear in p.
#pragma once

#include <span>

#include "model/law.hpp"

namespace ncg {

// The matrix of this many coordinates takes 200 MB.
inline constexpr int kLargestDenseDimension = 5000;

// R has r_{k,k+1} = neighbours[k], and correlations multiply along the chain. No entry may exceed 1
// in size. `means` is M, with a row for each coordinate and any number of columns. Complex entries
// give the real law that equals the Hermitian one.
Law compact_chain(double alpha, std::span<const Complex> neighbours, Matrix<Complex> means);

// The same for r_ij = loadings[i] conj(loadings[j]) off the diagonal.
Law compact_one_factor(double alpha, std::span<const Complex> loadings, Matrix<Complex> means);

// The same law, with its matrix as well as its form. Throws a Failure above kLargestDenseDimension.
Law dense(Law law);

// For marginal(): gives `result` the correlations of these coordinates of a law that has a form.
void restrict_generators(const Law& law, std::span<const int> coordinates, Law& result);

}  // namespace ncg
