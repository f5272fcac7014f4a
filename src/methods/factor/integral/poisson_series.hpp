// The Poisson mixtures (2.7) and (2.8) as power series in the non-centrality y, for fixed limits.
// The coefficients are positive, so both tails keep their digits at one multiply-add a term.
#pragma once

#include <vector>

#include "methods/factor/integral/gamma_condition.hpp"
#include "methods/factor/integral/node_values.hpp"
#include "numerics/complex_ball.hpp"

namespace ncg::factor {

class PoissonSeries {
 public:
  // exp(y) stays within the range of doubles up to here.
  static constexpr double kLargestReach = 512;

  PoissonSeries(const GammaCondition& law, double wanted_reach);

  // The largest |y| that it serves; negative if the coefficients are out of range.
  [[nodiscard]] double reach() const { return reach_; }
  // Entries of y beyond `largest`, which is within reach, give nothing useful.
  void evaluate(const NodeValues& y, double largest, NodeLogs& result) const;
  // The terms cancel off the positive axis, and the error shows it.
  [[nodiscard]] Ball<double> at(Complex y) const;
  [[nodiscard]] int terms(double y) const;

 private:
  GammaCondition law_;
  double reach_ = -1;
  std::vector<double> coefficients_;  // of powers of y / kLargestReach
  double log_scale_ = 0;
  double relative_error_ = 0;
};

}  // namespace ncg::factor
