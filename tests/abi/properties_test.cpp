// Identities that every law obeys, on seeded laws of every family.
#include <algorithm>

#include "common/expectations.hpp"

namespace ncg_test {
namespace {

class Property : public testing::TestWithParam<int> {
 protected:
  Problem problem = mild_problem(GetParam());
  Handle handle{problem};
  int p = problem.p();
  Vector x = [this] {
    Vector point = problem.point(1);
    for (int j = 0; j < p; ++j) point[j] *= 1 + 0.15 * j;
    return point;
  }();
};

INSTANTIATE_TEST_SUITE_P(Mild, Property, testing::Range(0, 24));

TEST_P(Property, TailsAddUpToOneAndMatchTheirLogarithms) {
  for (const double deviations : {-0.8, 1.0, 5.0}) {
    const Vector at = problem.point(deviations);
    const Answer cdf = handle(ncg_cdf, at);
    const Answer sf = handle(ncg_sf, at);
    EXPECT_NEAR(cdf.value + sf.value, 1, cdf.error + sf.error + 2e-16);
    expect_right(handle(ncg_logsf, at),
                 cdf.value < 0.5 ? std::log1p(-cdf.value) : std::log(sf.value), 2e-10);
    expect_right(handle(ncg_logcdf, at),
                 sf.value < 0.5 ? std::log1p(-sf.value) : std::log(cdf.value), 2e-10);
  }
}

TEST_P(Property, CdfRisesInEachLimitAndFallsWithTheNoncentrality) {
  const double base = handle(ncg_cdf, x).value;
  for (int j = 0; j < p; ++j) {
    Vector higher = x;
    higher[j] *= 1 + 1e-6;
    EXPECT_GT(handle(ncg_cdf, higher).value, base);
  }
  if (problem.rank() == 0) return;
  problem.means =
      table(p, problem.rank(), [&](int i, int k) { return 1.01 * problem.means[i][k]; });
  EXPECT_LT(Handle(problem)(ncg_cdf, x).value, base);  // Anderson's inequality
}

TEST_P(Property, OrderUnitsAndSignsDoNotMatter) {
  const auto from = [&](int j) { return (j + 1) % p; };
  const auto unit = [&](int j) {
    const Number phase = problem.family == NCG_COMPLEX ? std::polar(1.0, 0.7 * j) : j % 2 * 2 - 1;
    return phase * std::pow(1e15, j - 1.5);
  };
  Problem changed = problem;
  changed.sigma = table(p, p, [&](int i, int j) {
    return (i == j ? std::norm(unit(i)) : unit(i) * std::conj(unit(j))) *
           problem.sigma[from(i)][from(j)];
  });
  changed.means =
      table(p, problem.rank(), [&](int i, int k) { return unit(i) * problem.means[from(i)][k]; });
  Vector moved(p);
  for (int j = 0; j < p; ++j) moved[j] = std::norm(unit(j)) * x[from(j)];
  expect_right(Handle(changed)(ncg_cdf, moved), handle(ncg_cdf, x).value, 1e-10);
}

TEST_P(Property, NcpAndMeansGiveOneLaw) {
  ncg_dist* dist = nullptr;
  ASSERT_EQ(ncg_create(problem.family, p, problem.shape, problem.packed(problem.sigma).data(),
                       problem.packed(gram(problem.means)).data(), &dist),
            NCG_OK);
  expect_agree(Handle(dist)(ncg_cdf, x), handle(ncg_cdf, x));
}

TEST_P(Property, QuantilesInvertBothTails) {
  for (const double probability : {1e-30, 0.05}) {
    for (const bool upper : {false, true}) {
      const Answer c = handle.quantile(probability, upper, x);
      ASSERT_EQ(c.status, NCG_OK) << ncg_last_error();
      EXPECT_LE(c.error, 1e-10 * c.value);
      const auto tail_at = [&](double factor) {
        Vector at = x;
        for (double& limit : at) limit *= factor;
        return handle(upper ? ncg_sf : ncg_cdf, at);
      };
      const Answer less = tail_at(c.value + (upper ? c.error : -c.error));
      const Answer more = tail_at(c.value - (upper ? c.error : -c.error));
      EXPECT_LE(less.value - less.error, probability);
      EXPECT_GE(more.value + more.error, probability);
    }
  }
}

TEST_P(Property, GradientAndDensityAreLimitsOfNarrowBoxes) {
  constexpr double kHalfWidth = 0x1p-22;
  const Answers gradient = handle.many(ncg_cdf_gradient, x, p);
  Vector lower(p);
  Vector upper(p);
  double volume = 1;
  for (int j = 0; j < p; ++j) {
    Vector from(p, 0);
    Vector to = x;
    from[j] = lower[j] = x[j] - kHalfWidth;
    to[j] = upper[j] = x[j] + kHalfWidth;
    volume *= to[j] - from[j];
    expect_right({gradient.status, gradient.values[j], gradient.errors[j]},
                 handle.box(from, to).value / (to[j] - from[j]), 1e-10);
  }
  expect_right(handle(ncg_pdf, x), handle.box(lower, upper).value / volume, 1e-10);
}

TEST_P(Property, GradientMatchesDifferences) {
  constexpr double kStep = 1e-3;
  Vector up = x;
  Vector down = x;
  up[0] += kStep;
  down[0] -= kStep;
  EXPECT_NEAR(handle.many(ncg_cdf_gradient, x, p).values[0],
              (handle(ncg_cdf, up).value - handle(ncg_cdf, down).value) / (2 * kStep), 3e-7);
}

TEST_P(Property, BoxesAreSumsOverCorners) {
  const Vector lower = problem.point(-0.5);
  Vector upper = x;
  upper[0] = kInf;
  double sum = 0;
  for (int corner = 0; corner < 1 << p; ++corner) {
    Vector at = upper;
    double sign = 1;
    for (int j = 0; j < p; ++j) {
      if ((corner >> j & 1) == 0) continue;
      at[j] = lower[j];
      sign = -sign;
    }
    sum += sign * handle(ncg_cdf, at).value;
  }
  expect_right(handle.box(lower, upper), sum, 4e-10 / sum);
}

TEST_P(Property, MarginsAndPrefixesDropCoordinates) {
  const Answers cdfs = handle.many(ncg_prefix_cdf, x, p);
  const Answers sfs = handle.many(ncg_prefix_sf, x, p);
  std::vector<int> indices;
  Vector head;
  for (int k = 0; k < p; ++k) {
    indices.insert(indices.begin(), k);
    head.insert(head.begin(), x[k]);
    ncg_dist* dist = nullptr;
    ASSERT_EQ(ncg_marginal(handle.get(), k + 1, indices.data(), &dist), NCG_OK);
    const Handle margin(dist);
    expect_agree({cdfs.status, cdfs.values[k], cdfs.errors[k]}, margin(ncg_cdf, head));
    expect_agree({sfs.status, sfs.values[k], sfs.errors[k]}, margin(ncg_sf, head));
  }
}

TEST_P(Property, DrawsFollowTheCdfAndTheMoments) {
  constexpr int kDraws = 20000;
  Vector draws(kDraws * p);
  ASSERT_EQ(ncg_random(handle.get(), kDraws, 5, draws.data()), NCG_OK) << ncg_last_error();
  Vector mean(p);
  Vector covariance(p * p);
  ncg_mean(handle.get(), mean.data());
  ncg_covariance(handle.get(), covariance.data());
  double inside = 0;
  double first = 0;
  double product = 0;
  for (const double* row = draws.data(); row < draws.data() + draws.size(); row += p) {
    inside += std::equal(x.begin(), x.end(), row, std::greater<>()) ? 1 : 0;
    first += row[0];
    product += (row[0] - mean[0]) * (row[p - 1] - mean[p - 1]);
  }
  const double band = 4.5 / std::sqrt(kDraws);  // times a deviation
  EXPECT_NEAR(inside / kDraws, handle(ncg_cdf, x).value, band / 2);
  EXPECT_NEAR(first / kDraws, mean[0], band * std::sqrt(covariance[0]));
  EXPECT_NEAR(product / kDraws, covariance[p - 1],
              3 * band * std::sqrt(covariance[0] * covariance.back()));
}

TEST_P(Property, SolvedPowerIsReached) {
  const double power = 0.9;
  Answer multiple{};
  multiple.status =
      ncg_solve_power(handle.get(), 1, x.data(), &power, &multiple.value, &multiple.error);
  if (problem.rank() == 0)
    return expect_refused(multiple.status, NCG_INVALID_ARGUMENT, "ncp is zero");
  ASSERT_EQ(multiple.status, NCG_OK) << ncg_last_error();
  problem.means = table(p, problem.rank(), [&](int i, int k) {
    return std::sqrt(multiple.value) * problem.means[i][k];
  });
  expect_right(Handle(problem)(ncg_sf, x), power, 1e-10);
}

TEST(Families, ComplexIsRealAtTwiceTheDf) {
  Random random(7);
  const Table sigma = random_correlations(random, 4, 12);
  const Table means = normal_table(random, 4, 1, 0.8, true);
  const Table parts = table(4, 2, [&](int i, int k) {
    return M_SQRT2 * (k == 0 ? means[i][0].real() : means[i][0].imag());
  });
  expect_agree(Handle({NCG_COMPLEX, 2, sigma, means})(ncg_cdf, {3, 4, 5, 2}),
               Handle({NCG_CHISQ, 4, sigma, parts})(ncg_cdf, {6, 8, 10, 4}));
}

// Theorem 2: the joint density is the margin's times the conditional one.
TEST(Conditional, FactorsTheDensity) {
  for (const int family : {NCG_CHISQ, NCG_GAMMA, NCG_COMPLEX}) {
    Random random(family);
    const Table sigma = gram(normal_table(random, 4, 12, 0.3, family == NCG_COMPLEX));
    const Handle joint({family, 3, sigma});
    ncg_dist* dist = nullptr;
    ASSERT_EQ(ncg_conditional(joint.get(), 1, 4.5, &dist), NCG_OK);
    const double margin = Handle({family, 3, {{sigma[1][1]}}})(ncg_pdf, {4.5}).value;
    expect_right(Handle(dist)(ncg_pdf, {2, 3, 5}), joint(ncg_pdf, {2, 4.5, 3, 5}).value / margin,
                 1e-10);
  }
}

}  // namespace
}  // namespace ncg_test
