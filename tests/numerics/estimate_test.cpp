#include "numerics/estimate.hpp"

#include <gtest/gtest.h>

namespace ncg {
namespace {

TEST(Estimate, AddsAndMultipliesBeyondUnderflow) {
  const Estimate a{2, 1e-9, -5000};
  const Estimate b{3, 0, -5000 + std::log(2.0)};
  EXPECT_NEAR((a + b).log(), std::log(8.0) - 5000, 1e-11);
  EXPECT_NEAR((a + b).relative_error(), 1e-9 / 8, 1e-11);
  EXPECT_NEAR((a * b).log(), std::log(12.0) - 10000, 1e-11);
  EXPECT_NEAR((a * b).relative_error(), 5e-10, 1e-12);
}

TEST(Estimate, KeepsTheErrorsOfTermsThatCancel) {
  const Estimate difference = Estimate{1, 1e-12} - Estimate{1 - 0x1p-20, 2e-12};
  EXPECT_EQ(difference.plain(), 0x1p-20);
  EXPECT_NEAR(difference.plain_error(), 3e-12, 1e-20);
}

TEST(Estimate, NeverLosesAnUnknownOrANaNError) {
  EXPECT_EQ((Estimate::unknown() * Estimate{0.5}).plain_error(), kInfinity);
  EXPECT_EQ((Estimate{0, kNaN} + Estimate{0.5}).plain_error(), kInfinity);
  EXPECT_FALSE(Accuracy{0.5}.met_by({1, kNaN}));
}

TEST(Estimate, CarriesItsSamplingError) {
  const Estimate sampled{0.25, 1e-3, 0, 0, 8e-4};
  EXPECT_DOUBLE_EQ((Estimate{1} - sampled).sampling_error, 8e-4);
  EXPECT_DOUBLE_EQ((sampled * Estimate{0.5, 1e-6}).sampling_error, 4e-4);
}

TEST(Accuracy, IsMetRelativeToTheLeastThatTheTruthMayBe) {
  EXPECT_TRUE(Accuracy{0.25}.met_by({1, 0.2}));
  EXPECT_FALSE(Accuracy{0.25}.met_by({1, 0.21}));
  EXPECT_TRUE((Accuracy{0, std::log(1e-3)}.met_by({0, 9e-4})));
}

}  // namespace
}  // namespace ncg
