// Each method at inputs where its error is hard to keep honest.
#include "common/expectations.hpp"

namespace ncg_test {
namespace {

// Loose limits leave one margin, 1 - exp(-x) at shape 1. The shape's last bits round in every term.
TEST(Extremes, DoNotLetTheRoundingOfAFractionalShapeAddUp) {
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
TEST(Extremes, KeepTheTorusInsideItsDomainAtATinyShape) {
  const Problem problem{
      NCG_CHISQ, 0.17690867054297602, {{784, -84, 168}, {-84, 18, -36}, {168, -36, 108}}};
  const Vector lower{0, 2153.7909066793304, 54383.41604647718};
  const Vector upper{424590.5806328473, 10230.568139369929, kInf};
  expect_agree(Handle(problem).box(lower, upper),
               forced(problem, NCG_METHOD_CHAIN).box(lower, upper));
}

// The cdf is x^alpha / Gamma(alpha + 1) times the other coordinate's, given that this one is 0.
TEST(Extremes, KeepAChainsMassBelowATinyLimit) {
  const Handle handle = forced({NCG_GAMMA, 6, equicorrelated(2, 0.25)}, NCG_METHOD_CHAIN);
  for (const double x : {1e-30, 1e-48, 1e-90}) {
    expect_right(handle(ncg_logcdf, {x, 80}), 6 * std::log(x) - std::log(720.0));
  }
}

// With equal limits the integrand over an imaginary factor has triple zeros, and lobes beyond them.
TEST(Extremes, LookPastTheNullsOfAnImaginaryFactor) {
  const Problem problem{NCG_CHISQ, 4, equicorrelated(3, -0.5)};
  for (const double x : {0.01, 0.0365758, 0.1}) {
    expect_agree(forced(problem, NCG_METHOD_ONE_FACTOR, 1e-2)(ncg_cdf, Vector(3, x)),
                 forced(problem, NCG_METHOD_LOW_RANK)(ncg_cdf, Vector(3, x)), 1e-2);
  }
}

// The loose first condition leaves the second margin, whose box is far narrower than any node
// spacing.
TEST(Extremes, ResolveTheRimOfANarrowShellAtRankOne) {
  const Problem pair{NCG_CHISQ, 2, {{1, 1}, {1, 1}}, {{0.3}, {0.31}}};
  const Vector box{170, 170 + 4e-12};
  expect_agree(forced(pair, NCG_METHOD_LOW_RANK, 2e-8).box({9, box[0]}, {kInf, box[1]}),
               Handle({NCG_CHISQ, 2, {{1}}, {{0.31}}}).box({box[0]}, {box[1]}), 2e-8);
}

// The guess is far too high, so the first tables end long before any kernel's peak.
TEST(Extremes, CountWhatLiesBeyondAllTheTorusTablesAtOnce) {
  const Vector loadings{0.7324, 0.2993, -0.6472, -0.1592};
  const Problem problem{NCG_GAMMA, 0.0664, table(4, 4, [&](int i, int j) {
                          return i == j ? 1 : loadings[i] * loadings[j];
                        })};
  const Vector x{65.4, 51, 62.4, 54.3};
  const Handle torus = forced(problem, NCG_METHOD_TORUS, 1e-2);
  const Handle one_factor = forced(problem, NCG_METHOD_ONE_FACTOR);
  const Answer found = torus(ncg_pdf, x);
  EXPECT_NEAR(found.value, one_factor(ncg_pdf, x).value, found.error);
  // The torus has no digit there, but another method has, and nearer in so has the torus.
  expect_agree(Handle(problem)(ncg_pdf, x), one_factor(ncg_pdf, x));
  expect_agree(torus(ncg_pdf, Vector(4, 3)), one_factor(ncg_pdf, Vector(4, 3)), 1e-2);
}

// The density at 0 is 1 / det(sigma) at shape 1.
TEST(Extremes, KeepTheTorusForTinyLimits) {
  const Handle handle = forced({NCG_GAMMA, 1, equicorrelated(3, 0.5)}, NCG_METHOD_TORUS);
  expect_right(handle(ncg_cdf, Vector(3, 1e-13)), 2e-39, 1e-12);
}

// A lower limit of 1e-250 cuts off nothing, and leaves the second margin.
TEST(Extremes, IgnoreALowerLimitFarBelowTheOthersAtRankTwo) {
  const Handle handle({NCG_GAMMA, 1, {{1, -0.5, 0.5}, {-0.5, 1, 0.5}, {0.5, 0.5, 1}}});
  expect_right(handle.box({1e-250, 230, 1e-30}, Vector(3, kInf)), std::exp(-230.0));
}

// The error is honest, and at most `relative` of the value.
void expect_error_holds(const Answer& sampled, const Answer& exact, double relative = 1e-2) {
  ASSERT_EQ(exact.status, NCG_OK);
  EXPECT_LE(sampled.error, relative * exact.value);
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

// The ends of this ring are a few units of single precision apart.
TEST(Qmc, LeavesSinglePrecisionForANarrowRing) {
  const Problem pair{NCG_GAMMA, 1.344, equicorrelated(2, 1 - 1.435e-5)};
  const Vector lower{9.558297863, 9.558316228 - 1e-12};
  const Vector upper(2, 9.558316228);
  expect_error_holds(forced(pair, NCG_METHOD_QMC, 1e-2).box(lower, upper),
                     forced(pair, NCG_METHOD_CHAIN, 1e-6).box(lower, upper));
}

TEST(Qmc, KeepsATinyLowerLimitOfADependentCoordinateInRange) {
  const Problem pairs{NCG_GAMMA, 0.5, equicorrelated(3, -0.5)};
  const Vector lower{6e-32, 6.8, 1};
  const Vector none(3, kInf);
  expect_error_holds(forced(pairs, NCG_METHOD_QMC, 1e-2).box(lower, none),
                     forced(pairs, NCG_METHOD_LOW_RANK, 1e-6).box(lower, none));
}

// The last coordinate is nearly fixed by the others, so its noise is tiny beside its lower limit.
TEST(Qmc, KeepsTheMassOfALooseLowerLimitOnANearlyDependentCoordinate) {
  const double r = 0.5 - 1e-6;
  const Problem problem{NCG_GAMMA, 2, {{1, r, -r}, {r, 1, r}, {-r, r, 1}}};
  const Handle qmc = forced(problem, NCG_METHOD_QMC, 3e-3);
  ncg_set_budget(qmc.get(), 2e7);
  const Vector upper{kInf, 4.5, 3.8};
  for (const double least : {0.025, 0.04}) {
    const Answer sampled = qmc.box({least, 0, 2.5}, upper);
    EXPECT_EQ(sampled.status, NCG_OK);
    // The limit takes away no more than its own chance, which is below least^2 / 2.
    const Answer without = qmc.box({0, 0, 2.5}, upper);
    EXPECT_NEAR(sampled.value, without.value, sampled.error + without.error + least * least / 2);
  }
}

// All pairs of three groups exceed in six separate wedges, and the points favour two.
TEST(Qmc, AllowsForPiecesOfTheEventThatNoPointSaw) {
  const Problem pairs{NCG_GAMMA, 0.5, {{1, 0.5, 0.5}, {0.5, 1, -0.5}, {0.5, -0.5, 1}}};
  const Handle qmc = forced(pairs, NCG_METHOD_QMC, 1e-2);
  ncg_set_budget(qmc.get(), 4e6);
  const Vector lower(3, 4.7);
  const Vector none(3, kInf);
  const Handle low_rank = forced(pairs, NCG_METHOD_LOW_RANK, 1e-6);
  const Answer sampled = qmc.box(lower, none);
  EXPECT_NEAR(sampled.value, low_rank.box(lower, none).value, sampled.error);
  // Sampling has no digit there, but another method has, and nearer in so has sampling.
  expect_agree(Handle(pairs).box(lower, none), low_rank.box(lower, none), 1e-6);
  ncg_set_budget(qmc.get(), 1e8);
  expect_error_holds(qmc.box(Vector(3, 0.3), none), low_rank.box(Vector(3, 0.3), none));
}

// Two nearly parallel faces cross inside a tiny region, where the dropped noise rounds them off.
TEST(LowRank, AllowsForTheDroppedPartAtASharpCrossing) {
  const double keep = 1 - 1e-9;
  const double near = keep * std::cos(0.02);
  const double far = keep * std::cos(1.4);
  const double other = keep * std::cos(1.38);
  const Problem problem{NCG_GAMMA, 0.5, {{1, near, far}, {near, 1, other}, {far, other, 1}}};
  const Vector none(3, 0.0);
  const Vector upper(3, 1e-4);
  expect_error_holds(forced(problem, NCG_METHOD_LOW_RANK, 1e-3).box(none, upper),
                     forced(problem, NCG_METHOD_NORMAL_BOX, 1e-8).box(none, upper));
}

}  // namespace
}  // namespace ncg_test
