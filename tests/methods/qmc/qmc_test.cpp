// The method sees only a matrix. References use what it does not know: that the matrix has one
// factor, or is that of all pairs.
#include "methods/qmc/qmc.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <set>

#include "common/laws.hpp"
#include "methods/qmc/points.hpp"
#include "methods/qmc/simulation.hpp"
#include "model/margins.hpp"
#include "special/normal.hpp"

namespace ncg::testing {
namespace {

// Loadings of alternating sign, and a mean along them.
struct OneFactor {
  double alpha;
  int p;
  double strength;
  double noncentrality = 0;

  [[nodiscard]] double loading(int j) const { return (j % 2 == 0 ? 1 : -0.9) * strength; }

  [[nodiscard]] std::shared_ptr<Law> law() const {
    Rows means;
    for (int j = 0; j < p && noncentrality > 0; ++j) {
      means.push_back({loading(j) * std::sqrt(noncentrality)});
    }
    return real_law(
        alpha, p, [&](int i, int j) { return loading(i) * loading(j); }, means);
  }

  // Phases on the coordinates leave the law as it is.
  [[nodiscard]] std::shared_ptr<Law> complex_law() const {
    const auto turned = law();
    turned->imaginary = Matrix<double>(p, p);
    for (int i = 0; i < p; ++i) {
      for (int j = 0; j < p; ++j) {
        turned->imaginary(i, j) = turned->real(i, j) * std::sin(i - j);
        turned->real(i, j) *= std::cos(i - j);
      }
      if (noncentrality > 0) turned->means(i, 0) *= std::polar(1.0, 1.0 * i);
    }
    return turned;
  }

  // The trapezoid rule in the logarithm of the factor.
  [[nodiscard]] double truth(const Condition& condition, bool complement = false) const {
    const double step = 0.2 / std::sqrt(4 + alpha + noncentrality + condition.lower +
                                        (complement ? condition.upper : 0));
    const Condition failure = Condition::above(condition.upper);
    const double centre = std::log(alpha + noncentrality);
    double sum = 0;
    for (int k = static_cast<int>(-(3 + 20 / alpha) / step); k * step < 7; ++k) {
      const double factor = std::exp(centre + k * step);
      double log_all = 0;
      for (int j = 0; j < 2; ++j) {
        const double own = 1 - square(loading(j));
        const Margin given{alpha, factor * square(loading(j)) / own, own};
        const int count = (p + 1 - j) / 2;
        log_all += count * (complement ? std::log1p(-std::fmin(1, given.chance(failure).plain()))
                                       : given.chance(condition).log());
      }
      if (condition.is_density()) log_all -= p * std::log(condition.upper);
      sum += Margin{alpha, noncentrality}.chance(Condition::density(factor)).plain() *
             (complement ? -std::expm1(log_all) : std::exp(log_all));
    }
    return sum * step;
  }

