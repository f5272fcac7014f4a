// The tuned cubature against the printed forms, and against closed forms where those fail.
#include "common/expectations.hpp"
#include "common/printed_forms.hpp"

namespace ncg_test {
namespace {

constexpr double kPrintedUncertainty = 1e-12;

Problem unstructured(int family, double shape, int p, int rank, int seed) {
  Random random(seed);
  const bool is_complex = family == NCG_COMPLEX;
  return {family, shape, random_correlations(random, p, p + 10, is_complex),
          normal_table(random, p, rank, 0.4, is_complex)};
}

TEST(Torus, MatchesFormula57) {
  const Problem problem{NCG_GAMMA, 1.3, {{2, -0.6}, {-0.6, 0.5}}, {{0.7, 0.2}, {-0.3, 0.5}}};
  const Vector x{4, 1.5};
  expect_right(forced(problem, NCG_METHOD_TORUS)(ncg_cdf, x),
               PrintedForms(problem, x, 1.5, 60).formula_5_7(), kPrintedUncertainty);
}

TEST(Torus, MatchesFormula58) {
  const Problem problem = unstructured(NCG_CHISQ, 3.5, 3, 3, 1);
  const Vector x{6, 4, 7.5};
  expect_right(forced(problem, NCG_METHOD_TORUS)(ncg_cdf, x),
               PrintedForms(problem, x, 1.5, 40).formula_5_8(), kPrintedUncertainty);
}

TEST(Torus, MatchesTheorems3And4InEveryFamily) {
  for (const int family : {NCG_CHISQ, NCG_GAMMA, NCG_COMPLEX}) {
    const Problem problem = unstructured(family, 2, 3, 2, family);
    const Vector x = problem.point(0.5);
    const PrintedForms printed(problem, x, 1.5, 38);
    const Answer answer = forced(problem, NCG_METHOD_TORUS)(ncg_cdf, x);
    expect_right(answer, printed.theorem_3(), kPrintedUncertainty);
    expect_right(answer, printed.theorem_4(), kPrintedUncertainty);
  }
}

// The principal power of the determinant is on the wrong branch here, and not at p = 5 or below.
TEST(Torus, StaysOnTheBranchAtSixCoordinates) {
  const Problem problem{NCG_GAMMA, 2.75, equicorrelated(6, 0.8)};
  const Vector x(6, 0.9);
  expect_agree(forced(problem, NCG_METHOD_TORUS, 1e-3)(ncg_cdf, x),
               forced(problem, NCG_METHOD_ONE_FACTOR)(ncg_cdf, x), 1e-3);
}

// Kibble's bivariate density, in logarithms.
double log_kibble(double alpha, double r, double x, double y) {
  const long double rest = 1 - static_cast<long double>(r) * r;
  const long double z = r * r * x * y / (rest * rest);
  long double term = 1;
  long double sum = 1;
  for (int n = 1; term > 1e-22L * sum; ++n) sum += term *= z / (n * (alpha + n - 1));
  return static_cast<double>(std::log(sum) +
                             (alpha - 1) * std::log(static_cast<long double>(x) * y) -
                             (x + y) / rest - alpha * std::log(rest) - 2 * lgammal(alpha));
}

TEST(Torus, GivesKibblesDensityFromTinyToLargeShapes) {
  for (const double alpha : {0.01, 0.5, 30.0, 2000.0}) {
    for (const double r : {0.25, 0.875}) {
      const Problem problem{NCG_GAMMA, alpha, equicorrelated(2, r)};
      const Handle handle = forced(problem, NCG_METHOD_TORUS);
      for (const double deviations : {0.0, 12.0}) {
        SCOPED_TRACE(testing::Message() << alpha << ' ' << r << ' ' << deviations);
        const Vector x{problem.point(deviations)[0], problem.point(1)[0]};
        expect_right(handle(ncg_logpdf, x), log_kibble(alpha, r, x[0], x[1]), 1e-13);
      }
    }
  }
}

// The indices of a nearly independent pair move together, so what is aliased lies on a thin ridge.
TEST(Torus, SeesAliasingAlongARidge) {
  Problem problem{NCG_GAMMA, 0.5, equicorrelated(4, 1e-7)};
  for (const double r : {0.3, 0.4, 0.5, 0.6}) {
    problem.sigma[0][1] = problem.sigma[1][0] = r;
    problem.sigma[2][3] = problem.sigma[3][2] = r + 0.05;
    for (const double relative : {1e-5, 1e-8, 1e-10, 1e-11}) {
      const Vector x(4, 4.5);
      expect_agree(forced(problem, NCG_METHOD_TORUS, relative)(ncg_pdf, x),
                   forced(problem, NCG_METHOD_NORMAL_BOX)(ncg_pdf, x), relative);
    }
  }
}

TEST(Torus, SharesItsCoefficientsOverABatch) {
  const Problem problem = unstructured(NCG_CHISQ, 4, 3, 3, 2);
  const Handle handle = forced(problem, NCG_METHOD_TORUS);
  Random random(3);
  Vector x(3 * 600);
  for (double& limit : x) limit = random.uniform(0.5, 14);
  for (const PointFunction function : {ncg_cdf, ncg_sf, ncg_pdf}) {
    const Answers batch = handle.many(function, x);
    int differing = 0;
    for (int i = 0; i < 600; i += 23) {
      const Answer alone = handle(function, {&x[3 * i], &x[3 * i + 3]});
      expect_agree({batch.status, batch.values[i], batch.errors[i]}, alone);
      differing += batch.errors[i] != alone.error ? 1 : 0;
    }
    EXPECT_GT(differing, 10) << "the batch took no short cut";
  }
}

TEST(Torus, HasAnIntegrandWhoseMeanIsTheCdf) {
  const Problem problem = unstructured(NCG_COMPLEX, 2, 3, 1, 4);
  const Vector x = problem.point(1);
  constexpr int kSide = 64;
  Vector angles;
  for (int i = 0; i < kSide; ++i) {
    for (int k = 0; k < kSide; ++k)
      angles.insert(angles.end(), {2 * M_PI * i / kSide, 2 * M_PI * k / kSide});
  }
  Vector values(angles.size());
  ASSERT_EQ(
      ncg_integrand(Handle(problem).get(), x.data(), kSide * kSide, angles.data(), values.data()),
      NCG_OK);
  Number sum = 0;
  for (std::size_t i = 0; i < values.size(); i += 2) sum += Number(values[i], values[i + 1]);
  EXPECT_LT(std::abs(sum / double{kSide * kSide} - PrintedForms(problem, x, 1.5, 40).theorem_4()),
            1e-11);
}

}  // namespace
}  // namespace ncg_test
