// The public distribution functions. Each fills in every value, and then throws a Failure if the
// worst status of the batch is not OK.
#pragma once

#include <cstdint>

#include "distribution/call.hpp"
#include "distribution/level.hpp"

namespace ncg {

enum class Scale { plain, log };

void tail_probability(const Call& call, const double* x, Tail tail, Scale scale);
void density(const Call& call, const double* x, Scale scale);
void box_probability(const Call& call, const double* lower, const double* upper);
// The gradient of the cdf, or the prefixes of either tail.
void cdf_entries(const Call& call, const double* x, Entries kind, Tail tail);

// `scale` may be null.
void quantile(const Call& call, const double* probability, Tail tail, const double* scale);
void solve_power(const Call& call, const double* x, const double* power);

// The p limits that share one marginal level, and together have the probability.
void critical_values(const Call& call, const double* probability, Tail tail);
void adjusted_p_values(const Call& call, const double* x, bool step_down);

void random_draws(const Call& call, std::uint64_t seed);

}  // namespace ncg
