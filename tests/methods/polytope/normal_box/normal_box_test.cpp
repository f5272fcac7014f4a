#include "methods/polytope/normal_box/normal_box.hpp"

#include <numeric>
#include <random>

#include "common/laws.hpp"
#include "common/normal_reference.hpp"
#include "methods/polytope/core/dilation.hpp"
#include "methods/polytope/core/slicing.hpp"
#include "methods/polytope/low_rank/low_rank.hpp"
#include "methods/polytope/normal_box/product_rule.hpp"
#include "model/wide_factor.hpp"

namespace ncg::testing {
namespace {

// Given one normal factor the coordinates are independent. Loadings have 26 bits, so that their
// products are exact.
struct OneFactor {
  std::vector<double> loadings;
  std::vector<double> means;

  OneFactor(std::vector<double> a, std::vector<double> m = {})
      : loadings(std::move(a)), means(std::move(m)) {
    for (double& loading : loadings) loading = std::ldexp(std::round(std::ldexp(loading, 26)), -26);
  }

  [[nodiscard]] std::unique_ptr<Method> method() const {
    Rows columns;
    for (const double mean : means) columns.push_back({mean});
    return make_normal_box(real_law(
        0.5, static_cast<int>(loadings.size()),
        [&](int i, int j) { return loadings[i] * loadings[j]; }, columns));
  }

  [[nodiscard]] double mean(int j) const { return means.empty() ? 0 : std::sqrt(2.0) * means[j]; }
  [[nodiscard]] double deviation(int j) const {
    return std::sqrt((1 - loadings[j]) * (1 + loadings[j]));
  }

  [[nodiscard]] double truth(const Question& question) const {
    std::vector<double> breaks;
    for (int j = 0; j < question.dimension(); ++j) {
      for (const double limit : {question.conditions[j].lower, question.conditions[j].upper}) {
        for (int k = -9; k <= 9 && deviation(j) < 0.3; ++k) {
          const double root = std::sqrt(2 * limit) + k * deviation(j);
          breaks.insert(breaks.end(),
                        {(root - mean(j)) / loadings[j], -(root + mean(j)) / loadings[j]});
        }
      }
    }
    const auto given = [&](double u) {
      double product = 1;
      double any = 0;
      for (int j = 0; j < question.dimension(); ++j) {
        const Condition& condition = question.conditions[j];
        const double centre = mean(j) + loadings[j] * u;
        if (question.complement) {
          any += product * squared_normal(Condition::above(condition.upper), centre, deviation(j));
        }
        product *= squared_normal(condition, centre, deviation(j));
      }
      return bell(u) * (question.complement ? any : product);
    };
    return composite(given, 38, breaks);
  }

