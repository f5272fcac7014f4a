#include "methods/polytope/low_rank/low_rank.hpp"

#include <numeric>
#include <random>

#include "common/laws.hpp"
#include "common/normal_reference.hpp"
#include "methods/polytope/low_rank/searched_answer.hpp"
#include "methods/polytope/normal_box/normal_box.hpp"
#include "special/noncentral_gamma.hpp"

namespace ncg::testing {
namespace {

// The differences of all pairs of group means.
std::shared_ptr<Law> all_pairs(int groups, double alpha = 0.5) {
  std::vector<std::pair<int, int>> pairs;
  for (int i = 0; i < groups; ++i) {
    for (int j = 0; j < i; ++j) pairs.emplace_back(i, j);
  }
  return real_law(alpha, static_cast<int>(pairs.size()), [&](int i, int j) {
    const auto [a, b] = pairs[i];
    const auto [c, d] = pairs[j];
    return ((a == c) + (b == d) - (a == d) - (b == c)) / 2.0;
  });
}

// The range of normal variables, given the least of them.
double range_probability(int groups, double x, bool complement) {
  const double width = 2 * std::sqrt(x);
  const auto given = [&](double u) {
    const double outside = upper_tail(u + width) / upper_tail(u);
    const double log_inside = (groups - 1) * std::log1p(-outside);
    return groups * bell(u) * std::pow(upper_tail(u), groups - 1) *
           (complement ? -std::expm1(log_inside) : std::exp(log_inside));
  };
  return composite(given, 36);
}

// Rows (cos a, sin a exp(i b)) of a factor.
std::shared_ptr<Law> rank_two(double alpha, const std::vector<double>& a,
                              const std::vector<double>& b = {}) {
  const int p = static_cast<int>(a.size());
  const auto entry = [&](int i, int j) {
    return std::cos(a[i]) * std::cos(a[j]) +
           std::sin(a[i]) * std::sin(a[j]) * std::polar(1.0, b.empty() ? 0 : b[i] - b[j]);
  };
  auto law = real_law(alpha, p, [&](int i, int j) { return entry(i, j).real(); });
  if (!b.empty()) law->imaginary = Matrix<double>(p, p);
  for (int i = 0; i < p && !b.empty(); ++i) {
    for (int j = 0; j < p; ++j) law->imaginary(i, j) = entry(i, j).imag();
  }
  return law;
}

// Kibble's series for two coordinates.
double bivariate_cdf(double alpha, double r_squared, double x, double y) {
  double weight = std::pow(1 - r_squared, alpha);
  double sum = 0;
  for (int n = 0; n < 400; ++n) {
    sum += weight * gamma_below(alpha + n, x / (1 - r_squared), 0).plain() *
           gamma_below(alpha + n, y / (1 - r_squared), 0).plain();
    weight *= r_squared * (alpha + n) / (n + 1);
  }
  return sum;
}

void expect_same(const Estimate& a, const Estimate& b, double relative) {
  const Estimate gap = a - b;
  EXPECT_LE(std::abs(gap.value), gap.error);
  EXPECT_LE(gap.plain_error(), relative * a.plain());
}

// The cdf and its complement, a split of the first coordinate, and that coordinate's density.
void expect_consistent(const Method& method, const std::vector<double>& x) {
  constexpr double kTolerance = 1e-9;
  const auto with_first = [&](const Condition& condition) {
    Question question = all_below(x);
    question.conditions[0] = condition;
    return answer(method, question, kTolerance);
  };
  const Estimate cdf = with_first(Condition::below(x[0]));
  expect_same({1, 0, 0}, cdf + answer(method, all_below(x, true), kTolerance), 4 * kTolerance);
  expect_same(
      cdf,
      with_first(Condition::below(0.8 * x[0])) + with_first(Condition::between(0.8 * x[0], x[0])),
      4 * kTolerance);
  const double step = 1e-4 * x[0];
  const double slope =
      (with_first(Condition::below(x[0] + step)) - with_first(Condition::below(x[0] - step)))
          .plain() /
      (2 * step);
  ASSERT_GT(slope, 0);
  EXPECT_NEAR(with_first(Condition::density(x[0])).plain(), slope, 1e-5 * slope);
}

TEST(LowRank, DeclinesWhatItCannotIntegrate) {
  EXPECT_FALSE(make_low_rank(real_law(0.5, 3, [](int, int) { return 0.999; })));
  EXPECT_FALSE(make_low_rank(real_law(0.5, 500, [](int, int) { return 0.5; })));
  EXPECT_FALSE(make_low_rank(all_pairs(4, 2)));
  const Question density{std::vector(3, Condition::density(1))};
  EXPECT_FALSE(make_low_rank(all_pairs(3))->plan(density, {1e-10}).run);
}

TEST(LowRank, AllPairsGiveTheRangeOfNormalVariables) {
  for (int groups = 3; groups <= 6; ++groups) {
    const auto law = all_pairs(groups);
    const auto method = make_low_rank(law);
    for (const double x : {0.01, 2.5, 20.0, 600.0}) {
      for (const bool complement : {false, true}) {
        SCOPED_TRACE(::testing::Message() << groups << " groups, x " << x);
        const double tolerance = groups > 4 && x > 100 ? 1e-8 : 1e-10;
        expect_accurate(
            answer(*method, all_below(std::vector(law->dimension(), x), complement), tolerance),
            range_probability(groups, x, complement), tolerance, 5e-13);
      }
    }
  }
}

TEST(LowRank, MeansOutsideTheRange) {
  for (const double size : {0.3, 6.0}) {
    const std::vector<double> m = {size, -0.5 * size, 0.8 * size};
    const auto method = make_low_rank(
        real_law(0.5, {{1, 0.5, -0.5}, {0.5, 1, 0.5}, {-0.5, 0.5, 1}}, {{m[0]}, {m[1]}, {m[2]}}));
    const std::vector<double> x = {2 * size * size, 1.5, 3 * size * size};
    const auto end = [&](int j, double sign) {
      return std::sqrt(2.0) * (sign * std::sqrt(x[j]) - m[j]);
    };
    // Given the noise u of Z_0, that of Z_1 is u / 2 + v and that of Z_2 is v - u / 2.
    const auto given = [&](double u) {
      const double from = std::max(end(1, -1) - u / 2, end(2, -1) + u / 2);
      const double to = std::min(end(1, 1) - u / 2, end(2, 1) + u / 2);
      if (u < end(0, -1) || u > end(0, 1) || from > to) return 0.0;
      return bell(u) * normal_mass(from / std::sqrt(0.75), to / std::sqrt(0.75));
    };
    const double truth =
        composite(given, 30,
                  {end(0, -1), end(0, 1), end(1, -1) - end(2, -1), end(1, 1) - end(2, 1),
                   end(1, 1) - end(2, -1), end(1, -1) - end(2, 1)});
    expect_accurate(answer(*method, all_below(x), 1e-10), truth, 1e-10, 1e-13);
    expect_accurate(answer(*method, all_below(x, true), 1e-10), 1 - truth, 1e-10, 1e-13);
  }
}

TEST(LowRank, EmptyRegionAndRedundantLimitGiveZero) {
  const auto method = make_low_rank(all_pairs(3));
  for (const Condition& last : {Condition::above(4.1), Condition::density(4.1)}) {
    const Estimate result =
        answer(*method, {{Condition::below(1), Condition::below(1), last}}, 1e-10);
    EXPECT_EQ(result.value, 0);
    EXPECT_EQ(result.error, 0);
  }
}

TEST(LowRank, PerfectCorrelationWithOneDegreeIsAnInterval) {
  const auto method = make_low_rank(real_law(0.5, {{1, -1}, {-1, 1}}, {{0.5}, {0.25}}));
  // |g + 1/2| <= 2 and |g - 1/4| <= 3/2, for g of variance 1/2.
  const double root = std::sqrt(2.0);
  expect_accurate(answer(*method, all_below({4, 2.25}), 1e-12),
                  normal_mass(-1.25 * root, 1.5 * root), 1e-12, 1e-15);
  expect_accurate(answer(*method, all_below({400, 400}, true), 1e-12),
                  upper_tail(19.75 * root) + upper_tail(19.5 * root), 1e-12, 2e-13);
}

TEST(LowRank, PerfectCorrelationWithOneIdleSphereIsUnivariate) {
  for (const double alpha : {0.51, 1.0, 2.5, 300.0}) {
    SCOPED_TRACE(alpha);
    const auto method = make_low_rank(real_law(alpha, {{1, 1}, {1, 1}}, {{1, 2}, {-0.5, 1}}));
    for (const double x : {0.2 * alpha, alpha + 5, 3 * alpha + 300}) {
      const double idle = square(std::sqrt(x) + 2);
      const Estimate below = gamma_below(alpha, x, 5);
      const Estimate above = gamma_above(alpha, x, 5);
      expect_same(answer(*method, all_below({x, idle}), 1e-10), below, 1e-10);
      expect_same(answer(*method, all_below({x, idle}, true), 1e-10), above, 1e-10);
    }
  }
}

// With three degrees of freedom Y is exponential, and the lens of two spheres is elementary.
TEST(LowRank, PerfectCorrelationWithCrossingSpheres) {
  const auto method = make_low_rank(real_law(1.5, {{1, 1}, {1, 1}}, {{1}, {-0.5}}));
  const auto given = [](double u) {
    const double room = std::min(4 - square(u + 1), 2.25 - square(u - 0.5));
    return room > 0 ? std::exp(-u * u) / std::sqrt(kPi) * -std::expm1(-room) : 0;
  };
  expect_accurate(answer(*method, all_below({4, 2.25}), 1e-10), composite(given, 2, {1.0 / 3}),
                  1e-10, 1e-14);
  expect_consistent(*method, {4, 2.25});
}

TEST(LowRank, PerfectCorrelationWithCentresInAPlane) {
  const Rows ones(3, std::vector(3, 1.0));
  const auto plane = make_low_rank(real_law(2, ones, {{1, 0}, {-0.5, 0.5}, {0, -1}}));
  const auto line = make_low_rank(real_law(2, {{1, 1}, {1, 1}}, {{-0.5, 0.5}, {0, -1}}));
  expect_same(answer(*plane, all_below({30, 3, 4}), 1e-9), answer(*line, all_below({3, 4}), 1e-9),
              2e-9);
  expect_consistent(*plane, {3.5, 3, 4});
}

TEST(LowRank, RankTwoWithAnIdleLimitIsBivariate) {
  for (const auto& law :
       {rank_two(0.6, {0, 0.8, 2}), rank_two(1, {0, 0.8, 2}), rank_two(12.5, {0, 0.8, 2}),
        rank_two(1, {0, 0.8, 2}, {0, 0, 1}), rank_two(2.5, {0, 0.8, 2}, {0, 0, 1})}) {
    const auto method = make_low_rank(law);
    for (const double x : {0.1 * law->alpha, 1.3 * law->alpha}) {
      SCOPED_TRACE(::testing::Message() << "alpha " << law->alpha << ", x " << x);
      expect_accurate(answer(*method, all_below({x, 1.5 * x, 100 * x}), 1e-10),
                      bivariate_cdf(law->alpha, square(law->real(0, 1)), x, 1.5 * x), 1e-10, 1e-13);
    }
  }
}

TEST(LowRank, RankTwoIsConsistent) {
  expect_consistent(*make_low_rank(all_pairs(4)), {1.5, 2, 1.8, 2.2, 1.9, 2.1});
  expect_consistent(*make_low_rank(rank_two(0.5, {0, 0.8, 2, 2.5})), {1.5, 2, 1.8, 2.2});
  expect_consistent(*make_low_rank(rank_two(1.7, {0, 0.8, 2, 2.5})), {1.5, 2, 1.8, 2.2});
  expect_consistent(*make_low_rank(rank_two(1, {0, 0.8, 2, 1}, {0, 0, 1, 4})), {1.5, 2, 1.8, 2.2});
  expect_consistent(*make_low_rank(rank_two(2, {0, 0.8, 2}, {0, 0, 1})), {1.5, 2, 1.8});
}

TEST(LowRank, ComplexRankTwoMatchesSimulation) {
  const std::vector<double> a = {0, 0.8, 2, 1};
  const std::vector<double> b = {0, 0, 1, 4};
  std::mt19937_64 random(4);
  std::normal_distribution<double> normal(0, std::sqrt(0.5));
  constexpr int kDraws = 100000;
  int inside = 0;
  for (int draw = 0; draw < kDraws; ++draw) {
    const Complex u{normal(random), normal(random)};
    const Complex v{normal(random), normal(random)};
    double largest = 0;
    for (std::size_t j = 0; j < a.size(); ++j) {
      largest = std::max(
          largest, std::norm(std::cos(a[j]) * u + std::sin(a[j]) * std::polar(1.0, b[j]) * v));
    }
    inside += largest <= 1.5 ? 1 : 0;
  }
  EXPECT_NEAR(
      answer(*make_low_rank(rank_two(1, a, b)), all_below({1.5, 1.5, 1.5, 1.5}), 1e-6).plain(),
      1.0 * inside / kDraws, 2 / std::sqrt(kDraws));
}

TEST(LowRank, RankTwoFarTailIsTheSumOfTheMargins) {
  for (const double alpha : {0.5, 3.0}) {
    const Estimate margin = gamma_above(alpha, 2000, 0);
    const Estimate any =
        answer(*make_low_rank(all_pairs(3, alpha)), all_below({2000, 2000, 2000}, true), 1e-10);
    EXPECT_NEAR(any.log(), std::log(3.0) + margin.log(), 1e-10);
    EXPECT_LE(any.relative_error(), 1e-10);
  }
}

// The full-rank method takes the thin direction into account, so it shows what dropping it costs.
TEST(LowRank, ErrorCoversTheDroppedPart) {
  const Question box{{Condition::between(0.5, 2), Condition::below(2), Condition::above(0.3)}};
  const Question slope{{Condition::density(1.9), Condition::below(2), Condition::below(2)}};
  for (const double thin : {1e-7, 1e-10, 1e-13}) {
    for (const double angle : {0.7, 1e-3, 0.0}) {
      SCOPED_TRACE(::testing::Message() << "thin " << thin << ", angle " << angle);
      const std::vector<double> a = {0, angle, 1.3};
      const auto law =
          real_law(0.5, 3, [&](int i, int j) { return (1 - thin) * std::cos(a[i] - a[j]); });
      const auto dropping = make_low_rank(law);
      const auto keeping = make_normal_box(law);
      for (const Question& question :
           {all_below({2, 2, 2}), all_below({30, 30, 30}, true), box, slope}) {
        const Estimate rough = answer(*dropping, question, 1e-10);
        const Estimate gap = rough - answer(*keeping, question, 1e-10);
        EXPECT_LE(std::abs(gap.value), gap.error);
        EXPECT_LE(rough.relative_error(), angle > 0.1 ? 3000 * thin : 200 * std::sqrt(thin));
      }
    }
  }
}

// Two nearly equal coordinates on opposite sides of a limit: the singular law leaves next to
// nothing.
TEST(LowRank, ErrorCoversAnAnswerThatTheDroppedPartDominates) {
  for (const double thin : {1e-7, 1e-11}) {
    for (const double overlap : {0.0, 1e-3 * std::sqrt(thin), std::sqrt(thin)}) {
      const std::vector<double> a = {0, 0, 1.3};
      const auto law =
          real_law(0.5, 3, [&](int i, int j) { return (1 - thin) * std::cos(a[i] - a[j]); });
      const Question split{
          {Condition::below(1 + overlap), Condition::above(1), Condition::below(2)}};
      const Estimate kept = answer(*make_normal_box(law), split, 1e-4);
      const Estimate gap = answer(*make_low_rank(law), split, 1e-4) - kept;
      EXPECT_LE(kept.relative_error(), 1e-3);
      EXPECT_LE(std::abs(gap.value), gap.error) << thin << ", " << overlap;
    }
  }
}

// Two boxes as narrow as the noise that barely overlap. Every probe moves them apart, and so sees
// even less than the singular law does.
TEST(LowRank, ErrorCoversNoiseThatNoProbeSees) {
  constexpr double kThin = 1e-8;
  const std::vector<double> a = {0, 0, 1.3};
  const auto law =
      real_law(0.5, 3, [&](int i, int j) { return (1 - kThin) * std::cos(a[i] - a[j]); });
  const double width = std::sqrt(kThin);
  const Question boxes{{Condition::between(1 - width, 1 + 1e-3 * width),
                        Condition::between(1, 1 + width), Condition::below(2)}};
  const Estimate kept = answer(*make_normal_box(law), boxes, 1e-4);
  const Estimate dropped = answer(*make_low_rank(law), boxes, 1e-4);
  EXPECT_LE(kept.relative_error(), 1e-3);
  EXPECT_GT(kept.plain(), 50 * dropped.plain());
  EXPECT_NEAR(dropped.plain(), kept.plain(), dropped.plain_error());
  EXPECT_LE(dropped.plain_error(), 50 * width);
}

// The matrices have full rank, so the normal box gives their own values.
TEST(LowRank, ANearlySingularMatrixKeepsItsOwnValue) {
  std::mt19937 random(2);
  std::normal_distribution<double> normal;
  for (const int rank : {2, 3, 4}) {
    Rows rows(8, std::vector<double>(rank + 20));
    for (auto& row : rows) {
      for (int k = 0; k < rank + 20; ++k) row[k] = normal(random) * (k < rank ? 1 : 0.006);
    }
    const auto dot = [&](int i, int j) {
      return std::inner_product(rows[i].begin(), rows[i].end(), rows[j].begin(), 0.0);
    };
    const auto law = real_law(
        0.5, 8, [&](int i, int j) { return dot(i, j) / std::sqrt(dot(i, i) * dot(j, j)); });
    const auto method = make_low_rank(law);
    ASSERT_TRUE(method);
    for (const Question& question :
         {all_below(std::vector(8, 3.5), true), all_below(std::vector(8, 15.0), true),
          all_below({1, 2, 1.5, 1, 3, 2, 1.2, 2})}) {
      const Estimate truth = answer(*make_normal_box(law), question, 1e-9);
      expect_accurate(searched_answer(*method, question, 1e-4), truth.plain(), 1e-4, 1e-9);
    }
  }
}

}  // namespace
}  // namespace ncg::testing
