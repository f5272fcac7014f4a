// p = 1 against Boost.Math, for df and ncp from 0.1 to 1e4.
#include <benchmark/benchmark.h>

#include <array>
#include <boost/math/distributions/non_central_chi_squared.hpp>

#include "support/problems.hpp"

namespace ncg_test {
namespace {

// Boost.Math's fastest setting: no promotion to long double.
using InDouble = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
using BoostLaw = boost::math::non_central_chi_squared_distribution<double, InDouble>;

// Times the mean of cdf and sf at a low, a central and a high point.
template <class Evaluate>
void time_both_tails(benchmark::State& state, const Evaluate& make) {
  const double df = std::pow(10.0, state.range(0) - 1);
  const double ncp = std::pow(10.0, state.range(1) - 1);
  const BoostLaw law(df, ncp);
  const std::array x{quantile(law, 0.05), quantile(law, 0.5), quantile(law, 0.95)};
  const auto evaluate = make(df, ncp);
  double sum = 0;
  while (state.KeepRunningBatch(2 * x.size())) {
    sum = 0;
    for (double limit : x) {
      benchmark::DoNotOptimize(limit);
      sum += evaluate(limit, false) + 2 * evaluate(limit, true);
    }
    benchmark::DoNotOptimize(sum);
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

void univariate_boost(benchmark::State& state) {
  time_both_tails(state, [](double df, double ncp) {
    return [law = BoostLaw(df, ncp)](double x, bool upper) {
      return upper ? cdf(complement(law, x)) : cdf(law, x);
    };
  });
}

BENCHMARK(univariate_ncg)->ArgsProduct({{0, 1, 2, 3, 4, 5}, {0, 1, 2, 3, 4, 5}});
BENCHMARK(univariate_boost)->ArgsProduct({{0, 1, 2, 3, 4, 5}, {0, 1, 2, 3, 4, 5}});

}  // namespace
}  // namespace ncg_test
