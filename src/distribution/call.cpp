#include "distribution/call.hpp"

#include <cmath>
#include <string>

#include "support/failure.hpp"

namespace ncg {

void check_numbers(const double* x, int p, const char* name) {
  for (int j = 0; j < p; ++j) {
    if (!std::isnan(x[j])) continue;
    throw Failure(Status::invalid_argument, name + ("[" + std::to_string(j) + "] is NaN"));
  }
}

void check_probability(double value, const char* name) {
  if (value >= 0 && value <= 1) return;
  throw Failure(Status::invalid_argument, name + (" = " + shown(value)) + " is not in [0, 1]");
}

}  // namespace ncg
