// The torus's parts, each against a closed form.
#include <boost/math/special_functions/gamma.hpp>
#include <numeric>

#include "common/laws.hpp"
#include "methods/torus/closed_series.hpp"
#include "methods/torus/coefficients.hpp"
#include "methods/torus/cubature.hpp"
#include "methods/torus/saddle.hpp"
#include "methods/torus/search.hpp"

namespace ncg::torus {
namespace {

using testing::real_law;

// (2.2) for two coordinates with one column of means, at complex t.
Complex transform_of_pair(double alpha, double r, double m0, double m1, Complex t0, Complex t1) {
  const Complex determinant = (1.0 + t0) * (1.0 + t1) - r * r * t0 * t1;
  const Complex form =
      t0 * (1.0 + t1) * m0 * m0 + t1 * (1.0 + t0) * m1 * m1 - 2 * r * m0 * m1 * t0 * t1;
  return std::pow(determinant, -alpha) * std::exp(-form / determinant);
}

double negative_binomial(double alpha, double ratio, int n) {
  return std::exp(std::lgamma(alpha + n) - std::lgamma(alpha) - std::lgamma(n + 1) +
                  n * std::log(ratio) + alpha * std::log1p(-ratio));
}

// Kibble's series for the central bivariate cdf.
double kibble_cdf(double alpha, double r, double x, double y) {
  double sum = 0;
  for (int n = 0; n < 4000; ++n) {
    sum += negative_binomial(alpha, r * r, n) * boost::math::gamma_p(alpha + n, x / (1 - r * r)) *
           boost::math::gamma_p(alpha + n, y / (1 - r * r));
  }
  return sum;
}

TEST(Tilt, GivesTheTransformInsideItsDomainOnly) {
  const auto law = real_law(1.7, {{1, 0.6}, {0.6, 1}}, {{0.5}, {-1.2}});
  Tilted<double> tilted(*law);
  ASSERT_TRUE(tilted.add({2.5, -0.4}));
  EXPECT_NEAR(tilted.log_transform,
              std::log(transform_of_pair(1.7, 0.6, 0.5, -1.2, 2.5, -0.4).real()), 1e-14);
  // The largest eigenvalue is 1.6.
  EXPECT_TRUE(Tilted<double>(*law).add({-0.62, -0.62}));
  EXPECT_FALSE(Tilted<double>(*law).add({-0.63, -0.63}));
}

// An independent coordinate has t = alpha / x - 1, or 0 if its mean meets the condition.
TEST(Saddle, IsChernoffsForIndependentCoordinates) {
  const Tilted<double> law(*real_law(2, {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}));
  const std::array conditions{Condition::below(0.1), Condition::above(40), Condition::below(5)};
  const Saddle<double> saddle(law, conditions.data(), 1);
  EXPECT_NEAR(saddle.tilts()[0], 19, 1e-12);
  EXPECT_NEAR(saddle.tilts()[1], -0.95, 1e-12);
  EXPECT_EQ(saddle.tilts()[2], 0);
  EXPECT_NEAR(saddle.log_bound(), 1.9 - 38, 1e-11);
}

TEST(IndexLaw, IsNegativeBinomialOrPoisson) {
  const std::vector<double> central = IndexLaw{2.5, 3, 0}.probabilities(50);
  const std::vector<double> poisson = IndexLaw{2.5, 0, 4}.probabilities(50);
  const std::vector<double> sum = IndexLaw::sum_of({{1, 3, 0}, {1.5, 3, 0}}).probabilities(50);
  for (int n = 0; n < 50; ++n) {
    EXPECT_NEAR(central[n] / negative_binomial(2.5, 0.75, n), 1, 1e-12);
    EXPECT_NEAR(sum[n] / negative_binomial(2.5, 0.75, n), 1, 1e-12);
    EXPECT_NEAR(std::log(poisson[n]), n * std::log(4) - 4 - std::lgamma(n + 1), 1e-12);
  }
}

TEST(IndexLaw, BoundsItsTailAndMatchesItsGeneratingFunction) {
  for (const IndexLaw& law :
       {IndexLaw{0.5, 2, 7}, IndexLaw::sum_of({{0.5, 2, 1}, {0.5, 1.5, 6}})}) {
    const std::vector<double> masses = law.probabilities(1000);
    const auto start = static_cast<int>(std::ceil(law.tail(20).start));
    const double beyond = std::accumulate(masses.begin() + start, masses.end(), 0.0);
    EXPECT_LT(std::log(beyond), -20);
    EXPECT_GT(std::log(beyond), -33);
    double generated = 0;
    for (int n = 1000; n-- > 0;) generated = generated * 1.2 + masses[n];
    EXPECT_NEAR(law.log_generating(0.2), std::log(generated), 1e-12);
  }
}

// Lemma 1 takes the first coordinate, and Lemma 2's series generates what is left.
TEST(Lemmas, TogetherGiveTheTransform) {
  const double alpha = 1.3;
  const auto law = real_law(alpha, {{1, 0.5}, {0.5, 1}}, {{0.4}, {0.9}});
  Tilted<double> closed(*law);
  ASSERT_TRUE(closed.add(1, 1));
  Integrand integrand{2, alpha, false, {}, {}, closed.log_transform};
  for (int i = 0; i < 2; ++i) {
    for (int k = 0; k < 2; ++k) {
      integrand.sigma[i][k] = closed.sigma[i][k];
      integrand.delta[i][k] = closed.delta[i][k];
    }
  }
  Elimination elimination(integrand);
  elimination.set(0, step_at(2));
  const ClosedForm form = elimination.form();
  constexpr int kTerms = 100;
  std::vector<double> parts(std::size_t{2} * kTerms);
  closed_series({&form, 1}, alpha, kTerms, parts.data());
  const Complex z = std::polar(1.0, -0.7);
  Complex sum = 0;
  for (int m = kTerms; m-- > 0;) sum = sum * z + Complex(parts[m], parts[kTerms + m]);
  EXPECT_LT(std::abs(sum - transform_of_pair(alpha, 0.5, 0.4, 0.9, step_at(2), 1.0 - z)), 1e-14);
}

// Strong correlation makes the axis an arc.
TEST(Rule, BoundsItsErrorOnCirclesAndArcs) {
  for (const double r : {0.5, 0.99}) {
    const auto law = real_law(1.5, {{1, r}, {r, 1}});
    const Question question = testing::all_below({3, 4});
    const double truth = kibble_cdf(1.5, r, 3, 4);
    for (const double allowed : {1e-3, 1e-6, 1e-10}) {
      const Contour contour =
          bounded_contour(*Planner::make(*law, question), {std::log(allowed), 4});
      EXPECT_EQ(contour.axis_with(AxisRule::arc) < 2, r > 0.9);
      const Rule rule = make_rule(*law, question, contour, std::log(allowed));
      Monitor monitor;
      Work work(monitor, kInfinity);
      const double scale = std::exp(rule.log_scale);
      EXPECT_LE(scale * rule.truncation, 1.001 * allowed);
      EXPECT_NEAR(scale * integrate(rule, work).value, truth, scale * rule.truncation + 1e-12);
    }
  }
}

// Under the natural scaling, Kibble's beta(n_1, n_2) of (4.6) is a negative binomial law on the
// diagonal n_1 = n_2.
TEST(Coefficients, AreKibblesForAPair) {
  const auto law = real_law(1.5, {{1, 0.6}, {0.6, 1}});
  const Question question = testing::all_below({6, 6});
  const auto planner = Planner::make(*law, question);
  Contour contour;
  ASSERT_TRUE(planner->lay_out(contour, {planner->natural_scales(), true}, {}, -30));
  contour.axes[1].rule = AxisRule::closed;
  Rule rule = make_rule(*law, question, contour, -30, true);
  round_periods(rule);
  Monitor monitor;
  Work work(monitor, kInfinity);
  const Series series = make_series(rule, {10, 10}, work);
  for (int i = 0; i < 10; ++i) {
    for (int k = 0; k < 10; ++k) {
      EXPECT_NEAR(series.coefficients.entries[10 * i + k],
                  i == k ? negative_binomial(1.5, 0.36, i) : 0, 1e-12);
    }
  }
}

TEST(Contraction, SumsATensorAgainstEachPointsKernels) {
  Tensor tensor{{3, 5, 6}, std::vector<double>(90)};
  for (int e = 0; e < 90; ++e) {
    const int i = e / 30;
    const int j = e / 6 % 5;
    tensor.entries[e] = std::pow(2, i) * std::pow(3, j) * std::pow(-1, e % 6);
  }
  Kernels kernels(tensor.lengths);
  for (int point = 0; point < Kernels::kPoints; ++point) {
    kernels.set(0, point, std::vector<double>(3, point));
    kernels.set(1, point, std::vector<double>(1 + point % 5, 1));
    kernels.set(2, point, std::vector<double>{1, 2, 3, 4, 5, 6});
  }
  const auto sums = contract(tensor, kernels);
  for (int point = 0; point < Kernels::kPoints; ++point) {
    EXPECT_EQ(sums[point], 7 * point * (std::pow(3, 1 + point % 5) - 1) / 2 * -3);
  }
}

}  // namespace
}  // namespace ncg::torus
