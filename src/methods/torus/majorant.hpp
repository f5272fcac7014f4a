// A majorant of the series (4.6). Under the natural scaling w_j^2 = r^jj of (4.9), B has a zero
// diagonal, and
//
//   |I - |B| Z|^-alpha etr(Z (I - |B| Z)^-1 |D|),   with the moduli of all entries,
//
// has coefficients of at least |beta(n)|. Chernoff's bound on it covers aliasing and truncation.
#pragma once

#include "methods/torus/tilt.hpp"

namespace ncg::torus {

struct Majorant {
  int p = 0;
  double alpha = 0;

  Square<double> precision;      // |Q| of (4.9)
  Square<double> noncentrality;  // |D|
  double log_constant = 0;       // the factor in front of (4.8)

  // What Tilted holds, for the majorant at these radii and in the units of W.
  struct At {
    double log_transform;
    Square<double> sigma;
    Square<double> delta;
  };

  // False where the series diverges.
  bool evaluate(const PerAxis<double>& radii, At& at) const {
    for (int i = 0; i < p; ++i) {
      for (int k = 0; k < p; ++k) at.sigma[i][k] = -precision[i][k];
      at.sigma[i][i] = radii[i];
    }
    const auto log_determinant = invert(at.sigma, p);
    if (!log_determinant) return false;
    at.log_transform = log_constant - alpha * *log_determinant;
    for (int i = 0; i < p; ++i) {
      for (int k = 0; k < p; ++k) at.log_transform += at.sigma[i][k] * noncentrality[k][i];
    }
    sandwich(at.sigma, noncentrality, p, at.delta);
    return true;
  }
};

}  // namespace ncg::torus
