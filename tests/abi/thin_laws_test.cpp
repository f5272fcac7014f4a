// Nearly singular laws: densities, conflicting limits and logarithms whose value has no digit.
#include "common/expectations.hpp"

namespace ncg_test {
namespace {

// Kibble's density at shape 3/2, where the Bessel function is a sinh. `gap` is 1 - rho^2.
long double log_kibble(long double x, long double y, long double gap) {
  const long double rho = std::sqrt(1 - gap);
  const long double z = 2 * rho * std::sqrt(x * y) / gap;
  const long double apart = std::sqrt(x) - std::sqrt(y);
  return std::log(-std::expm1(-2 * z) / (M_PI * rho * std::sqrt(gap))) - apart * apart / gap -
         2 * std::sqrt(x * y) / (1 + rho);
}

// Brownian motion at the times 1, 1 + step and 2, which is a Markov chain.
Problem thin_chain(double step) {
  const Vector times{1, 1 + step, 2};
  return {NCG_GAMMA, 1.5, table(3, 3, [&](int i, int j) { return times[std::min(i, j)]; })};
}

double log_density_of_thin_chain(double step, const Vector& x) {
  const long double time = 1 + step;
  const long double middle = x[1] / time;
  const long double log_margin = std::log(2 * std::sqrt(middle / M_PI)) - middle;
  return static_cast<double>(log_kibble(x[0], middle, step / time) +
                             log_kibble(middle, x[2] / 2, 1 - time / 2) - log_margin -
                             std::log(2 * time));
}

// Three coordinates in a plane, with noise of this variance on the third.
Problem nearly_flat(double df, double noise) {
  return {NCG_CHISQ, df, {{1, 0, 1}, {0, 1, 1}, {1, 1, 2 + noise}}};
}

TEST(Fourier, GivesTheDensityOfAThinChain) {
  for (const double step : {0x1p-7, 0x1p-20, 0x1p-36}) {
    const Handle handle = forced(thin_chain(step), NCG_METHOD_FOURIER, 1e-4);
    for (const double apart : {std::sqrt(step), 0.5}) {
      const Vector x{2, 2 + apart, 3};
      expect_right(handle(ncg_logpdf, x), log_density_of_thin_chain(step, x), 1e-14, 1e-4);
    }
  }
}

TEST(Fourier, AgreesWithTheTorusOnEveryKindOfCondition) {
  for (const int number : {1, 2, 6, 9, 10, 13}) {
    SCOPED_TRACE(number);
    const Problem problem = mild_problem(number);
    const Handle fourier = forced(problem, NCG_METHOD_FOURIER, 1e-3);
    const Handle torus = forced(problem, NCG_METHOD_TORUS);
    const Vector body = problem.point(0.5);
    const Vector far = problem.point(6);
    const Vector none(problem.p(), kInf);
    expect_agree(fourier(ncg_cdf, body), torus(ncg_cdf, body), 1e-3);
    expect_agree(fourier(ncg_pdf, body), torus(ncg_pdf, body), 1e-3);
    expect_agree(fourier.box(body, problem.point(1)), torus.box(body, problem.point(1)), 1e-3);
    expect_agree(fourier.box(far, none), torus.box(far, none), 1e-3);
  }
}

// The point lies on a corner of the density that it inverts, where the sums alone seem to settle.
TEST(Fourier, KeepsItsErrorHonestWhereALimitIsNearZero) {
  for (const double shape : {0.07, 0.5, 1.0}) {
    const Problem problem{NCG_GAMMA, shape, equicorrelated(2, 0.3)};
    const Handle fourier = forced(problem, NCG_METHOD_FOURIER, 1e-2);
    ncg_set_budget(fourier.get(), 1e6);
    for (const double lower : {1e-5, 1e-3, 0.01, 0.03, 0.1}) {
      const Answer found = fourier.box({lower, 3}, {kInf, kInf});
      const Answer exact = forced(problem, NCG_METHOD_CHAIN).box({lower, 3}, {kInf, kInf});
      EXPECT_NEAR(found.value, exact.value, found.error) << shape << ' ' << lower;
      expect_agree(Handle(problem).box({lower, 3}, {kInf, kInf}), exact);
    }
    // Away from the corner the sums do settle.
    ncg_set_budget(fourier.get(), 1e8);
    expect_agree(fourier.box({2, 3}, {kInf, kInf}),
                 forced(problem, NCG_METHOD_CHAIN).box({2, 3}, {kInf, kInf}), 1e-2);
  }
}

// The budget suffices only if the other coordinates' limits shorten the periods of the arcs.
TEST(ThinLaws, GetTheirDensityFromTheTorusAtLittleCost) {
  const double step = 0x1p-9;
  const Vector times{1, 1 + step, 1 + 3 * step};
  const Problem problem{NCG_GAMMA, 1.5,
                        table(3, 3, [&](int i, int j) { return times[std::min(i, j)]; })};
  const Vector x{2, 2.1, 1.95};
  const long double middle = x[1] / static_cast<long double>(times[1]);
  const long double log_margin = std::log(2 * std::sqrt(middle / M_PI)) - middle;
  const auto truth = static_cast<double>(
      std::exp(log_kibble(x[0], middle, step / static_cast<long double>(times[1])) +
               log_kibble(middle, x[2] / times[2], 2 * step / static_cast<long double>(times[2])) -
               log_margin) /
      (times[1] * times[2]));
  for (const double tolerance : {1e-3, 1e-9}) {
    const Handle handle = forced(problem, NCG_METHOD_TORUS, tolerance);
    ncg_set_budget(handle.get(), 6e6);
    expect_right(handle(ncg_pdf, x), truth, 1e-13, tolerance);
  }
}

TEST(ThinLaws, GetTheSameBoxesFromTheTorusAsFromTheChain) {
  const Problem problem{NCG_CHISQ, 3, autoregressive(3, 0.99), {{1.5}, {0.2}, {-0.7}}};
  const Handle chain = forced(problem, NCG_METHOD_CHAIN, 1e-9);
  for (const Vector& lower : {Vector{0, 0, 0}, Vector{7, 0, 5}, Vector{8.9, 3, 0}}) {
    const Answer other = chain.box(lower, {9, 8, 9});
    EXPECT_EQ(other.status, NCG_OK);
    for (const double tolerance : {1e-2, 1e-5, 1e-8}) {
      expect_right(forced(problem, NCG_METHOD_TORUS, tolerance).box(lower, {9, 8, 9}), other.value,
                   1e-9, tolerance);
    }
  }
}

// Joint exceedances would cost several times this budget.
TEST(ThinLaws, GetAFarTailFromTheTorusAtLittleCost) {
  const Problem problem{NCG_CHISQ, 4, autoregressive(4, 0.96)};
  const Vector x{50, 52, 49, 51};
  const Handle torus = forced(problem, NCG_METHOD_TORUS);
  ncg_set_budget(torus.get(), 2e8);
  expect_agree(torus(ncg_sf, x), forced(problem, NCG_METHOD_CHAIN)(ncg_sf, x));
}

// Without the noise, X is a linear image of a 2 x 2 Wishart matrix, with a Jacobian of 2.
TEST(ThinLaws, HaveTheDensityOfTheirSingularLimit) {
  const double df = 9;
  const Vector x{8, 11, 23};
  const double determinant = x[0] * x[1] - std::pow((x[2] - x[0] - x[1]) / 2, 2);
  const double wishart = std::pow(determinant, (df - 3) / 2) * std::exp(-(x[0] + x[1]) / 2) /
                         (4 * M_PI * std::tgamma(df - 1));
  const Handle handle(nearly_flat(df, 0x1p-36));
  ncg_set_tolerance(handle.get(), 0, 1e-6);
  expect_right(handle(ncg_pdf, x), wishart / 2, 1e-9, 1e-6);
}

// The roots of the limits break the triangle inequality by 1, which the noise must make up.
TEST(ThinLaws, KeepTheDigitsOfALogarithmFarBeyondTheirSupport) {
  const double noise = 0x1p-36;
  expect_right(Handle(nearly_flat(4, noise))(ncg_logpdf, {4, 9, 36}), -0.5 / noise, 1e-8, 1e-5);
}

TEST(ThinLaws, GiveZeroForABoxThatTheirSingularLimitExcludes) {
  Problem problem = nearly_flat(4, 0);
  problem.means = {{0.3, 0}, {0, 0.2}, {0.1, 0.1}};
  const Answer answer = Handle(problem).box({0, 0, 40}, {4, 9, kInf});
  EXPECT_EQ(answer.status, NCG_OK) << ncg_last_error();
  EXPECT_EQ(answer.value, 0);
}

// The means conflict with the limits, so the last digits of sigma reach the logarithm's tenth.
TEST(ThinLaws, AllowForTheRoundingOfSigmaInAConflictingLowerTail) {
  const double r = 1 - 3.2576e-10;
  const Problem problem{NCG_CHISQ, 1, autoregressive(3, r), {{2.56}, {0.15}, {0.2}}};
  const Vector x{0.9, 0.0124, 0.0038};
  expect_agree(forced(problem, NCG_METHOD_ONE_FACTOR, 1e-5)(ncg_logcdf, x),
               forced(problem, NCG_METHOD_FOURIER, 1e-5)(ncg_logcdf, x), 1e-5);
}

// The entries of M M* are exact here, so both handles hold one law.
TEST(ThinLaws, GetTheSameDigitsFromNcpAsFromTheMeans) {
  const double rho = 1 - 0x1p-19;
  const Problem problem{
      NCG_GAMMA, 7.5, {{1, rho}, {rho, 1}}, {{0.25, 0.125}, {0.25, 0.125 + 0x1p-19}}};
  ncg_dist* dist = nullptr;
  ASSERT_EQ(ncg_create(NCG_GAMMA, 2, problem.shape, problem.packed(problem.sigma).data(),
                       problem.packed(gram(problem.means)).data(), &dist),
            NCG_OK);
  expect_agree(Handle(dist)(ncg_logpdf, {3, 10}), Handle(problem)(ncg_logpdf, {3, 10}));
}

}  // namespace
}  // namespace ncg_test
