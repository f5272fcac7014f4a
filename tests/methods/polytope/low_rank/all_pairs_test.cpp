#include <algorithm>
#include <random>

#include "common/laws.hpp"
#include "common/normal_reference.hpp"
#include "methods/polytope/low_rank/low_rank.hpp"
#include "methods/polytope/low_rank/pair_design.hpp"
#include "methods/polytope/low_rank/searched_answer.hpp"
#include "model/definiteness.hpp"

namespace ncg::testing {
namespace {

// All comparisons of groups with these variances and means, in a random order and with random
// signs. The correlations are rounded to multiples of `unit`, if that is positive.
std::shared_ptr<Law> comparisons(const std::vector<double>& variances,
                                 const std::vector<double>& means = {}, double unit = 0) {
  std::mt19937 random(variances.size());
  std::vector<std::pair<int, int>> pairs;
  for (int a = 0; a < static_cast<int>(variances.size()); ++a) {
    for (int b = 0; b < a; ++b)
      pairs.push_back(random() % 2 == 0 ? std::pair(a, b) : std::pair(b, a));
  }
  std::ranges::shuffle(pairs, random);
  const auto total = [&](int e) { return variances[pairs[e].first] + variances[pairs[e].second]; };
  const int p = static_cast<int>(pairs.size());
  Rows centres;
  for (int e = 0; e < p && !means.empty(); ++e) {
    centres.push_back({(means[pairs[e].first] - means[pairs[e].second]) / std::sqrt(2 * total(e))});
  }
  const auto correlation = [&](int e, int f) {
    const auto [a, b] = pairs[e];
    const auto [c, d] = pairs[f];
    const double r = (variances[a] * ((a == c) - (a == d)) - variances[b] * ((b == c) - (b == d))) /
                     std::sqrt(total(e) * total(f));
    return unit > 0 ? unit * std::round(r / unit) : r;
  };
  return real_law(0.5, p, correlation, centres);
}

// The range of N(m_i, 1) variables, given the largest; the method conditions on the least.
double range_given_largest(const std::vector<double>& means, double width, bool complement) {
  const auto given = [&](double u) {
    double sum = 0;
    for (std::size_t i = 0; i < means.size(); ++i) {
      double inside = 1;   // all the others so far lie within the width
      double outside = 0;  // all lie below u, and some beyond the width
      for (std::size_t j = 0; j < means.size(); ++j) {
        if (j == i) continue;
        outside = outside * upper_tail(means[j] - u) + inside * upper_tail(means[j] + width - u);
        inside *= normal_mass(u - width - means[j], u - means[j]);
      }
      sum += bell(u - means[i]) * (complement ? outside : inside);
    }
    return sum;
  };
  return composite(given, 30);
}

void expect_range(const Law& law, const Method& method, const std::vector<double>& means,
                  double width) {
  for (const bool complement : {false, true}) {
    SCOPED_TRACE(::testing::Message() << means.size() << " groups, width " << width);
    const Question question =
        all_below(std::vector(law.dimension(), square(width) / 4), complement);
    expect_accurate(answer(method, question, 1e-10, 1e6),
                    range_given_largest(means, width, complement), 1e-10, 5e-13);
  }
}

TEST(AllPairs, AreFoundInAnyOrderAndWithAnySigns) {
  for (const int groups : {4, 7, 20}) {
    const auto law = comparisons(std::vector(groups, 1.0));
    const auto method = make_low_rank(law);
    for (const double width : {0.05, 1.5, 5.0, 25.0}) {
      expect_range(*law, *method, std::vector(groups, 0.0), width);
    }
  }
}

TEST(AllPairs, GiveThePowerUnderAnyMeansOfTheGroups) {
  for (const std::vector<double>& means : {std::vector{0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 3.5},
                                           {-4.0, 0.3, 1.0, 1.1, 9.0},
                                           {0.1, -0.7, 1.2, 0.4, -1.5, 0.0, 2.2, 0.8, -0.3}}) {
    const auto law = comparisons(std::vector(means.size(), 1.0), means);
    const auto method = make_low_rank(law);
    for (const double width : {0.5, 4.5, 20.0}) expect_range(*law, *method, means, width);
  }
}

TEST(AllPairs, KeepTenDigitsWhereAChangeOfUnitsHasRoundedMatrixAndLimits) {
  constexpr int kGroups = 40;
  const auto law = comparisons(std::vector(kGroups, 1.0));
  Question question = all_below(std::vector(law->dimension(), 4.0));
  for (int e = 0; e < law->dimension(); ++e) {
    question.conditions[e] = Condition::below(4 * (1 + (e % 3 - 1) * kEpsilon));
    for (int f = 0; f < e; ++f) {
      law->set_correlation(e, f, law->real(e, f) * (1 + ((e + f) % 3 - 1) * kEpsilon));
    }
  }
  expect_accurate(answer(*make_low_rank(law), question, 1e-10),
                  range_given_largest(std::vector(kGroups, 0.0), 4, false), 1e-10, 5e-13);
}

TEST(AllPairs, AreNoRangeIfALimitAMeanOrASignIsOff) {
  const std::vector ones(12, 1.0);
  const auto declines = [](const std::shared_ptr<Law>& law, const Question& question) {
    const auto method = make_low_rank(law);
    return !method || !(searched_answer(*method, question, 1e-4).relative_error() < 1e-4);
  };
  const Question equal = all_below(std::vector(66, 5.0));
  EXPECT_FALSE(declines(comparisons(ones, ones), equal));
  Question unequal = equal;
  unequal.conditions[17] = Condition::below(4.9);
  EXPECT_TRUE(declines(comparisons(ones), unequal));
  const auto shifted = comparisons(ones, ones);
  shifted->means(17, 0) = 0.05;
  EXPECT_TRUE(declines(shifted, equal));
  const auto flipped = comparisons(ones);
  const double* last = &flipped->real(65, 0);
  const auto f = static_cast<int>(std::find(last + 30, last + 65, 0.5) - last);
  flipped->set_correlation(65, f, -0.5);
  EXPECT_TRUE(declines(flipped, equal));
}

TEST(AllPairs, TheDesignOfUnequalGroupsReproducesTheMatrix) {
  const auto law = comparisons({1, 0.2, 3, 0.7, 9, 1.1});
  const auto found = low_rank::find_pairs(law->real);
  ASSERT_TRUE(found);
  const auto design = with_fitted_variances(law->real, found.value_or(low_rank::PairDesign{}));
  EXPECT_LE(design.misfit(law->real), 1e-14);
}

// Rounding moves the value by less than its unit.
TEST(AllPairs, RoundedComparisonsOfUnequalGroupsUseTheirDesign) {
  const std::vector<double> variances = {1, 0.5, 2, 0.7, 1.6, 1.1};
  const Question question = all_below(std::vector(15, 4.0), true);
  const double unrounded = answer(*make_low_rank(comparisons(variances)), question, 1e-10).plain();
  for (const double unit : {1e-5, 1e-8}) {
    const auto law = comparisons(variances, {}, unit);
    make_semidefinite(*law, [unit] { return unit / 2; });
    expect_accurate(searched_answer(*make_low_rank(law), question, 10 * unit), unrounded, 10 * unit,
                    unit);
  }
}

}  // namespace
}  // namespace ncg::testing
