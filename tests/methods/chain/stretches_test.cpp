#include "methods/chain/stretches.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <functional>

namespace ncg::chain {
namespace {

constexpr double kDeviation = 0.01;
constexpr double kAllowed = 1e-12;

struct Outcome {
  std::size_t samples = 0;
  std::optional<double> claimed;
  double worst = 0;
};

// On 2000 even nodes from `lower` to 3.
Outcome interpolated(const std::function<double(double)>& log_density, double lower,
                     std::optional<double> origin_power) {
  std::vector<double> nodes(2000);
  for (int i = 0; i < 2000; ++i) nodes[i] = lower + (3 - lower) * (i + 0.5) / 2000;
  const Stretches stretches(nodes, kDeviation, origin_power, kAllowed);
  std::vector<double> sampled;
  for (const double sample : stretches.samples()) sampled.push_back(log_density(sample));
  std::vector<double> logs(nodes.size());
  Outcome outcome{sampled.size(), stretches.expand(sampled, nodes, logs)};
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    outcome.worst = std::max(outcome.worst, std::abs(logs[i] - log_density(nodes[i])));
  }
  return outcome;
}

// A density that vanishes just past both ends.
double absorbed(double u) { return std::log(9.03 - u * u) - u * u; }

TEST(Stretches, ReproduceASmoothDensityFromFewSamples) {
  const auto radial = [](double u) { return absorbed(u) + 2.5 * std::log(u); };
  for (const Outcome& outcome : {interpolated(absorbed, -3, std::nullopt),
                                 interpolated(absorbed, 0, 0.0), interpolated(radial, 0, 2.5)}) {
    EXPECT_LT(outcome.samples, 400U);
    EXPECT_LE(outcome.claimed.value_or(1), kAllowed);
    EXPECT_LE(outcome.worst, outcome.claimed.value_or(0));
  }
}

TEST(Stretches, RefuseAFrontHoweverLow) {
  for (const double height : {1.0, 1e-5, 1e-10}) {
    for (const double place : {-2.7, -0.3, 1.9}) {
      const auto cut = [=](double u) {
        return absorbed(u) + height * std::erfc((u - place) / kDeviation);
      };
      EXPECT_FALSE(interpolated(cut, -3, std::nullopt).claimed) << height << " at " << place;
    }
  }
}

}  // namespace
}  // namespace ncg::chain
