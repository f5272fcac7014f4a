// Recognises a correlation matrix with a few real factors, R = V + A A^T with V >= 0 diagonal.
#pragma once

#include <optional>
#include <vector>

#include "model/law.hpp"

namespace ncg {

struct FactorForm {
  Matrix<double> loadings;         // A, p x m
  std::vector<double> uniqueness;  // the diagonal of V
  double misfit = 0;               // from the exact R to this form, in the Frobenius norm

  [[nodiscard]] int factors() const { return loadings.columns(); }
};

// Nothing unless the law is real and the entries off the diagonal determine such a form, up to
// single-precision rounding. They can determine m factors only if p > 2 m.
std::optional<FactorForm> find_factors(const Law& law, int most_factors, int least_factors = 1);

}  // namespace ncg
