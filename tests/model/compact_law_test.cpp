#include "model/compact_law.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "common/laws.hpp"
#include "common/long_double.hpp"
#include "methods/chain/chain.hpp"
#include "methods/factor/one/one_factor.hpp"
#include "model/blocks.hpp"
#include "support/failure.hpp"

namespace ncg::testing {
namespace {

using Generators = std::vector<Complex>;
using Sets = std::vector<std::vector<int>>;

TEST(CompactLaw, MarginsMultiplyAlongAChain) {
  const Law law = compact_chain(1, Generators{0.5, -0.75, 0.25, 0.5}, {});
  EXPECT_EQ(law.dimension(), 5);
  EXPECT_EQ(law.correlation(3, 0), -0.09375);
  const Law back = marginal(law, std::vector{4, 2, 0});
  EXPECT_FALSE(back.is_dense());
  EXPECT_EQ(back.generators, (std::vector<Wide>{0.125, -0.375}));
  const Law shuffled = marginal(law, std::vector{2, 0, 4, 2});
  ASSERT_TRUE(shuffled.is_dense());
  EXPECT_EQ(shuffled.real(1, 2), -0.046875);
  EXPECT_EQ(shuffled.real(0, 3), 1);
}

TEST(CompactLaw, KnowsItsConditionalVariances) {
  const Law law = compact_one_factor(1, Generators{0.5, 0.5, 0.5}, {});
  // The determinants of equicorrelation 1/4 are 1, 15/16 and 27/32.
  EXPECT_DOUBLE_EQ(law.own_variances[1], 15.0 / 16);
  EXPECT_DOUBLE_EQ(law.own_variances[2], 0.9);
  EXPECT_EQ(dense(law).real(2, 0), 0.25);
  EXPECT_EQ(marginal(law, std::vector{1, 1}).correlation(0, 1), 1.0);
}

TEST(CompactLaw, FindsBlocksAndRepeats) {
  const Law chain = compact_chain(1, Generators{0.5, 0, -1, 1, 0.5}, {});
  EXPECT_EQ(independent_blocks(chain), (Sets{{0, 1}, {2, 3, 4, 5}}));
  EXPECT_EQ(first_copies(chain), (std::vector{0, 1, 2, 2, 2, 5}));
  Matrix<Complex> means(5, 1);
  means(4, 0) = 1;
  const Law factor = compact_one_factor(1, Generators{0, 1, 0.5, -1, 1}, means);
  EXPECT_EQ(independent_blocks(factor), (Sets{{0}, {1, 2, 3, 4}}));
  EXPECT_EQ(first_copies(factor), (std::vector{0, 1, 2, 1, 4}));
}

// Re(conj(m_0) r_01 m_1) does not depend on the phases of the rows.
TEST(CompactLaw, TurnsComplexEntriesIntoTheMeans) {
  Matrix<Complex> means(2, 1);
  means(0, 0) = {1, 2};
  means(1, 0) = {-0.5, 1};
  const Generators loadings = {{0.6, 0.3}, {0.2, -0.7}};
  const Complex r = loadings[0] * std::conj(loadings[1]);
  for (const Law& law :
       {compact_chain(1, Generators{r}, means), compact_one_factor(1, loadings, means)}) {
    EXPECT_NEAR(law.correlation(0, 1).real() * law.delta(0, 1).real(),
                (std::conj(means(0, 0)) * r * means(1, 0)).real(), 1e-15);
    EXPECT_NEAR(law.noncentrality(0), 5, 1e-14);
  }
}

TEST(CompactLaw, RefusesTheMatrixOfALargeLaw) {
  const Law law = compact_chain(1, Generators(kLargestDenseDimension, 0.5), {});
  EXPECT_THROW(dense(law), Failure);
}

// Near the origin a central density is |R|^-alpha times the margins' powers.
TEST(CompactLaw, LongLawsHaveTheirDeterminantsAtTheOrigin) {
  constexpr int kP = 6000;
  Generators entries(kP);
  Long log_product = 0;
  Long beta = 1;
  for (int j = 0; j < kP; ++j) {
    entries[j] = j == 0 ? 0 : 0.6 + 0.2 * std::sin(j);
    const Long own = 1 - square(Long{entries[j].real()});
    log_product += std::log(own);
    beta += (1 - own) / own;
  }
  const Question origin{std::vector(kP, Condition::density(1e-30))};
  const auto chain = std::make_shared<Law>(compact_chain(1, std::span(entries).subspan(1), {}));
  EXPECT_NEAR(answer(*make_chain(chain), origin, 1e-8).log(), -log_product, 1e-8);
  const auto factor = std::make_shared<Law>(compact_one_factor(1, entries, {}));
  EXPECT_NEAR(answer(*make_one_factor(factor), origin, 1e-8).log(), -log_product - std::log(beta),
              1e-8);
}

// Correlations of 1e-8 change these answers only by their squares.
TEST(CompactLaw, LongLawsKeepTenDigitsInBothTails) {
  constexpr int kP = 10000;
  constexpr double kX = 11;
  const double log_cdf = kP * std::log1p(-std::exp(-kX));
  const auto chain = std::make_shared<Law>(compact_chain(1, Generators(kP - 1, 1e-8), {}));
  const auto factor = std::make_shared<Law>(compact_one_factor(1, Generators(kP, 1e-4), {}));
  for (const auto& method : {make_chain(chain), make_one_factor(factor)}) {
    expect_accurate(answer(*method, all_below(std::vector(kP, kX)), 1e-10), std::exp(log_cdf),
                    1e-10, 1e-13);
    expect_accurate(answer(*method, all_below(std::vector(kP, kX), true), 1e-10),
                    -std::expm1(log_cdf), 1e-10, 1e-13);
  }
}

}  // namespace
}  // namespace ncg::testing
