#include "distribution/sums/one_sum.hpp"

#include <algorithm>
#include <cmath>
#include <string>

#include "distribution/level.hpp"
#include "draws/random.hpp"
#include "special/normal.hpp"
#include "support/failure.hpp"
#include "support/mix_bits.hpp"

namespace ncg {

void check_sum_indices(std::span<const int> coordinates, int dimension) {
  std::vector<bool> is_taken(dimension);
  for (const int g : coordinates) {
    const std::string name = "coordinate " + std::to_string(g);
    if (g < 0 || g >= dimension) {
      throw Failure(Status::invalid_argument,
                    name + " is not one of the " + std::to_string(dimension) + " sums");
    }
    if (is_taken[g]) throw Failure(Status::invalid_argument, name + " is listed twice");
    is_taken[g] = true;
  }
}

OneSum::OneSum(std::shared_ptr<const Statement> statement, QuadraticForm form, Wide own_variance)
    : statement_(std::move(statement)),
      form_(std::move(form)),
      own_variance_(own_variance),
      unit_(wide::sqrt(form_.normal().variance)),
      noncentral_size_(wide::abs(form_.normal().mean)) {
  for (const GammaTerm& term : form_.terms()) {
    unit_ = std::max(unit_, wide::abs(term.weight));
    noncentral_size_ += wide::abs(term.weight) * term.noncentrality;
  }
}

Estimate OneSum::weight_of(const Interval& interval, bool complement, double relative) const {
  if (interval.is_point) {
    const bool is_at_shift = interval.upper == form_.normal().mean && form_.normal().variance == 0;
    return is_at_shift ? density_at_shift(relative) : form_.density(interval.upper, relative);
  }
  if (complement) return form_.above(interval.upper, relative);
  if (!(interval.width > 0)) return {};
  if (interval.lower <= form_.lowest()) return form_.below(interval.upper, relative);
  if (interval.upper >= form_.highest()) return form_.above(interval.lower, relative);
  return form_.between(interval.lower, interval.width, relative);
}

// Near the shift the density has a part that goes like the distance to the power shape - 1, with
// the total shape; under both signs, like its logarithm at a shape of 1.
Estimate OneSum::density_at_shift(double relative) const {
  Wide shape = 0;
  Wide log_limit = 0;
  for (const GammaTerm& term : form_.terms()) {
    shape += term.shape;
    log_limit -= term.shape * wide::log(wide::abs(term.weight)) + term.noncentrality;
  }
  const bool is_inside = wide::isinf(form_.lowest()) && wide::isinf(form_.highest());
  if (shape > 1) return form_.density(form_.normal().mean, relative);
  if (shape < 1 || is_inside) return {kInfinity, 0, 0};
  double error = 2 * kEpsilon;
  for (const GammaTerm& term : form_.terms()) error += term.weight_error * (1 + term.noncentrality);
  return {1, error, static_cast<double>(log_limit)};
}

Estimate OneSum::answer(const Event& event, const Goal& goal, Work& work) const {
  constexpr double kShareOfIntegral = 0.25;  // the rest is for rounding
  work.charge(form_.cost());
  // No probability exceeds 1, so a relative error is also an absolute one.
  const double absolute = event.is_probability() ? std::exp(goal.wanted.log_absolute) : 0;
  return weight_of(event.interval(0), event.complement,
                   kShareOfIntegral * std::max(goal.wanted.relative, absolute));
}

void OneSum::draw(std::uint64_t seed, std::size_t n, double* out, Work& work) const {
  constexpr double kCostOfTerm = 40;
  constexpr double kCostOfTask = 1e6;
  const double each = kCostOfTerm * static_cast<double>(form_.terms().size() + 1);
  const auto span = static_cast<std::size_t>(std::ceil(kCostOfTask / each));
  const Wide deviation = wide::sqrt(form_.normal().variance);
  const double cost = each * static_cast<double>(std::min(n, span));
  work.parallel_for((n + span - 1) / span, cost, [&](std::size_t task, int /*worker*/) {
    for (std::size_t i = task * span; i < std::min(n, (task + 1) * span); ++i) {
      Random random(branch_seed(seed, i));
      Wide sum = form_.normal().mean + (deviation > 0 ? deviation * random.normal() : 0);
      for (const GammaTerm& term : form_.terms())
        sum += term.weight * random.noncentral_gamma(term.shape, term.noncentrality);
      out[i] = static_cast<double>(sum);
    }
  });
}

// The start is Wilson and Hilferty's cube root, on the gamma law with the same mean and variance,
// or for a signed sum the normal law. The upper end is Bernstein's inequality.
std::optional<QuantileBracket> OneSum::quantile_bracket(const Level& level,
                                                        const double* scale) const {
  const Wide mean = form_.mean();
  const Wide deviation = wide::sqrt(form_.variance());
  const Wide log_scale = wide::log(Wide{scale[0]});
  const double nats = -std::min(level.log_cdf(), level.log_sf());
  const Wide high =
      wide::log(wide::abs(mean) + std::sqrt(2 * nats) * deviation + nats * unit_) - log_scale;
  const double log_cdf = level.log_cdf();
  const double z = log_cdf < -1 ? normal_quantile(std::max(std::exp(log_cdf), 1e-300))
                                : -normal_quantile(std::max(-std::expm1(log_cdf), 1e-300));
  const double steepness = (1 + std::abs(z)) / (1 - log_cdf);
  if (is_signed()) {
    const Wide size = wide::abs(mean + z * deviation) + deviation / 4;
    return QuantileBracket{-kInfinity, high, std::min(high, wide::log(size) - log_scale),
                           static_cast<double>(size / deviation) * steepness};
  }
  const auto shape = static_cast<double>(square(mean / deviation));
  const double root = 1 - 1 / (9 * shape) + z / (3 * std::sqrt(shape));
  const double log_share =
      std::max(root > 0 ? 3 * std::log(root) : -kInfinity, log_cdf / shape - 1);
  return QuantileBracket{-kInfinity, high, std::min(high, wide::log(mean) + log_share - log_scale),
                         std::sqrt(shape) * steepness};
}

// By the normal approximation to the root of the sum.
double OneSum::multiple_for_power(int /*j*/, Wide x, double z) const {
  constexpr double kSmallestGuess = 0.1;  // of a non-centrality
  const auto lowers_sum = [](const GammaTerm& t) { return t.weight < 0 && t.noncentrality > 0; };
  if (std::ranges::any_of(form_.terms(), lowers_sum) || form_.normal().variance > own_variance_ ||
      form_.normal().mean < -form_.normal().mean_error) {
    throw Failure(
        Status::unsupported,
        "a term with a negative weight is non-central, so the power need not grow with ncp");
  }
  const Wide root =
      std::max(Wide{0}, wide::sqrt(std::max(x, Wide{0}) / unit_) + z / wide::sqrt(2.0));
  const Wide central_mean = (form_.mean() - noncentral_size_) / unit_;
  return std::max(static_cast<double>(square(root) - central_mean + 0.5), kSmallestGuess) /
         noncentrality(0);
}

SharedDistribution OneSum::marginal(std::span<const int> coordinates) const {
  check_sum_indices(coordinates, 1);
  return std::make_shared<const OneSum>(statement_, form_, own_variance_);
}

SharedDistribution OneSum::with_scaled_noncentrality(double factor) const {
  std::vector<GammaTerm> terms = form_.terms();
  for (GammaTerm& term : terms) term.noncentrality *= factor;
  const auto& [mean, variance, mean_error] = form_.normal();
  const NormalTerm normal{factor * mean, own_variance_ + factor * (variance - own_variance_),
                          factor * mean_error};
  return std::make_shared<const OneSum>(statement_, QuadraticForm(std::move(terms), normal),
                                        own_variance_);
}

}  // namespace ncg
