#include "methods/qmc/regression.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <vector>

#include "support/mix_bits.hpp"

namespace ncg::qmc {
namespace {

// 32 groups of rows (u^2, u, 2 u, 1) for uniform u.
std::vector<Moments> squares_of_uniforms(std::uint64_t seed, int rows_each) {
  std::vector<Moments> groups(32);
  for (int k = 0; k < 32 * rows_each; ++k) {
    const double u = static_cast<double>(branch_seed(seed, k) >> 11) * 0x1p-53;
    groups[k % 32].add(Row{u * u, u, 2 * u, 1});
  }
  return groups;
}

// u^2 - u has the variance 1 / 180. The other two controls add nothing, and keep their priors.
TEST(Regression, FindsTheBestLineAndIgnoresDependentControls) {
  const auto groups = squares_of_uniforms(1, 1000);
  const ControlledMean mean = controlled_mean(groups, {{0, 0.5, 1, 1}, {1, 0, 0, 7}, 0b1110});
  EXPECT_NEAR(mean.coefficients[1], -1, 0.01);
  EXPECT_EQ(mean.coefficients[2], 0);
  EXPECT_EQ(mean.coefficients[3], 7);
  const double standard_error = std::sqrt(1.0 / 180 / 32000);
  EXPECT_NEAR(mean.value, 1.0 / 3, 4 * standard_error);
  EXPECT_NEAR(mean.standard_error / standard_error, 1, 0.4);
  EXPECT_NEAR(groups[0].variance({1, -1}), 1.0 / 180, 1e-3);
}

TEST(Regression, JackknifeMatchesTheScatterOfSmallSamples) {
  double actual = 0;
  double claimed = 0;
  for (std::uint64_t seed = 0; seed < 400; ++seed) {
    const ControlledMean mean =
        controlled_mean(squares_of_uniforms(seed, 1), {{0, 0.5}, {1}, 0b10});
    actual += std::pow(mean.value - 1.0 / 3, 2);
    claimed += std::pow(mean.standard_error, 2);
  }
  EXPECT_NEAR(claimed / actual, 1, 0.25);
}

}  // namespace
}  // namespace ncg::qmc
