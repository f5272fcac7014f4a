// p = 1 against Boost.Math, for df and ncp from 0.1 to 1e4.
#include <benchmark/benchmark.h>

#include <array>
#include <boost/math/distributions/non_central_chi_squared.hpp>

#include <utility>

#include "common/problems.hpp"

namespace ncg_test {
namespace {

// Boost.Math is faster without promotion to long double, but then overflows in some places.
template <bool kPromotes>
using BoostLaw = boost::math::non_central_chi_squared_distribution<
    double, boost::math::policies::policy<
                boost::math::policies::promote_double<kPromotes>,
                boost::math::policies::overflow_error<boost::math::policies::ignore_error>,
                boost::math::policies::evaluation_error<boost::math::policies::ignore_error>>>;

// Times the mean of cdf and sf at a low, a central and a high point.
template <class Evaluate>
void time_both_tails(benchmark::State& state, const Evaluate& make) {
  const double df = std::pow(10.0, state.range(0) - 1);
  const double ncp = std::pow(10.0, state.range(1) - 1);
  const Handle law({NCG_CHISQ, df, {{1}}, {{std::sqrt(ncp)}}});
  const std::array x{law.quantile(0.05, false).value, law.quantile(0.5, false).value,
                     law.quantile(0.95, false).value};
  const auto evaluate = make(df, ncp);
  double sum = 0;
  while (state.KeepRunningBatch(2 * x.size())) {
    sum = 0;
    for (const volatile double limit : x) sum += evaluate(limit, false) + 2 * evaluate(limit, true);
    benchmark::DoNotOptimize(std::as_const(sum));
  }
  state.counters["value"] = sum / 4.5;  // 1, by the choice of the points
}

void univariate_ncg(benchmark::State& state) {
  time_both_tails(state, [](double df, double ncp) {
    const double one = 1;
    ncg_dist* dist = nullptr;
    ncg_create(NCG_CHISQ, 1, df, &one, &ncp, &dist);
    return [handle = Handle(dist)](double x, bool upper) {
      double value = 0;
      (upper ? ncg_sf : ncg_cdf)(handle.get(), 1, &x, &value, nullptr);
      return value;
    };
  });
}

template <bool kPromotes>
void univariate_boost(benchmark::State& state) {
  time_both_tails(state, [](double df, double ncp) {
    return [law = BoostLaw<kPromotes>(df, ncp)](double x, bool upper) {
      return upper ? cdf(complement(law, x)) : cdf(law, x);
    };
  });
}

void over_the_grid(benchmark::internal::Benchmark* timed) {
  timed->ArgsProduct({{0, 1, 2, 3, 4, 5}, {0, 1, 2, 3, 4, 5}});
}

BENCHMARK(univariate_ncg)->Apply(over_the_grid);
BENCHMARK(univariate_boost<false>)->Apply(over_the_grid);
BENCHMARK(univariate_boost<true>)->Apply(over_the_grid);

}  // namespace
}  // namespace ncg_test
