// One call of a public function.
#pragma once

#include <cstddef>

#include "distribution/distribution.hpp"
#include "distribution/settings.hpp"

namespace ncg {

// What a call did.
struct Report {
  MethodLog methods;
  double work = 0;
};

// n points, on a distribution under some settings.
struct Call {
  const Distribution& distribution;
  const Settings& settings;
  std::size_t n;
  double* value;
  double* error;  // may be null
  Report& report;

  [[nodiscard]] const double* point(const double* points, std::size_t i) const {
    return points + i * distribution.dimension();
  }
  [[nodiscard]] Goal goal() const {
    Goal goal = settings.goal();
    goal.log = &report.methods;
    return goal;
  }
};

// Throws a Failure that names the first NaN among the p numbers.
void check_numbers(const double* x, int p, const char* name);
// Throws a Failure unless the value lies in [0, 1].
void check_probability(double value, const char* name);

}  // namespace ncg
