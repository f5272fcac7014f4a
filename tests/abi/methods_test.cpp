// The choice of method, and each method forced against the others.
#include "support/expectations.hpp"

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

// Loose limits leave one margin, 1 - exp(-x) at shape 1. The shape's last bits round in every term.
TEST(Methods, DoNotLetTheRoundingOfAFractionalShapeAddUp) {
  for (const double shape : {1 + 0x1p-45 * 0.9, 1 + 0x1p-46 * 0.9}) {
    const Handle handle =
        forced({NCG_GAMMA, shape, equicorrelated(200, 0.8125)}, NCG_METHOD_ONE_FACTOR, 1e-11);
    Vector x(200, 70);
    x[0] = 4;
    expect_right(handle(ncg_cdf, x), -std::expm1(-4.0), 1e-14, 1e-11);
  }
}

// Under a tiny shape the saddle point lies next to the edge of its domain, beyond which Chernoff's
// bound would call this box negligible.
TEST(Methods, KeepTheTorusInsideItsDomainAtATinyShape) {
  const Problem problem{
      NCG_CHISQ, 0.17690867054297602, {{784, -84, 168}, {-84, 18, -36}, {168, -36, 108}}};
  const Vector lower{0, 2153.7909066793304, 54383.41604647718};
  const Vector upper{424590.5806328473, 10230.568139369929, kInf};
  expect_agree(Handle(problem).box(lower, upper),
               forced(problem, NCG_METHOD_CHAIN).box(lower, upper));
}

// The cdf is x^alpha / Gamma(alpha + 1) times the other coordinate's, given that this one is 0.
TEST(Methods, KeepAChainsMassBelowATinyLimit) {
  const Handle handle = forced({NCG_GAMMA, 6, equicorrelated(2, 0.25)}, NCG_METHOD_CHAIN);
  for (const double x : {1e-30, 1e-48, 1e-90}) {
    expect_right(handle(ncg_logcdf, {x, 80}), 6 * std::log(x) - std::log(720.0));
  }
}

// With equal limits the integrand over an imaginary factor has triple zeros, and lobes beyond them.
TEST(Methods, LookPastTheNullsOfAnImaginaryFactor) {
  const Problem problem{NCG_CHISQ, 4, equicorrelated(3, -0.5)};
  for (const double x : {0.01, 0.0365758, 0.1}) {
    const Answer found = forced(problem, NCG_METHOD_ONE_FACTOR, 1e-2)(ncg_cdf, Vector(3, x));
    EXPECT_NEAR(found.value, forced(problem, NCG_METHOD_LOW_RANK)(ncg_cdf, Vector(3, x)).value,
                found.error);
  }
}

// The loose first condition leaves the second margin, whose box is far narrower than any node
// spacing.
TEST(Methods, ResolveTheRimOfANarrowShellAtRankOne) {
  const Problem pair{NCG_CHISQ, 2, {{1, 1}, {1, 1}}, {{0.3}, {0.31}}};
  const Vector box{170, 170 + 4e-12};
  expect_agree(forced(pair, NCG_METHOD_LOW_RANK, 2e-8).box({9, box[0]}, {kInf, box[1]}),
               Handle({NCG_CHISQ, 2, {{1}}, {{0.31}}}).box({box[0]}, {box[1]}), 2e-8);
}

// The guess is far too high, so the first tables end long before any kernel's peak.
TEST(Methods, CountWhatLiesBeyondAllTheTorusTablesAtOnce) {
  const Vector loadings{0.7324, 0.2993, -0.6472, -0.1592};
  const Problem problem{NCG_GAMMA, 0.0664, table(4, 4, [&](int i, int j) {
                          return i == j ? 1 : loadings[i] * loadings[j];
                        })};
  const Vector x{65.4, 51, 62.4, 54.3};
  const Answer found = forced(problem, NCG_METHOD_TORUS, 1e-2)(ncg_pdf, x);
  EXPECT_NEAR(found.value, forced(problem, NCG_METHOD_ONE_FACTOR)(ncg_pdf, x).value, found.error);
}

// The density at 0 is 1 / det(sigma) at shape 1.
TEST(Methods, KeepTheTorusForTinyLimits) {
  const Handle handle = forced({NCG_GAMMA, 1, equicorrelated(3, 0.5)}, NCG_METHOD_TORUS);
  expect_right(handle(ncg_cdf, Vector(3, 1e-13)), 2e-39, 1e-12);
}

// A lower limit of 1e-250 cuts off nothing, and leaves the second margin.
TEST(Methods, IgnoreALowerLimitFarBelowTheOthersAtRankTwo) {
  const Handle handle({NCG_GAMMA, 1, {{1, -0.5, 0.5}, {-0.5, 1, 0.5}, {0.5, 0.5, 1}}});
  expect_right(handle.box({1e-250, 230, 1e-30}, Vector(3, kInf)), std::exp(-230.0));
}

void expect_error_holds(const Answer& sampled, const Answer& exact) {
  ASSERT_EQ(exact.status, NCG_OK);
  EXPECT_NEAR(sampled.value, exact.value, sampled.error + exact.error);
}

// Given the first coordinate, the second condition has a chance at which single precision gives
// out.
TEST(Qmc, KeepsPointsWhoseConditionalChanceIsTiny) {
  const Problem problem{NCG_GAMMA, 1, {{1, 0.999, 0.3}, {0.999, 1, 0.3}, {0.3, 0.3, 1}}};
  const Handle qmc = forced(problem, NCG_METHOD_QMC, 3e-3);
  for (const double second : {5.75, 5.7, 5.65, 5.6, 5.55}) {
    const Vector lower{7.46, 0, 0};
    const Vector upper{7.46 + 1e-9, second, 8};
    const Answer sampled = qmc.box(lower, upper);
    EXPECT_EQ(sampled.status, NCG_OK);
    expect_error_holds(sampled, forced(problem, NCG_METHOD_ONE_FACTOR, 1e-6).box(lower, upper));
  }
}

// All pairs of three groups exceed in six separate wedges, and the points favour two.
TEST(Qmc, AllowsForPiecesOfTheEventThatNoPointSaw) {
  const Problem pairs{NCG_GAMMA, 0.5, {{1, 0.5, 0.5}, {0.5, 1, -0.5}, {0.5, -0.5, 1}}};
  const Handle qmc = forced(pairs, NCG_METHOD_QMC, 1e-2);
  ncg_set_budget(qmc.get(), 4e6);
  const Vector lower(3, 4.7);
  const Vector none(3, kInf);
  expect_error_holds(qmc.box(lower, none),
                     forced(pairs, NCG_METHOD_LOW_RANK, 1e-6).box(lower, none));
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
