// The root of an increasing function whose values are costly, and the more so the more digits.
#pragma once

#include <functional>

#include "support/numbers.hpp"

namespace ncg {

// An infinite value gives the sign only, and an infinite error gives nothing.
struct Sample {
  double value = 0;
  double error = kInfinity;
};

// Both the argument and the value are logarithms, so that the function bends on a scale of 1.
struct RootSearch {
  std::function<Sample(double at, double wanted_error)> function;
  std::function<double(double at)> tolerance;  // for the root, if it lies there
  double low = 0;                              // the root is known to lie between these
  double high = 0;
  double start = 0;
  double slope = 1;        // a guess
  double distance = 0;     // a guess at the size of the value at the start
  bool is_smooth = false;  // known to have no kink, nor anything near one
};

struct Root {
  double at = 0;
  double error = kInfinity;
  double slope = 0;
};

// Inverse interpolation inside a shrinking bracket, with few digits asked while the root is far.
// It always ends, and the error is honest when the tolerance is out of reach. GSL's solvers take
// their values as exact, so they could give neither the saving nor the error.
Root find_root(const RootSearch& search);

}  // namespace ncg
