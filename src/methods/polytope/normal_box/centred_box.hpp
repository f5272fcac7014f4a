// One box of a full-rank normal law, seen from the point where its density peaks.
#pragma once

#include <optional>
#include <vector>

#include "methods/polytope/core/slabs.hpp"

namespace ncg::normal_box {

struct NormalLaw {
  Matrix<double> precision;  // Q, the inverse of R
  Matrix<double> cholesky;   // of R
  double log_constant = 0;   // of the density
  double rounding = 0;       // of the entries of Q, relative to its diagonal
};

// Nothing if R is singular in double precision.
std::optional<NormalLaw> normal_law(const Matrix<Wide>& rows);

// At an offset d from the peak, the log density is log_peak - slope . d - d' Q d / 2.
struct Axis {
  double start = 0;  // the least offset
  double length = 0;
  double slope = 0;  // slope d is never negative in the box
};

struct CentredBox {
  std::vector<Axis> axes;
  double log_peak = 0;
  double log_bound = 0;  // on the probability
  double peak_size = 0;  // the sum of the sizes of the terms of log_peak
};

// The box is cut down to where the log density may be within `fall` of its peak. Nothing if the
// peak is not found, or its density is lost in rounding.
std::optional<CentredBox> centred_box(const NormalLaw& law,
                                      const std::vector<polytope::Interval>& box, double fall);

}  // namespace ncg::normal_box