  void check(const Condition& condition, double relative, bool complement = false,
             bool as_complex = false) const {
    SCOPED_TRACE(::testing::Message() << "alpha " << alpha << ", ncp " << noncentrality << ", ("
                                      << condition.lower << ", " << condition.upper << "]");
    const Question question{std::vector(p, condition), complement};
    const auto method = make_qmc(as_complex ? complex_law() : law());
    expect_accurate(answer(*method, question, relative), truth(condition, complement), relative,
                    1e-7);
  }
};

std::shared_ptr<Law> all_pairs(int groups) {
  std::vector<std::pair<int, int>> pairs;
  for (int a = 0; a < groups; ++a) {
    for (int b = 0; b < a; ++b) pairs.emplace_back(a, b);
  }
  return real_law(0.5, static_cast<int>(pairs.size()), [&](int i, int j) {
    const auto [a, b] = pairs[i];
    const auto [c, d] = pairs[j];
    return ((a == c) + (b == d) - (a == d) - (b == c)) / 2.0;
  });
}

double range_cdf(int groups, double range) {
  double sum = 0;
  for (int k = -200; k < 200; ++k) {
    sum += normal_density(k / 20.0) * std::pow(normal_between(k / 20.0, range), groups - 1);
  }
  return sum * groups / 20;
}

TEST(Qmc, PointsAreEvenOnEveryAxis) {
  for (const qmc::SobolAxis& axis : qmc::sobol_axes(1000)) {
    std::set<std::uint32_t> cells;
    for (const std::uint32_t x : axis.first_batch) {
      cells.insert({x % 128, (x ^ axis.shifts[0]) % 128});
    }
    ASSERT_EQ(cells.size(), 128U);
  }
}

TEST(Qmc, BothTailsForEveryKindOfShape) {
  for (const double alpha : {0.5, 1.0, 2.0, 3.7, 40.0}) {
    for (const double noncentrality : {0.0, 2.0}) {
      const OneFactor model{alpha, 6, 0.8, noncentrality};
      const double mean = alpha + noncentrality / 2;
      model.check(Condition::below(mean + std::sqrt(mean)), 3e-3);
      model.check(Condition::below(mean * mean / (mean + 5) / 2), 5e-3);
      model.check(Condition::below(mean + 6 * std::sqrt(mean) + 4), 5e-3, true);
    }
  }
}

TEST(Qmc, BoxesAndDensities) {
  for (const double alpha : {0.5, 1.5, 3.2}) {
    const OneFactor model{alpha, 5, 0.7, 1};
    model.check(Condition::above(2 * alpha + 3), 1e-2);
    model.check(Condition::between(alpha / 2, 2 * alpha), 1e-2);
    model.check(Condition::between(alpha, alpha + 1e-9), 1e-2);
    model.check(Condition::density(alpha), 1e-2);
  }
}

TEST(Qmc, ComplexLaws) {
  for (const double alpha : {1.0, 5.5}) {
    const OneFactor model{alpha, 5, 0.8, 1.5};
    model.check(Condition::below(alpha / 2), 5e-3, false, true);
    model.check(Condition::below(alpha + 12), 5e-3, true, true);
  }
}

TEST(Qmc, FarTails) {
  OneFactor{1, 8, 0.995}.check(Condition::below(600), 5e-3, true);
  OneFactor{1, 8, 0.5}.check(Condition::below(80), 1e-9, true);
  OneFactor{1, 8, 0.9}.check(Condition::below(1e-30), 5e-3);
  OneFactor{0.5, 4, 0.6}.check(Condition::above(100), 2e-2);
}

TEST(Qmc, LogarithmsGoOnWhereValuesEnd) {
  const auto method = make_qmc(OneFactor{1, 4, 0.8}.law());
  for (const double limit : {1e4, 1e13, 1e300}) {
    const Estimate estimate = answer(*method, all_below(std::vector(4, limit), true), 1e-10);
    EXPECT_NEAR(estimate.log(), std::log(4) - limit, 1e-12 * limit);
    EXPECT_LT(estimate.relative_error(), 0.7);
  }
}

TEST(Qmc, ManyCoordinates) {
  OneFactor{0.5, 320, 0.5}.check(Condition::below(12), 2e-2, true);
  OneFactor{2, 300, 0.5}.check(Condition::below(12), 1e-3);
}

TEST(Qmc, ShapesWithoutAGaussianModel) {
  OneFactor{2.3, 9, 0.6}.check(Condition::below(12), 1e-2, true);
  OneFactor{0.3, 5, 0.6}.check(Condition::below(1), 2e-2);
}

TEST(Qmc, AllPairs) {
  const auto method = make_qmc(all_pairs(7));
  for (const double range : {0.3, 2.0, 4.5}) {
    const Question question = all_below(std::vector(21, square(range) / 4));
    expect_accurate(answer(*method, question, 3e-3), range_cdf(7, range), 3e-3, 1e-10);
  }
  const Question densities{std::vector(21, Condition::density(1))};
  EXPECT_EQ(answer(*method, densities, 1e-2).error, kInfinity);
}

TEST(Qmc, MeansOfFullRankAgreeWithDraws) {
  const auto law = OneFactor{3, 4, 0.7}.complex_law();
  law->means = Matrix<Complex>(4, 3);
  for (int e = 0; e < 12; ++e) law->means(e / 3, e % 3) = std::polar(0.8, 1.0 * e * e);
  Monitor monitor;
  Work work(monitor, 1e10);
  for (const Question& question : {all_below({4, 5, 6, 5}), all_below({9, 8, 9, 10}, true)}) {
    const Estimate drawn = qmc::simulate(*law, question, Accuracy{0.03}, work);
    expect_accurate(answer(*make_qmc(law), question, 3e-3), drawn.plain(), 3e-3, 0.03);
  }
}

// The second coordinate cuts off a sliver that no point is likely to fall in.
TEST(Qmc, ErrorCoversWhatNoPointSaw) {
  const double angle = 3e-5;
  const auto law = real_law(0.5, {{1, std::cos(angle)}, {std::cos(angle), 1}});
  const double sliver = 2 * normal_density(1) * angle * normal_density(0);
  const Estimate estimate = answer(*make_qmc(law), all_below({0.5, 0.5}), 1e-2);
  expect_accurate(estimate, normal_between(-1, 2) - sliver, 1e-2, 1e-8);
}

TEST(Qmc, StopsNearTheBudget) {
  const OneFactor model{1, 6, 0.8};
  const auto method = make_qmc(model.law());
  const Question question = all_below(std::vector(6, 1.0));
  const Plan plan = method->plan(question, Accuracy{1e-10});
  EXPECT_GT(plan.cost, 1e12);
  Monitor monitor;
  Work work(monitor, 1e7);
  expect_accurate(plan.run(work), model.truth(Condition::below(1)), 5e-3);
  EXPECT_NEAR(work.spent(), 0.9e7, 0.11e7);
}

TEST(Qmc, BitsDependOnTheSeedAlone) {
  const auto method = make_qmc(OneFactor{1, 6, 0.8}.law());
  const Question question = all_below(std::vector(6, 1.0));
  const auto value = [&](int threads, std::uint64_t seed) {
    Monitor monitor;
    Work work(monitor, 1e7, threads, seed);
    return method->plan(question, Accuracy{1e-6}).run(work).plain();
  };
  EXPECT_EQ(value(1, 5), value(3, 5));
  EXPECT_NE(value(1, 5), value(1, 6));
}

}  // namespace
}  // namespace ncg::testing
