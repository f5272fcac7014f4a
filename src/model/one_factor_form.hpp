// Recognises a one-factorial correlation matrix, R = V + a a^T of (2.4) with V diagonal.
#pragma once

#include <optional>
#include <vector>

#include "model/law.hpp"

namespace ncg {

struct OneFactorForm {
  // a, or a / i if the loadings are imaginary. For p = 2 they are 1 and the correlation.
  std::vector<double> loadings;
  bool imaginary = false;
  // The diagonal of V, 1 - a_j^2 without its cancellation. At most one entry is negative.
  std::vector<double> uniqueness;
  // The coordinate with the least uniqueness, which has the largest real loading.
  int leader = 0;
  // The distance from the exact R to this form, in the Frobenius norm.
  double misfit = 0;
  // A lower bound on that of the form, within a factor of about two. Zero if it is singular.
  double smallest_eigenvalue = 0;

  // Real, and none above 1 in size: the factor is then a random variable, for every shape.
  [[nodiscard]] bool has_real_loadings() const { return !imaginary && uniqueness[leader] >= 0; }
};

// Nothing unless the law is real, p >= 2, and R is one-factorial up to single-precision rounding.
std::optional<OneFactorForm> find_one_factor(const Law& law);

}  // namespace ncg
