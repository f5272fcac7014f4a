#include "methods/near_form/near_form.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "common/laws.hpp"
#include "methods/chain/chain.hpp"
#include "methods/factor/few/few_factors.hpp"
#include "methods/factor/one/one_factor.hpp"
#include "methods/torus/torus.hpp"
#include "model/nearest_form.hpp"
#include "model/plackett.hpp"

namespace ncg::testing {
namespace {

using Entries = std::function<double(int, int)>;

double chain_entry(int i, int j) { return std::pow(0.7137, std::abs(j - i)); }
double loading(int j) { return (j % 3 == 1 ? -1 : 1) * (0.6 + 0.2 * std::sin(1.0 + j)); }
double factor_entry(int i, int j) { return loading(i) * loading(j); }
double second_factor(int i, int j) { return std::cos(2.0 * i) * std::cos(2.0 * j); }

Entries rounded(const Entries& exact, int decimals) {
  const double scale = std::pow(10, decimals);
  return [=](int i, int j) { return std::round(exact(i, j) * scale) / scale; };
}

Question uniform(int p, double x, bool complement) {
  return all_below(std::vector(p, x), complement);
}

// Takes a plan through its searches, as the chooser does.
Plan final_plan(const Method& method, const Question& question, const Accuracy& accuracy,
                Work& work) {
  Plan plan = method.plan(question, accuracy);
  while (plan.search && std::isfinite(plan.cost)) plan = plan.search(work)(accuracy);
  return plan;
}

Estimate solved(const Method& method, const Question& question, const Accuracy& accuracy,
                int threads = 1) {
  Monitor monitor;
  Work work(monitor, 3e9, threads);
  const Plan plan = final_plan(method, question, accuracy, work);
  return plan.run ? plan.run(work) : Estimate::unknown();
}

// Theorem 4 assumes no form at all.
void expect_as_on_the_torus(const Method& method, const std::shared_ptr<const Law>& law,
                            const Question& question, double relative) {
  const Estimate truth = solved(*make_torus(law), question, {relative / 100});
  ASSERT_LE(truth.relative_error(), relative / 50);
  expect_accurate(solved(method, question, {relative}), truth.plain(), relative,
                  truth.relative_error());
}

TEST(NearestForm, FitsWithinTheRoundingInAnyOrder) {
  const Entries shuffled = [](int i, int j) { return chain_entry(7 * i % 20, 7 * j % 20); };
  const Entries negative = [](int i, int j) { return -0.1 * factor_entry(i, j); };
  const Entries two = [](int i, int j) { return factor_entry(i, j) + 0.2 * second_factor(i, j); };
  const std::vector<std::pair<Entries, FormFit>> cases = {{chain_entry, nearest_chain},
                                                          {shuffled, nearest_chain},
                                                          {factor_entry, nearest_one_factor},
                                                          {negative, nearest_one_factor},
                                                          {two, nearest_few_factors}};
  for (const auto& [entries, fit] : cases) {
    for (const int decimals : {3, 5, 8}) {
      const auto form = fit(real_law(1, 20, rounded(entries, decimals))->real);
      ASSERT_TRUE(form);
      EXPECT_LT(largest_difference(*form, real_law(1, 20, entries)->real), std::pow(10, -decimals));
    }
  }
}

TEST(NearestForm, TurnsOtherMatricesAway) {
  EXPECT_FALSE(nearest_chain(real_law(1, 12, factor_entry)->real));
  EXPECT_FALSE(nearest_one_factor(real_law(1, 12, chain_entry)->real));
  EXPECT_FALSE(nearest_few_factors(real_law(1, 12, chain_entry)->real));
  EXPECT_FALSE(nearest_few_factors(real_law(1, 12, rounded(factor_entry, 3))->real));
}

// A pair has no other coordinates, and far out its two rows are nearly parallel.
TEST(Plackett, BoundsThePairsChangeSharply) {
  for (const double alpha : {0.5, 1.0, 2.25}) {
    for (const Rows& means : {Rows{}, Rows{{0.3}, {0.2}}}) {
      for (const double x : {0.3, 4.0, 30.0}) {
        const auto law = real_law(alpha, {{1, 0.801}, {0.801, 1}}, means);
        const auto form = real_law(alpha, {{1, 0.8}, {0.8, 1}}, means);
        const Question question = all_below({x, 1.1 * x}, true);
        const Estimate change = solved(*make_one_factor(law), question, {1e-12}) -
                                solved(*make_one_factor(form), question, {1e-12});
        const double bound =
            PlackettTerms(*law, question).bound([](int, int) { return 0.8; }).plain_error();
        EXPECT_GT(bound, std::abs(change.plain())) << alpha << ' ' << x;
        EXPECT_TRUE(x < 30 || bound < 3 * std::abs(change.plain())) << alpha;
      }
    }
  }
}

TEST(NearForm, GivesTheValueOfTheRoundedMatrix) {
  const Rows means = {{0.8}, {0.3}, {0}, {-0.5}, {0.2}};
  Question box = uniform(5, 3, false);
  box.conditions[1] = Condition::between(0.2, 2.5);
  box.conditions[3] = Condition::above(0.3);
  for (const double alpha : {0.5, 1.5}) {
    for (const bool is_chain : {true, false}) {
      const auto law = real_law(alpha, 5, rounded(is_chain ? chain_entry : factor_entry, 2),
                                alpha < 1 || !is_chain ? means : Rows{});
      const auto method = is_chain ? make_chain(law) : make_one_factor(law);
      ASSERT_TRUE(method);
      expect_as_on_the_torus(*method, law, uniform(5, 7, true), 1e-5);
      expect_as_on_the_torus(*method, law, uniform(5, 2.5, false), 2e-5);
      expect_as_on_the_torus(*method, law, box, 1e-4);
    }
  }
}

TEST(NearForm, BoundsLowerTailsDensitiesAndFractionalShapes) {
  const auto law = real_law(2.3, 5, rounded(chain_entry, 5));
  const auto method = make_chain(law);
  expect_as_on_the_torus(*method, law, uniform(5, 0.2, false), 5e-4);
  expect_as_on_the_torus(*method, law, uniform(5, 12, true), 1e-5);
  expect_as_on_the_torus(*method, law, {std::vector(5, Condition::density(2))}, 2e-3);
}

TEST(NearForm, TakesAHermitianChainWithRoundedPhases) {
  const auto law = real_law(1, 5, chain_entry);
  law->imaginary = Matrix<double>(5, 5);
  for (int i = 0; i < 5; ++i) {
    for (int j = 0; j < i; ++j) {
      const Complex r = 1e4 * std::polar(chain_entry(i, j), 0.9 * (i - j));
      law->set_correlation(i, j, Complex(std::round(r.real()), std::round(r.imag())) / 1e4);
    }
  }
  const auto method = make_chain(law);
  ASSERT_TRUE(method);
  expect_as_on_the_torus(*method, law, uniform(5, 5, true), 1e-4);
}

// A weak second factor moves all entries together, so nothing in the correction cancels.
TEST(NearForm, CorrectsOneFactorForAWeakSecond) {
  const auto law = real_law(
      1, 24, [](int i, int j) { return factor_entry(i, j) + 0.015 * second_factor(i, j); });
  const Question question = uniform(24, 5, true);
  const Estimate truth = solved(*make_few_factors(law), question, {1e-8});
  ASSERT_LE(truth.relative_error(), 1e-8);
  const auto method = make_one_factor(law);
  const Estimate found = solved(*method, question, {3e-4});
  expect_accurate(found, truth.plain(), 3e-4);
  EXPECT_EQ(solved(*method, question, {3e-4}, 3).value, found.value);
}

TEST(NearForm, PlansSayWhatIsOutOfReach) {
  const auto method = make_chain(real_law(1.5, 30, rounded(chain_entry, 4)));
  const Question question = uniform(30, 7, true);
  Monitor monitor;
  Work work(monitor, 1e10);
  EXPECT_TRUE(std::isinf(final_plan(*method, question, {1e-10}, work).cost));
  EXPECT_LT(work.spent(), 1e5);
  EXPECT_LT(final_plan(*method, question, {1e-3}, work).cost, 3e6);

  Accuracy by_default{1e-10};
  by_default.sufficient = 1e-3;
  EXPECT_LT(final_plan(*method, question, by_default, work).run(work).relative_error(), 1e-4);
  EXPECT_LT(work.spent(), 1e7);
}

TEST(NearForm, PrefixesAndGradientCoverTheMisfit) {
  const auto law = real_law(1, 5, rounded(chain_entry, 6));
  const Question question = uniform(5, 3, false);
  Monitor monitor;
  Work work(monitor, 1e9);
  const auto method = make_chain(law);
  const std::vector<Estimate> prefixes = method->prefixes(question, {1e-4}, work);
  const std::vector<Estimate> gradient = method->gradient(question, {1e-3}, work);
  ASSERT_EQ(prefixes.size() + gradient.size(), 10U);
  expect_accurate(prefixes[0], -std::expm1(-3.0), 1e-4);
  expect_accurate(prefixes[4], solved(*make_torus(law), question, {1e-9}).plain(), 1e-4);
  Question derivative = question;
  derivative.conditions[2] = Condition::density(3);
  expect_accurate(gradient[2], solved(*make_torus(law), derivative, {1e-9}).plain(), 1e-3);
}

}  // namespace
}  // namespace ncg::testing
