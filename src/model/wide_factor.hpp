// A factor of R in extended precision, for methods that work in the range of R.
#pragma once

#include <optional>
#include <vector>

#include "model/law.hpp"

namespace ncg {

// R = F F* + rest. T is Wide, or WideComplex for a complex law.
template <class T>
struct WideFactor {
  Matrix<T> rows;           // F, p x rank, with rows of unit length
  std::vector<int> pivots;  // these rows of F, in this order, are lower triangular
  double misfit = 0;        // the largest entry of the rest; 0 if rounding here explains it
};

// Cholesky steps on the largest pivot while that exceeds `threshold`. Nothing if that takes more
// than `max_rank` steps, which is known after O(p max_rank^2) work.
template <class T>
std::optional<WideFactor<T>> wide_factor(const Law& law, double threshold, int max_rank);

}  // namespace ncg
