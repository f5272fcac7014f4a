#include "methods/qmc/forcing.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "special/noncentral_gamma.hpp"

namespace ncg::qmc {
namespace {

// All coordinates with a smaller share together stay below the rounding of the kernel.
constexpr double kNegligibleShare = 1e-17;

// The least value of Forcing::total, which keeps its inverse within the range of floats.
constexpr double kNeverUnforced = 1e-15;

// The excess over x in which the upper tail falls by e, at the least. An exponential proposal of
// this scale has the heavier tail, so the weights are bounded.
double excess_scale(const Margin& margin, double x, double log_tail) {
  const double first_guess = std::fmin(
      x * std::exp(log_tail - margin.chance(Condition::density(x)).log()), margin.mean() + x);
  const double step = std::fmax(1, first_guess);
  return std::fmax(1, step / (log_tail - margin.chance(Condition::above(x + step)).log()));
}

Forcing::Coordinate forced_coordinate(const Margin& margin, double x, double log_tail) {
  const double scale = excess_scale(margin, x, log_tail);
  const double log_gamma = -1 - gamma_density(margin.alpha, 1, 0).log();
  const double gap = std::sqrt(x) - std::sqrt(margin.noncentrality);
  return {.excess_scale = 2 * scale,
          .log_factor = std::log(scale) + (margin.alpha - 1) * std::log(x) - log_gamma -
                        square(gap) - log_tail};
}

}  // namespace

Forcing::Forcing(const Law& whole_law, const Neighbours& band, const BlockFactor& block_factor,
                 const Question& question, const JointTails& tails)
    : law(&whole_law),
      neighbours(&band),
      factor(&block_factor),
      axes(sobol_axes(kForcedLengths + factor->layout.variates())),
      chi_laws(diagonal_laws(factor->layout, 0)),
      total(std::fmax(kNeverUnforced, tails.exceedances().total.plain())) {
  for (int j = 0; j < law->dimension(); ++j) {
    const Margin margin{law->alpha, tails.margins().noncentrality[j]};
    const double x = question.conditions[j].upper;
    const double mean_length = std::sqrt(2 * margin.noncentrality);
    if (j > 0 && coordinates.back().limit == 2 * x &&
        coordinates.back().mean_length == mean_length) {
      coordinates.push_back(coordinates.back());
      continue;
    }
    Coordinate coordinate;
    if (tails.shares()[j] > kNegligibleShare) {
      coordinate = forced_coordinate(margin, x, tails.exceedances().each[j].log());
      coordinate.share = tails.shares()[j];
    }
    coordinate.limit = 2 * x;
    coordinate.mean_length = mean_length;
    coordinate.kind = j;
    coordinates.push_back(coordinate);
  }
}

// A change d in the length of a row changes its chance to exceed by d times the hazard rate, which
// is about 1 plus the distance of the limit from the usual length.
double Forcing::bias() const {
  const Layout& layout = factor->layout;
  const double rounding = single ? std::numeric_limits<float>::epsilon() : 4 * kEpsilon;
  double by_lengths = 0;
  for (const Coordinate& coordinate : coordinates) {
    if (coordinate.share == 0) continue;
    const double root = std::sqrt(coordinate.limit);
    const double usual = std::sqrt(layout.freedom + square(coordinate.mean_length));
    const double change = rounding * (root + usual) + factor->displacement;
    by_lengths = std::max(by_lengths, change * (1 + std::abs(root - usual)));
  }
  const double weights = layout.triangle || inflation != 1 ? layout.pivots : 1;
  const double by_weights =
      rounding * weights * (1 + layout.freedom * std::log(2 + layout.freedom) / 4);
  // The uniform variables have 23 or 32 bits, so each normal one lacks its farthest tail. That
  // matters for a few rows near the forced one, and for the others only if they exceed unforced.
  const double cell = single ? 0x1p-23 : 0x1p-32;
  const double by_resolution = 4 * cell + std::fmin(total, cell * layout.pivots) / 2;
  return by_lengths + by_weights + by_resolution;
}

void ForcedTally::add(const ForcedTally& other) {
  moments.add(other.moments);
  for (int k = 0; k < kColumns; ++k) nonzero[k] += other.nonzero[k];
  least = std::min(least, other.least);
  most = std::max(most, other.most);
  visits += other.visits;
}

double likely_visits(const Neighbours& neighbours) {
  constexpr double kUsualNeighbours = 20;
  const auto p = static_cast<double>(neighbours.first.size());
  return p + std::fmin(2 * neighbours.pairs, kUsualNeighbours * p);
}

Layout likely_layout(const Law& law) {
  const int p = law.dimension();
  const int columns = static_cast<int>(std::fmin(law.columns(), 2 * p)) + 1;
  return Layout::of(law, p).value_or(
      Layout{p, p, law.is_complex() ? 2 : 1, columns, false, 2 * law.alpha});
}

double forced_point_cost(const Layout& layout, const Neighbours& neighbours, double products,
                         double visits, bool single) {
  const double entries = layout.parts * layout.columns();
  const double in_floats = 30 + 2.3 * layout.variates() + 0.02 * products +
                           layout.coordinates * (2.2 + 0.5 * entries) +
                           visits * (0.16 + 0.07 * layout.parts * entries);
  return (single ? 1 : kCostOfDoubles) * in_floats + 0.03 * neighbours.pairs;
}

}  // namespace ncg::qmc
