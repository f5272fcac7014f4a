// Exact terms and forcing. References come from the deterministic methods, which use structure that
// these do not, or from closed forms.
#include "methods/qmc/upper_tail.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "common/laws.hpp"
#include "methods/factor/one/one_factor.hpp"
#include "methods/qmc/qmc.hpp"
#include "methods/torus/torus.hpp"

namespace ncg::testing {
namespace {

Estimate by_one_factor(std::shared_ptr<const Law> law, const Question& question,
                       const Accuracy& accuracy, Work& work) {
  const auto method = make_one_factor(std::move(law));
  return method->plan(question, accuracy).run(work);
}

double one_factor_truth(const std::shared_ptr<Law>& law, const Question& question) {
  const Estimate truth = answer(*make_one_factor(law), question, 1e-12);
  EXPECT_LT(truth.relative_error(), 1e-10);
  return truth.plain();
}

// Loadings of both signs up to `top`, and means `shift` times them.
std::shared_ptr<Law> mixed_loadings(double alpha, int p, double top, double shift = 0) {
  const auto loading = [&](int j) { return top * std::cos(0.3 + 2.0 * j); };
  Rows means;
  for (int j = 0; j < p && shift > 0; ++j) means.push_back({shift * loading(j)});
  return real_law(
      alpha, p, [&](int i, int j) { return loading(i) * loading(j); }, means);
}

Question all_above(const std::vector<double>& x) {
  Question question;
  for (const double limit : x) question.conditions.push_back(Condition::above(limit));
  return question;
}

struct Spent {
  Estimate estimate;
  double work;
};

Spent run(const Method& method, const Question& question, const Accuracy& accuracy,
          int threads = 1) {
  Monitor monitor;
  Work work(monitor, 2e9, threads);
  const Estimate estimate = method.plan(question, accuracy).run(work);
  return {estimate, work.spent()};
}

// The chance that all coordinates exceed, with no solver. A repeat of the first, which never
// exceeds, makes them a proper subset.
Estimate by_series(const Law& law, std::vector<double> x, double tolerance) {
  std::vector<int> coordinates = all_coordinates(law.dimension());
  coordinates.push_back(0);
  x.push_back(1e4);
  const Law larger = marginal(law, coordinates);
  const Question question = all_below(x, true);
  const Solver none;
  const qmc::JointTails tails(larger, question, none);
  Monitor monitor;
  Work work(monitor, 1e9);
  return tails.chance({law.dimension(), {0, 1, 2}}, std::log(tolerance), work) *
         tails.exceedances().total;
}

TEST(JointTails, SeriesStayWithinTheirBounds) {
  for (const double alpha : {0.5, 1.0, 3.3, 40.0}) {
    for (const double depth : {0.5, 3.0, 12.0}) {
      for (const auto& law : {mixed_loadings(alpha, 2, 0.6), mixed_loadings(alpha, 3, 0.6),
                              real_law(alpha, {{1, 0.99}, {0.99, 1}})}) {
        const double x = alpha + depth * std::sqrt(alpha);
        std::vector<double> limits{x, 1.1 * x, 0.95 * x};
        limits.resize(law->dimension());
        const double truth = one_factor_truth(law, all_above(limits));
        const double total = Margins::of(*law).exceedances(all_below(limits)).total.plain();
        for (const double tolerance : {1e-3, 1e-6, 1e-10}) {
          const Estimate found = by_series(*law, limits, tolerance);
          EXPECT_LE(found.plain_error(), 2 * tolerance * total) << alpha << " " << depth;
          EXPECT_NEAR(found.plain(), truth, found.plain_error() + 1e-10 * truth);
        }
      }
    }
  }
}

// No phases make this triangle real.
TEST(JointTails, ComplexTriple) {
  const auto law = real_law(2, {{1, 0.3, -0.2}, {0.3, 1, 0.1}, {-0.2, 0.1, 1}});
  law->imaginary = Matrix<double>(3, 3);
  law->set_correlation(1, 2, {0.1, 0.4});
  const Estimate truth = answer(*make_torus(law), all_above({4, 5, 6}), 1e-9);
  ASSERT_LT(truth.relative_error(), 1e-9);
  expect_accurate(by_series(*law, {4, 5, 6}, 1e-11), truth.plain(), 1e-8, 1e-9);
}

// Independent coordinates have S_k = C(p, k) Q^k.
TEST(Expansion, SumsEverySubsetOnce) {
  const auto law = real_law(1, 7, [](int i, int j) { return j == i + 1 ? 1e-9 : 0; });
  const Question question = all_below(std::vector(7, 3.0), true);
  const qmc::Neighbours neighbours(*law);
  const Solver none;
  qmc::Expansion expansion(*law, neighbours, question, none);
  Monitor monitor;
  Work work(monitor, 1e9);
  expansion.compute(2, 1e-13, work);
  expansion.compute(3, 1e-13, work);
  const double q = std::exp(-3.0);
  EXPECT_NEAR(expansion.mean(2).value_or(kOne).value, 3 * q, 1e-13);
  EXPECT_NEAR(expansion.mean(3).value_or(kOne).value, 5 * q * q, 1e-13);
  expect_accurate(expansion.bounds(), 1 - std::pow(1 - q, 7), 0.01);
  EXPECT_EQ(expansion.cost(4, 1e-13), kInfinity);
}

TEST(Neighbours, FindsTheBandAndTheStrongestTree) {
  const auto law = real_law(1, 60, [](int i, int j) { return std::max(0.0, 1 - (j - i) / 3.0); });
  const qmc::Neighbours neighbours(*law);
  EXPECT_TRUE(neighbours.is_banded());
  EXPECT_EQ(neighbours.edges, 59);
  for (int j = 0; j < 60; ++j) {
    EXPECT_EQ(neighbours.first[j], std::max(0, j - 2));
    EXPECT_EQ(neighbours.last[j], std::min(59, j + 2));
    EXPECT_EQ(neighbours.parent[j], j - 1);
  }
}

TEST(UpperTail, SixDigitsAtModerateCorrelation) {
  for (const double shift : {0.0, 1.5}) {
    const auto law = mixed_loadings(1.5, 10, 0.5, shift);
    const Question question = all_below(std::vector(10, 7.5), true);
    expect_accurate(run(*make_qmc(law, by_one_factor), question, {1e-6}).estimate,
                    one_factor_truth(law, question), 1e-6, 1e-10);
  }
}

TEST(UpperTail, TenDigitsFarOutWithoutAPoint) {
  // The second shape has no Gaussian model.
  for (const double alpha : {1.0, 1.3}) {
    const auto law = mixed_loadings(alpha, 10, 0.6);
    const Question question = all_below(std::vector(10, 20.0), true);
    expect_accurate(run(*make_qmc(law, by_one_factor), question, {1e-10}).estimate,
                    one_factor_truth(law, question), 1e-10, 1e-10);
  }
}

// Independent blocks of four, each with one factor. Phases leave the law as it is.
TEST(UpperTail, BandCostsInProportionToItsLength) {
  for (const bool is_complex : {false, true}) {
    const auto block = mixed_loadings(1, 4, 0.95, 1);
    const double block_sf = one_factor_truth(block, all_below(std::vector(4, 14.0), true));
    std::vector<double> works;
    for (const int p : {100, 400}) {
      Rows means;
      for (int j = 0; j < p; ++j) means.push_back({block->means(j % 4, 0).real()});
      const auto law = real_law(
          1, p, [&](int i, int j) { return i / 4 == j / 4 ? block->real(i % 4, j % 4) : 0; },
          means);
      if (is_complex) law->imaginary = Matrix<double>(p, p);
      for (int i = 0; i < p && is_complex; ++i) {
        law->means(i, 0) *= std::polar(1.0, 1.0 * i);
        for (int j = 0; j < i; ++j) {
          law->set_correlation(i, j, law->real(i, j) * std::polar(1.0, 1.0 * (i - j)));
        }
      }
      const Spent spent = run(*make_qmc(law), all_below(std::vector(p, 14.0), true), {1e-2});
      expect_accurate(spent.estimate, -std::expm1(p / 4.0 * std::log1p(-block_sf)), 1e-2, 1e-10);
      works.push_back(spent.work);
    }
    EXPECT_LT(works[1], 4.5 * works[0]);
  }
}

TEST(UpperTail, StopsSoonAfterTheSufficientAccuracy) {
  const auto law = mixed_loadings(1, 20, 0.8);
  const Question question = all_below(std::vector(20, 6.0), true);
  const Spent spent = run(*make_qmc(law), question, {.relative = 1e-10, .sufficient = 1e-3});
  expect_accurate(spent.estimate, one_factor_truth(law, question), 1e-3, 1e-10);
  EXPECT_LT(spent.work, 4e7);
}

TEST(UpperTail, BitsDoNotDependOnTheThreads) {
  const auto method = make_qmc(mixed_loadings(1, 12, 0.7, 1), by_one_factor);
  const Question question = all_below(std::vector(12, 7.0), true);
  const Spent one = run(*method, question, {3e-4});
  const Spent three = run(*method, question, {3e-4}, 3);
  EXPECT_EQ(one.estimate.plain(), three.estimate.plain());
  EXPECT_EQ(one.work, three.work);
}

TEST(UpperTail, BatchLeavesOnlyTheLowerTail) {
  const auto law = mixed_loadings(1, 12, 0.9);
  std::vector<Question> questions;
  for (const double x : {0.1, 2.0, 5.0, 15.0, 60.0}) {
    questions.push_back(all_below(std::vector(12, x), true));
  }
  Monitor monitor;
  Work work(monitor, 1e9);
  const std::vector<Estimate> answers = make_qmc(law)->batch(questions, {1e-3}, work);
  ASSERT_EQ(answers.size(), questions.size());
  EXPECT_EQ(answers[0].error, kInfinity);
  for (std::size_t k = 1; k < answers.size(); ++k) {
    expect_accurate(answers[k], one_factor_truth(law, questions[k]), 1e-3, 1e-10);
  }
}

// Six near copies part company, or meet the other two, far less often than a point is drawn.
TEST(UpperTail, ErrorCoversARemainderThatNoPointSaw) {
  const auto loading = [](int j) { return j < 6 ? 1 - 1e-9 : 0.3; };
  const auto law = real_law(0.5, 8, [&](int i, int j) { return loading(i) * loading(j); });
  const Question question = all_below(std::vector(8, 16.0), true);
  expect_accurate(run(*make_qmc(law), question, {1e-2}).estimate, one_factor_truth(law, question),
                  1e-2, 1e-10);
}

}  // namespace
}  // namespace ncg::testing
