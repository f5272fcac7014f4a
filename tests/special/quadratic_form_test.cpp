#include "special/quadratic_form.hpp"

#include <gtest/gtest.h>

#include <boost/math/distributions/beta.hpp>
#include <boost/math/distributions/non_central_f.hpp>
#include <cmath>

#include "common/long_double.hpp"

namespace ncg {
namespace {

void expect_log(const Estimate& found, Long log_truth) {
  EXPECT_LT(found.relative_error(), 1e-11);
  EXPECT_NEAR(found.log(), static_cast<double>(log_truth),
              found.relative_error() + 8 * kEpsilon * (1 + std::abs(log_truth)));
}

// Partial fractions give the tail of a sum of exponential variables, on the side of x.
Long tail_of_exponentials(const std::vector<Long>& weights, Long x, bool is_density = false) {
  Long sum = 0;
  for (const Long own : weights) {
    if (own * x < 0) continue;
    Long term = std::exp(-x / own) / (is_density ? std::abs(own) : 1);
    for (const Long other : weights) term *= other == own ? 1 : own / (own - other);
    sum += term;
  }
  return sum;
}

QuadraticForm exponentials(const std::vector<Long>& weights) {
  std::vector<GammaTerm> terms;
  terms.reserve(weights.size());
  for (const Long weight : weights) terms.push_back({weight, 1});
  return QuadraticForm(terms);
}

TEST(QuadraticForm, MatchesPartialFractionsInBothTails) {
  const std::vector<Long> weights{3, 1, 0.2, 1e-3, 1e-7, 1e-12, -0.5, -2e-2, -1e-9};
  const QuadraticForm form = exponentials(weights);
  for (const Long x : {1e-6L, 0.3L, 5.0L, 80.0L, 3000.0L}) {
    expect_log(form.above(x), std::log(tail_of_exponentials(weights, x)));
    expect_log(form.below(-x), std::log(tail_of_exponentials(weights, -x)));
    expect_log(form.density(x), std::log(tail_of_exponentials(weights, x, true)));
  }
  expect_log(form.between(2, 1e-20), std::log(1e-20L * tail_of_exponentials(weights, 2, true)));
  expect_log(form.between(-1, 2),
             std::log(1 - tail_of_exponentials(weights, 1) - tail_of_exponentials(weights, -1)));
}

// The largest of n exponential variables is their sum with the weights 1, 1/2, ..., 1/n.
TEST(QuadraticForm, GivesTheLargestOfManyExponentials) {
  constexpr int kCount = 5000;
  std::vector<Long> weights;
  for (int k = 1; k <= kCount; ++k) weights.push_back(1.0L / k);
  const QuadraticForm form = exponentials(weights);
  for (const Long x : {0.5L, 4.0L, 9.0L, 30.0L, 900.0L}) {
    const Long log_cdf = kCount * std::log1p(-std::exp(-x));
    expect_log(form.below(x), log_cdf);
    expect_log(form.above(x), std::log(-std::expm1(log_cdf)));
  }
}

// X - c Y <= 0 says that X / Y <= c. At 0 the integrand falls only like a power.
TEST(QuadraticForm, GivesRatios) {
  using namespace boost::math;
  for (const auto& [a, b] : {std::pair(0.5, 0.5), {0.5, 300.0}, {7.25, 2.0}}) {
    for (const Long c : {1e-12L, 0.02L, 1.0L, 40.0L}) {
      const QuadraticForm ratio({{1, a}, {-c, b}});
      expect_log(ratio.below(0), std::log(ibeta(Long{a}, Long{b}, c / (1 + c))));
      expect_log(ratio.above(0), std::log(ibetac(Long{a}, Long{b}, c / (1 + c))));
    }
  }
  const non_central_f_distribution<Long> f(3, 8, 12);
  expect_log(QuadraticForm({{1 / 3.0L, 1.5, 6}, {-2 / 8.0L, 4}}).below(0), std::log(cdf(f, 2.0L)));
}

// The many small weights act as a shift past x, so the usual path would bend the wrong way.
TEST(QuadraticForm, FindsItsWayPastANearlyNormalTerm) {
  const Long small = 1e-6L;
  const double shape = 1e7;
  // Where x is far below the positive part P, P - E <= x has the chance E exp(x - P).
  expect_log(QuadraticForm({{small, shape}, {-1, 1}}).below(2), 2 - shape * std::log1p(small));
}

// An exponential variable plus a normal one.
TEST(QuadraticForm, TakesANormalTerm) {
  const QuadraticForm form({{1, 1}}, {0.25, 4});
  const auto normal_below = [](Long z) { return std::erfc(-z / std::sqrt(2.0L)) / 2; };
  for (const Long x : {-12.0L, 0.0L, 3.0L, 200.0L}) {
    const Long z = (x - 0.25L) / 2;
    const Long density = std::exp(2 - 2 * z) * normal_below(z - 2);
    expect_log(form.density(x), std::log(density));
    expect_log(form.above(x), std::log(normal_below(-z) + density));
    expect_log(form.below(x), std::log(normal_below(z) - density));
  }
}

TEST(QuadraticForm, IgnoresAWeightThatUnderflowsBesideAnother) {
  expect_log(exponentials({1e300, 1e-300}).above(3e300), -3);
}

TEST(QuadraticForm, KeepsItsLogarithmAtAnyDistance) {
  const QuadraticForm form = exponentials({1, 0.5});
  expect_log(form.below(1e-300), 2 * std::log(1e-300L));
  for (const Long x : {1e8L, 1e14L, 1e20L, 1e300L}) {
    const Estimate tail = form.above(x);
    EXPECT_NEAR(tail.log() / static_cast<double>(std::log(2.0L) - x), 1, 1e-14);
    EXPECT_LT(tail.log_spread(), 1e-12 * x);
  }
  EXPECT_TRUE(form.above(-1).is_one());
}

}  // namespace
}  // namespace ncg
