// The known value is derived in capi/python/tests/test_values.py.
#include "ncg.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <numeric>
#include <optional>

namespace {

using ncg::Distribution;
using ncg::Reals;

constexpr double kKnown = 0.6118656437793582;
constexpr double kTolerance = 1e-9;
constexpr double kPi = 3.141592653589793;

Distribution known_law() { return Distribution::chisq(3, {1, 0.5, 0.5, 1}, {4, 2, 2, 1}); }
// Independent exponentials with means 1 and 2.
Distribution exponentials() { return Distribution::gamma(1, {1, 0, 0, 2}); }
// Several seconds of work, were it not cancelled.
Reals many_points() {
  Reals x(4000000);
  for (std::size_t i = 0; i < x.size(); ++i) x[i] = 5 + 1e-6 * static_cast<double>(i);
  return x;
}

template <class Body>
int status_of(const Body& body) {
  try {
    body();
  } catch (const ncg::Error& error) {
    return error.status();
  }
  return NCG_OK;
}

TEST(Cpp, EveryConstructorGivesTheKnownValue) {
  const ncg::Complexes sigma = {2, {0.6, -0.8}, {0.6, 0.8}, 2};
  for (const Distribution& law :
       {known_law(), Distribution(known_law().parameters()),
        Distribution::gamma(1.5, {2, 1, 1, 2}, {4, 2, 2, 1}),
        Distribution::from_means(ncg::Family::chisq, 3, {1, 0.5, 0.5, 1}, {1.2, 1.6, 0.6, 0.8}),
        Distribution::complex(1.5, sigma, {4, {1.2, -1.6}, {1.2, 1.6}, 1}),
        Distribution::complex_from_means(1.5, sigma, {2, {0.6, 0.8}})}) {
    const auto [value, error, accurate] = law.cdf({9, 6});
    EXPECT_NEAR(value, kKnown, kTolerance);
    EXPECT_GT(error, 0);
    EXPECT_TRUE(accurate);
  }
}

TEST(Cpp, FunctionsMatchClosedForms) {
  const Distribution law = exponentials();
  const double tail = std::exp(-1.0);
  const double body = 1 - tail;
  const Reals x = {1, 2};
  EXPECT_NEAR(law.sf(x).value, 1 - body * body, kTolerance);
  EXPECT_NEAR(law.pdf(x).value, tail * tail / 2, kTolerance);
  EXPECT_NEAR(law.logcdf(x).value, 2 * std::log(body), kTolerance);
  EXPECT_NEAR(law.logsf(x).value, std::log(1 - body * body), kTolerance);
  EXPECT_NEAR(law.logpdf(x).value, -2 - std::log(2.0), kTolerance);
  EXPECT_NEAR(law.probability({1, 0}, {HUGE_VAL, 2}).value, tail * body, kTolerance);
  EXPECT_NEAR(law.quantile(body * body, x).value, 1, kTolerance);
  EXPECT_NEAR(law.upper_quantile(1 - body * body, x).value, 1, kTolerance);
  EXPECT_NEAR(law.cdf_gradient(x).value.at(1), body * tail / 2, kTolerance);
  EXPECT_NEAR(law.prefix_cdf(x).value.at(0), body, kTolerance);
  EXPECT_NEAR(law.prefix_sf(x).value.at(0), tail, kTolerance);
  EXPECT_NEAR(law.cdf_batch({0, 0, 1, 2}).value.at(1), body * body, kTolerance);
  EXPECT_TRUE(law.cdf_batch({}).value.empty());
  EXPECT_NEAR(law.marginal({1}).cdf({2}).value, body, kTolerance);
  EXPECT_NEAR(law.conditional(0, 3).cdf({2}).value, body, kTolerance);
  EXPECT_NEAR(law.mean().at(1), 2, kTolerance);
  EXPECT_NEAR(law.covariance().at(3), 4, kTolerance);
  EXPECT_NEAR(known_law().solve_power({9, 6}, 1 - kKnown).value, 1, 1e-7);
}

TEST(Cpp, DrawsHaveTheMean) {
  const Reals draws = exponentials().random(10000, 1);
  EXPECT_NEAR(std::accumulate(draws.begin(), draws.end(), 0.0) / 10000, 3, 0.1);
}

TEST(Cpp, IntegrandAveragesToTheCdf) {
  Reals angles(128);
  for (int k = 0; k < 128; ++k) angles[k] = kPi * (k - 63.5) / 64;
  const ncg::Complexes values = known_law().integrand({9, 6}, angles);
  const auto sum = std::accumulate(values.begin(), values.end(), std::complex<double>());
  EXPECT_NEAR(sum.real() / 128, kKnown, kTolerance);
}

TEST(Cpp, SpecialFunctionsMatchClosedForms) {
  const std::complex<double> z(0.7, 0.4);
  const auto expect = [](const auto& result, std::complex<double> truth) {
    EXPECT_LT(std::abs(result.value - truth), kTolerance);
  };
  expect(ncg::gamma_cdf(1, z), 1.0 - std::exp(-z));
  expect(ncg::noncentral_gamma_pdf(1, z, 0), std::exp(-z));
  expect(ncg::noncentral_gamma_cdf(0.5, 4, 1), (std::erf(3) + std::erf(1)) / 2);
  expect(ncg::noncentral_gamma_cdf_scaled(0.5, 4, 1),
         std::exp(1) * (std::erf(3) + std::erf(1)) / 2);
  expect(ncg::gamma_cdf_series(1, 2, z), (1.0 - std::exp(2.0 * (z - 1.0))) / (1.0 - z));
  expect(ncg::hyp0f1(0.5, z * z / 4.0), std::cosh(z));
  expect(ncg::marcum_q(1, 0, 2), std::exp(-2));
}

TEST(Cpp, RepairsOnRequest) {
  const Distribution law = Distribution::chisq(2, {1, 2, 2, 1}, {}, ncg::Repair::nearest);
  EXPECT_NEAR(law.sf({3, 4}).value, std::exp(-1.5), kTolerance);
  EXPECT_NEAR(ncg::repair(ncg::Family::chisq, {1, 2, 2, 1}).change, 1, kTolerance);
  EXPECT_NEAR(Distribution::chisq(2, {1, 0.5, 0.5002, 1}).change(), 1e-4, kTolerance);
}

TEST(Cpp, SetUpCanBeStopped) {
  constexpr std::size_t kSize = 600;
  Reals sigma(kSize * kSize, -0.5);
  for (std::size_t j = 0; j < kSize; ++j) sigma[j * kSize + j] = 1;
  const ncg::SetupProgress watch([](double) -> bool { throw std::domain_error("stop"); });
  EXPECT_THROW(Distribution::chisq(1, sigma, {}, ncg::Repair::nearest), std::domain_error);
}

// An orthant is 1/8 + (the sum of the arcsines of the correlations) / (4 pi), for t laws too.
TEST(Cpp, SignedAndCompactLaws) {
  const auto normal = ncg::Family::normal;
  const Distribution dunnett = Distribution::one_factor(normal, 1, Reals(3, std::sqrt(0.5)));
  EXPECT_NEAR(dunnett.studentize(4).cdf({0, 0, 0}).value, 0.25, kTolerance);
  const Distribution looks = Distribution::chain(normal, 1, ncg::chain_at_times({1, 2, 4}));
  EXPECT_NEAR(looks.cdf({0, 0, 0}).value, 1.0 / 8 + 1.0 / 6, kTolerance);
  EXPECT_NEAR(Distribution::normal({4}, {1}).cdf({-1}).value, std::erfc(std::sqrt(0.5)) / 2,
              kTolerance);
  EXPECT_EQ(ncg::last_call().method, ncg::Method::univariate);
  EXPECT_NEAR(ncg::chain_at_cuts({2, 5}, 10)[0], 0.5, kTolerance);
  EXPECT_EQ(status_of([] { ncg::chain_at_times({1, 3, 2}); }), NCG_INVALID_ARGUMENT);
  EXPECT_EQ(
      status_of([&] { return Distribution::chain(normal, 1, Reals(99999, 0.5)).covariance(); }),
      NCG_TOO_LARGE);
}

TEST(Cpp, AdjustedValuesAndSums) {
  const Distribution law = exponentials();
  const double tail = std::exp(-1);
  EXPECT_NEAR(law.adjusted_p({1, 4}).value[0], tail * (2 - tail), kTolerance);
  EXPECT_NEAR(law.step_down_p({1, 4}).value[0], tail, kTolerance);
  EXPECT_NEAR(law.critical_values(0.19).value[1], 2 * std::log(10), kTolerance);
  EXPECT_NEAR(law.sums({0, 0}, {4, -1}).sf({4}).value, tail * 2 / 3, kTolerance);
  EXPECT_NEAR(Distribution::quadratic_form({2, -1}, {2, 2}).sf({4}).value, tail * 2 / 3,
              kTolerance);
}

TEST(Cpp, FailuresThrowWithTheirStatus) {
  EXPECT_EQ(status_of([] { Distribution::chisq(2, {1, 2, 2, 1}); }), NCG_INDEFINITE);
  EXPECT_EQ(status_of([] { Distribution::chisq(2, {1, 0, 1}); }), NCG_INVALID_ARGUMENT);
  EXPECT_EQ(status_of([] { Distribution::chisq(2, {1}, {1, 1}); }), NCG_INVALID_ARGUMENT);
  EXPECT_EQ(status_of([] { return known_law().cdf({1, 2, 3, 4}); }), NCG_INVALID_ARGUMENT);
  EXPECT_EQ(status_of([] { return known_law().cdf_batch({1, 2, 3}); }), NCG_INVALID_ARGUMENT);
  EXPECT_EQ(status_of([] { return known_law().quantile(0.5, {1}); }), NCG_INVALID_ARGUMENT);
  EXPECT_EQ(status_of([] { known_law().set_method(ncg::Method::univariate); }), NCG_UNSUPPORTED);
}

TEST(Cpp, SettingsReachTheLibraryAndCopiesKeepTheirOwn) {
  Distribution law = known_law();
  const Distribution before = law;
  law.set_threads(1);
  law.set_seed(7);
  law.set_budget(1e6);
  law.set_method(ncg::Method::torus);
  law.set_tolerance(0, 1e-30);
  EXPECT_EQ(ncg::name(law.method()), "torus");
  EXPECT_FALSE(law.cdf({9, 6}).accurate);
  EXPECT_TRUE(before.cdf({9, 6}).accurate);
}

TEST(Cpp, ProgressCancelsAndOutlivesTheObjectItWasSetOn) {
  std::optional<Distribution> first = known_law();
  first->set_progress([](double) { return true; });
  const Distribution copy = *first;
  first.reset();
  EXPECT_EQ(status_of([&] { return copy.cdf_batch(many_points()); }), NCG_CANCELLED);
}

TEST(Cpp, ExceptionsFromProgressReachTheCaller) {
  Distribution law = known_law();
  law.set_progress([](double) -> bool { throw std::domain_error("stop"); });
  EXPECT_THROW(static_cast<void>(law.cdf_batch(many_points())), std::domain_error);
  law.set_progress(nullptr);
  EXPECT_NEAR(law.cdf({9, 6}).value, kKnown, kTolerance);
}

}  // namespace
