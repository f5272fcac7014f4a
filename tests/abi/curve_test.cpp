// Batches whose points are multiples of one vector, and what a call reports of itself.
#include <algorithm>

#include "common/expectations.hpp"

namespace ncg_test {
namespace {

Vector multiples(const Vector& direction, const Vector& factors) {
  Vector points;
  for (const double factor : factors) {
    for (const double limit : direction) points.push_back(factor * limit);
  }
  return points;
}

Vector ascending(double low, double high, int count) {
  Vector factors(count);
  for (int k = 0; k < count; ++k) factors[k] = low * std::pow(high / low, k / (count - 1.0));
  return factors;
}

TEST(Curve, AgreesWithSingleCallsInEveryFunction) {
  for (const int number : {1, 6, 9}) {
    const Problem problem = mild_problem(number);
    const Handle handle(problem);
    const Vector factors = ascending(0.01, 8, 600);
    const Vector direction = problem.point(0.5);
    for (const PointFunction function :
         {ncg_cdf, ncg_sf, ncg_pdf, ncg_logcdf, ncg_logsf, ncg_logpdf}) {
      const Answers all = handle.many(function, multiples(direction, factors));
      for (std::size_t k = 7; k < factors.size(); k += 59) {
        expect_agree({all.status, all.values[k], all.errors[k]},
                     handle(function, multiples(direction, {factors[k]})));
      }
    }
  }
}

TEST(Curve, TakesTheWorkOfAFewDozenPoints) {
  Random random(3);
  const Handle handle(Problem{NCG_CHISQ, 1, random_correlations(random, 7, 20)});
  ASSERT_EQ(handle(ncg_sf, Vector(7, 9)).status, NCG_OK);
  const double of_one = ncg_last_work();
  ASSERT_EQ(handle.many(ncg_sf, multiples(Vector(7, 1), ascending(2, 30, 5000))).status, NCG_OK);
  EXPECT_LT(ncg_last_work(), 150 * of_one);
  EXPECT_GT(ncg_last_work(), of_one);
}

TEST(Curve, GivesNoProbabilityALogarithmAboveZero) {
  const Handle handle({NCG_GAMMA, 2, equicorrelated(2, 0.305), {{0.5}, {-0.3}}});
  for (const double absolute : {1e-1, 1e-2, 1e-3, 1e-6}) {
    ASSERT_EQ(ncg_set_tolerance(handle.get(), absolute, 0), NCG_OK);
    const Answers all = handle.many(ncg_logsf, multiples({9.5, 0.06}, ascending(0.05, 2, 40)));
    EXPECT_EQ(all.status, NCG_OK);
    EXPECT_LE(std::ranges::max(all.values), 0);
  }
}

// Near the factor 17,800 the larger tail passes from one coordinate to the other.
TEST(Curve, SeesACornerWhereOneFarTailOvertakesAnother) {
  const Handle handle({NCG_CHISQ, 2, equicorrelated(2, 0.2), {{0}, {30}}});
  ASSERT_EQ(ncg_set_tolerance(handle.get(), 0, 5e-4), NCG_OK);
  for (const double lowest : ascending(9000, 17500, 15)) {
    const Vector factors = ascending(lowest, 2 * lowest, 150);
    const Answers all = handle.many(ncg_logsf, multiples({1, 1.5}, factors));
    for (std::size_t k = 0; k < factors.size(); ++k) {
      const Answer alone = handle(ncg_logsf, multiples({1, 1.5}, {factors[k]}));
      ASSERT_EQ(all.status + alone.status, NCG_OK);
      ASSERT_NEAR(all.values[k], alone.value, all.errors[k] + alone.error);
    }
  }
}

// X_1 = Z^2 and X_2 = (Z + 1)^2. The cdf is 0 until the two intervals for Z meet, and has a corner
// where one of them comes to hold the other.
TEST(Curve, IsNotSmoothedOverACorner) {
  const Handle handle(Problem{NCG_CHISQ, 1, equicorrelated(2, 1), {{0}, {1}}});
  const Vector factors = ascending(0.05, 4, 2000);
  const Answers all = handle.many(ncg_cdf, multiples({1, 4}, factors));
  for (std::size_t k = 0; k < factors.size(); ++k) {
    const double root = std::sqrt(factors[k]);
    const double top = std::min(root, 2 * root - 1);
    const double truth = std::max(0.0, std::erf(top / M_SQRT2) + std::erf(root / M_SQRT2)) / 2;
    EXPECT_NEAR(all.values[k], truth, all.errors[k] + 1e-15) << factors[k];
    EXPECT_LE(all.errors[k], 1e-10 * truth + 1e-14);
  }
}

TEST(Curve, OfSampledValuesIsMonotoneAndWithinItsErrors) {
  const Problem problem{NCG_CHISQ, 2, autoregressive(14, 0.7)};
  const Handle sampled = forced(problem, NCG_METHOD_QMC, 5e-3);
  const Vector points = multiples(Vector(14, 1), ascending(4, 60, 3000));
  const Answers found = sampled.many(ncg_sf, points);
  const Answers truth = Handle(problem).many(ncg_sf, points);
  ASSERT_EQ(found.status, NCG_OK);
  EXPECT_TRUE(std::is_sorted(found.values.rbegin(), found.values.rend()));
  for (std::size_t k = 0; k < found.values.size(); ++k) {
    ASSERT_NEAR(found.values[k], truth.values[k], found.errors[k]);
    ASSERT_LE(found.errors[k], 5e-3 * truth.values[k]);
  }
}

TEST(Curve, ServesManyQuantiles) {
  const Handle handle(mild_problem(6));
  const Vector levels = ascending(1e-8, 0.999, 300);
  Vector values(levels.size());
  Vector errors(levels.size());
  ASSERT_EQ(ncg_quantile(handle.get(), levels.size(), levels.data(), 1, nullptr, values.data(),
                         errors.data()),
            NCG_OK);
  const double of_all = ncg_last_work();
  double singly = 0;
  for (std::size_t k = 0; k < levels.size(); k += 10) {
    expect_agree({NCG_OK, values[k], errors[k]}, handle.quantile(levels[k], true));
    singly += 10 * ncg_last_work();
  }
  EXPECT_LT(of_all, singly / 4);
}

TEST(Threads, LeaveCurvesAndStudentisedLawsTheirBits) {
  Random random(5);
  const Handle source(Problem{NCG_CHISQ, 2, random_correlations(random, 9, 30)});
  ncg_set_tolerance(source.get(), 0, 3e-3);
  const auto values = [&](int threads) {
    ncg_set_threads(source.get(), threads);
    Vector all = source.many(ncg_sf, multiples(Vector(9, 1), ascending(5, 30, 100))).values;
    ncg_dist* dist = nullptr;
    ncg_studentize(source.get(), 12, &dist);
    all.push_back(Handle(dist)(ncg_sf, Vector(9, 14)).value);
    return all;
  };
  EXPECT_EQ(values(1), values(3));
}

TEST(LastCall, NamesTheMethodThatGaveTheValue) {
  const Handle chain(Problem{NCG_CHISQ, 3, autoregressive(12, 0.6)});
  ASSERT_EQ(chain(ncg_cdf, Vector(12, 8)).status, NCG_OK);
  EXPECT_EQ(ncg_last_method(), NCG_METHOD_CHAIN);
  EXPECT_GT(ncg_last_work(), 1e4);
  Vector one_limit(12, kInf);
  one_limit[3] = 8;
  ASSERT_EQ(chain(ncg_cdf, one_limit).status, NCG_OK);
  EXPECT_EQ(ncg_last_method(), NCG_METHOD_UNIVARIATE);
  EXPECT_LT(ncg_last_work(), 1e4);
  ASSERT_EQ(chain(ncg_cdf, Vector(12, NAN)).status, NCG_INVALID_ARGUMENT);
  EXPECT_EQ(ncg_last_method(), NCG_METHOD_AUTO);
}

TEST(LastCall, TellsABatchFromASingleCall) {
  Random random(2);
  const Handle handle(Problem{NCG_CHISQ, 1, random_correlations(random, 3, 30)});
  Vector points(30000);
  for (double& x : points) x = random.uniform(2, 16);
  ASSERT_EQ(handle.many(ncg_cdf, points).status, NCG_OK);
  EXPECT_EQ(ncg_last_method(), NCG_METHOD_TORUS);
  EXPECT_EQ(handle.method(), NCG_METHOD_NORMAL_BOX);
}

TEST(LastCall, HasANameForEachMethodConstant) {
  const std::vector<std::pair<int, std::string>> names{{NCG_METHOD_AUTO, "auto"},
                                                       {NCG_METHOD_UNIVARIATE, "univariate"},
                                                       {NCG_METHOD_TORUS, "torus"},
                                                       {NCG_METHOD_ONE_FACTOR, "one_factor"},
                                                       {NCG_METHOD_CHAIN, "chain"},
                                                       {NCG_METHOD_FEW_FACTORS, "few_factors"},
                                                       {NCG_METHOD_NORMAL_BOX, "normal_box"},
                                                       {NCG_METHOD_LOW_RANK, "low_rank"},
                                                       {NCG_METHOD_QMC, "qmc"},
                                                       {NCG_METHOD_FOURIER, "fourier"},
                                                       {-1, "unknown"},
                                                       {99, "unknown"}};
  for (const auto& [number, name] : names) EXPECT_EQ(ncg_method_name(number), name);
}

}  // namespace
}  // namespace ncg_test
