// Where the searches for a quantile and for a power start, from closed forms for the gamma margins.
#include <algorithm>

#include "distribution/laws/gamma_distribution.hpp"
#include "distribution/level.hpp"
#include "special/normal.hpp"

namespace ncg {

std::optional<QuantileBracket> GammaDistribution::quantile_bracket(const Level& level,
                                                                   const double* scale) const {
  const double shape = alpha();
  // The largest log c at which some coordinate's standard limit has the logarithm log_limit(y).
  const auto largest_log_factor = [&](const auto& log_limit) {
    double largest = -kInfinity;
    for (int j = 0; j < dimension(); ++j) {
      const double log_unit = std::log(parameters_->sigma_at(j, j).real()) - std::log(scale[j]);
      largest = std::max(largest, log_limit(noncentrality(j)) + log_unit);
    }
    return Wide{largest + std::log(parameters_->multiple())};
  };
  // G_alpha(x, y) <= x^alpha / Gamma(alpha + 1), and Gamma(a + 1) >= (a / e)^a.
  const auto log_limit_below = [&](double log_cdf) {
    return log_cdf / shape + std::log(std::max(shape, 1.0)) - 1;
  };

  // Wilson and Hilferty's cube root, on the gamma law with the same mean and variance.
  QuantileBracket bracket{.slope = 0};
  const double log_cdf = level.log_cdf() / dimension();
  const double z = log_cdf < -1 ? normal_quantile(std::max(std::exp(log_cdf), 1e-300))
                                : -normal_quantile(std::max(-std::expm1(log_cdf), 1e-300));
  bracket.guess = largest_log_factor([&](double y) {
    const double matched = square(shape + y) / (shape + 2 * y);
    bracket.slope = std::max(bracket.slope,
                             std::sqrt(matched) * (1 + std::abs(z)) / (1 - std::min(0.0, log_cdf)));
    const double root = 1 - 1 / (9 * matched) + z / (3 * std::sqrt(matched));
    const double cube = root > 0 ? std::log(shape + y) + 3 * std::log(root) : -kInfinity;
    return std::max(cube, log_limit_below(log_cdf));
  });

  // The cdf is at most each margin's, and the sf at most the sum of theirs.
  const double low_distance = std::sqrt(-level.log_cdf());
  const double high_distance = std::sqrt(std::log(dimension()) - level.log_sf());
  bracket.low = largest_log_factor([&](double y) {
    const double root = std::max(0.0, std::sqrt(shape + y) - low_distance);
    return std::max(2 * std::log(root), log_limit_below(level.log_cdf()));
  });
  bracket.high = largest_log_factor(
      [&](double y) { return 2 * std::log(std::sqrt(shape + y) + high_distance); });
  return bracket;
}

// By the normal approximation to the root of X.
double GammaDistribution::multiple_for_power(int j, Wide x, double z) const {
  constexpr double kSmallestGuess = 0.1;  // of a non-centrality
  const auto limit = static_cast<double>(x / unit(j));
  const double root = std::max(0.0, std::sqrt(limit) + z / std::sqrt(2.0));
  return std::max(square(root) - alpha() + 0.5, kSmallestGuess) / noncentrality(j);
}

}  // namespace ncg
