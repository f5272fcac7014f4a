// The public distribution functions. Each fills in every value, and then throws a Failure if the
// worst status of the batch is not OK.
#pragma once

#include <cstdint>

#include "distribution/distribution.hpp"
#include "distribution/point_loop.hpp"

namespace ncg {

// A batch of n points, on a distribution under some settings.
struct Call {
  const Distribution& distribution;
  const Settings& settings;
  std::size_t n;
  Outputs outputs;

  [[nodiscard]] const double* point(const double* points, std::size_t i) const {
    return points + i * distribution.dimension();
  }
};

enum class Tail { lower, upper };
enum class Scale { plain, log };

void tail_probability(const Call& call, const double* x, Tail tail, Scale scale);
void density(const Call& call, const double* x, Scale scale);
void box_probability(const Call& call, const double* lower, const double* upper);
void cdf_gradient(const Call& call, const double* x);
void prefix_probabilities(const Call& call, const double* x, Tail tail);

// `scale` may be null.
void quantile(const Call& call, const double* probability, Tail tail, const double* scale);
void solve_power(const Call& call, const double* x, const double* power);

void random_draws(const Call& call, std::uint64_t seed);
// Theorem 4's integrand at call.n nodes, as (re, im) pairs.
void torus_integrand(const Call& call, const double* x, const double* angles);

}  // namespace ncg
