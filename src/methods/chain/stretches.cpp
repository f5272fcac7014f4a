#include "methods/chain/stretches.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "numerics/chebyshev.hpp"
#include "numerics/simd.hpp"
#include "support/numbers.hpp"

namespace ncg::chain {
namespace {

constexpr int kSamples = 32;
// The size of this many last coefficients stands for the error.
constexpr int kTestedTerms = 4;
// Samples far apart share few sources, so each costs about as much as two nodes.
constexpr std::size_t kFewestNodes = std::size_t{2} * kSamples;
// Next to a limit that cuts at every step, the density has terms exp(-t u / deviation) at distance
// u, for the complex roots t of exp(t^2 / 4) = 1. The slowest falls by sqrt(4 pi) nats a deviation.
constexpr double kFallOfWaves = 3.5;
// Of the samples and the series, relative to the largest logarithm.
constexpr double kInterpolationRoundings = 4;
// No logarithm is known well enough for a smaller error.
constexpr double kLeastAllowed = 8 * kInterpolationRoundings * kEpsilon;
constexpr double kPieceCost = 800;
constexpr double kInterpolatedNodeCost = 5;

using Series = std::array<double, kSamples>;

const ChebyshevGrid& sample_grid() {
  static const ChebyshevGrid grid = ChebyshevGrid::gauss(kSamples);
  return grid;
}

}  // namespace

Stretches::Stretches(std::span<const double> nodes, double deviation,
                     std::optional<double> origin_power, double allowed)
    : origin_power_(origin_power), allowed_(allowed) {
  if (nodes.size() <= kFewestNodes || allowed < kLeastAllowed) return;
  const double margin = deviation * -std::log(allowed) / kFallOfWaves;
  const double centre = origin_power ? 0 : std::midpoint(nodes.front(), nodes.back());
  if (!(nodes.back() - centre > margin)) return;
  if (!origin_power) {
    grade(nodes, centre, nodes.front() + margin, nodes.front());
    std::reverse(pieces_.begin(), pieces_.end());
  }
  grade(nodes, centre, variable(nodes.back() - margin), variable(nodes.back()));
  if (!empty()) place_samples(nodes);
}

// The logarithm is singular just past an end, where the density's continuation vanishes. Each piece
// keeps that outside the ellipse on which its series converges fast enough.
void Stretches::grade(std::span<const double> nodes, double from, double until, double end) {
  const double shrinkage = square(std::tanh(-std::log(allowed_) / (2 * (kSamples - kTestedTerms))));
  const auto place_of = [&](double at) {
    const auto is_before = [&](double node) { return variable(node) < at; };
    return static_cast<std::size_t>(std::ranges::partition_point(nodes, is_before) - nodes.begin());
  };
  while (from != until) {
    const double furthest = end - shrinkage * (end - from);
    const double to = from < end ? std::min(furthest, until) : std::max(furthest, until);
    const std::size_t first = place_of(std::min(from, to));
    const std::size_t count = place_of(std::max(from, to)) - first;
    if (count < kFewestNodes) return;
    pieces_.push_back({std::midpoint(from, to), std::abs(to - from) / 2, first, count});
    from = to;
  }
}

void Stretches::place_samples(std::span<const double> nodes) {
  std::size_t done = 0;
  const auto keep_until = [&](std::size_t end) {
    const auto kept = nodes.subspan(done, end - done);
    samples_.insert(samples_.end(), kept.begin(), kept.end());
  };
  samples_.reserve(nodes.size() / 2 + kSamples);
  for (const Piece& piece : pieces_) {
    keep_until(piece.first);
    for (const double node : sample_grid().nodes()) {
      const double at = piece.centre + piece.half_width * node;
      samples_.push_back(origin_power_ ? std::sqrt(at) : at);
    }
    done = piece.first + piece.count;
  }
  keep_until(nodes.size());
}

double Stretches::cost() const {
  double sum = 0;
  for (const Piece& piece : pieces_) {
    sum += kPieceCost + kInterpolatedNodeCost * static_cast<double>(piece.count);
  }
  return sum;
}

std::optional<double> Stretches::expand(std::span<const double> sampled,
                                        std::span<const double> nodes,
                                        std::span<double> logs) const {
  double largest_error = 0;
  std::size_t done = 0;
  std::size_t sample = 0;
  const auto copy_until = [&](std::size_t end) {
    std::ranges::copy(sampled.subspan(sample, end - done), logs.subspan(done).begin());
    sample += end - done;
  };
  for (const Piece& piece : pieces_) {
    copy_until(piece.first);
    const auto error = interpolate(piece, sample, sampled, nodes.subspan(piece.first, piece.count),
                                   logs.subspan(piece.first, piece.count));
    if (!error) return std::nullopt;
    largest_error = std::max(largest_error, *error);
    sample += kSamples;
    done = piece.first + piece.count;
  }
  copy_until(logs.size());
  return largest_error;
}

std::optional<double> Stretches::interpolate(const Piece& piece, std::size_t first_sample,
                                             std::span<const double> sampled,
                                             std::span<const double> nodes,
                                             std::span<double> logs) const {
  const double power = origin_power_.value_or(0);
  Series values{};
  double largest = 0;
  for (int a = 0; a < kSamples; ++a) {
    const double log_power = power == 0 ? 0 : power * std::log(samples_[first_sample + a]);
    values[a] = sampled[first_sample + a] - log_power;
    largest = std::max(largest, std::abs(values[a]) + std::abs(log_power));
  }
  Series series;
  sample_grid().fit(values, series);
  const double error =
      kInterpolationRoundings * kEpsilon * largest + chebyshev_tail(series, kTestedTerms);
  if (!(error <= allowed_)) return std::nullopt;

  const double scale = 1 / piece.half_width;
  std::ranges::transform(nodes, logs.begin(),
                         [&](double node) { return (variable(node) - piece.centre) * scale; });
  sum_chebyshev(series, logs, logs.data());
  if (power == 0) return error;
  std::vector<double> log_nodes(nodes.begin(), nodes.end());
  take_logarithms(log_nodes);
  for (std::size_t i = 0; i < logs.size(); ++i) logs[i] += power * log_nodes[i];
  return error;
}

}  // namespace ncg::chain
