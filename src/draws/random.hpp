// One stream of exact univariate draws. Each takes a bounded expected time, whatever its
// parameters.
#pragma once

#include <cstdint>

namespace ncg {

// Counts are doubles, since they can pass 2^63 for a nearly singular law.
class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(seed) {}

  double uniform();  // never 0 or 1
  double normal();
  double gamma(double shape);  // shape 0 gives 0
  double noncentral_gamma(double shape, double noncentrality);
  double poisson(double mean);
  double binomial(double trials, double probability);

 private:
  std::uint64_t state_;
};

}  // namespace ncg
