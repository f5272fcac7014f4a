// The algorithms are fixed here, since those of the standard library and of Boost differ between
// versions and would change what a seed gives.
#include "draws/random.hpp"

#include <cmath>

#include "special/normal.hpp"
#include "support/mix_bits.hpp"
#include "support/numbers.hpp"

namespace ncg {
namespace {

// Up to here, counting events one by one is faster than splitting at an order statistic.
constexpr double kFewEvents = 16;

}  // namespace

double Random::uniform() {
  state_ += 0x9e3779b97f4a7c15;
  return (static_cast<double>(mix_bits(state_) >> 12) + 0.5) * 0x1p-52;
}

double Random::normal() { return normal_quantile(uniform()); }

// Marsaglia and Tsang's method.
double Random::gamma(double shape) {
  if (shape <= 0) return 0;
  if (shape < 1) {
    const double shrinkage = std::exp(std::log(uniform()) / shape);
    return shrinkage * gamma(shape + 1);
  }
  const double d = shape - 1.0 / 3;
  const double c = 1 / (3 * std::sqrt(d));
  for (;;) {
    const double y = normal();
    const double w = c * y;
    if (w <= -1) continue;
    const double u = uniform();
    if (u < 1 - 0.0331 * square(y * y) ||
        std::log(u) < 3 * d * (std::log1p(w) - w * (1 - w * (0.5 - w / 3)))) {
      return d * (1 + w) * square(1 + w);
    }
  }
}

double Random::noncentral_gamma(double shape, double noncentrality) {
  if (noncentrality <= 0) return gamma(shape);
  if (shape < 0.5) {
    // The first event of the Poisson mixture (2.7), if there is one, raises the shape by 1.
    const double rest = noncentrality + std::log(uniform());
    return rest > 0 ? noncentral_gamma(shape + 1, rest) : gamma(shape);
  }
  const double along_mean = square(std::sqrt(noncentrality) + normal() / std::numbers::sqrt2);
  return along_mean + gamma(shape - 0.5);
}

// This and the next jump to an arrival time near the answer, in log log steps.
double Random::poisson(double mean) {
  double count = 0;
  while (mean > kFewEvents) {
    const double events = std::floor(mean);
    const double arrival = gamma(events);
    if (arrival > mean) return count + binomial(events - 1, mean / arrival);
    count += events;
    mean -= arrival;
  }
  const double end = std::exp(-mean);
  double product = uniform();
  while (product > end) {
    product *= uniform();
    ++count;
  }
  return count;
}

double Random::binomial(double trials, double probability) {
  double count = 0;
  while (trials > kFewEvents && probability > 0 && probability < 1) {
    const double rank = std::fmin(trials, std::floor(trials * probability) + 1);
    const double before = gamma(rank);
    const double position = before / (before + gamma(trials - rank + 1));
    if (position > probability) {
      trials = std::fmin(rank - 1, std::floor(std::nextafter(trials, 0)));
      probability /= position;
    } else {
      count += rank;
      trials -= rank;
      probability = (probability - position) / (1 - position);
    }
  }
  if (!(probability > 0)) return count;
  if (probability >= 1) return count + trials;
  for (int trial = 0; trial < trials; ++trial) count += uniform() < probability ? 1 : 0;
  return count;
}

}  // namespace ncg
