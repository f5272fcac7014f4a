// The cubature's inner loop against the core's FMA peak.
#include <benchmark/benchmark.h>

#include "methods/torus/cubature.hpp"
#include "methods/torus/search.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "numerics/complex-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ncg::torus::HWY_NAMESPACE {

using namespace lanes::HWY_NAMESPACE;

// Returns the floating-point operations done: enough independent chains to fill both FMA units.
double multiply_and_add(int rounds, double factor, double* sink) {
  constexpr int kChains = 12;
  Reals chains[kChains];
#pragma GCC unroll 12
  for (int c = 0; c < kChains; ++c) chains[c] = all(factor * c);
  for (int round = 0; round < rounds; ++round) {
#pragma GCC unroll 12
    for (Reals& chain : chains) chain = hn::MulAdd(chain, all(factor), all(factor));
  }
  Reals sum = all(0.0);
#pragma GCC unroll 12
  for (const Reals& chain : chains) sum = sum + chain;
  *sink = hn::GetLane(sum);
  return 2.0 * kChains * kLanes * rounds;
}

}  // namespace ncg::torus::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ncg::torus {

HWY_EXPORT(multiply_and_add);

namespace {

void fma_peak(benchmark::State& state) {
  double sink = 0.5;
  for ([[maybe_unused]] auto iteration : state) {
    state.counters["flops"] = HWY_DYNAMIC_DISPATCH(multiply_and_add)(10000, 0.5, &sink);
    benchmark::DoNotOptimize(sink);
  }
}

// A non-central p = 5 cubature, with the closed coordinate's terms times state.range(0). Only the
// recurrence's operations are counted: 36 FMAs and 14 multiplications for four terms.
void cubature(benchmark::State& state) {
  constexpr int kP = 5;
  constexpr double kFlopsPerTerm = 21.5;
  Law law;
  law.alpha = 2;
  law.real = Matrix<double>(kP, kP);
  law.means = Matrix<Complex>(kP, 1);
  for (int i = 0; i < kP; ++i) {
    law.means(i, 0) = 0.3 * (i - 2);
    for (int j = 0; j < kP; ++j) law.real(i, j) = 1.0 / (1 + 1.5 * std::abs(i - j));
  }
  const Question question{std::vector(kP, Condition::below(5))};
  const ErrorTarget target{std::log(1e-11), 8, true};
  Rule rule = make_rule(law, question, bounded_contour(*Planner::make(law, question), target),
                        target.log_error);
  rule.skip_below = 0;
  TabulatedAxis& closed = rule.tables[kP - 1];
  closed.length = static_cast<int>((closed.length + 3) / 4 * 4 * state.range(0));
  closed.kernel.values.resize(closed.length);
  Monitor monitor;
  Work work(monitor, kInfinity);
  for ([[maybe_unused]] auto iteration : state) benchmark::DoNotOptimize(integrate(rule, work));
  state.counters["flops"] = kFlopsPerTerm * rule.node_count() * closed.length;
}

BENCHMARK(fma_peak);
BENCHMARK(cubature)->Arg(1)->Arg(3);

}  // namespace
}  // namespace ncg::torus
#endif
