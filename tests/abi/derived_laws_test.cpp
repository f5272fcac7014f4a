// The normal family, studentised and compact laws, adjusted p-values and common critical values.
#include <algorithm>
#include <numeric>

#include "common/expectations.hpp"

namespace ncg_test {
namespace {

double normal_sf(double z) { return std::erfc(z / M_SQRT2) / 2; }

Handle studentised(const Handle& source, double df) {
  ncg_dist* dist = nullptr;
  EXPECT_EQ(ncg_studentize(source.get(), df, &dist), NCG_OK) << ncg_last_error();
  return Handle(dist);
}

Handle normal_law(const Table& sigma, const Table& mean = {}) {
  return Handle(Problem{NCG_NORMAL, 1, sigma, mean});
}

Handle compact(decltype(ncg_create_chain)* create, const Problem& like, int p,
               const Vector& entries) {
  ncg_dist* dist = nullptr;
  EXPECT_EQ(create(like.family, p, like.shape, entries.data(), like.rank(),
                   like.packed(like.means).data(), &dist),
            NCG_OK)
      << ncg_last_error();
  return Handle(dist);
}

Answers adjusted(const Handle& handle, const Vector& x, bool step_down) {
  Answers found{0, Vector(x.size()), Vector(x.size())};
  found.status = ncg_adjusted_p(handle.get(), x.size() / handle.p(), x.data(), step_down ? 1 : 0,
                                found.values.data(), found.errors.data());
  return found;
}

Answer entry(const Answers& answers, int k) {
  return {answers.status, answers.values[k], answers.errors[k]};
}

// The share of draws below x is the cdf, within five standard errors.
void expect_draws_follow_cdf(const Handle& handle, const Vector& x) {
  constexpr int kDraws = 20000;
  Vector draws(kDraws * x.size());
  ASSERT_EQ(ncg_random(handle.get(), kDraws, 1, draws.data()), NCG_OK) << ncg_last_error();
  double inside = 0;
  for (std::size_t at = 0; at < draws.size(); at += x.size()) {
    inside += std::equal(x.begin(), x.end(), &draws[at], std::greater_equal()) ? 1 : 0;
  }
  const double cdf = handle(ncg_cdf, x).value;
  ASSERT_GT(cdf * (1 - cdf), 0.05);
  EXPECT_NEAR(inside / kDraws, cdf, 5 * std::sqrt(cdf * (1 - cdf) / kDraws));
}

const Table kThree{{4, 0.6, -1.2}, {0.6, 1, 0.9}, {-1.2, 0.9, 9}};
const double kOrthantOfThree =
    0.125 + (std::asin(0.3) + std::asin(-0.2) + std::asin(0.3)) / (4 * M_PI);

TEST(Normal, HasSheppardsOrthants) {
  for (const double r : {-0.999, -0.4, 0.1875, 0.9999}) {
    expect_right(normal_law(equicorrelated(2, r))(ncg_cdf, {0, 0}), std::acos(-r) / (2 * M_PI),
                 1e-13);
  }
  const Handle handle = normal_law(kThree, {{1e7}, {-2}, {3}});
  expect_right(handle(ncg_cdf, {1e7, -2, 3}), kOrthantOfThree);
  expect_right(handle.box({1e7, -2, 3}, Vector(3, kInf)), kOrthantOfThree);
  // The last of p + 1 exchangeable variables is the largest.
  for (const int p : {7, 200})
    expect_right(normal_law(equicorrelated(p, 0.5))(ncg_cdf, Vector(p, 0)), 1.0 / (p + 1));
}

TEST(Normal, RandomWalkStaysNegativeAsSparreAndersenSays) {
  constexpr int kSteps = 100;
  Vector neighbours(kSteps - 1);
  double truth = 0.5;
  for (int k = 1; k < kSteps; ++k) {
    neighbours[k - 1] = std::sqrt(k / (k + 1.0));
    truth *= (2 * k + 1.0) / (2 * k + 2);
  }
  const Handle walk = compact(ncg_create_chain, {NCG_NORMAL, 1, {}}, kSteps, neighbours);
  expect_right(walk(ncg_cdf, Vector(kSteps, 0)), truth, 1e-13);
  expect_right(entry(walk.many(ncg_prefix_cdf, Vector(kSteps, 0), kSteps), 2), 5.0 / 16);
}

TEST(Normal, KeepsFarTails) {
  const Handle handle = normal_law(kThree);
  expect_right(handle(ncg_sf, {40, 20, 60}), 3 * normal_sf(20), 1e-13);
  expect_right(handle(ncg_cdf, {kInf, -30, kInf}), normal_sf(30), 1e-12);
  expect_right(handle(ncg_logsf, {2e8, 1e8, kInf}), -5e15 - std::log(1e8 * std::sqrt(M_PI / 2)));
  // Negative correlation makes this far rarer than its margins. Laplace's method gives it.
  const Answer rare = normal_law(equicorrelated(2, -0.75))(ncg_logcdf, {-20, -20});
  EXPECT_EQ(rare.status, NCG_OK);
  EXPECT_NEAR(rare.value, -1600 - std::log(2 * M_PI * std::sqrt(1 - 0.5625) * 80 * 80), 2e-3);
}

TEST(Normal, MergesACoordinateWithItsNegative) {
  const Handle handle = normal_law(equicorrelated(2, -1));
  expect_right(handle(ncg_sf, {9, 8}), normal_sf(9) + normal_sf(8), 1e-13);
  expect_right(handle(ncg_cdf, {1, -0.5}), normal_sf(0.5) - normal_sf(1));
  EXPECT_EQ(handle(ncg_cdf, {1, -2}).value, 0);
  expect_refused(handle(ncg_pdf, {0, 0}).status, NCG_UNSUPPORTED, "singular");
}

TEST(Normal, HasItsDensityGradientAndConditionals) {
  const double r = 0.6;
  const Handle handle = normal_law({{4, 2 * r}, {2 * r, 1}}, {{1}, {0}});
  const double u = -0.75;
  const double v = 0.5;
  const Vector x{1 + 2 * u, v};
  const double margin = std::exp(-u * u / 2) / (2 * std::sqrt(2 * M_PI));
  const double z = (v - r * u) / 0.8;
  expect_right(handle(ncg_pdf, x), margin * std::exp(-z * z / 2) / (0.8 * std::sqrt(2 * M_PI)));
  expect_right(entry(handle.many(ncg_cdf_gradient, x, 2), 0), margin * normal_sf(-z));
  ncg_dist* given = nullptr;
  ASSERT_EQ(ncg_conditional(handle.get(), 0, x[0], &given), NCG_OK);
  expect_right(Handle(given)(ncg_sf, {v}), normal_sf(z));
  expect_draws_follow_cdf(handle, x);
}

TEST(Normal, HasQuantilesOfEitherSign) {
  const Handle handle = normal_law(equicorrelated(4, 0.5));
  for (const double c : {-6.0, -0.01, 0.02, 7.0}) {
    const bool upper = c > 1;
    expect_right(handle.quantile(handle(upper ? ncg_sf : ncg_cdf, Vector(4, c)).value, upper), c,
                 1e-9);
  }
  const Answer at_zero = handle.quantile(0.2, false);
  EXPECT_LE(std::abs(at_zero.value) + at_zero.error, 1e-9);
  expect_right(normal_law({{4}}).quantile(0.5, false), 0);
  EXPECT_EQ(handle.quantile(0, false).value, -kInf);
}

TEST(Normal, SolvesForTheSampleSize) {
  const Vector x{2 * 1.96};
  const double power = normal_sf(1.96 - 0.25 * std::sqrt(130));
  Answer found{};
  found.status = ncg_solve_power(normal_law({{4}}, {{0.5}}).get(), 1, x.data(), &power,
                                 &found.value, &found.error);
  expect_right(found, 130, 1e-13);
  expect_refused(ncg_solve_power(normal_law({{4}}, {{-0.5}}).get(), 1, x.data(), &power,
                                 &found.value, nullptr),
                 NCG_INVALID_ARGUMENT, "no mean is positive");
}

TEST(Studentised, IsCauchysLawAtOneDegreeOfFreedom) {
  const Handle handle = studentised(normal_law({{1}}), 1);
  for (const double x : {-3.0, 1e-9, 0.7, 1e100}) {
    expect_right(handle(ncg_sf, {x}), std::atan2(1, x) / M_PI);
    expect_right(handle(ncg_logpdf, {x}), -std::log(M_PI) - std::log1p(x * x));
  }
  expect_right(handle.quantile(1e-30, false), -1e30 / M_PI);
}

// With two degrees of freedom, P(X > x s) is the Laplace transform of s.
TEST(Studentised, KeepsBothTailsForAnyDenominator) {
  for (const double df : {0.003, 0.7, 9.5, 4e3, 1e13}) {
    const Handle handle = studentised(Handle(Problem{NCG_CHISQ, 2, {{1}}}), df);
    for (const double x : {1e-40, 0.3, 50.0, 1e5}) {
      const double log_sf = -df / 2 * std::log1p(x / df);
      expect_right(handle(ncg_logsf, {x}), log_sf);
      expect_right(handle(ncg_cdf, {x}), -std::expm1(log_sf));
    }
  }
}

// The denominator makes independent coordinates dependent: inclusion and exclusion give the sf.
TEST(Studentised, SharesOneDenominator) {
  const auto beyond = [](double x) { return std::pow(1 + x / 5, -2.5); };
  const Handle handle = studentised(Handle(Problem{NCG_CHISQ, 2, equicorrelated(2, 0)}), 5);
  expect_right(handle(ncg_sf, {3, 8}), beyond(3) + beyond(8) - beyond(11));
  expect_right(handle.box({3, 1}, {kInf, 8}), beyond(4) - beyond(11));
  expect_right(handle(ncg_pdf, {3, 8}), 2.5 * 3.5 / 25 * std::pow(1 + 11.0 / 5, -4.5));
  expect_draws_follow_cdf(handle, {3, 8});
}

TEST(Studentised, HasTheMultivariateTDensityAndOrthant) {
  const Handle handle = studentised(normal_law(equicorrelated(2, 0.6)), 3.5);
  const double form = (1.5 * 1.5 + 2 * 0.6 * 1.5 * 2 + 4) / 0.64;
  expect_right(handle(ncg_pdf, {1.5, -2}), std::pow(1 + form / 3.5, -2.75) / (2 * M_PI * 0.8));
  expect_right(studentised(normal_law(kThree), 2)(ncg_cdf, {1e-14, 0, -1e-14}), kOrthantOfThree,
               1e-13);
  expect_draws_follow_cdf(handle, {0.5, 1});
}

TEST(Studentised, SamplesItsNodesIndependently) {
  const Problem problem{NCG_NORMAL, 1, equicorrelated(12, 0.4)};
  const Vector x(12, 2);
  const double truth = studentised(Handle(problem), 9)(ncg_cdf, x).value;
  const Handle sampled = studentised(Handle(problem), 9);
  ncg_set_method(sampled.get(), NCG_METHOD_QMC);
  ncg_set_tolerance(sampled.get(), 0, 2e-3);
  for (int seed = 0; seed < 5; ++seed) {
    ncg_set_seed(sampled.get(), seed);
    expect_right(sampled(ncg_cdf, x), truth, 1e-10, 2e-3);
  }
  // An absolute tolerance on a probability is the looser one.
  const double of_relative = ncg_last_work();
  ncg_set_tolerance(sampled.get(), 2e-3, 0);
  expect_right(sampled(ncg_cdf, x), truth, 1e-10, 2e-3 / truth);
  EXPECT_LT(ncg_last_work(), 1.5 * of_relative);
}

// So far out, the tail of t falls exactly as x^-df. Near 1.9e154 the normal law's x^2 / 2
// overflows.
TEST(Studentised, KeepsItsPowerLawWhereTheNormalTailHasNoLogarithm) {
  constexpr double kDf = 5.6;
  const Handle law = studentised(Handle(Problem{NCG_NORMAL, 1, equicorrelated(3, 0.3)}), kDf);
  const double nearer = law(ncg_logsf, Vector(3, 1e20)).value;
  for (const double x : {1.3e154, 1.5e154, 1.7e154, 1.9e154, 2.1e154}) {
    const Answer far = law(ncg_logsf, Vector(3, x));
    EXPECT_EQ(far.status, NCG_OK);
    EXPECT_NEAR(far.value, nearer - kDf * std::log(x / 1e20), 1e-6);
  }
}

TEST(Studentised, HasMomentsOnlyWithEnoughDegreesOfFreedom) {
  const Handle source(Problem{NCG_CHISQ, 3, {{1}}});
  double moment = 0;
  ASSERT_EQ(ncg_mean(studentised(source, 10).get(), &moment), NCG_OK);
  EXPECT_DOUBLE_EQ(moment, 3 * 10.0 / 8);
  ASSERT_EQ(ncg_covariance(studentised(source, 10).get(), &moment), NCG_OK);
  EXPECT_NEAR(moment, 9 * 2 * 100 * 11.0 / (3 * 64 * 6), 1e-13);
  ASSERT_EQ(ncg_mean(studentised(normal_law({{1}}, {{2}}), 2).get(), &moment), NCG_OK);
  EXPECT_NEAR(moment, 2 * std::sqrt(M_PI), 1e-13);
  expect_refused(ncg_covariance(studentised(source, 4).get(), &moment), NCG_UNSUPPORTED, "above 4");
}

TEST(Studentised, RefusesWhatItCannotBe) {
  const Handle source = normal_law(kThree);
  ncg_dist* dist = nullptr;
  for (const double df : {0.0, -1.0, double{NAN}}) {
    expect_refused(ncg_studentize(source.get(), df, &dist), NCG_INVALID_ARGUMENT,
                   "denominator's df");
  }
  const Handle t = studentised(source, 5);
  expect_refused(ncg_studentize(t.get(), 5, &dist), NCG_UNSUPPORTED, "already");
  expect_refused(ncg_conditional(t.get(), 0, 1, &dist), NCG_UNSUPPORTED, "no conditional law");
  EXPECT_EQ(studentised(source, kInf)(ncg_sf, {1, 2, 3}).value, source(ncg_sf, {1, 2, 3}).value);
  expect_refused(Handle(Problem{NCG_NORMAL, 2, kThree}).status(), NCG_INVALID_ARGUMENT, "shape");
  expect_refused(normal_law({{1}}, {{1, 2}}).status(), NCG_INVALID_ARGUMENT, "one column");
}

// Independent tests give Sidak's and Holm's values, whatever their margins.
TEST(AdjustedP, IsSidaksForIndependentTests) {
  const Table sigma{{1, 0, 0}, {0, 4, 0}, {0, 0, 0.25}};
  const Vector z{2.5, -0.3, 2.45};
  const auto sidak = [&](int j, int tests) {
    return -std::expm1(tests * std::log1p(-normal_sf(z[j])));
  };
  for (const double shift : {0.0, 1.5}) {
    const Handle handle = normal_law(sigma, {{shift}, {0}, {-shift}});
    const Vector x{z[0] + shift, 2 * z[1], z[2] / 2 - shift};
    for (int j = 0; j < 3; ++j)
      expect_right(entry(adjusted(handle, x, false), j), sidak(j, 3), 1e-13);
    const Answers stepped = adjusted(handle, x, true);
    expect_right(entry(stepped, 0), sidak(0, 3), 1e-13);
    expect_right(entry(stepped, 2), sidak(0, 3), 1e-13);  // raised to the one before it
    expect_right(entry(stepped, 1), sidak(1, 1), 1e-13);

    Answers limits{0, Vector(3), Vector(3)};
    const double level = sidak(0, 3);
    limits.status =
        ncg_critical_values(handle.get(), 1, &level, 1, limits.values.data(), limits.errors.data());
    expect_right(entry(limits, 1), 2 * z[0], 1e-13);
    expect_right(entry(limits, 2), z[0] / 2 - shift, 1e-12);
  }
}

TEST(AdjustedP, IsTheSfAtEachStatistic) {
  const Handle handle = studentised(normal_law(equicorrelated(6, 0.5)), 14);
  const Vector x{3.1, -1.2, 0, 0.4, 6, kInf};
  const Answers found = adjusted(handle, x, false);
  for (int j = 0; j < 5; ++j) expect_agree(entry(found, j), handle(ncg_sf, Vector(6, x[j])));
  expect_right(entry(found, 5), 0);
  expect_right(entry(found, 2), 6.0 / 7);
  expect_refused(adjusted(handle, {1, 2, NAN, 0, 0, 0}, true).status, NCG_INVALID_ARGUMENT,
                 "x[2] is NaN");
}

TEST(Compact, IsTheLawOfItsMatrix) {
  for (const int p : {1, 5, 70}) {
    const Table means = table(p, 1, [](int j, int) { return j % 3 * 0.5; });
    const Problem chain{NCG_CHISQ, 1, autoregressive(p, -0.75), means};
    const Problem factor{NCG_COMPLEX, 2, equicorrelated(p, 0.25), {}};
    const Handle of_chain = compact(ncg_create_chain, chain, p, Vector(p, -0.75));
    const Handle of_factor =
        compact(ncg_create_one_factor, factor, p,
                factor.packed(table(p, 1, [](int, int) { return Number(0.3, 0.4); })));
    const Vector x = chain.point(p > 5 ? 2.5 : 1);
    expect_agree(of_chain(ncg_sf, x), Handle(chain)(ncg_sf, x));
    expect_agree(of_factor(ncg_sf, factor.point(2)), Handle(factor)(ncg_sf, factor.point(2)));
    expect_draws_follow_cdf(of_chain, x);
    Vector sigma(p * p);
    ASSERT_EQ(ncg_get_parameters(of_chain.get(), nullptr, nullptr, nullptr, sigma.data(), nullptr),
              NCG_OK);
    EXPECT_NEAR(sigma[p - 1], std::pow(-0.75, p - 1), 1e-16);
  }
}

// At df = 2 and r = 0.01, Kibble's density of neighbours is exp(-x / (1 - r^2)) I0(r x / (1 - r^2))
// / (4 (1 - r^2)).
TEST(Compact, KeepsADensityThatFallsShortOfTheTolerance) {
  constexpr int kLength = 70;
  constexpr double kR = 0.01;
  constexpr double kX = 3;
  const Handle handle = compact(ncg_create_chain, {NCG_CHISQ, 2, {}}, kLength, Vector(kLength, kR));
  ASSERT_EQ(ncg_set_tolerance(handle.get(), 0, 1e-14), NCG_OK);
  ASSERT_EQ(ncg_set_budget(handle.get(), 3e5), NCG_OK);
  const double margin = std::exp(-kX / 2) / 2;
  const double rest = 1 - kR * kR;
  const double pair = std::exp(-kX / rest) * std::cyl_bessel_i(0, kR * kX / rest) / (4 * rest);
  const Answer found = handle(ncg_pdf, Vector(kLength, kX));
  EXPECT_EQ(found.status, NCG_INACCURATE);
  EXPECT_NEAR(found.value / (margin * std::pow(pair / margin, kLength - 1)), 1, 1e-10);
}

TEST(Compact, HasMarginsInAnyOrder) {
  const Handle handle = compact(ncg_create_chain, {NCG_NORMAL, 1, {}}, 100, Vector(99, 0.5));
  for (const std::vector<int>& kept : {std::vector{3, 4, 6}, {6, 4, 3}, {4, 6, 3}}) {
    ncg_dist* part = nullptr;
    ASSERT_EQ(ncg_marginal(handle.get(), 3, kept.data(), &part), NCG_OK);
    expect_right(Handle(part)(ncg_cdf, {0, 0, 0}),
                 0.125 + (std::asin(0.5) + std::asin(0.25) + std::asin(0.125)) / (4 * M_PI));
  }
}

TEST(Compact, RefusesWhatNeedsTheMatrixOfALongLaw) {
  constexpr int kLong = 20000;
  const Handle handle =
      compact(ncg_create_one_factor, {NCG_NORMAL, 1, {}}, kLong, Vector(kLong, M_SQRT1_2));
  expect_right(handle(ncg_cdf, Vector(kLong, 0)), 1.0 / (kLong + 1), 1e-13, 1e-9);
  double entry = 0;
  ncg_dist* dist = nullptr;
  expect_refused(ncg_covariance(handle.get(), &entry), NCG_TOO_LARGE, "full matrix");
  expect_refused(ncg_get_parameters(handle.get(), nullptr, nullptr, nullptr, &entry, nullptr),
                 NCG_TOO_LARGE, "full matrix");
  expect_refused(ncg_conditional(handle.get(), 0, 1, &dist), NCG_TOO_LARGE, "full matrix");
  expect_refused(
      ncg_create_chain(NCG_CHISQ, NCG_MAX_COMPACT_DIMENSION + 1, 1, nullptr, 0, nullptr, &dist),
      NCG_TOO_LARGE, "dimension");
  for (const double bad : {1.01, double{NAN}}) {
    const Vector entries{0.5, bad};
    expect_refused(ncg_create_chain(NCG_CHISQ, 3, 1, entries.data(), 0, nullptr, &dist),
                   NCG_INVALID_ARGUMENT, "neighbours[1]");
  }
}

}  // namespace
}  // namespace ncg_test
