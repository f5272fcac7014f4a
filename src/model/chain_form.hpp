// Correlation matrices with a tridiagonal inverse: Markov chains.
#pragma once

#include <optional>
#include <vector>

#include "model/law.hpp"
#include "model/sensitivity.hpp"

namespace ncg {

// The chain C in which correlations multiply along `order`, and which has R's neighbour entries.
struct ChainForm {
  std::vector<int> order;           // the coordinate at each place; order.front() < order.back()
  std::vector<Wide> correlations;   // r between places k and k + 1, with its sign
  std::vector<double> innovations;  // 1 - r^2, positive

  // Bounds on E = R - C, the rounding of R included.
  double largest_misfit = 0;   // its largest entry
  double whitened_misfit = 0;  // the Frobenius norm of L^-1 E L^-T, where C = L L^T
};

// Nothing unless R is real, not singular, and a chain to single precision in each entry. Whoever
// needs an exact chain must look at the misfit.
std::optional<ChainForm> find_chain(const Law& law);

FormDistance form_distance(const Law& law, const ChainForm& chain);

// The order in which `r` would be a chain. Nothing if some triple of neighbours in that order is
// further than `misfit` from one.
std::optional<std::vector<int>> chain_order(const Matrix<double>& r, double misfit);

}  // namespace ncg
