// Singular matrices that were rounded are mended; really indefinite ones are refused, or repaired.
#include <algorithm>
#include <cfloat>

#include "common/expectations.hpp"

namespace ncg_test::rounded_input {

using Owner = std::unique_ptr<ncg_dist, decltype(&ncg_free)>;

Owner law_of(int family, double shape, const Table& sigma, const Table& ncp = {}) {
  const Problem layout{family, shape, sigma};
  ncg_dist* dist = nullptr;
  ncg_create(family, layout.p(), shape, layout.packed(sigma).data(),
             ncp.empty() ? nullptr : layout.packed(ncp).data(), &dist);
  return {dist, ncg_free};
}

Table rounded(const Table& a, int decimals) {
  const double scale = std::pow(10, decimals);
  const int p = static_cast<int>(a.size());
  return table(p, p, [&](int i, int j) {
    return Number(std::round(a[i][j].real() * scale), std::round(a[i][j].imag() * scale)) / scale;
  });
}

double change_of(const Owner& law) {
  double change = NAN;
  EXPECT_EQ(ncg_get_change(law.get(), &change), NCG_OK);
  return change;
}

double sf_of(const Owner& law, int p, double x, double relative) {
  double value = NAN;
  ncg_set_tolerance(law.get(), 0, relative);
  EXPECT_EQ(ncg_sf(law.get(), 1, Vector(p, x).data(), &value, nullptr), NCG_OK) << ncg_last_error();
  return value;
}

int method_of(const Owner& law) {
  int method = -1;
  ncg_get_method(law.get(), &method);
  return method;
}

TEST(Rounded, SingularMatricesAreAlwaysAcceptedAndMoveLittle) {
  Random random(13);
  int count = 0;
  for (const int p : {3, 4, 5, 6, 10, 25, 70, 300}) {
    for (int decimals = 3; decimals <= 8; ++decimals) {
      for (int repeat = 0; repeat < std::max(1, 60 / p); ++repeat) {
        const int family = ++count % 4 == 0 ? NCG_COMPLEX : NCG_CHISQ;
        const int rank = static_cast<int>(random.uniform(1, std::min(p, 80)));
        const Table sigma = random_correlations(random, p, rank, family == NCG_COMPLEX);
        const Owner law = law_of(family, 1, rounded(sigma, decimals));
        ASSERT_TRUE(law) << p << " " << rank << " " << decimals << ": " << ncg_last_error();
        EXPECT_LE(change_of(law), 4 * std::pow(10, -decimals)) << p << " " << rank;
      }
    }
  }
}

// By Plackett's identity, d sf / d r_ij is a sum of four normal densities of the pair at (+-c, +-c)
// times probabilities, so it is at most exp(-c^2 / 2) / (pi sqrt(1 - r^2)), whose integral is
// below.
TEST(Rounded, ValuesMoveByNoMoreThanTheRoundingExplains) {
  constexpr double kLimit = 9;
  Random random(14);
  for (const int p : {3, 4, 8, 30, 300}) {
    for (int decimals = 3; decimals <= 8; ++decimals) {
      const Table sigma = random_correlations(random, p, p < 8 || p == 300 ? 2 : 3);
      const Owner law = law_of(NCG_CHISQ, 1, rounded(sigma, decimals));
      ASSERT_TRUE(law) << ncg_last_error();
      const double tolerance = p < 300 ? 1e-8 : 2e-4;  // many rows nearly repeat each other
      const double exact = sf_of(law_of(NCG_CHISQ, 1, sigma), p, kLimit, tolerance);
      const double move = std::pow(10, -decimals);
      double explained = 0;
      for (int i = 0; i < p; ++i) {
        for (int j = 0; j < i; ++j) {
          const double r = std::abs(sigma[i][j].real());
          explained += std::exp(-kLimit / 2) / M_PI * (std::acos(r - move) - std::acos(r));
        }
      }
      // Where the low rank is found, the errors of the many pairs do not add up.
      if (p >= 8) explained = std::min(explained, 10 * move * exact);
      EXPECT_NEAR(sf_of(law, p, kLimit, tolerance), exact, explained + 2 * tolerance * exact)
          << p << " " << decimals;
      if (p >= 8) {
        EXPECT_EQ(method_of(law), NCG_METHOD_LOW_RANK) << p << " " << decimals;
      }
    }
  }
}

TEST(Rounded, ErrorsThatAllHaveOneSignAreExplained) {
  for (const int p : {7, 118, 286}) {  // -1 / (p - 1) rounds away from zero
    const Table sigma = rounded(equicorrelated(p, -1.0 / (p - 1)), 3);
    const Owner law = law_of(NCG_CHISQ, 1, sigma);
    ASSERT_TRUE(law) << ncg_last_error();
    EXPECT_LE(change_of(law), 7e-4);
  }
}

TEST(Rounded, WhatIsBeyondRoundingIsRefused) {
  Random random(15);
  for (const int p : {3, 10, 300}) {
    EXPECT_FALSE(law_of(NCG_CHISQ, 1, equicorrelated(p, -1.0 / (p - 1) - 2e-3))) << p;
    // The smallest eigenvalue is -0.02, which errors spread over 300 rows could give, but not
    // three.
    Table sigma = equicorrelated(p, 1e-3);
    for (int i = 0; i < 3; ++i) sigma[i][(i + 1) % 3] = sigma[(i + 1) % 3][i] = -0.51;
    EXPECT_FALSE(law_of(NCG_CHISQ, 1, sigma)) << p;
  }
  EXPECT_FALSE(law_of(NCG_CHISQ, 1, rounded(random_correlations(random, 100, 10), 2)));
}

TEST(Rounded, TheLastDigitMayDifferAndTheHandleKeepsWhatWasGiven) {
  const Table sigma{{1, 1.0001, 0.333}, {1.0001, 1, 0.334}, {0.334, 0.333, 1}};
  const Owner law = law_of(NCG_CHISQ, 2, sigma);
  ASSERT_TRUE(law) << ncg_last_error();
  EXPECT_NEAR(change_of(law), 5e-4, 1e-9);
  const Owner pair = law_of(NCG_CHISQ, 2, equicorrelated(2, 0.3335));
  EXPECT_EQ(change_of(pair), 0);
  EXPECT_NEAR(sf_of(law, 3, 5, 1e-10), sf_of(pair, 2, 5, 1e-10), 1e-10);
  Vector given(9);
  ncg_get_parameters(law.get(), nullptr, nullptr, nullptr, given.data(), nullptr);
  EXPECT_EQ(given, (Problem{NCG_CHISQ, 2, sigma}.packed(sigma)));
}

TEST(Rounded, AConditionalStartsFromTheMendedMatrix) {
  Random random(16);
  const Owner law = law_of(NCG_CHISQ, 3, rounded(random_correlations(random, 12, 3), 3));
  for (int j = 0; j < 12; ++j) {
    ncg_dist* given = nullptr;
    EXPECT_EQ(ncg_conditional(law.get(), j, 2, &given), NCG_OK) << ncg_last_error();
    ncg_free(given);
  }
}

TEST(Rounded, NcpKeepsItsRank) {
  Random random(17);
  for (int number = 0; number < 60; ++number) {
    const int p = 3 + number % 3;
    const int decimals = 3 + number % 4;
    const Table sigma = autoregressive(p, 0.5);
    Table means = normal_table(random, p, 1, 2, false);
    if (number % 5 == 0) means[1][0] = 0.01;  // its square rounds to 0
    const Owner law = law_of(NCG_CHISQ, 1, sigma, rounded(gram(means), decimals));
    ASSERT_TRUE(law) << number << ": " << ncg_last_error();
    EXPECT_NEAR(sf_of(law, p, 6, 1e-8), sf_of(law_of(NCG_CHISQ, 1, sigma, gram(means)), p, 6, 1e-8),
                std::pow(10, -decimals))
        << number;
  }
}

// The draws are those of release 1.1.0. They depend on how ncp is factored: by pivots if it is
// valid, and by eigenvectors if it was rounded.
TEST(Rounded, TheFactorOfNcpKeepsTheDrawsOfASeed) {
  const Table sigma{{1, 0.5, 0.2}, {0.5, 2, 0.3}, {0.2, 0.3, 3}};
  const auto expect_draw = [&](const Table& ncp, const Vector& expected) {
    Vector draw(3);
    EXPECT_EQ(ncg_random(law_of(NCG_CHISQ, 3, sigma, ncp).get(), 1, 1, draw.data()), NCG_OK);
    // The root of an eigenvalue near 1e-8 is known to about 1e-12.
    for (int j = 0; j < 3; ++j) EXPECT_NEAR(draw[j], expected[j], 1e-10);
  };
// The scaled diagonal is all ones, so the rounding of the x87 decides the first pivot.
#if LDBL_MANT_DIG == 64 && !defined(NCG_DOUBLE_DOUBLE)
  expect_draw({{1.3, 0.4, 0.7}, {0.4, 2.9, -0.6}, {0.7, -0.6, 1.1}},
              {4.346238898226065, 12.823342275833374, 16.860095645922197});
#endif
  const Vector mean{1.1, -0.7, 0.3};
  expect_draw(table(3, 3, [&](int i, int j) { return static_cast<float>(mean[i] * mean[j]); }),
              {4.215780080957711, 4.163675626519957, 14.367892856521678});
}

Vector repaired(int family, const Table& sigma, double& change) {
  Vector entries = Problem{family, 1, sigma}.packed(sigma);
  EXPECT_EQ(ncg_repair_matrix(family, static_cast<int>(sigma.size()), entries.data(),
                              entries.data(), &change),
            NCG_OK)
      << ncg_last_error();
  return entries;
}

// The example of Higham, "Computing the nearest correlation matrix", with other variances.
TEST(Repair, GivesThePublishedMatrix) {
  double change = 0;
  const Vector r = repaired(NCG_CHISQ, {{4, 2, 0}, {2, 1, 3}, {0, 3, 9}}, change);
  const Vector published{4,          2 * 0.7607, 6 * 0.1573, 2 * 0.7607, 1,
                         3 * 0.7607, 6 * 0.1573, 3 * 0.7607, 9};
  for (int k = 0; k < 9; ++k) EXPECT_NEAR(r[k], published[k], k % 4 == 0 ? 0 : 3e-4);
  EXPECT_NEAR(change, 1 - 0.7607, 5e-5);
}

// By symmetry the nearest matrix is equicorrelated, and phases on the coordinates carry over.
TEST(Repair, IsExactOnAHermitianMatrixWithSymmetry) {
  constexpr int kSize = 40;
  const auto with_phases = [](double r) {
    return table(kSize, kSize,
                 [r](int i, int j) { return i == j ? 1 : r * std::polar(1.0, 0.3 * (i - j)); });
  };
  double change = 0;
  const Vector r = repaired(NCG_COMPLEX, with_phases(-0.4), change);
  const Table nearest = with_phases(-1.0 / (kSize - 1));
  const Vector exact = Problem{NCG_COMPLEX, 1, nearest}.packed(nearest);
  for (std::size_t k = 0; k < r.size(); ++k) ASSERT_NEAR(r[k], exact[k], 1e-12);
  EXPECT_NEAR(change, 0.4 - 1.0 / (kSize - 1), 1e-12);
}

// X is the projection of G on a convex set exactly if <G - X, Y - X> <= 0 for every Y in it.
TEST(Repair, IsAProjectionAndIsAcceptedAsItStands) {
  Random random(18);
  for (const int p : {4, 15, 90}) {
    Table g = equicorrelated(p, 0);
    for (int i = 0; i < p; ++i) {
      for (int j = 0; j < i; ++j) g[i][j] = g[j][i] = random.uniform(-1.1, 1.1);
    }
    double change = 0;
    const Vector flat = repaired(NCG_CHISQ, g, change);
    const Table x = table(p, p, [&](int i, int j) { return flat[i * p + j]; });
    EXPECT_LE(change_of(law_of(NCG_CHISQ, 1, x)), 1e-13);
    EXPECT_EQ(repaired(NCG_CHISQ, x, change), flat);
    EXPECT_EQ(change, 0);
    // Y = X with one coordinate replaced by a slight mix with another, in either direction.
    for (int k = 1; k < p; ++k) {
      double slope = 0;
      for (int j = 1; j < p; ++j) {
        slope += ((g[0][j] - x[0][j]) * (x[k][j] - x[0][k] * x[0][j])).real();
      }
      EXPECT_NEAR(slope, 0, 1e-9);
    }
  }
}

TEST(Repair, RefusesWhatItCannotRead) {
  Vector out(4);
  const auto repair = [&](Vector a) {
    return ncg_repair_matrix(NCG_CHISQ, 2, a.data(), out.data(), nullptr);
  };
  expect_refused(repair({1, 0.5, 0, 1}), NCG_INVALID_ARGUMENT, "one triangle");
  expect_refused(repair({1, NAN, NAN, 1}), NCG_INVALID_ARGUMENT, "sigma[0][1]");
  expect_refused(repair({1, 1e30, 1e30, 1}), NCG_INVALID_ARGUMENT, "far beyond 1");
  EXPECT_EQ(repair({1, 7, 7, 1}), NCG_OK);
  EXPECT_EQ(out, Vector(4, 1));
}

TEST(SetupProgress, ReportsAndCancels) {
  constexpr int kSize = 600;
  const Table sigma = equicorrelated(kSize, -0.0018);
  Vector fractions;
  ncg_set_setup_progress(
      [](double fraction, void* seen) {
        static_cast<Vector*>(seen)->push_back(fraction);
        return static_cast<Vector*>(seen)->size() >= 2 ? 1 : 0;
      },
      &fractions);
  EXPECT_FALSE(law_of(NCG_CHISQ, 1, sigma));
  EXPECT_NE(std::string(ncg_last_error()).find("cancelled"), std::string::npos);
  EXPECT_TRUE(fractions.size() == 2 && 0 < fractions[0] && fractions[0] < fractions[1]);
  Vector entries = Problem{NCG_CHISQ, 1, sigma}.packed(sigma);
  EXPECT_EQ(ncg_repair_matrix(NCG_CHISQ, kSize, entries.data(), entries.data(), nullptr),
            NCG_CANCELLED);
  ncg_set_setup_progress(nullptr, nullptr);
  EXPECT_TRUE(law_of(NCG_CHISQ, 1, sigma));
}

}  // namespace ncg_test::rounded_input
