#include "methods/factor/one/one_factor.hpp"

#include <cmath>
#include <random>

#include "common/laws.hpp"
#include "model/one_factor_form.hpp"
#include "numerics/linear_algebra.hpp"
#include "special/noncentral_gamma.hpp"

namespace ncg::testing {
namespace {

constexpr double kTenDigits = 1e-10;

struct Loadings {
  std::vector<double> a;
  double sign = 1;  // -1 makes them imaginary

  [[nodiscard]] std::shared_ptr<Law> law(double alpha, const Rows& means = {}, int p = 0) const {
    return real_law(
        alpha, p > 0 ? p : static_cast<int>(a.size()),
        [&](int i, int j) { return sign * a[i] * a[j]; }, means);
  }
};

// Real, imaginary, one of 1, and one above 1.
std::vector<Loadings> every_kind() {
  return {{{0.5, -0.75, 0.625, 0.25}},
          {{0.5, -0.25, 0.375, 0.4375}, -1},
          {{0.5, 1, -0.625, 0.75}},
          {{0.5, 0.25, -1.125, 0.375}}};
}

std::shared_ptr<Law> equicorrelated(double alpha, int p, double r, const Rows& means = {}) {
  return real_law(
      alpha, p, [r](int, int) { return r; }, means);
}

Estimate ask(const std::shared_ptr<Law>& law, const Question& question,
             double relative = kTenDigits) {
  const auto method = make_one_factor(law);
  return method ? answer(*method, question, relative) : Estimate::unknown();
}

// Both are accurate, and their errors cover their difference.
void expect_equal(const Estimate& a, const Estimate& b, double relative = 2 * kTenDigits) {
  EXPECT_LE(a.relative_error(), relative);
  EXPECT_LE(b.relative_error(), relative);
  EXPECT_NEAR(a.log(), b.log(),
              a.relative_error() + b.relative_error() + 8 * kEpsilon * (1 + std::abs(a.log())));
}

TEST(OneFactorForm, RecoversEveryKindOfLoading) {
  const std::vector<Loadings> kinds = every_kind();
  for (std::size_t kind = 0; kind < kinds.size(); ++kind) {
    const auto law = kinds[kind].law(1);
    const OneFactorForm form = find_one_factor(*law).value_or(OneFactorForm{});
    ASSERT_EQ(form.loadings.size(), 4);
    EXPECT_EQ(form.imaginary, kind == 1);
    EXPECT_EQ(form.has_real_loadings(), kind % 2 == 0);
    for (int j = 0; j < 4; ++j)
      EXPECT_DOUBLE_EQ(std::abs(form.loadings[j]), std::abs(kinds[kind].a[j]));
    const double smallest = eigenvalues(law->real)[0];
    EXPECT_LE(form.smallest_eigenvalue, smallest);
    EXPECT_GE(form.smallest_eigenvalue, smallest / 3);
  }
}

TEST(OneFactorForm, RejectsOtherMatrices) {
  EXPECT_FALSE(find_one_factor(*real_law(1, 5, [](int i, int j) { return std::pow(0.5, j - i); })));
  EXPECT_FALSE(find_one_factor(*real_law(1, {{1, 0.5, 0}, {0.5, 1, 0.5}, {0, 0.5, 1}})));
}

TEST(OneFactor, CarriesTheMisfitOfANearlyStructuredMatrix) {
  // Two correlations move by 1e-7. To first order the answer moves as two pairs' shares would.
  const auto with = [](double first, double others) {
    return real_law(1, 4, [=](int i, int j) { return 0.5 + (i + j == 1 ? first : others); });
  };
  const Question question = all_below({2, 2, 2, 2});
  const double shift =
      (ask(with(1e-7, 1e-7), question, 1e-13).plain() - ask(with(0, 0), question, 1e-13).plain()) /
      6;
  const double truth = ask(with(0, 0), question, 1e-13).plain() + shift;
  const auto method = make_one_factor(with(1e-7, 0));
  EXPECT_TRUE(std::isinf(method->plan(question, Accuracy{kTenDigits}).cost));
  const Estimate nearly = answer(*method, question, kTenDigits);
  EXPECT_GT(nearly.plain_error(), shift);
  expect_accurate(nearly, truth, 1e-4);
}

// Over a tiny box the Gaussian density of the rows is constant, however far out the means lie. With
// R = (1 - r) I + r J and equal means m, its exponent is p m^2 / (1 + (p - 1) r).
TEST(OneFactor, NegativeEquicorrelationKeepsItsDigitsInAFarBox) {
  constexpr int kP = 15;
  constexpr double kR = -0.0625;
  constexpr double kX = 1e-20;
  const double along = 1 + (kP - 1) * kR;
  for (const double alpha : {0.5, 1.5}) {
    for (const double mean : {0.5, -2.0}) {
      const auto law = real_law(
          alpha, kP, [](int, int) { return kR; }, Rows(kP, {mean}));
      const double log_truth = kP * (alpha * std::log(kX) - std::lgamma(alpha + 1)) -
                               alpha * (std::log(along) + (kP - 1) * std::log(1 - kR)) -
                               kP * square(mean) / along;
      const Estimate found = ask(law, all_below(std::vector(kP, kX)), 1e-10);
      EXPECT_LE(found.relative_error(), 1e-10) << alpha << ' ' << mean;
      EXPECT_NEAR(found.log(), log_truth, 1e-10);
    }
  }
}

TEST(OneFactor, PairHasKibblesDensity) {
  for (const double alpha : {1.0, 2.75, 40.0}) {
    const double r = 0.8;
    const double x = alpha + 1;
    const double y = 0.7 * alpha;
    const double v = 1 - r * r;
    const double truth = std::pow(std::sqrt(x * y) / r, alpha - 1) * std::exp(-(x + y) / v) *
                         std::cyl_bessel_i(alpha - 1, 2 * r * std::sqrt(x * y) / v) /
                         (v * std::tgamma(alpha));
    expect_accurate(
        ask(equicorrelated(alpha, 2, r), {{Condition::density(x), Condition::density(y)}}), truth,
        kTenDigits, 1e-12);
  }
}

TEST(OneFactor, PairKeepsTenDigitsAsTheCorrelationGoesToOne) {
  // For one degree of freedom, the second alone exceeds in a wedge of angle sqrt(1 - r^2).
  const double x = 2;
  for (const double gap : {1e-9, 1e-12, 1e-15, 0.0}) {
    const double r = 1 - gap;
    const double truth =
        std::erfc(std::sqrt(x)) + std::exp(-x) * std::sqrt((1 - r) * (1 + r)) / kPi;
    expect_accurate(ask(equicorrelated(0.5, 2, r), all_below({x, x}, true)), truth, kTenDigits,
                    1e-12);
  }
}

TEST(OneFactor, NearlySingularPairWithMeansOfRankTwoAddsUpToAMargin) {
  for (const double alpha : {0.5, 1.25}) {
    const auto law = equicorrelated(alpha, 2, 1 - 1e-15, {{1, 0.25}, {0.5, 1}});
    const Condition second = Condition::between(1, 4);
    expect_equal(ask(law, {{Condition::density(2), second}}) +
                     ask(law, {{Condition::density(2), Condition::below(1)}}) +
                     ask(law, {{Condition::density(2), Condition::above(4)}}),
                 gamma_density(alpha, 2, law->noncentrality(0)));
    if (alpha < 1) continue;
    const Condition low = Condition::below(4);
    expect_equal(ask(law, {{Condition::below(2), low}}, 1e-8) +
                     ask(law, {{Condition::below(2), Condition::above(4)}}, 1e-8),
                 gamma_below(alpha, 2, law->noncentrality(0)), 1e-8);
  }
}

// Near the origin the cdf is the product of x^alpha / Gamma(alpha + 1), times |R|^-alpha.
TEST(OneFactor, FarLowerTailHasItsLeadingTerm) {
  std::vector<Loadings> kinds = every_kind();
  kinds.push_back({std::vector<double>(60, 0.125), -1});
  for (const Loadings& kind : kinds) {
    for (const double alpha : {0.5, 1.75, 30.0}) {
      const auto law = kind.law(alpha);
      const double x = 1e-20;
      double log_truth = 0;
      for (const double lambda : eigenvalues(law->real)) {
        log_truth += alpha * std::log(x / lambda) - std::log(std::tgamma(alpha + 1));
      }
      expect_equal(ask(law, all_below(std::vector(kind.a.size(), x))), {1, 1e-12, log_truth}, 1e-9);
    }
  }
}

// Far out, two exceedances at once are negligible.
TEST(OneFactor, FarUpperTailIsTheSumOfTheMargins) {
  std::vector<Loadings> kinds = every_kind();
  kinds.push_back({std::vector<double>(65, 0.125), -1});  // singular
  for (const Loadings& kind : kinds) {
    for (const double alpha : {0.5, 1.75, 300.0}) {
      const double x = square(std::sqrt(alpha) + 25);
      const Estimate count{static_cast<double>(kind.a.size())};
      expect_equal(ask(kind.law(alpha), all_below(std::vector(kind.a.size(), x), true)),
                   count * gamma_above(alpha, x, 0));
    }
  }
}

TEST(OneFactor, CdfAndComplementAddUpToOne) {
  for (const double r : {0.5, -0.003}) {
    for (const double alpha : {0.01, 0.5, 1e4}) {
      if (r < 0 && alpha < 0.5) continue;
      const auto law = equicorrelated(alpha, 300, r);
      const std::vector x(300, square(std::sqrt(alpha) + 1.7));
      expect_equal(ask(law, all_below(x)) + ask(law, all_below(x, true)), {1});
    }
  }
}

// Splitting the last coordinate at any point and adding up leaves the law of the others, which is
// often integrated in another way.
TEST(OneFactor, SplittingACoordinateLeavesTheOthers) {
  std::mt19937_64 random(7);
  const auto uniform = [&] { return std::ldexp(static_cast<double>(random() >> 11), -53); };
  for (int round = 0; round < 40; ++round) {
    SCOPED_TRACE(round);
    const Loadings kind = every_kind()[round % 4];
    const double alpha = round % 5 == 0 ? 0.5 : std::exp(6 * uniform() * uniform());
    const Rows means = round % 5 == 0 || round < 4 ? Rows{{0.5}, {-1}, {0.25}} : Rows{};
    Question others;
    for (int j = 0; j < 2; ++j) {
      const double x = square(std::sqrt(alpha) + 2 * uniform() - 0.6);
      const double width = std::pow(1e-8, uniform());
      others.conditions.push_back(std::array{Condition::below(x), Condition::above(x),
                                             Condition::density(x),
                                             Condition::between(x, x + width)}[random() % 4]);
    }
    Estimate sum;
    for (const Condition& last : {Condition::below(alpha), Condition::above(alpha)}) {
      Question whole = others;
      whole.conditions.push_back(last);
      sum = sum + ask(kind.law(alpha, means, 3), whole);
    }
    expect_equal(sum, ask(kind.law(alpha, means, 2), others));
  }
}

// Theorem 2: given its last coordinate, a central triple is a non-central pair.
TEST(OneFactor, StrongCorrelationWithALoadingAboveOneObeysTheorem2) {
  for (const double gap : {1e-2, 1e-6}) {
    for (const double alpha : {0.5, 1.3, 200.0}) {
      const double r = 1 - gap;
      const double far = 1 - 3 * gap;
      const double y = alpha + 1;
      const double x = y + std::sqrt(gap * y);
      const Estimate joint =
          ask(real_law(alpha, {{1, r, far}, {r, 1, r}, {far, r, 1}}),
              {{Condition::below(x), Condition::above(y), Condition::density(y)}});
      const double v0 = (1 - far) * (1 + far);
      const double v1 = (1 - r) * (1 + r);
      const auto pair = equicorrelated(alpha, 2, r * (1 - far) / std::sqrt(v0 * v1),
                                       {{far * std::sqrt(y / v0)}, {r * std::sqrt(y / v1)}});
      expect_equal(joint,
                   gamma_density(alpha, y, 0) *
                       ask(pair, {{Condition::below(x / v0), Condition::above(y / v1)}}),
                   1e-9);
    }
  }
}

TEST(OneFactor, ShortCutsAgreeWithPlainQuestions) {
  const std::vector<double> x = {2, 3, 1.5, 4};
  for (int kind = 0; kind < 3; ++kind) {
    const Loadings loadings = every_kind()[kind];
    const auto method = make_one_factor(loadings.law(1.5));
    Monitor monitor;
    Work work(monitor, 1e9);
    const auto gradient = method->gradient(all_below(x), {kTenDigits}, work);
    ASSERT_EQ(gradient.size(), x.size());
    for (int j = 0; j < 4; ++j) {
      Question question = all_below(x);
      question.conditions[j] = Condition::density(x[j]);
      expect_equal(gradient[j], answer(*method, question, kTenDigits));
    }
    for (const bool complement : {false, true}) {
      const auto prefixes = method->prefixes(all_below(x, complement), {kTenDigits}, work);
      ASSERT_EQ(prefixes.size(), x.size());
      expect_equal(prefixes[0], complement ? gamma_above(1.5, x[0], 0) : gamma_below(1.5, x[0], 0));
      for (int p = 2; p <= 4; ++p) {
        expect_equal(prefixes[p - 1], ask(loadings.law(1.5, {}, p),
                                          all_below({x.begin(), x.begin() + p}, complement)));
      }
    }
  }
}

TEST(OneFactor, ThreadsGiveTheSameBitsAndTheBudgetHolds) {
  Loadings loadings;
  Rows means;
  for (int j = 0; j < 70; ++j) {
    loadings.a.push_back(0.3 + 0.0098 * j);
    means.push_back({std::sin(j)});
  }
  const auto method = make_one_factor(loadings.law(1.25, means));
  const Question question = all_below(std::vector(70, 12.0));
  const Plan plan = method->plan(question, {1e-8});
  Monitor monitor;
  Work one(monitor, 1e10, 1);
  Work three(monitor, 1e10, 3);
  const Estimate serial = plan.run(one);
  const Estimate parallel = plan.run(three);
  EXPECT_EQ(serial.value, parallel.value);
  EXPECT_EQ(serial.error, parallel.error);
  EXPECT_EQ(one.spent(), three.spent());

  Work tight(monitor, one.spent() / 2);
  const Estimate rough = plan.run(tight);
  EXPECT_LT(tight.spent(), 0.75 * one.spent());
  EXPECT_NEAR(rough.plain(), serial.plain(), rough.plain_error());
}

// Even the loosest pass over these four axes costs more than the budget.
TEST(OneFactor, ANestedIntegralEndsWithItsBudgetOnAnyThreads) {
  Loadings loadings;
  loadings.a = {0.995, 0.99, 0.993};
  const auto method = make_one_factor(loadings.law(2, {{1, -1, 0.2}, {-0.3, 0, 0.5}, {0, 0.8, 1}}));
  const Question question = all_below({5, 5, 5});
  const Plan plan = method->plan(question, {1e-8});
  for (const int threads : {1, 3}) {
    Monitor monitor;
    Work work(monitor, 3e6, threads);
    EXPECT_EQ(plan.run(work).error, kInfinity);
    EXPECT_NEAR(work.spent(), 3e6, 1);
  }
}

}  // namespace
}  // namespace ncg::testing
