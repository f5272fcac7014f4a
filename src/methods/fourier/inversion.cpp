#include "methods/fourier/inversion.hpp"

#include <algorithm>
#include <cmath>

#include "special/normal.hpp"

namespace ncg::fourier {
namespace {

// Chernoff's bound is tried at these points along each axis.
constexpr double kFirstCumulant = 0.3;
constexpr double kCumulantRatio = 1.3;
constexpr double kLastCumulant = 9;
// A longer period, in deviations, means that the frame does not fit the law.
constexpr double kLargestPeriod = 200;
// Each axis is aliased from both sides, and a density may be twice what its tail suggests.
constexpr double kAliasesPerAxis = 4;
// Aliasing gets this share of the error. Its depth in nats stays between the two others.
constexpr double kAliasingShare = 0.4;
constexpr double kLeastNats = 6.7;
constexpr double kMostNats = 34;
// Nats that cancel even at the saddle point, as measured; beyond the second number, too many do.
constexpr double kCancellationPerAxis = 0.4;
constexpr double kMostCancellation = 16;

// A window falls about the middle of the ball. Its ends may be this many nats higher than aliasing,
// since they weigh the value, or the smallest terms, and not all that cancels.
constexpr double kWindowCentre = 0.5;
constexpr double kWindowSlack = 4.7;
// Near a corner of the density the sums converge like a power of the radius. 12 times the nearest
// band covers what is left if that power is kSafePower; a smaller shape is itself the power. The
// rest of these multiples is for corners whose waves cancel in one band.
constexpr std::array kBandSafety{20.0, 2.0, 0.1};
constexpr double kSafePower = 0.5;
// With a larger relative error the windows may agree by chance.
constexpr double kLargestError = 0.08;

// The radii of successive balls. Below the least, even a normal law has not decayed.
constexpr double kLeastRadius = 8;
constexpr double kFirstRadius = 12;
constexpr double kLargestRadius = 2000;
constexpr double kRadiusRatio = 1.35;
constexpr double kLeastRadiusRatio = 1.1;
// The first ball aims at this relative error, and each later one at this gain over the last.
constexpr double kFirstAim = 0.04;
constexpr double kUsualGain = 15;
// If the budget holds fewer than this many of the next ball, that one takes it all.
constexpr double kFewestBalls = 2.5;
// The radius that a plan expects; small shapes have rougher densities.
constexpr double kRadiusPerNat = 1.5;
constexpr double kRadiusPerRoughNat = 1.5;

constexpr double kNodeCost = 35;
constexpr double kEliminationCost = 0.3;  // for each entry that a step changes
constexpr double kRoundingsPerNode = 8;
// Tasks are summed this many at a time, which bounds the memory.
constexpr std::size_t kSlabsAtOnce = 2048;

double ball_volume(int p) {
  double volume = p % 2 == 0 ? 1 : 2;
  for (int n = p; n > 1; n -= 2) volume *= 2 * kPi / n;
  return volume;
}

double window_error(const Sums& sums) {
  double error = 0;
  for (std::size_t k = 0; k < kBandSafety.size(); ++k)
    error = std::max(error, kBandSafety[k] * sums.bands[k].amplitude());
  return error;
}

}  // namespace

template <class T>
Inversion::Inversion(const Contour<T>& contour, double alpha, double log_rise)
    : integrand_(integrand_on(contour, alpha)),
      log_rise_(log_rise),
      log_cancellation_(log_rise + kCancellationPerAxis * integrand_.p) {
  for (int axis = 0; axis < integrand_.p; ++axis) {
    for (const int side : {0, 1}) {
      for (double at = kFirstCumulant; at < kLastCumulant; at *= kCumulantRatio) {
        Vector<Wide> step = contour.frame()[axis];
        for (Wide& entry : step) entry *= side == 0 ? at : -at;
        const auto value = static_cast<double>(contour.rise(step));
        if (!(value < kInfinity)) break;
        cumulants_[axis][side].push_back({at, value});
      }
    }
  }
}

double Inversion::log_guess() const { return -integrand_.p * std::log(2 * kPi) / 2 - log_rise_; }

// The rule adds up the density at the multiples of its periods, so each period goes beyond all but
// exp(-nats) of the law.
Lattice Inversion::lattice(double radius, double nats) const {
  Lattice result{{}, radius, kWindowCentre * radius, 0};
  result.blur = (radius - result.centre) / std::sqrt(2 * (nats - kWindowSlack));
  for (int axis = 0; axis < integrand_.p; ++axis) {
    double period = 0;
    for (const std::vector<Cumulant>& side : cumulants_[axis]) {
      double reach = kInfinity;
      for (const Cumulant& c : side) reach = std::min(reach, (c.value + nats) / c.at);
      period = std::max(period, reach);
    }
    result.steps[axis] = period < kLargestPeriod ? 2 * kPi / period : 0;
  }
  return result;
}

double Inversion::cost(const Lattice& lattice) const {
  const Integrand& f = integrand_;
  double nodes = ball_volume(f.p) / 2;  // conjugate nodes are left out
  for (int axis = 0; axis < f.p; ++axis) nodes *= lattice.radius / lattice.steps[axis];
  return nodes *
         (kNodeCost + kEliminationCost * f.rank * (f.p + f.rank) * (f.rank / 2.0 + f.columns));
}

double Inversion::likely_radius(double nats) const {
  return std::max(kLeastRadius,
                  (kRadiusPerNat + kRadiusPerRoughNat / (1 + integrand_.alpha)) * nats);
}

double Inversion::nats_for(double relative, double log_cancellation) const {
  return std::clamp(
      log_cancellation + std::log(kAliasesPerAxis * integrand_.p / (kAliasingShare * relative)),
      kLeastNats, kMostNats);
}

double Inversion::cost(double relative) const {
  const double nats = nats_for(relative, log_cancellation_);
  return nats < kMostNats ? cost(lattice(likely_radius(nats), nats)) : kInfinity;
}

// A task has one node of the first axis, and from p = 4 on one of the second too.
Sums Inversion::integrate(const Lattice& lattice, Work& work) const {
  const auto count_of = [&](int axis) {
    return static_cast<std::size_t>(std::round(lattice.radius / lattice.steps[axis]));
  };
  const std::size_t fixed = integrand_.p < 4 ? 1 : 2;
  const std::size_t seconds = fixed == 1 ? 1 : 2 * count_of(1);
  const std::size_t tasks = count_of(0) * seconds;
  std::vector<Sums> parts(std::min(tasks, kSlabsAtOnce));
  double weight = 2;
  for (int axis = 0; axis < integrand_.p; ++axis) weight *= lattice.steps[axis] / (2 * kPi);
  Sums sums;
  for (std::size_t done = 0; done < tasks; done += kSlabsAtOnce) {
    const std::size_t count = std::min(tasks - done, kSlabsAtOnce);
    const auto task = [&](std::size_t index, int /*worker*/) {
      const std::size_t first = (done + index) / seconds;
      const auto second = static_cast<double>((done + index) % seconds);
      const std::array node{(static_cast<double>(first) + 0.5) * lattice.steps[0],
                            (second + 0.5 - static_cast<double>(seconds) / 2) * lattice.steps[1]};
      parts[index] = sum_slab(integrand_, lattice, {node.data(), fixed});
    };
    work.parallel_for(count, cost(lattice) / static_cast<double>(tasks), task);
    for (std::size_t index = 0; index < count; ++index) sums.add(parts[index], weight);
  }
  return sums;
}

Estimate Inversion::run(double relative, Work& work) const {
  const int p = integrand_.p;
  double roundings = p;
  for (int axis = 0; axis < p; ++axis) roundings += std::abs(integrand_.axes[axis].phase);
  Estimate best = Estimate::unknown();
  double log_cancellation = log_cancellation_;
  double aim = std::max(relative, kFirstAim);
  double last_radius = 0;
  for (double radius = kFirstRadius; radius < kLargestRadius; radius *= kRadiusRatio) {
    const double nats = nats_for(aim, log_cancellation);
    // The last lattice takes what is left of the budget.
    const double affordable = work.remaining() / cost(lattice(radius, nats));
    if (affordable < kFewestBalls) radius *= std::pow(std::max(affordable, 0.0), 1.0 / p);
    if (!(radius > std::max(kLeastRadius, kLeastRadiusRatio * last_radius))) break;
    last_radius = radius;
    const Lattice rule = lattice(radius, nats);
    const Sums sums = integrate(rule, work);
    const double value = sums.value;
    const double window_part = window_error(sums) * std::max(1.0, kSafePower / integrand_.alpha);
    const double error =
        window_part + 2 * std::abs(value) * std::exp(log_normal_above(rule.centre / rule.blur)) +
        sums.size *
            (kAliasesPerAxis * p * std::exp(-nats) + kRoundingsPerNode * roundings * kEpsilon);
    if (error < kLargestError * value) best = sharper(best, {value, error, 0});
    if (best.relative_error() <= relative || !(window_part > 0)) break;
    const double size = std::max(std::abs(value), window_part / kBandSafety[0]);
    log_cancellation = std::log(sums.size / size);
    if (log_cancellation > kMostCancellation) break;
    aim = std::max(relative, std::min(aim, window_part / size / kUsualGain));
  }
  return best;
}

template Inversion::Inversion(const Contour<Wide>&, double, double);
template Inversion::Inversion(const Contour<WideComplex>&, double, double);

}  // namespace ncg::fourier
