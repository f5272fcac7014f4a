// Limits at and beyond the ends of the range, and the exact reductions.
#include "common/expectations.hpp"

namespace ncg_test {
namespace {

const Problem kExponentials{NCG_GAMMA, 1, equicorrelated(2, 0.5)};

TEST(Edges, ZeroAndInfinity) {
  const Handle handle(kExponentials);
  expect_right(handle(ncg_cdf, {0, 1}), 0);
  expect_right(handle(ncg_sf, {-kInf, 1}), 1);
  expect_right(handle(ncg_cdf, {kInf, kInf}), 1);
  expect_right(handle(ncg_sf, {kInf, 3}), std::exp(-3.0));
  expect_right(handle(ncg_sf, {1e308, 3}), std::exp(-3.0));
  expect_right(handle(ncg_pdf, {kInf, 3}), 0);
  expect_right(handle.box({2, 1}, {2, 5}), 0);
  expect_right(handle.box({-1, 3}, {kInf, kInf}), std::exp(-3.0));
  EXPECT_EQ(handle(ncg_logcdf, {0, 1}).value, -kInf);
  EXPECT_EQ(handle.quantile(0, false).value, 0);
  EXPECT_EQ(handle.quantile(0, true).value, kInf);
}

TEST(Edges, ANanSpoilsItsPointAlone) {
  const Answers answers = Handle(kExponentials).many(ncg_cdf, {1, kInf, 1, NAN, kInf, 2});
  expect_refused(answers.status, NCG_INVALID_ARGUMENT, "point 1: x[1] is NaN");
  EXPECT_NEAR(answers.values[0], 1 - std::exp(-1.0), 1e-15);
  EXPECT_TRUE(std::isnan(answers.values[1]));
  EXPECT_NEAR(answers.values[2], 1 - std::exp(-2.0), 1e-15);
}

// Near the origin the density is |sigma|^-alpha times the product of x^(alpha - 1) / Gamma(alpha).
TEST(Edges, DensityAtZeroDependsOnTheShape) {
  expect_right(Handle(kExponentials)(ncg_pdf, {0, 0}), 1 / 0.75);
  expect_right(Handle({NCG_GAMMA, 1.5, kExponentials.sigma})(ncg_pdf, {0, 1}), 0);
  const Handle steep({NCG_GAMMA, 0.5, kExponentials.sigma});
  EXPECT_EQ(steep(ncg_pdf, {0, 1}).value, kInf);
  EXPECT_EQ(steep(ncg_pdf, {0, 1}).status, NCG_OK);
  EXPECT_EQ(steep.many(ncg_cdf_gradient, {0, 1}, 2).values, (Vector{kInf, 0}));
}

TEST(Edges, LogarithmsGoOnWhereDoublesEnd) {
  const Handle handle(kExponentials);
  expect_right(handle(ncg_logcdf, {1e-320, 1e-200}), std::log(1e-320) + std::log(1e-200 / 0.75));
  expect_right(handle(ncg_logsf, {5000, 5000}), std::log(2.0) - 5000);
  expect_right(handle(ncg_logsf, {1e40, 2e40}), -1e40);
  expect_right(handle(ncg_logpdf, {3, 1e40}), -1e40 / 0.75);
  expect_right(handle(ncg_logcdf, {300, 300}), -2 * std::exp(-300.0), 1e-13);
}

TEST(Edges, UnderflowMissesOnlyAToleranceThatWasSet) {
  const Handle handle(kExponentials);
  EXPECT_EQ(handle(ncg_sf, {5000, 5000}).status, NCG_OK);
  ncg_set_tolerance(handle.get(), 0, 1e-10);
  expect_refused(handle(ncg_sf, {5000, 5000}).status, NCG_INACCURATE, "underflows");
}

TEST(Edges, QuantilesReachTheEndsOfTheRange) {
  const Handle handle(kExponentials);
  expect_right(handle.quantile(1e-300, true), std::log(2e300));
  expect_right(handle.quantile(1e-300, false), std::sqrt(0.75e-300));
  expect_right(handle.quantile(1e-300, false, {1e-200, 1e50}), std::sqrt(0.75e-150));
  EXPECT_EQ(Handle({NCG_GAMMA, 0.01, kExponentials.sigma}).quantile(1e-300, false).value, 0);
  expect_refused(handle.quantile(1.5, false).status, NCG_INVALID_ARGUMENT, "not in [0, 1]");
  expect_refused(handle.quantile(0.5, false, {1, 0}).status, NCG_INVALID_ARGUMENT, "scale[1]");
}

TEST(Edges, PowerAtOrBelowTheLevelNeedsNoNoncentrality) {
  const Handle handle({NCG_GAMMA, 1, {{1}}, {{1}}});
  const Vector x{3, 3};
  const Vector power{0.9 * std::exp(-3.0), 1};
  Vector multiples(2);
  EXPECT_EQ(ncg_solve_power(handle.get(), 2, x.data(), power.data(), multiples.data(), nullptr),
            NCG_OK);
  EXPECT_EQ(multiples, (Vector{0, kInf}));
}

TEST(Reductions, IndependentBlocksMultiplyInAnyOrder) {
  const Table sigma{
      {1, 0, 0.5, 0, 0}, {0, 1, 0, 0, 0.5}, {0.5, 0, 1, 0, 0}, {0, 0, 0, 1, 0}, {0, 0.5, 0, 0, 1}};
  const Handle whole({NCG_GAMMA, 1, sigma});
  const Handle pair(kExponentials);
  const Vector x{1, 2, 3, 4, 5};
  const double first = pair(ncg_cdf, {1, 3}).value;
  const double second = pair(ncg_cdf, {2, 5}).value;
  expect_right(whole(ncg_cdf, x), first * second * -std::expm1(-4.0), 1e-10);
  expect_right(whole(ncg_sf, Vector(5, 200)), 5 * std::exp(-200.0), 1e-13);
  EXPECT_NEAR(whole.many(ncg_cdf_gradient, x, 5).values[3], first * second * std::exp(-4.0), 1e-11);
  EXPECT_NEAR(whole.many(ncg_prefix_cdf, x, 5).values[2], first * -std::expm1(-2.0), 1e-10);
}

TEST(Reductions, RepeatedCoordinatesMerge) {
  const Table sigma{{1, 0.5, -0.3}, {0.5, 1, -0.15}, {-0.3, -0.15, 0.09}};
  const Handle repeated({NCG_GAMMA, 1, sigma, {{1}, {0.5}, {-0.3}}});
  const Handle pair({NCG_GAMMA, 1, kExponentials.sigma, {{1}, {0.5}}});
  expect_agree(repeated(ncg_cdf, {3, 2, 0.09}), pair(ncg_cdf, {1, 2}));
  expect_agree(repeated.box({1, 0, 0}, {kInf, 2, 0.18}), pair.box({1, 0}, {2, 2}));
  expect_right(repeated.box({3, 0, 0}, {kInf, 2, 0.18}), 0);
  EXPECT_EQ(repeated.many(ncg_cdf_gradient, {3, 2, 0.09}, 3).values[0], 0);
  EXPECT_EQ(repeated.many(ncg_cdf_gradient, {1, 2, 0.09}, 3).status, NCG_INACCURATE);
  const Answer sliver = repeated.box({1 - 0x1p-40, 0, 0}, {kInf, 2, 0.09});
  EXPECT_NEAR(sliver.value, pair.box({1 - 0x1p-40, 0}, {1, 2}).value, sliver.error);
  EXPECT_GT(sliver.error, 1e-5 * sliver.value);  // one rounding of 0.09 against the width
  expect_refused(repeated(ncg_pdf, {1, 2, 3}).status, NCG_UNSUPPORTED, "singular");
}

}  // namespace
}  // namespace ncg_test
