// The choice of method, and each method forced against the others.
#include "common/expectations.hpp"

namespace ncg_test {
namespace {

Table shuffled_with_phases(const Table& sigma, bool is_complex) {
  const int p = static_cast<int>(sigma.size());
  return table(p, p, [&](int i, int j) {
    return sigma[i * 7 % p][j * 7 % p] * (is_complex ? std::polar(1.0, 0.4 * (i - j)) : 1);
  });
}

TEST(Choice, FindsStructureInAnyOrder) {
  for (const int family : {NCG_CHISQ, NCG_COMPLEX}) {
    const auto method_for = [&](const Table& sigma) {
      return Handle({family, 2, shuffled_with_phases(sigma, family == NCG_COMPLEX)}).method();
    };
    EXPECT_EQ(method_for(equicorrelated(30, 0)), NCG_METHOD_UNIVARIATE);
    EXPECT_EQ(method_for(equicorrelated(30, 0.5)), NCG_METHOD_ONE_FACTOR);
    EXPECT_EQ(method_for(autoregressive(30, 0.9)), NCG_METHOD_CHAIN);
  }
  Random random(1);
  EXPECT_EQ(Handle({NCG_CHISQ, 3, random_correlations(random, 4, 12)}).method(), NCG_METHOD_TORUS);
  EXPECT_EQ(Handle({NCG_CHISQ, 1, random_correlations(random, 4, 12)}).method(),
            NCG_METHOD_NORMAL_BOX);
  EXPECT_EQ(Handle({NCG_CHISQ, 1, random_correlations(random, 4, 2)}).method(),
            NCG_METHOD_LOW_RANK);
  const Handle general({NCG_CHISQ, 3, random_correlations(random, 30, 60)});
  EXPECT_EQ(general.method(), NCG_METHOD_QMC);
  expect_refused(ncg_set_method(general.get(), NCG_METHOD_CHAIN), NCG_UNSUPPORTED, "these do: qmc");
}

TEST(Choice, NeverTakesNearStructureForStructure) {
  for (const Table& exact : {equicorrelated(4, 0.5), autoregressive(4, 0.6)}) {
    for (const double nudge : {1e-13, 1e-11, 1e-9, 1e-7, 1e-5}) {
      Problem problem{NCG_CHISQ, 3, exact};
      problem.sigma[0][2] = problem.sigma[2][0] += nudge;
      const Vector x{3, 4, 5, 6};
      expect_agree(Handle(problem)(ncg_cdf, x),
                   forced(problem, NCG_METHOD_TORUS, 1e-12)(ncg_cdf, x));
    }
  }
}

void expect_same_functions(const Problem& problem, int method, int other) {
  SCOPED_TRACE(std::string(ncg_method_name(method)) + " against " + ncg_method_name(other));
  const Handle a = forced(problem, method);
  const Handle b = forced(problem, other);
  const Vector body = problem.point(1);
  const Vector far = problem.point(9);
  const Vector small(problem.p(), 1e-3);
  expect_agree(a(ncg_cdf, body), b(ncg_cdf, body));
  expect_agree(a(ncg_cdf, small), b(ncg_cdf, small));
  expect_agree(a(ncg_sf, far), b(ncg_sf, far));
  expect_agree(a(ncg_pdf, body), b(ncg_pdf, body));
  expect_agree(a.box(body, far), b.box(body, far));
  expect_agree(a.box(far, Vector(problem.p(), kInf)), b.box(far, Vector(problem.p(), kInf)));
  expect_agree(a.quantile(1e-6, true), b.quantile(1e-6, true));
}

// So far out the two exceed together with a negligible chance, and their margins add.
TEST(Methods, OneFactorLosesNoCoordinateOfAFarUnion) {
  constexpr double kShape = 2421.7;
  const Table means{{8.757, -9.261}, {-0.0726, 0.947}};
  const Vector x{74997.5, 71823};
  const auto margin = [&](int j) {
    return Handle({NCG_GAMMA, kShape, {{1}}, {means[j]}})(ncg_logsf, {x[j]}).value;
  };
  const Handle handle({NCG_GAMMA, kShape, equicorrelated(2, 0.4118), means});
  ASSERT_EQ(ncg_set_method(handle.get(), NCG_METHOD_ONE_FACTOR), NCG_OK);
  ASSERT_EQ(ncg_set_budget(handle.get(), 2e7), NCG_OK);
  const Answer found = handle(ncg_logsf, x);
  EXPECT_NEAR(found.value, margin(0) + std::log1p(std::exp(margin(1) - margin(0))),
              found.error + 1e-9);
  EXPECT_LT(found.error, 2);
}

TEST(Methods, AgreeWhereverTwoApply) {
  const Table mean{{0.5}, {-1}, {0.2}};
  const Table loadings{{1, 0.48, -0.3}, {0.48, 1, -0.4}, {-0.3, -0.4, 1}};
  for (const double df : {1.0, 2.5}) {
    for (const Table& means : {Table{}, mean}) {
      expect_same_functions({NCG_CHISQ, df, loadings, means}, NCG_METHOD_ONE_FACTOR,
                            NCG_METHOD_TORUS);
      const Problem chain{NCG_CHISQ, df, autoregressive(3, 0.5), means};
      expect_same_functions(chain, NCG_METHOD_CHAIN, NCG_METHOD_TORUS);
      expect_same_functions(chain, NCG_METHOD_CHAIN, NCG_METHOD_ONE_FACTOR);
      if (df == 1) expect_same_functions(chain, NCG_METHOD_NORMAL_BOX, NCG_METHOD_TORUS);
    }
  }
}

// One factor fits all pairs of three groups and expects to be quick, but never finishes.
TEST(Choice, MovesOnWhenAMethodOutgrowsItsPlan) {
  const Problem pairs{NCG_CHISQ, 2, {{2, 1, -1}, {1, 2, 1}, {-1, 1, 2}}};
  const Handle handle(pairs);
  ncg_set_budget(handle.get(), 1.5e8);
  const Vector x(3, 7.05);
  const Answers prefixes = handle.many(ncg_prefix_cdf, x, 3);
  expect_agree({prefixes.status, prefixes.values[2], prefixes.errors[2]},
               forced(pairs, NCG_METHOD_LOW_RANK)(ncg_cdf, x));
}

// As one limit shrinks, the cdf over that margin tends to a constant, also for a singular law.
TEST(Methods, CoverLimitsOfVeryDifferentSizesAtRankTwo) {
  const Handle handle({NCG_GAMMA, 1, {{1, -0.5, 0.5}, {-0.5, 1, 0.5}, {0.5, 0.5, 1}}});
  ncg_set_tolerance(handle.get(), 0, 1e-3);
  for (const double x : {1e-8, 1e-12, 1e-16, 1e-60}) {
    expect_right(handle(ncg_cdf, {x, 7.5, 5}), x * -std::expm1(-5 / 0.75), 1e-7, 1e-3);
  }
}

// Close to rho = 1, the cdf at equal limits falls short of the margin's by a root of 1 - rho^2.
TEST(Methods, KeepTenDigitsUpToPerfectCorrelation) {
  for (const double gap : {1e-9, 1e-12, 1e-15, 0.0}) {
    const double rho = 1 - gap;
    const double shortfall = std::exp(-2.0) * std::sqrt(2 * (1 - rho) * (1 + rho) / M_PI);
    expect_right(Handle({NCG_GAMMA, 1, equicorrelated(2, rho)})(ncg_cdf, {2, 2}),
                 1 - std::exp(-2.0) - shortfall, 1e-13);
  }
}

}  // namespace
}  // namespace ncg_test
