#include "methods/factor/few/few_factors.hpp"

#include <cmath>

#include "common/laws.hpp"
#include "methods/factor/one/one_factor.hpp"
#include "model/factor_form.hpp"
#include "numerics/linear_algebra.hpp"
#include "special/noncentral_gamma.hpp"

namespace ncg::testing {
namespace {

constexpr int kDimension = 8;
constexpr double kTolerance = 1e-9;

double loading(int j, int k) { return 0.45 * std::cos(0.9 * (j + 1) * (k + 1) + k); }

std::shared_ptr<Law> with_factors(int factors, double alpha, const Rows& means = {}) {
  const auto correlation = [&](int i, int j) {
    double sum = 0;
    for (int k = 0; k < factors; ++k) sum += loading(i, k) * loading(j, k);
    return sum;
  };
  return real_law(alpha, kDimension, correlation, means);
}

void expect_close(const Estimate& estimate, const Estimate& truth) {
  EXPECT_LE(estimate.relative_error(), kTolerance);
  EXPECT_NEAR(estimate.log(), truth.log(),
              estimate.relative_error() + truth.relative_error() + 1e-12);
}

TEST(FactorForm, FindsTheFewestFactors) {
  for (int factors = 1; factors <= 3; ++factors) {
    const FactorForm form = find_factors(*with_factors(factors, 1), 3).value_or(FactorForm{});
    ASSERT_EQ(form.factors(), factors);
    EXPECT_LT(form.misfit, 1e-13);
    for (int j = 0; j < kDimension; ++j) {
      double uniqueness = 1;
      for (int k = 0; k < factors; ++k) uniqueness -= square(loading(j, k));
      EXPECT_NEAR(form.uniqueness[j], uniqueness, 1e-13);
    }
  }
}

TEST(FactorForm, RejectsOtherMatricesAndReportsAMisfit) {
  EXPECT_FALSE(find_factors(*with_factors(3, 1), 2));
  EXPECT_FALSE(find_factors(*real_law(1, 9, [](int i, int j) { return std::pow(0.6, j - i); }), 3));
  EXPECT_FALSE(find_factors(*real_law(1, 9, [](int, int) { return -0.1; }), 3));
  const auto law = with_factors(2, 1);
  law->real(2, 5) = law->real(5, 2) += 1e-8;
  EXPECT_GT(find_factors(*law, 3).value_or(FactorForm{}).misfit, 1e-8);
}

// Three coordinates have one factor, whatever the others' loadings are.
TEST(FewFactors, FreeCoordinatesLeaveATriple) {
  struct Case {
    int factors;
    double alpha;
    bool central;
  };
  const Rows means = {{0.5}, {-0.25}, {1}, {0}, {0.5}, {-1}, {0.25}, {0.75}};
  for (const Case c :
       {Case{2, 0.5, true}, {2, 1, true}, {2, 1.3, true}, {3, 0.5, true}, {2, 0.5, false}}) {
    const auto law = with_factors(c.factors, c.alpha, c.central ? Rows{} : means);
    const auto triple = real_law(
        c.alpha, 3, [&](int i, int j) { return law->real(i, j); }, c.central ? Rows{} : means);
    Question three{{Condition::below(1), Condition::between(0.5, 2), Condition::density(1.5)}};
    const Estimate truth = answer(*make_one_factor(triple), three, 1e-11);
    three.conditions.resize(kDimension, Condition::below(60));
    expect_close(answer(*make_few_factors(law), three, kTolerance), truth);
  }
}

TEST(FewFactors, BothTailsHaveTheirLeadingTerms) {
  const auto law = with_factors(2, 0.5);
  const auto method = make_few_factors(law);
  const double small = 1e-20;
  double log_lower = 0;
  for (const double lambda : eigenvalues(law->real))
    log_lower += std::log(4 * small / (kPi * lambda)) / 2;
  expect_close(answer(*method, all_below(std::vector(kDimension, small)), kTolerance),
               {1, 0, log_lower});
  expect_close(answer(*method, all_below(std::vector(kDimension, 150.0), true), kTolerance),
               Estimate{kDimension} * gamma_above(0.5, 150, 0));
}

TEST(FewFactors, DeclinesShapesWithoutAWishartMatrix) {
  EXPECT_EQ(make_few_factors(with_factors(3, 0.75)), nullptr);
  EXPECT_EQ(make_few_factors(with_factors(1, 1)), nullptr);
}

}  // namespace
}  // namespace ncg::testing
