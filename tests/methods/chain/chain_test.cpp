#include "methods/chain/chain.hpp"

#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <random>

#include "common/long_double.hpp"
#include "methods/chain/oracles.hpp"

namespace ncg::testing {
namespace {

using Conditions = std::vector<Condition>;

constexpr double kTolerance = 1e-10;

void expect_wide(const Estimate& estimate, Long truth, double relative,
                 double uncertainty = 2e-13) {
  const auto scaled = static_cast<double>(truth / std::exp(Long{estimate.log_scale}));
  expect_accurate({estimate.value, estimate.error, 0}, scaled, relative, uncertainty);
}

Estimate ask(const std::shared_ptr<Law>& law, const Question& question,
             double relative = kTolerance, double budget = 1e10) {
  const auto method = make_chain(law);
  return method ? answer(*method, question, relative, budget) : Estimate::unknown();
}

template <class ShortCut>
std::vector<Estimate> ask_all(const std::shared_ptr<Law>& law, ShortCut short_cut,
                              const Question& question) {
  Monitor monitor;
  Work work(monitor, 1e10);
  return std::invoke(short_cut, *make_chain(law), question, Accuracy{kTolerance}, work);
}

Condition random_condition(std::mt19937& random, double x) {
  const std::array choices{Condition::below(x), Condition::above(x), Condition::between(x / 2, x),
                           Condition::between(x, x * (1 + 1e-11)), Condition::density(x)};
  return choices[random() % choices.size()];
}

double uniform(std::mt19937& random, double lower, double upper) {
  return lower + (upper - lower) * std::ldexp(static_cast<double>(random()), -32);
}

Long exceedance_by_series(double alpha, const std::vector<double>& r, const std::vector<double>& x,
                          int terms) {
  Long sum = 0;
  Conditions conditions;
  for (const double limit : x) {
    conditions.push_back(Condition::above(limit));
    sum += by_series(alpha, r, conditions, terms);
    conditions.back() = Condition::below(limit);
  }
  return sum;
}

TEST(Chain, CentralLawsMatchTheSeries) {
  std::mt19937 random(1);
  for (const double alpha : {0.01, 0.3, 0.5, 1.0, 1.5, 7.3, 25.5, 40.0}) {
    for (const double tolerance : {1e-3, 1e-7, 1e-11}) {
      std::vector<double> r(3);
      for (double& value : r) value = uniform(random, -0.7, 0.7);
      Conditions conditions(4);
      for (Condition& c : conditions) {
        c = random_condition(random, square(std::sqrt(alpha) + uniform(random, -0.7, 1.5)));
      }
      SCOPED_TRACE(alpha);
      expect_wide(ask(chain_law(alpha, r), {conditions}, tolerance),
                  by_series(alpha, r, conditions, 200), tolerance);
    }
  }
}

TEST(Chain, HugeShape) {
  const std::vector r{0.1, -0.12};
  for (const double x : {9e3, 1e4, 1.02e4}) {
    const Question question = all_below({x, 1.01e4, x});
    expect_wide(ask(chain_law(1e4, r), question), by_series(1e4, r, question.conditions, 300),
                kTolerance, 2e-12);
  }
}

TEST(Chain, TailsKeepTheirRelativeAccuracy) {
  const std::vector r{0.3, -0.4};
  for (const double alpha : {0.05, 0.5, 3.0}) {
    SCOPED_TRACE(alpha);
    for (const double x : {6.0, 90.0, 800.0}) {
      const std::vector limits{x, x + 1, x};
      expect_wide(ask(chain_law(alpha, r), all_below(limits, true)),
                  exceedance_by_series(alpha, r, limits, 400), kTolerance, 1e-12);
    }
    for (const Conditions& conditions :
         {all_below({1e-90, 1e-70, 1e-3}).conditions, all_below({5e-324, 1e308, 2}).conditions,
          Conditions{Condition::above(300), Condition::below(1e-5), Condition::density(200)},
          Conditions{Condition::between(1e-200, 1), Condition::above(1e-30),
                     Condition::below(2)}}) {
      if (conditions[0].upper < 1e-300) {  // the series would round so small a limit
        const Long larger = by_series(alpha, r, all_below({1e-100, 1e300, 2}).conditions, 60);
        expect_wide(ask(chain_law(alpha, r), {conditions}),
                    larger * std::pow(conditions[0].upper / 1e-100L, Long{alpha}), kTolerance);
      } else {
        expect_wide(ask(chain_law(alpha, r), {conditions}), by_series(alpha, r, conditions, 150),
                    kTolerance, 1e-12);
      }
    }
  }
}

// Equal steps are tabulated; in the far tail their plain numbers underflow.
TEST(Chain, LongAutoregression) {
  const std::vector r(199, 0.6);
  for (const double alpha : {0.5, 1.25}) {
    const Question question = all_below(std::vector(200, 3.0));
    expect_wide(ask(chain_law(alpha, r), question), by_series(alpha, r, question.conditions, 40),
                kTolerance, 1e-12);
  }
  const std::vector few(5, 0.3);
  const std::vector limits(6, 900.0);
  expect_wide(ask(chain_law(2, few), all_below(limits, true)),
              exceedance_by_series(2, few, limits, 260), kTolerance, 1e-12);
}

TEST(Chain, StrongCorrelationMatchesTheSeries) {
  const std::vector r{0.99, -0.995};
  for (const double alpha : {0.5, 2.0}) {
    const Question question = all_below({2, 2.2, 1.9});
    expect_wide(ask(chain_law(alpha, r), question), by_series(alpha, r, question.conditions, 400),
                kTolerance, 1e-12);
  }
}

TEST(Chain, GeneralMeansMatchTheIntegralOverTheMiddleRow) {
  std::mt19937 random(2);
  for (const auto& [alpha, rank] : {std::pair{0.5, 1}, {1.0, 1}, {2.5, 1}, {1.0, 2}}) {
    for (int trial = 0; trial < 8; ++trial) {
      Rows means(3, std::vector<double>(rank));
      Conditions conditions;
      for (auto& row : means) {
        for (double& mean : row) mean = uniform(random, -1.5, 1.5);
        conditions.push_back(random_condition(random, uniform(random, 0.5, 6)));
      }
      const auto law =
          chain_law(alpha, {uniform(random, -0.7, 0.7), uniform(random, 0, 0.7)}, means);
      const double tolerance = trial % 2 == 0 ? kTolerance : 1e-5;
      SCOPED_TRACE(::testing::Message() << alpha << ' ' << rank << ' ' << trial);
      expect_wide(ask(law, {conditions}, tolerance), by_middle_row(*law, conditions), tolerance);
    }
  }
}

TEST(Chain, MeansFromOnePlaceNeedTheRadiusAlone) {
  const Conditions conditions{Condition::below(4), Condition::between(1, 6), Condition::above(2)};
  for (const Rows& means : {Rows{{2}, {1.2}, {-0.6}}, {{1.2}, {2}, {-1}}, {{-0.6}, {-1}, {2}}}) {
    const auto law = chain_law(2, {0.6, -0.5}, means);
    expect_wide(ask(law, {conditions}), by_middle_row(*law, conditions), kTolerance);
    Rows bent = means;
    bent[0][0] += 1e-6;
    const auto near = chain_law(2, {0.6, -0.5}, bent);
    for (const double tolerance : {1e-3, kTolerance}) {
      expect_wide(ask(near, {conditions}, tolerance), by_middle_row(*near, conditions), tolerance);
    }
    const Question question{conditions};
    EXPECT_LT(10 * make_chain(law)->plan(question, {kTolerance}).cost,
              make_chain(near)->plan(question, {kTolerance}).cost);
  }
}

TEST(Chain, LargeNoncentralityLeavesItsMargin) {
  const Question question = all_below({1e5, 9900, 1e5});
  for (const double alpha : {0.5, 1.7}) {
    for (const Rows& means : {Rows{{60}, {100}, {50}}, {{-30}, {100}, {99}}}) {
      expect_wide(ask(chain_law(alpha, {0.6, 0.5}, means), question),
                  univariate(alpha, question.conditions[1], 1, 1e4), kTolerance);
    }
  }
}

std::vector<std::shared_ptr<Law>> laws_of_every_state() {
  const std::vector r{0.7, -0.5};
  const Rows general{{0.4}, {-1}, {0.8}};
  return {chain_law(0.5, r, general), chain_law(1.5, r, general),
          chain_law(1.5, r, {{-0.7}, {-1}, {2}}), chain_law(1, r, {{1, 0}, {0.3, 1}, {0, -0.5}})};
}

TEST(Chain, PrefixesAreTheAnswersOfShorterChains) {
  const std::vector x{9.0, 3.0, 4.0};
  for (const auto& law : laws_of_every_state()) {
    const auto below = ask_all(law, &Method::prefixes, all_below(x));
    const auto beyond = ask_all(law, &Method::prefixes, all_below(x, true));
    ASSERT_EQ(below.size(), x.size());
    ASSERT_EQ(beyond.size(), x.size());
    const std::array truths{univariate(law->alpha, Condition::below(9), 1, law->noncentrality(0)),
                            by_middle_row(*law, all_below({9, 3, 200}).conditions),
                            by_middle_row(*law, all_below(x).conditions)};
    for (int k = 0; k < 3; ++k) {
      expect_wide(below[k], truths[k], kTolerance);
      expect_wide(beyond[k], 1 - truths[k], kTolerance, 1e-11);
    }
  }
}

TEST(Chain, EarlyPrefixesOfASteepBoundaryKeepTheirDigits) {
  std::vector<double> x;
  for (int k = 1; k <= 40; ++k) x.push_back(100.0 / k);
  const auto beyond = ask_all(chain_law(0.5, looks(40)), &Method::prefixes, all_below(x, true));
  ASSERT_EQ(beyond.size(), x.size());
  expect_wide(beyond[0], std::erfc(10), kTolerance);
  expect_wide(beyond[2], exceedance_by_series(0.5, looks(3), {x[0], x[1], x[2]}, 300), kTolerance);
}

TEST(Chain, GradientIsTheDensityInEachLimit) {
  const Question question = all_below({2, 3, 30});
  for (const auto& law : laws_of_every_state()) {
    const auto gradient = ask_all(law, &Method::gradient, question);
    ASSERT_EQ(gradient.size(), 3U);
    for (int k = 0; k < 3; ++k) {
      Conditions conditions = question.conditions;
      conditions[k] = Condition::density(conditions[k].upper);
      expect_wide(gradient[k], by_middle_row(*law, conditions), kTolerance);
    }
  }
}

TEST(Chain, CoordinatesMayComeInAnyOrder) {
  const auto law = real_law(2, {{1, 0.5, 0.8}, {0.5, 1, 0.4}, {0.8, 0.4, 1}});
  const Question question = all_below({1, 2, 3});
  Conditions ordered = all_below({2, 1, 3}).conditions;
  expect_wide(ask(law, question), by_series(2, {0.5, 0.8}, ordered, 60), kTolerance);
  ordered[1] = Condition::density(1);
  expect_wide(ask_all(law, &Method::gradient, question).at(0),
              by_series(2, {0.5, 0.8}, ordered, 60), kTolerance);
  EXPECT_TRUE(ask_all(law, &Method::prefixes, question).empty());
}

// Next to the origin the density is |R|^-alpha times a power, whatever R is.
TEST(Chain, MisfitEntersTheError) {
  const double x = 1e-30;
  const double far = 0.81 + 1e-8;
  const auto law = real_law(2, {{1, 0.9, far}, {0.9, 1, 0.9}, {far, 0.9, 1}});
  const Question density{Conditions(3, Condition::density(x))};
  const double determinant = 1 + 2 * 0.81 * far - 2 * 0.81 - square(far);
  expect_wide(ask(law, density, 1e-3), std::pow(x, 3) / square(determinant), 1e-3);

  // For one column, Plackett's identity gives the first-order change of a cdf.
  law->alpha = 0.5;
  const Question cdf = all_below({1, 100, 1});
  const double corners =
      (std::exp(-2 / 1.81) - std::exp(-2 / 0.19)) / kPi / std::sqrt(1 - square(0.81));
  const Long truth = by_series(0.5, {0.81}, all_below({1, 1}).conditions, 80) + 1e-8 * corners;
  expect_wide(ask(law, cdf), truth, 1e-4);
  EXPECT_GT(ask(law, cdf).relative_error(), 1e-8 * corners);
  EXPECT_EQ(make_chain(law)->plan(cdf, {kTolerance}).cost, kInfinity);
}

TEST(Chain, AThousandLooksFitTheDefaultBudget) {
  const auto law = chain_law(0.5, looks(1000));
  const Question question = all_below(std::vector(1000, 0.5));
  const Estimate below = ask(law, question, kTolerance, 1e9);
  const Estimate beyond = ask(law, {question.conditions, true}, 1e-4, 1e9);
  EXPECT_LE(below.relative_error(), kTolerance);
  expect_accurate(beyond, 1 - below.plain(), 1e-4, kTolerance);
}

TEST(Chain, InterpolationSparesALongTrialMostOfItsWork) {
  for (const double alpha : {0.5, 1.5}) {
    const auto method = make_chain(chain_law(alpha, looks(1000)));
    const Question question = all_below(std::vector(1000, 8.0));
    const Plan plan = method->plan(question, {1e-8});
    Monitor monitor;
    Work work(monitor, 1e10);
    EXPECT_LE(plan.run(work).relative_error(), 1e-8);
    EXPECT_LT(work.spent(), plan.cost / 3);
  }
}

// Sparre Andersen: n steps all stay below their mean with the chance C(2 n, n) / 4^n. The means lie
// so far from 0 that the other edge of the box is never reached.
TEST(Chain, ALongRandomWalkStaysBelowItsMean) {
  constexpr int kSteps = 500;
  Long chance = 1;
  for (int k = 1; k <= kSteps; ++k) chance *= (k - 0.5L) / k;
  const auto law = chain_law(0.5, looks(kSteps), Rows(kSteps, {12}));
  for (const double tolerance : {1e-4, 1e-9}) {
    expect_wide(ask(law, all_below(std::vector(kSteps, 144.0)), tolerance), chance, tolerance);
  }
}

TEST(Chain, ALongTrialWithOneBindingLookLeavesItsMargin) {
  constexpr int kLooks = 300;
  std::vector limits(kLooks, 1e3);
  limits.back() = 4;
  Rows drift;
  for (int k = 1; k <= kLooks; ++k) drift.push_back({1.5 * std::sqrt(1.0 * k / kLooks)});
  const Condition last = Condition::below(4);
  expect_wide(ask(chain_law(0.3, looks(kLooks)), all_below(limits), 1e-8),
              univariate(0.3, last, 1, 0), 1e-8);
  expect_wide(ask(chain_law(2, looks(kLooks), drift), all_below(limits), 1e-8),
              univariate(2, last, 1, 2.25), 1e-8);
}

// A slit far narrower than a step must not fall between the samples of later steps.
TEST(Chain, ATinyHoleKeepsItsMass) {
  const std::vector r(5, 1 - 1e-5);
  const Condition ring = Condition::above(1e-9);
  for (const double alpha : {0.5, 0.7}) {
    Question question = all_below(std::vector(6, 1e3));
    question.conditions[1] = ring;
    const Rows means = alpha == 0.5 ? Rows(6, {1.25}) : Rows{};
    expect_wide(ask(chain_law(alpha, r, means), question, 1e-8),
                univariate(alpha, ring, 1, alpha == 0.5 ? 1.5625 : 0), 1e-8);
  }
}

TEST(Chain, ThreadsDoNotChangeTheBits) {
  const Question question = all_below({4, 5, 4.5});
  for (const auto& law :
       {chain_law(2, {0.99999, 0.99998}), chain_law(1.5, {0.95, 0.9}, {{1}, {1}, {0.5}})}) {
    const auto method = make_chain(law);
    Monitor monitor;
    Work one(monitor, 1e10, 1);
    Work three(monitor, 1e10, 3);
    const Plan plan = method->plan(question, {1e-8});
    const Estimate alone = plan.run(one);
    EXPECT_LE(alone.relative_error(), 1e-8);
    EXPECT_EQ(alone.plain(), plan.run(three).plain());
    EXPECT_EQ(one.spent(), three.spent());
  }
}

TEST(Chain, SaysWhatIsOutOfReach) {
  EXPECT_FALSE(make_chain(chain_law(2, {0.5, 0.5}, {{1, 0}, {0, 1}, {1, 1}})));
  const Question question = all_below({2, 2, 2});
  EXPECT_EQ(make_chain(chain_law(2, {0.5, 1 - 1e-14}))->plan(question, {1e-6}).cost, kInfinity);
  EXPECT_GT(ask(chain_law(2, {0.5, 0.5}), question, kTolerance, 100).error, 1);
  EXPECT_GT(ask(chain_law(2, {0.5, 0.5}), all_below({1e308, 1e308, 1e308}, true)).error, 1);
}

TEST(Chain, AnAbsoluteToleranceSparesTheFarTail) {
  const auto method = make_chain(chain_law(2, looks(20)));
  const Question question = all_below(std::vector(20, 1e6), true);
  const Accuracy accuracy{0, std::log(1e-12)};
  Monitor monitor;
  Work work(monitor, 1e8);
  EXPECT_TRUE(accuracy.met_by(method->plan(question, accuracy).run(work)));
}

}  // namespace
}  // namespace ncg::testing