  void check(const Question& question, double uncertainty = 1e-13) const {
    expect_accurate(answer(*method(), question, 1e-10), truth(question), 1e-10, uncertainty);
  }
};

std::shared_ptr<Law> random_law(int p, std::mt19937_64& random, double mean_size) {
  std::normal_distribution<double> normal;
  Rows factor(p, std::vector<double>(p + 3));
  Rows means;
  for (auto& row : factor) {
    for (double& entry : row) entry = normal(random);
    if (mean_size > 0) means.push_back({mean_size * normal(random)});
  }
  const auto dot = [&](int i, int j) {
    return std::inner_product(factor[i].begin(), factor[i].end(), factor[j].begin(), 0.0);
  };
  return real_law(
      0.5, p, [&](int i, int j) { return dot(i, j) / std::sqrt(dot(i, i) * dot(j, j)); }, means);
}

TEST(NormalBox, AppliesToOneDegreeAndFullRankOnly) {
  EXPECT_TRUE(make_normal_box(real_law(0.5, {{1, 0.5}, {0.5, 1}})));
  EXPECT_FALSE(make_normal_box(real_law(1, {{1, 0.5}, {0.5, 1}})));
  EXPECT_FALSE(make_normal_box(real_law(0.5, {{1, 0.5, -0.5}, {0.5, 1, 0.5}, {-0.5, 0.5, 1}})));
  EXPECT_FALSE(make_normal_box(real_law(0.5, 20, [](int, int) { return 0.3; })));
}

TEST(NormalBox, BothTailsInEveryDimension) {
  std::mt19937_64 random(1);
  std::uniform_real_distribution<double> uniform(-0.9, 0.9);
  for (int p = 2; p <= 7; ++p) {
    std::vector<double> loadings(p);
    std::vector<double> means(p % 2 == 0 ? p : 0);
    for (double& loading : loadings) loading = uniform(random);
    for (double& mean : means) mean = uniform(random);
    const OneFactor law(loadings, means);
    for (const double size : {0.01, 2.0, 20.0, 500.0}) {
      SCOPED_TRACE(::testing::Message() << "p " << p << ", size " << size);
      std::vector<double> x(p);
      for (double& limit : x) limit = size + std::min(size, 2.0) * uniform(random);
      law.check(all_below(x));
      law.check(all_below(x, true), 1e-12);
    }
  }
}

TEST(NormalBox, NoCliffAsCorrelationsApproachOne) {
  for (const double gap : {1e-1, 1e-2, 1e-4, 1e-6, 2e-8}) {
    SCOPED_TRACE(gap);
    for (const OneFactor& law : {OneFactor({1 - gap, gap - 1}), OneFactor({1 - gap, 1 - gap, 0.5}),
                                 OneFactor({1 - gap, 1 - 2 * gap, gap - 1, 0.7, -0.2})}) {
      law.check(all_below(std::vector(law.loadings.size(), 1.5)));
      law.check(all_below(std::vector(law.loadings.size(), 15.0), true));
    }
  }
}

TEST(NormalBox, EveryKindOfCondition) {
  const auto below = Condition::below;
  const auto above = Condition::above;
  const auto between = Condition::between;
  const auto density = Condition::density;
  for (const OneFactor& law :
       {OneFactor({0.7, -0.5, 0.3, 0.6}), OneFactor({0.7, -0.5, 0.3, 0.6}, {0.5, 1, -2, 0.1})}) {
    law.check({{above(1), above(0.5), above(2), above(1)}});
    law.check({{above(30), above(20), above(25), above(40)}});
    law.check({{between(1, 2), below(3), above(0.5), between(0.1, 4)}});
    law.check({{between(1, 1.01), between(2, 2.01), between(9, 9.01), below(1e-3)}}, 1e-11);
    law.check({{density(1), below(2), below(1), below(3)}});
    law.check({{density(40), density(0.1), above(3), below(0.5)}});
    law.check({{density(1), density(2), density(0.5), density(300)}}, 1e-12);
  }
}

TEST(NormalBox, BoxFarFromTheMean) {
  OneFactor({0.5, 0.6, -0.4}, {9, -7, 12}).check(all_below({1, 2, 3}), 1e-12);
  OneFactor({0.5, 0.6, -0.4, 0.2, 0.7}, {5, -4, 6, 0, 3}).check(all_below({1, 2, 3, 1, 1}), 1e-12);
  OneFactor({0.9999, 0.9999, 0.3})
      .check({{Condition::above(20), Condition::above(25), Condition::above(9)}});
}

TEST(NormalBox, VeryNarrowBoxIsTheDensityTimesItsVolume) {
  const OneFactor law({0.7, -0.5, 0.3}, {0.5, 1, -2});
  const double width = std::ldexp(1.0, -45);
  Question box;
  Question point;
  for (const double x : {1.0, 0.5, 3.0}) {
    box.conditions.push_back(Condition::between(x, x + width));
    point.conditions.push_back(Condition::density(x));
  }
  expect_accurate(answer(*law.method(), box, 1e-10), law.truth(point) * std::pow(width, 3), 1e-10,
                  1e-12);
}

// A change of units rounds the upper limit by much of the width, which is given apart.
TEST(NormalBox, ANarrowSlabHasItsGivenWidth) {
  const OneFactor law({0.7, -0.5, 0.3, 0.6, 0.4}, {0.5, 1, -0.2, 0, 0.3});
  const double width = 3.3 * kEpsilon;
  Question question = all_below({1, 2, 3, 1.5, 2.5});
  question.conditions[0] = Condition::density(1);
  const double density = law.truth(question);
  question.conditions[0] = {Condition::Kind::between, 1, 1 + width, width};
  expect_accurate(answer(*law.method(), question, 1e-9), density * width, 1e-9, 1e-12);
}

// Far out, half a rounding of the upper limit weighs more than all the roundings of the faces.
TEST(NormalBox, AFarSlabHasItsGivenWidthInTheFaces) {
  const OneFactor law({0.2, -0.5, 0.3});
  const double lower = 520;
  const double width = 0x1p-10 + 0x1.ep-45;  // the last term is lost in lower + width
  Question question = all_below({1, 600, 700});
  double truth = 0;
  for (const auto& [share, weight] : {std::pair(0.0, 1), {0.5, 4}, {1.0, 1}}) {  // Simpson's rule
    question.conditions[0] = Condition::density(lower + share * 0x1p-10);
    truth += width * weight / 6 * law.truth(question);
  }
  question.conditions[0] = {Condition::Kind::between, lower, lower + width, width};
  expect_accurate(answer(*law.method(), question, 1e-9), truth, 1e-9, 1e-12);
}

// An absolute tolerance takes two coarse rules. Along a path of boxes their difference changes
// sign, and near there it says nothing of the error.
TEST(NormalBox, TheProductRuleDistrustsTwoRulesThatAgreeByChance) {
  const OneFactor law({0.7, -0.5, 0.6}, {1, 0.3, -0.8});
  const auto standard =
      real_law(0.5, 3, [&](int i, int j) { return law.loadings[i] * law.loadings[j]; },
               {{law.means[0]}, {law.means[1]}, {law.means[2]}});
  const auto factor = wide_factor<Wide>(*standard, 0, 3).value_or(WideFactor<Wide>());
  for (int step = 0; step < 400; ++step) {
    const double x = 0.02 * std::pow(1.015, step);
    const Question question = all_below({x, 1.5, 0.7 * x});
    const auto slabs = polytope::slabs_of(*standard, question);
    const double truth = law.truth(question);
    for (const double share : {0.3, 1e-2, 1e-3, 1e-4}) {
      Monitor monitor;
      Work work(monitor, 1e8);
      const Accuracy accuracy{1e-13, std::log(share * truth)};
      const Estimate found = normal_box::by_product_rule({factor.rows, slabs}, accuracy, work);
      expect_accurate(found, truth, share, 1e-13);
    }
  }
}

TEST(NormalBox, OneDilationGivesAWholeCurve) {
  for (const OneFactor& law :
       {OneFactor({0.7, -0.5, 0.3, 0.6, 0.4, 0.9}), OneFactor({0.999, 0.99, -0.995})}) {
    for (const bool complement : {false, true}) {
      std::vector<Question> questions;
      for (const double factor : {3.0, 0.01, 250.0, 0.4, 3.0, 17.0, 1e-5}) {
        std::vector<double> limits = {1, 1.3, 0.8, 2, 1.1, 30};
        limits.resize(law.loadings.size());
        for (double& limit : limits) limit *= factor;
        questions.push_back(all_below(limits, complement));
      }
      Monitor monitor;
      Work work(monitor, 1e9);
      const std::vector<Estimate> answers = law.method()->batch(questions, {1e-10}, work);
      ASSERT_EQ(answers.size(), questions.size());
      for (std::size_t n = 0; n < answers.size(); ++n) {
        expect_accurate(answers[n], law.truth(questions[n]), 1e-10, 1e-12);
      }
      questions[3].conditions[1] = Condition::below(0.53);
      EXPECT_TRUE(law.method()->batch(questions, {1e-10}, work).empty());
    }
  }
}

// Limits within roundings of large means leave an orthant, whose probability is Sheppard's formula.
TEST(NormalBox, AMeanOnAVertexGivesTheOrthant) {
  std::mt19937 random(5);
  std::uniform_real_distribution<double> uniform;
  for (int trial = 0; trial < 600; ++trial) {
    // Three rows in a plane, or with a part of their own; or only two of them.
    const int p = trial % 3 == 0 ? 2 : 3;
    const double shared = trial % 3 == 1 ? 1 : 0.9;
    const std::vector angles{0.0, 0.2 + uniform(random), 1.4 + 1.5 * uniform(random)};
    const auto correlation = [&](int i, int j) { return shared * std::cos(angles[i] - angles[j]); };
    Rows means;
    std::vector<double> limits;
    double truth = 1.0 / (1 << p);
    for (int j = 0; j < p; ++j) {
      means.push_back({6 + 20 * uniform(random)});
      limits.push_back(square(means[j][0]) * (1 + static_cast<int>(random() % 4 - 1) * kEpsilon));
      for (int i = 0; i < j; ++i) truth += std::asin(correlation(i, j)) / (2 * (p - 1) * kPi);
    }
    const auto law = real_law(0.5, p, correlation, means);
    const auto method = shared == 1 ? make_low_rank(law) : make_normal_box(law);
    SCOPED_TRACE(trial);
    expect_accurate(answer(*method, all_below(limits), 1e-10), truth, 1e-10, 5e-12);
    expect_accurate(answer(*method, all_below(limits, true), 1e-10), 1 - truth, 1e-10, 5e-12);
  }
}

TEST(NormalBox, ComplementBeyondUnderflowIsTheSumOfTheMargins) {
  const auto method = OneFactor({0.5, 0.6, -0.4}).method();
  for (const double x : {1e5, 1e12, 1e300}) {
    const double expected = std::log(3.0) - x - std::log(kPi * x) / 2 + std::log1p(-0.5 / x);
    EXPECT_NEAR(answer(*method, all_below({x, x, x}, true), 1e-10).log(), expected, 1e-14 * x);
  }
}

// The three rules share nothing but the factor of R.
TEST(NormalBox, RulesAgreeWithinTheirErrorsOnUnstructuredLaws) {
  std::mt19937_64 random(2);
  std::uniform_real_distribution<double> uniform(0.2, 2.5);
  for (int trial = 0; trial < 18; ++trial) {
    SCOPED_TRACE(trial);
    const int p = 3 + trial % 3;
    const auto law = random_law(p, random, trial % 2 * 0.5);
    Question question;
    for (int j = 0; j < p; ++j) question.conditions.push_back(Condition::below(uniform(random)));
    if (trial >= 9) question.conditions[1] = Condition::between(0.1, uniform(random));
    const auto factor = wide_factor<Wide>(*law, 0, p).value_or(WideFactor<Wide>());
    const auto slabs = polytope::slabs_of(*law, question);
    const polytope::Region region{factor.rows, slabs};
    Monitor monitor;
    Work work(monitor, 1e10);
    const Estimate faces = by_dilation(region, false, {1e-12}, work);
    ASSERT_LE(faces.relative_error(), 1e-11);
    for (const double tolerance : {1e-4, 1e-10}) {
      expect_accurate(normal_box::by_product_rule(region, {tolerance}, work), faces.plain(),
                      tolerance, faces.relative_error());
      if (p > 3) continue;
      expect_accurate(by_slicing(region, {tolerance}, work), faces.plain(), tolerance,
                      faces.relative_error());
    }
  }
}

TEST(NormalBox, ThreadsDoNotChangeTheBits) {
  std::mt19937_64 random(3);
  const Question narrow{std::vector(7, Condition::between(1, 1.2))};
  for (const Question& question : {all_below(std::vector(10, 1.0)), narrow}) {
    const auto method = make_normal_box(random_law(question.dimension(), random, 0));
    const Plan plan = method->plan(question, {1e-8});
    Monitor monitor;
    Work one(monitor, 1e10, 1);
    Work three(monitor, 1e10, 3);
    const Estimate alone = plan.run(one);
    EXPECT_LE(alone.relative_error(), 1e-8);
    EXPECT_EQ(alone.value, plan.run(three).value);
  }
}

TEST(NormalBox, SmallBudgetGivesNoSmallError) {
  const auto method = OneFactor(std::vector(9, 0.5)).method();
  EXPECT_GT(answer(*method, all_below(std::vector(9, 2.0)), 1e-10, 1e4).error, 1);
}

}  // namespace
}  // namespace ncg::testing
