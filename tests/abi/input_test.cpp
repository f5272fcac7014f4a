// Matrices as people type them, and the conditions on the shape.
#include "common/expectations.hpp"

namespace ncg_test {
namespace {

int create(int family, double shape, const Table& sigma, const Table& ncp = {}) {
  const Problem layout{family, shape, sigma};
  ncg_dist* dist = nullptr;
  const int status = ncg_create(family, layout.p(), shape, layout.packed(sigma).data(),
                                ncp.empty() ? nullptr : layout.packed(ncp).data(), &dist);
  EXPECT_EQ(dist == nullptr, status != NCG_OK);
  ncg_free(dist);
  return status;
}

Table in_single_precision(const Table& a) {
  const int n = static_cast<int>(a.size());
  return table(n, n, [&](int i, int j) { return Number(std::complex<float>(a[i][j])); });
}

TEST(Input, NamesTheEntryAndTheLikelyCause) {
  const Table unit = equicorrelated(2, 0);
  expect_refused(create(NCG_CHISQ, 2, {{1, 0.5}, {0, 1}}), NCG_INVALID_ARGUMENT, "one triangle");
  expect_refused(create(NCG_CHISQ, 2, {{1, 0.5}, {0.502, 1}}), NCG_INVALID_ARGUMENT,
                 "sigma[0][1] = 0.5");
  expect_refused(create(NCG_CHISQ, 2, {{1, 0}, {0, 0}}), NCG_INVALID_ARGUMENT, "sigma[1][1] is 0");
  expect_refused(create(NCG_CHISQ, 2, unit, {{1, NAN}, {0, 1}}), NCG_INVALID_ARGUMENT,
                 "ncp[0][1] is nan");
  expect_refused(create(NCG_CHISQ, 2, {{kInf}}), NCG_INVALID_ARGUMENT, "sigma[0][0] is inf");
  expect_refused(create(NCG_COMPLEX, 2, {{1, {0, 0.5}}, {{0, 0.5}, 1}}), NCG_INVALID_ARGUMENT,
                 "conjugate");
  expect_refused(create(NCG_COMPLEX, 2, {{{1, 1}}}), NCG_INVALID_ARGUMENT, "not real");
  expect_refused(create(NCG_CHISQ, 2, equicorrelated(3, -0.75)), NCG_INDEFINITE,
                 "eigenvalue is -0.5");
  expect_refused(create(NCG_CHISQ, 2, {{1, 1.003}, {1.003, 1}}), NCG_INDEFINITE,
                 "ncg_repair_matrix");
  expect_refused(create(NCG_CHISQ, 2, unit, {{1, 2}, {2, 1}}), NCG_INDEFINITE, "ncp");
  expect_refused(create(NCG_CHISQ, 2, unit, {{0, 1}, {1, 0}}), NCG_INDEFINITE, "ncp");
  expect_refused(create(NCG_CHISQ, 2, {{1}}, {{-1}}), NCG_INDEFINITE, "ncp");
  expect_refused(create(NCG_CHISQ, 0, unit), NCG_INVALID_ARGUMENT, "shape");
  expect_refused(create(0, 1, unit), NCG_INVALID_ARGUMENT, "family");
}

TEST(Input, MessagesCanCountFromOneOrUseLabels) {
  const auto message = [](int first, const std::vector<const char*>& labels) {
    std::string text(ncg_format_error(first, 2, labels.data(), nullptr, 0), ' ');
    ncg_format_error(first, 2, labels.data(), text.data(), text.size() + 1);
    return text;
  };
  EXPECT_EQ(create(NCG_CHISQ, 2, {{1, 0.5}, {0, 1}}), NCG_INVALID_ARGUMENT);
  EXPECT_TRUE(message(1, {}).starts_with("sigma[1, 2] = 0.5 but sigma[2, 1] = 0:"));
  EXPECT_TRUE(message(0, {"a", "point 1"}).starts_with("sigma['a', 'point 1'] = 0.5"));
  const Handle law(Problem{NCG_CHISQ, 2, equicorrelated(2, 0)});
  const Vector x{1, 1, 1, NAN};
  Vector value(2);
  EXPECT_EQ(ncg_cdf(law.get(), 2, x.data(), value.data(), nullptr), NCG_INVALID_ARGUMENT);
  EXPECT_NE(message(1, {"a", "b"}).find("point 2"), std::string::npos) << ncg_last_error();
  EXPECT_NE(message(1, {"a", "b"}).find("x['b']"), std::string::npos) << ncg_last_error();
}

TEST(Input, JudgesOnTheCorrelationScale) {
  EXPECT_EQ(create(NCG_CHISQ, 2, {{1e300, 0.5}, {0.5 + 1e-7, 1e-300}}), NCG_OK);
  EXPECT_EQ(create(NCG_CHISQ, 2, {{1e-20, 5e-21}, {4e-21, 1e-20}}), NCG_INVALID_ARGUMENT);
  EXPECT_EQ(create(NCG_CHISQ, 2, {{1e20, 1.01}, {1.01, 1e-20}}), NCG_INDEFINITE);
}

TEST(Input, AcceptsSinglePrecisionRoundingOfLowRanks) {
  for (int seed = 0; seed < 20; ++seed) {
    Random random(seed);
    const int family = seed % 2 == 0 ? NCG_CHISQ : NCG_COMPLEX;
    const Table sigma = gram(normal_table(random, 6, 3, 1, family == NCG_COMPLEX));
    const Table ncp = gram(normal_table(random, 6, 1, 1, family == NCG_COMPLEX));
    EXPECT_EQ(create(family, 1, in_single_precision(sigma), in_single_precision(ncp)), NCG_OK)
        << ncg_last_error();
  }
}

TEST(Input, FollowsSection2OnShapeAndRank) {
  Random random(2);
  const Table sigma = random_correlations(random, 6, 9);
  const auto ncp = [&](int rank) { return gram(normal_table(random, 6, rank, 1, false)); };
  EXPECT_EQ(create(NCG_CHISQ, 2, sigma, ncp(2)), NCG_OK);
  expect_refused(create(NCG_CHISQ, 2, sigma, ncp(3)), NCG_INADMISSIBLE, "at least 5");
  EXPECT_EQ(create(NCG_CHISQ, 5, sigma, ncp(6)), NCG_OK);
  EXPECT_EQ(create(NCG_CHISQ, 4.5, sigma, ncp(2)), NCG_INADMISSIBLE);
  EXPECT_EQ(create(NCG_CHISQ, 3.1, sigma, ncp(1)), NCG_OK);
  EXPECT_EQ(create(NCG_CHISQ, 2.1, sigma), NCG_OK);
  expect_refused(create(NCG_GAMMA, 0.95, sigma), NCG_INADMISSIBLE, "above 1");
  EXPECT_EQ(create(NCG_COMPLEX, 2.5, random_correlations(random, 6, 9, true)), NCG_INADMISSIBLE);
}

TEST(Input, AdmitsSmallShapesUnderStructure) {
  Random random(3);
  EXPECT_EQ(create(NCG_GAMMA, 0.01, equicorrelated(8, 0.4)), NCG_OK);
  EXPECT_EQ(create(NCG_GAMMA, 0.01, autoregressive(8, -0.6)), NCG_OK);
  EXPECT_EQ(create(NCG_GAMMA, 0.01, equicorrelated(8, -0.1)), NCG_INADMISSIBLE);
  const Table one_mean = gram(normal_table(random, 8, 1, 1, false));
  EXPECT_EQ(create(NCG_CHISQ, 1.2, autoregressive(8, 0.6), one_mean), NCG_OK);
  EXPECT_EQ(create(NCG_CHISQ, 0.8, autoregressive(8, 0.6), one_mean), NCG_INADMISSIBLE);
  Table two_factors = gram(normal_table(random, 8, 2, 1, false));
  EXPECT_EQ(create(NCG_CHISQ, 1.2, two_factors), NCG_OK);
  for (int j = 0; j < 8; ++j) two_factors[j][j] += 1;
  EXPECT_EQ(create(NCG_CHISQ, 1.2, two_factors), NCG_OK);
  EXPECT_EQ(create(NCG_CHISQ, 0.8, two_factors), NCG_INADMISSIBLE);
}

TEST(Input, RefusesWhatIsPastALimitBeforeReadingIt) {
  const double one = 1;
  ncg_dist* dist = nullptr;
  expect_refused(ncg_create(NCG_CHISQ, INT32_MAX, 1, &one, nullptr, &dist), NCG_TOO_LARGE,
                 "limit of 5000");
  expect_refused(ncg_create_from_means(NCG_CHISQ, 1, 1, &one, INT32_MAX, &one, &dist),
                 NCG_TOO_LARGE, "columns");
  expect_refused(create(NCG_CHISQ, 2 * NCG_MAX_SHAPE, {{1}}), NCG_TOO_LARGE, "shape");
  expect_refused(create(NCG_CHISQ, 1, {{1e-300}}, {{1e300}}), NCG_TOO_LARGE, "ncp[0][0]");
}

}  // namespace
}  // namespace ncg_test
