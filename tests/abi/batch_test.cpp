// Large batches, which are summed from polynomials, against the same points taken alone.
#include "common/expectations.hpp"

namespace ncg_test {
namespace {

constexpr std::size_t kBatchPoints = 4000;
constexpr std::size_t kCheckedEvery = 97;

Vector scattered_limits(const Problem& problem) {
  Random random(5);
  const Vector centre = problem.point(1);
  Vector x;
  for (std::size_t i = 0; i < kBatchPoints; ++i) {
    for (const double limit : centre) x.push_back(limit * std::exp(random.uniform(-1.5, 0.5)));
  }
  x[0] = 1e-9;  // beyond every panel
  return x;
}

// ask(handle, limits) gives the answers at any number of points.
template <class Ask>
void expect_as_if_alone(const Problem& problem, const Ask& ask) {
  const Handle handle(problem);
  ncg_set_tolerance(handle.get(), 0, 1e-9);
  ncg_set_threads(handle.get(), 1);
  const Vector x = scattered_limits(problem);
  const Answers batch = ask(handle, x);
  ncg_set_threads(handle.get(), 3);
  EXPECT_EQ(ask(handle, x).values, batch.values);
  int shared = 0;
  for (std::size_t i = 0; i < kBatchPoints; i += kCheckedEvery) {
    const double* point = &x[i * problem.p()];
    const Answers alone = ask(handle, Vector(point, point + problem.p()));
    expect_agree({batch.status, batch.values[i], batch.errors[i]},
                 {alone.status, alone.values[0], alone.errors[0]}, 1e-9);
    shared += batch.errors[i] != alone.errors[0] ? 1 : 0;
  }
  EXPECT_GT(shared, kBatchPoints / kCheckedEvery / 2);
}

TEST(LargeBatch, AgreesWithItsPointsTakenAlone) {
  for (const int number : {1, 2, 10}) {
    SCOPED_TRACE(number);
    const Problem problem = mild_problem(number);
    for (const PointFunction function : {ncg_cdf, ncg_pdf}) {
      expect_as_if_alone(
          problem, [&](const Handle& handle, const Vector& x) { return handle.many(function, x); });
    }
  }
}

// The shared contour lies so far from these points that their kernels underflow.
TEST(LargeBatch, LeavesRemotePointsToBeTakenAlone) {
  const Handle handle({NCG_GAMMA, 2808, equicorrelated(2, 0.2676), {{2.01}, {-0.427}}});
  Random random(3);
  Vector x;
  for (int i = 0; i < 3000; ++i) x.push_back((i % 2 == 0 ? 5100 : 2890) + random.uniform(-1, 1));
  const Answers batch = handle.many(ncg_pdf, x);
  EXPECT_GT(ncg_last_work(), 0);
  expect_agree({batch.status, batch.values[0], batch.errors[0]}, handle(ncg_pdf, {x[0], x[1]}));
}

TEST(LargeBatch, TakesLowerLimitsToo) {
  const Problem problem = mild_problem(2);
  expect_as_if_alone(problem, [&](const Handle& handle, const Vector& lower) {
    const std::size_t n = lower.size() / problem.p();
    const Vector upper(lower.size(), kInf);
    Answers answers{0, Vector(n), Vector(n)};
    answers.status = ncg_probability(handle.get(), n, lower.data(), upper.data(),
                                     answers.values.data(), answers.errors.data());
    return answers;
  });
}

}  // namespace
}  // namespace ncg_test
