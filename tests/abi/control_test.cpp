// Budget, progress, threads, forks and the floating-point environment.
#include <pthread.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cfenv>
#include <thread>

#include "common/expectations.hpp"

namespace ncg_test {
namespace {

struct Workload {
  Problem problem;
  double relative;
  int points;

  [[nodiscard]] Answers run(int threads) const {
    const Handle handle(problem);
    ncg_set_tolerance(handle.get(), 0, relative);
    ncg_set_threads(handle.get(), threads);
    Vector x;
    for (int i = 0; i < points; ++i) {
      const Vector point = problem.point(1.5 + 0.001 * i);
      x.insert(x.end(), point.begin(), point.end());
    }
    return handle.many(ncg_cdf, x);
  }
};

// Each is long enough to be split among threads, by another method or by points.
std::vector<Workload> workloads() {
  Random random(1);
  const Table loadings = normal_table(random, 150, 1, 0.7, false);
  Table one_factor = gram(loadings);
  for (int j = 0; j < 150; ++j) one_factor[j][j] += 1;
  return {
      {{NCG_CHISQ, 3, random_correlations(random, 5, 12), normal_table(random, 5, 2, 0.3, false)},
       1e-9,
       1},
      {{NCG_CHISQ, 1, random_correlations(random, 8, 24)}, 1e-9, 1},
      {{NCG_CHISQ, 2, random_correlations(random, 20, 50)}, 3e-3, 1},
      {{NCG_CHISQ, 3, one_factor, normal_table(random, 150, 1, 0.3, false)}, 1e-9, 1},
      {{NCG_CHISQ, 3, random_correlations(random, 3, 12)}, 1e-9, 1500},
      {{NCG_CHISQ, 3, {{1}}, {{2}}}, 1e-9, 5000}};
}

TEST(Threads, DoNotChangeABit) {
  for (const Workload& workload : workloads()) {
    const Answers alone = workload.run(1);
    EXPECT_EQ(alone.status, NCG_OK) << ncg_last_error();
    for (const int threads : {2, 7}) {
      const Answers shared = workload.run(threads);
      EXPECT_EQ(shared.values, alone.values);
      EXPECT_EQ(shared.errors, alone.errors);
    }
  }
}

TEST(Threads, WorkAfterAFork) {
  const Workload workload = workloads()[0];
  const Answers before = workload.run(2);
  const pid_t child = fork();
  if (child == 0) {
    alarm(100);
    _exit(workload.run(2).values == before.values ? 0 : 1);
  }
  int status = -1;
  ASSERT_EQ(waitpid(child, &status, 0), child);
  EXPECT_EQ(status, 0);
}

TEST(Threads, ThatCannotStartAreDoneWithout) {
  const Workload workload = workloads()[0];
  const Answers alone = workload.run(1);
  pthread_attr_t usual;
  pthread_attr_t impossible;
  ASSERT_EQ(pthread_getattr_default_np(&usual), 0);
  pthread_attr_init(&impossible);
  pthread_attr_setstacksize(&impossible, std::size_t{1} << 60);
  ASSERT_EQ(pthread_setattr_default_np(&impossible), 0);
  EXPECT_THROW(std::thread([] {}).join(), std::system_error);
  const Answers starved = workload.run(4);
  pthread_setattr_default_np(&usual);
  pthread_attr_destroy(&usual);
  pthread_attr_destroy(&impossible);
  EXPECT_EQ(starved.status, NCG_OK);
  EXPECT_EQ(starved.values, alone.values);
}

TEST(Threads, ShareOneHandleAndKeepTheirOwnMessages) {
  for (const Workload& workload : workloads()) {
    const Handle handle(workload.problem);
    ncg_set_tolerance(handle.get(), 0, 1e-2);
    const Vector x = workload.problem.point(2);
    Vector values(8);
    std::vector<std::thread> threads;
    threads.reserve(values.size());
    for (double& value : values) {
      threads.emplace_back([&] {
        EXPECT_STREQ(ncg_last_error(), "");
        value = handle(ncg_sf, x).value;
        expect_refused(ncg_sf(handle.get(), 1, nullptr, &value, nullptr), NCG_INVALID_ARGUMENT,
                       "x is NULL");
      });
    }
    for (std::thread& thread : threads) thread.join();
    EXPECT_EQ(values, Vector(values.size(), handle(ncg_sf, x).value));
  }
}

TEST(Progress, RisesOnTheCallersThreadAndCancels) {
  struct Watch {
    std::thread::id caller = std::this_thread::get_id();
    Vector fractions;
  };
  for (const int points : {1, 64}) {
    const Problem problem = workloads()[2].problem;
    const Handle handle(problem);
    Watch watch;
    ncg_set_threads(handle.get(), 3);
    ncg_set_tolerance(handle.get(), 0, 1e-6);  // seconds of work
    ncg_set_progress(
        handle.get(),
        [](double fraction, void* context) {
          auto* seen = static_cast<Watch*>(context);
          EXPECT_EQ(std::this_thread::get_id(), seen->caller);
          seen->fractions.push_back(fraction);
          return seen->fractions.size() >= 2 ? 1 : 0;
        },
        &watch);
    expect_refused(handle.many(ncg_cdf, Vector(points * problem.p(), 9)).status, NCG_CANCELLED,
                   "cancelled");
    ASSERT_EQ(watch.fractions.size(), 2);
    EXPECT_LE(0, watch.fractions[0]);
    EXPECT_LE(watch.fractions[0], watch.fractions[1]);
    EXPECT_LT(watch.fractions[1], 1);
  }
}

TEST(Progress, LetsAThreadExitFromInsideTheCallback) {
  for (const int threads : {1, 2}) {
    const Handle law(Problem{NCG_CHISQ, 3, autoregressive(3, 0.5)});
    ncg_set_threads(law.get(), threads);
    const ncg_progress_fn leave = [](double /*fraction*/, void* /*context*/) -> int {
      pthread_exit(nullptr);
    };
    ncg_set_progress(law.get(), leave, nullptr);
    Vector x(3000000);
    for (std::size_t k = 0; k < x.size(); ++k) x[k] = 5 + 1e-6 * static_cast<double>(k);
    bool returned = false;
    std::thread([&] { returned = law.many(ncg_cdf, x).status >= 0; }).join();
    EXPECT_FALSE(returned);
    ncg_set_progress(law.get(), nullptr, nullptr);
    EXPECT_EQ(law(ncg_cdf, {5, 6, 7}).status, NCG_OK);
  }
}

TEST(Budget, ThatIsTooSmallGivesAnHonestError) {
  const Problem problem = workloads()[0].problem;
  const Handle handle(problem);
  const Vector x = problem.point(1);
  const double truth = handle(ncg_cdf, x).value;
  ncg_set_tolerance(handle.get(), 0, 1e-10);
  for (const double budget : {1.0, 3e6}) {
    ncg_set_budget(handle.get(), budget);
    const Answer answer = handle(ncg_cdf, x);
    expect_refused(answer.status, NCG_INACCURATE, "budget");
    EXPECT_NEAR(answer.value, truth, answer.error);
    EXPECT_LT(answer.error, budget > 1 ? 1e-3 : 1);
  }
}

TEST(FloatingPoint, EnvironmentIsNeitherFeltNorChanged) {
  const Problem problem = mild_problem(7);
  const Vector x = problem.point(1);
  const Vector sigma = problem.packed(problem.sigma);
  const Vector means = problem.packed(problem.means);
  const int rank = problem.rank();
  const double usual = Handle(problem)(ncg_cdf, x).value;
  std::fenv_t saved;
  std::fegetenv(&saved);
  std::feclearexcept(FE_ALL_EXCEPT);
  std::fesetround(FE_UPWARD);
  feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
  const int trapped = fegetexcept();  // none on most Arm processors, which cannot trap
  ncg_dist* dist = nullptr;
  double value = 0;
  ncg_create_from_means(problem.family, problem.p(), problem.shape, sigma.data(), rank,
                        means.data(), &dist);
  ncg_cdf(dist, 1, x.data(), &value, nullptr);
  ncg_free(dist);
  const std::array after{std::fetestexcept(FE_ALL_EXCEPT), std::fegetround(), fegetexcept()};
  std::fesetenv(&saved);
  EXPECT_EQ(after, (std::array{0, FE_UPWARD, trapped}));
  EXPECT_EQ(value, usual);
}

}  // namespace
}  // namespace ncg_test
