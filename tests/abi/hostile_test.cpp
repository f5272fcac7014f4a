// Calls that no sane program makes. Each must end in a status, silently.
#include <hwy/base.h>

#include <array>
#include <atomic>
#include <cstdlib>
#include <functional>
#include <new>

#include "common/expectations.hpp"

namespace {

// The allocation with this number from now fails; none does while it is negative.
std::atomic<long> allocations_left = -1;

}  // namespace

// These replace the allocator of the whole program, and so of the library. The thread sanitizer has
// one that cannot be replaced.
#if !HWY_IS_TSAN
void* operator new(std::size_t size) {
  if (allocations_left >= 0 && allocations_left.fetch_sub(1) == 0) throw std::bad_alloc();
  if (void* memory = std::malloc(size > 0 ? size : 1)) return memory;
  throw std::bad_alloc();
}
void* operator new(std::size_t size, const std::nothrow_t& /*tag*/) noexcept {
  return std::malloc(size > 0 ? size : 1);
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t /*size*/) noexcept {
  std::free(memory);
}
#endif

namespace ncg_test {
namespace {

constexpr std::array<PointFunction, 9> kPointFunctions{
    ncg_cdf,    ncg_sf,           ncg_pdf,        ncg_logcdf,   ncg_logsf,
    ncg_logpdf, ncg_cdf_gradient, ncg_prefix_cdf, ncg_prefix_sf};

// One law for each method.
std::vector<Problem> one_of_each() {
  Random random(5);
  Table two_factors = gram(normal_table(random, 7, 2, 0.6, false));
  for (int j = 0; j < 7; ++j) two_factors[j][j] += 1;
  return {{NCG_CHISQ, 3, {{2}}, {{1}}},
          {NCG_COMPLEX, 2, random_correlations(random, 3, 9, true),
           normal_table(random, 3, 2, 0.5, true)},
          {NCG_GAMMA, 0.3, equicorrelated(5, 0.5)},
          {NCG_CHISQ, 2, autoregressive(5, 0.7)},
          {NCG_CHISQ, 2, two_factors},
          {NCG_CHISQ, 1, random_correlations(random, 4, 9)},
          {NCG_CHISQ, 1, random_correlations(random, 3, 2)},
          {NCG_CHISQ, 2, random_correlations(random, 12, 30)},
          {NCG_CHISQ,
           9,
           {{1, 0, 1}, {0, 1, 1}, {1, 1, 2 + 1e-9}},
           normal_table(random, 3, 2, 0.5, false)}};
}

TEST(Hostile, NullPointers) {
  const Handle handle(mild_problem(1));
  const ncg_dist* d = handle.get();
  std::array<double, 8> a{1, 1, 1, 1, 1, 1, 1, 1};
  double* x = a.data();
  ncg_dist* made = nullptr;
  int number = 0;
  std::vector<int> statuses{ncg_create(NCG_CHISQ, 1, 1, nullptr, nullptr, &made),
                            ncg_create(NCG_CHISQ, 1, 1, x, nullptr, nullptr),
                            ncg_create_from_means(NCG_CHISQ, 1, 1, x, 1, nullptr, &made),
                            ncg_copy(nullptr, &made),
                            ncg_copy(d, nullptr),
                            ncg_marginal(nullptr, 1, &number, &made),
                            ncg_marginal(d, 1, nullptr, &made),
                            ncg_conditional(nullptr, 0, 1, &made),
                            ncg_get_parameters(nullptr, &number, &number, x, x, x),
                            ncg_set_tolerance(nullptr, 0, 1),
                            ncg_set_threads(nullptr, 1),
                            ncg_set_budget(nullptr, 1),
                            ncg_set_seed(nullptr, 1),
                            ncg_set_method(nullptr, 0),
                            ncg_get_method(nullptr, &number),
                            ncg_get_method(d, nullptr),
                            ncg_set_progress(nullptr, nullptr, nullptr),
                            ncg_probability(d, 1, nullptr, x, x, x),
                            ncg_probability(d, 1, x, nullptr, x, x),
                            ncg_quantile(d, 1, nullptr, 0, x, x, x),
                            ncg_solve_power(d, 1, nullptr, x, x, x),
                            ncg_solve_power(d, 1, x, nullptr, x, x),
                            ncg_mean(nullptr, x),
                            ncg_mean(d, nullptr),
                            ncg_covariance(nullptr, x),
                            ncg_covariance(d, nullptr),
                            ncg_random(nullptr, 1, 0, x),
                            ncg_random(d, 1, 0, nullptr),
                            ncg_integrand(d, nullptr, 1, x, x),
                            ncg_integrand(d, x, 1, nullptr, x)};
  for (const PointFunction function : kPointFunctions) {
    statuses.insert(statuses.end(), {function(nullptr, 1, x, x, x), function(d, 1, nullptr, x, x),
                                     function(d, 1, x, nullptr, x)});
  }
  EXPECT_EQ(statuses, std::vector<int>(statuses.size(), NCG_INVALID_ARGUMENT));
  EXPECT_EQ(made, nullptr);
  ncg_free(nullptr);
}

TEST(Hostile, CountsIndicesAndSettings) {
  const Handle handle(mild_problem(1));
  ncg_dist* d = handle.get();
  double x = 1;
  for (const PointFunction function : kPointFunctions) {
    EXPECT_EQ(function(d, 0, nullptr, nullptr, nullptr), NCG_OK);
    EXPECT_EQ(function(d, SIZE_MAX, &x, &x, &x), NCG_TOO_LARGE);
    EXPECT_EQ(function(d, SIZE_MAX / 16 + 2, &x, &x, &x), NCG_TOO_LARGE);
  }
  EXPECT_EQ(ncg_random(d, SIZE_MAX, 0, &x), NCG_TOO_LARGE);
  ncg_dist* made = nullptr;
  const std::array twice{1, 1, INT32_MIN};
  const std::vector<int> statuses{ncg_create(NCG_CHISQ, 0, 1, &x, nullptr, &made),
                                  ncg_create(NCG_CHISQ, INT32_MIN, 1, &x, nullptr, &made),
                                  ncg_create(NCG_CHISQ, 1, NAN, &x, nullptr, &made),
                                  ncg_create_from_means(NCG_CHISQ, 1, 1, &x, -1, &x, &made),
                                  ncg_marginal(d, 0, twice.data(), &made),
                                  ncg_marginal(d, 2, twice.data(), &made),
                                  ncg_marginal(d, 1, &twice[2], &made),
                                  ncg_marginal(d, INT32_MAX, twice.data(), &made),
                                  ncg_conditional(d, 2, 1, &made),
                                  ncg_conditional(d, 0, NAN, &made),
                                  ncg_set_tolerance(d, 0, 0),
                                  ncg_set_tolerance(d, NAN, 1),
                                  ncg_set_tolerance(d, 1, -1),
                                  ncg_set_tolerance(d, kInf, 1),
                                  ncg_set_threads(d, -1),
                                  ncg_set_budget(d, NAN),
                                  ncg_set_method(d, 99),
                                  ncg_set_method(d, -1)};
  EXPECT_EQ(statuses, std::vector<int>(statuses.size(), NCG_INVALID_ARGUMENT));
  EXPECT_STREQ(ncg_status_name(-1), "unknown");
  EXPECT_STREQ(ncg_method_name(INT32_MAX), "unknown");
}

TEST(Hostile, ExtremeLimitsGiveProbabilitiesAndNoOutput) {
  const std::array extremes{5e-324, 1e-300, 1e-30, 3.0, 1e30, 1e308, kInf};
  testing::internal::CaptureStdout();
  testing::internal::CaptureStderr();
  int faults = 0;
  for (const Problem& problem : one_of_each()) {
    const Handle handle(problem);
    ncg_set_budget(handle.get(), 3e5);
    for (const double first : extremes) {
      for (const double others : extremes) {
        Vector x(problem.p(), others);
        x[0] = first;
        for (const Answer& answer :
             {handle(ncg_cdf, x), handle(ncg_sf, x), handle.box(x, Vector(x.size(), kInf))}) {
          faults += answer.status <= NCG_INACCURATE && answer.value >= 0 && answer.value <= 1 &&
                            answer.error >= 0
                        ? 0
                        : 1;
        }
        const Answer density = handle(ncg_logpdf, x);
        faults += density.status == NCG_UNSUPPORTED ||
                          (density.status <= NCG_INACCURATE && !std::isnan(density.value))
                      ? 0
                      : 1;
      }
    }
  }
  EXPECT_EQ(testing::internal::GetCapturedStderr(), "");
  EXPECT_EQ(testing::internal::GetCapturedStdout(), "");
  EXPECT_EQ(faults, 0);
}

// Fails one allocation after another, more sparsely as their number grows.
void expect_survives_failed_allocations(const std::function<int()>& call) {
  int failures = 0;
  for (long number = 0;; number += 1 + number / 8) {
    allocations_left = number;
    const int status = call();
    if (allocations_left.exchange(-1) >= 0) {
      EXPECT_EQ(status, NCG_OK) << ncg_last_error();
      break;
    }
    // Failing to make a thread is survived.
    EXPECT_TRUE(status == NCG_NO_MEMORY || status == NCG_OK) << status << ' ' << ncg_last_error();
    failures += status == NCG_NO_MEMORY ? 1 : 0;
  }
  EXPECT_GT(failures, 0);
}

TEST(Hostile, FailedAllocations) {
  for (const Problem& problem : one_of_each()) {
    const Vector sigma = problem.packed(problem.sigma);
    const Vector ncp = problem.packed(gram(problem.means));
    const Vector x = problem.point(2);
    Vector out(8 * x.size());
    expect_survives_failed_allocations([&] {
      ncg_dist* dist = nullptr;
      int status = ncg_create(problem.family, problem.p(), problem.shape, sigma.data(),
                              ncp.empty() ? nullptr : ncp.data(), &dist);
      if (status == NCG_OK) status = ncg_set_tolerance(dist, 0, 1e-2);
      if (status == NCG_OK) status = ncg_sf(dist, 1, x.data(), out.data(), nullptr);
      if (status == NCG_OK) status = ncg_random(dist, 8, 1, out.data());
      ncg_free(dist);
      return status;
    });
  }
}

}  // namespace
}  // namespace ncg_test
