#include "methods/torus/contour.hpp"

#include <algorithm>
#include <utility>

namespace ncg::torus {
namespace {

using Kind = Condition::Kind;

// The arc's kernel leaves out a part of order exp(-w^2 r x), which must be this far below the
// target.
constexpr double kBranchCutMargin = 6;
// An arc errs by aliasing on two sides, by its second edge and by its ends.
constexpr double kArcErrors = 5;
// Chernoff's exponent is sought over steps in log z between these.
constexpr double kSmallestStep = 1e-9;
constexpr double kLargestStep = 3;

// The least of f over [kSmallestStep, largest], for an f with one valley. Any value is a valid
// bound, so a few golden sections are enough.
template <class Function>
double least(const Function& f, double largest) {
  constexpr int kSections = 12;
  constexpr double kGolden = 0.6180339887;
  if (!(largest > kSmallestStep)) return kInfinity;
  double low = std::log(kSmallestStep);
  double high = std::log(std::min(largest, kLargestStep));
  double left = high - kGolden * (high - low);
  double right = low + kGolden * (high - low);
  double at_left = f(std::exp(left));
  double at_right = f(std::exp(right));
  for (int section = 0; section < kSections; ++section) {
    if (at_left <= at_right) {
      high = std::exchange(right, left);
      left = high - kGolden * (high - low);
      at_right = std::exchange(at_left, f(std::exp(left)));
    } else {
      low = std::exchange(left, right);
      right = low + kGolden * (high - low);
      at_left = std::exchange(at_right, f(std::exp(right)));
    }
  }
  return std::min(at_left, at_right);
}

// The generating function f has f' = f times the sum over the parts of alpha y / (1 - y z) +
// q / (1 - y z)^2. Each division by 1 - y z is a running sum, so all terms are positive.
std::vector<double> probabilities_of_sum(const std::vector<IndexLaw>& parts, int count) {
  struct Sums {
    double alpha_y, y, q, once = 0, twice = 0;
  };
  std::vector<Sums> running;
  running.reserve(parts.size());
  double log_first = 0;
  for (const IndexLaw& part : parts) {
    running.push_back({part.alpha * part.ratio(), part.ratio(), part.intensity()});
    log_first += part.log_at_zero();
  }
  std::vector<double> masses(count);
  double mass = std::exp(log_first);
  for (int m = 0; m < count; ++m) {
    masses[m] = mass;
    double next = 0;
    for (Sums& sums : running) {
      sums.once = sums.y * sums.once + mass;
      sums.twice = sums.y * sums.twice + sums.once;
      next += sums.alpha_y * sums.once + sums.q * sums.twice;
    }
    mass = next / (m + 1);
  }
  return masses;
}

}  // namespace

IndexLaw::Tail IndexLaw::tail(double nats) const {
  // Each round takes the best z for the last bound, and converges faster than linearly.
  constexpr int kRounds = 2;
  constexpr double kLeastMean = 1e-30;  // keeps z finite for an independent coordinate
  const double y = ratio();
  const double q = intensity();
  const double slope = std::max(alpha * y + q, kLeastMean);
  const double log_first = log_at_zero();
  Tail tail{mean() + std::sqrt(2 * nats) * deviation() + nats * (a + 0.25), 1};
  for (int round = 0; round < kRounds; ++round) {
    const double n = tail.start;
    const double v = 2 * n / (slope + std::sqrt(square(slope) + 4 * q * y * n));
    const double log_z = -std::log(1 / v + y);
    tail = {(nats + log_first + alpha * std::log1p(y * v) + q * v) / log_z, v / (1 + y * v)};
    if (!(log_z > 0)) return {kInfinity, 1};
  }
  return tail;
}

IndexLaw IndexLaw::sum_of(std::vector<IndexLaw> parts) {
  IndexLaw sum;
  for (const IndexLaw& part : parts) {
    sum.alpha += part.alpha;
    sum.a = std::max(sum.a, part.a);
    sum.h += part.h;
  }
  sum.parts = std::make_shared<const std::vector<IndexLaw>>(std::move(parts));
  return sum;
}

std::vector<double> IndexLaw::probabilities(int count) const {
  if (parts) return probabilities_of_sum(*parts, count);
  std::vector<double> masses(count);
  const double y = ratio();
  const double q = intensity();
  double mass = std::exp(log_at_zero());
  double running = mass;
  for (int m = 0; m < count; ++m) {
    masses[m] = mass;
    mass = ((m + alpha) * y * mass + q * running) * (1.0 / (m + 1));
    running = y * running + mass;
  }
  return masses;
}

double log_density_peak(double rate, double x) {
  constexpr double kOverStirling =
      1.4;  // by which it exceeds the normal density, near rate x = 0.1
  return std::log(square(kOverStirling) * rate / (2 * kPi * x)) / 2;
}

double log_kernel_peak(const Condition& condition, const Axis& axis) {
  if (condition.kind == Kind::below || condition.kind == Kind::above) return 0;
  const double log_density = log_density_peak(axis.rate, condition.lower);
  return condition.is_density() ? log_density
                                : std::min(0.0, log_density + std::log(condition.width));
}

double most_arc_nats(const Condition& condition, const Axis& axis) {
  return axis.rate * binding_limit(condition, -1) - kBranchCutMargin;
}

ArcSize arc_size(const Condition& condition, const Axis& axis, double nats) {
  nats += std::log(kArcErrors);
  const double low = axis.rate * binding_limit(condition, -1);
  const double high = condition.kind == Kind::above ? low : axis.rate * condition.upper;

  const double log_r = std::log(axis.radius);
  const double binding = log_r > 0 ? high : low;
  // The logarithm of Chernoff's bound on the sum of pi(n) k(n + m) z^-m, at z = exp(s).
  const auto exponent = [&](const IndexLaw& index, double s) {
    const double edge = s < log_r ? high : low;
    const double rise = std::expm1(std::abs(s));
    const double fall = -rise / (1 + rise);
    const double kernel = edge * (s > 0 ? fall : rise) + (edge - binding) * (1 - 1 / axis.radius) +
                          index.alpha * s + std::abs(s) / 2;
    return nats + index.log_generating(s > 0 ? rise : fall) + kernel;
  };
  // The least of length(s, exponent) over negative s, and over positive s by either law.
  const auto downwards = [&](const auto& length) {
    return least([&](double s) { return length(-s, exponent(axis.index, -s)); }, kLargestStep);
  };
  const auto upwards = [&](const auto& length) {
    const auto under = [&](const IndexLaw& index, double extra) {
      return least([&](double s) { return length(s, exponent(index, s) + extra); },
                   index.a > 0 ? std::log1p(1 / index.a) : kInfinity);
    };
    const double own = under(axis.index, 0);
    return std::isinf(axis.confined_nats) ? own
                                          : std::min(own, under(axis.confined, axis.confined_nats));
  };

  double shift = 0;
  if (condition.kind == Kind::below) {
    shift = downwards([&](double s, double bound) { return bound / (log_r - s); });
  } else if (condition.kind == Kind::above) {
    shift = upwards([&](double s, double bound) { return bound / (s - log_r); });
  }
  shift = std::ceil(std::max(shift, 1.0));
  const auto period_for = [&](double s, double bound) {
    const bool past_pole =
        condition.kind == Kind::below ? s > log_r : condition.kind == Kind::above && s < log_r;
    return (bound + (past_pole ? shift * std::abs(s - log_r) : 0)) / std::abs(s);
  };
  const double period = std::max(upwards(period_for), downwards(period_for));
  // Off the arc the kernel is below exp(-low (1 - cos)) times about the root of 2 pi low.
  const double drop = nats + std::log(2 * kPi * low) / 2;
  return ArcSize{2 * std::ceil(period / 2), shift, std::acos(std::max(-1.0, 1 - drop / low))};
}

Lengths predicted_lengths(const Condition& condition, const Axis& axis, double nats) {
  // Chernoff's bound overstates a tail by about this much.
  constexpr double kChernoffSlack = 2;
  nats = std::max(1.0, nats - kChernoffSlack);
  const IndexLaw& index = axis.index;
  const IndexLaw::Tail tail = index.tail(nats);
  const double limit = axis.rate * binding_limit(condition, axis.radius - 1);

  // What is aliased lands on small n, where k is far below its peak.
  double z = std::min(tail.z, limit / index.alpha);
  if (condition.kind == Kind::below) z = std::min(z, axis.radius);
  const double damping = z > 1 ? limit - limit / z - index.alpha * std::log(z) : 0;
  const double aliased = tail.start - std::min(damping, nats) / std::log(tail.z);

  // What is cut off is the product of the two tails.
  double cut = tail.start;
  const double top = axis.rate * condition.upper;
  if (const double mode = std::max(0.0, top - index.alpha); mode < cut) {
    const double own = std::sqrt(2 * top * nats) + nats / std::log(3 + nats / top);
    cut = mode + 1 / std::hypot(1 / (cut - mode), 1 / own);
  }
  return {std::max(aliased, cut) + 1, cut + 1};
}

}  // namespace ncg::torus
