#include "methods/qmc/simulation.hpp"

#include <algorithm>
#include <cmath>

#include "draws/draws.hpp"
#include "methods/qmc/replicates.hpp"
#include "support/failure.hpp"
#include "support/mix_bits.hpp"

namespace ncg::qmc {
namespace {

// Rounds double from a few draws, whose cost is not known beforehand, to 8 MB of them.
constexpr std::size_t kFirstRound = 16;
constexpr std::size_t kMostNumbers = 1 << 20;

bool holds(const Question& question, const double* x) {
  for (const Condition& condition : question.conditions) {
    // A draw of a tiny shape can underflow to 0, which is still below every limit.
    if (*x < condition.lower || *x > condition.upper) return question.complement;
    ++x;
  }
  return !question.complement;
}

}  // namespace

Estimate simulate(const Law& law, const Question& question, const Accuracy& accuracy, Work& work) {
  Estimate estimate = Estimate::unknown();
  if (question.count(Condition::Kind::density) > 0) return estimate;
  const std::size_t p = law.dimension();
  std::vector<double> draws;
  double hits = 0;
  double total = 0;
  double next_cost = 0;
  for (std::uint64_t round = 0; next_cost < work.remaining() && !accuracy.met_by(estimate);
       ++round) {
    const std::size_t n =
        std::clamp(static_cast<std::size_t>(total), kFirstRound, kMostNumbers / p);
    const double before = work.spent();
    draws.resize(n * p);
    try {
      draw(law, branch_seed(work.seed(), round), n, draws.data(), p, work);
    } catch (const Failure& failure) {
      if (failure.status() != Status::unsupported) throw;
      return estimate;
    }
    next_cost = 2 * (work.spent() - before);
    for (std::size_t i = 0; i < n; ++i) hits += holds(question, &draws[i * p]) ? 1 : 0;
    total += static_cast<double>(n);
    const double spread = kStandardErrors * std::sqrt(hits * (1 - hits / total));
    estimate = {hits / total, (spread + kUnseenPoints) / total, 0};
  }
  return estimate;
}

}  // namespace ncg::qmc
