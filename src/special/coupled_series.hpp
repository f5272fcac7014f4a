// The one power series behind the special functions of section 2, summed to 13 digits or more
// however much it cancels: in Wide where that is enough, otherwise in integers of any length.
#pragma once

#include <vector>

#include "numerics/complex_ball.hpp"

namespace ncg {

// A number given as a product, so that it can be formed without rounding.
struct ExactProduct {
  std::vector<Complex> factors;

  [[nodiscard]] WideComplex rounded() const;
  [[nodiscard]] ExactProduct times(const ExactProduct& other) const;
};

// base + offset + slope k, again kept apart to avoid rounding.
struct Divisor {
  double base = 0;
  int offset = 0;
  int slope = 1;

  [[nodiscard]] Wide at(int k) const { return Wide{base} + (offset + slope * k); }
};

// The sum of t_k over k >= 0, where t_0 = d_0 = 1 and
//
//   d_k = d_(k-1) z / (first(k) second(k)),    t_k = t_(k-1) u / carry(k) + d_k.
//
// No divisor may vanish for k >= 1, and only `first` may be negative.
struct CoupledSeries {
  ExactProduct u;
  Divisor carry;
  ExactProduct z;
  Divisor first;
  Divisor second;
};

// The number of terms, and of bits in each, grows with the logarithm of the largest term. Callers
// keep that below 10000.
ComplexBall sum(const CoupledSeries& series);

}  // namespace ncg
