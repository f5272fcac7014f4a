// Correlation matrices with a tridiagonal inverse: Markov chains.
#pragma once

#include <optional>
#include <vector>

#include "model/law.hpp"
#include "model/question.hpp"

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

// How far the answers to a question move when C takes the place of R.
class ChainSensitivity {
 public:
  ChainSensitivity(const Law& law, const ChainForm& chain, const Question& question);

  // An estimate, on the high side, of the relative change in an answer of exp(log_value).
  [[nodiscard]] double of_value(double log_value) const;
  // The same for the derivative of a cdf in `limit`, the limit at `place`.
  [[nodiscard]] double of_derivative(int place, double limit, double log_value) const;

 private:
  [[nodiscard]] double log_spread(int place, double x) const;
  [[nodiscard]] double by_score(double surprisal) const;
  [[nodiscard]] double by_faces(double surprisal) const;

  const ChainForm* chain_;
  double alpha_;
  bool is_cdf_;  // or its complement
  bool is_complement_;
  double log_units_ = 0;
  double thinness_ = 0;  // one over the least radius
  double least_slope_ = 0;
  double least_step_ = 0;
};

}  // namespace ncg
