#include "methods/polytope/core/dilation.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>
#include <utility>

#include "methods/polytope/core/dilation_step.hpp"
#include "methods/polytope/core/face_lattice.hpp"
#include "methods/polytope/core/facet_flow.hpp"
#include "special/normal.hpp"

namespace ncg::polytope {
namespace {

constexpr double kMaxLinks = 8e6;  // about 200 MB with the faces
constexpr double kFaceStepCost = 80;
constexpr double kLinkCost = 25;
constexpr double kSetUpCost = 3000;
constexpr std::size_t kFacesPerTask = 128;

// exp(-kNegligible) is far below rounding, even when summed over all faces.
constexpr double kNegligible = 50;
// The complement is integrated until the density has fallen by exp(-kTailFall).
constexpr double kTailFall = 40;
// With a face nearer than this the complement exceeds 1/16, and is found by subtraction.
constexpr double kLeastTailClearance = 1.5;
constexpr double kSubtractionError = 1e-13;  // what one minus a probability seldom exceeds
// Beyond this, bounds a factor of 2 p apart fix the logarithm of a complement to rounding.
constexpr double kLargestTailClearance = 1e8;
// Below this, products of a probability and a density may underflow where they matter.
constexpr double kLeastMagnitude = 1e-140;

// The functions are mixtures of t^k exp(-t^2 q / 2), analytic for |arg t| < pi / 4, so after a
// first step the steps grow geometrically.
struct Grid {
  double first_span;  // the first step's end times the largest distance
  double first_end;   // at most; it keeps the grids of a small region different
  double ratio;       // at most 3.4, so that exp(-kNegligible ratio^2) stays in range
  double tail_fall;   // of the log density over one step beyond t = 1
};
constexpr std::array kGrids = {Grid{6.0, 1.0, 3.0, 20}, Grid{4.5, 0.6, 2.3, 13.5},
                               Grid{3.0, 0.4, 1.7, 8}, Grid{2.0, 0.25, 1.35, 5}};

class Dilation {
 public:
  // A positive `base`, the squared distance of the nearest limit, asks for the change in the
  // probability from t = 1 to infinity, over exp(-base / 2).
  Dilation(const FaceLattice& lattice, double base, Work& work)
      : lattice_(lattice), base_(base), work_(work) {
    std::size_t faces = 0;
    for (const FaceLevel& level : lattice.levels) {
      faces += level.faces.size();
      widest_ = std::max(widest_, level.faces.size());
    }
    probabilities_.resize(faces);
    values_ = std::make_unique_for_overwrite<NodeValues[]>(2 * widest_);
  }

  double integrate(const Grid& grid, bool absolute) {
    double end = restart(grid, absolute);
    const int steps = static_cast<int>(std::ceil(-std::log(end) / std::log(grid.ratio)));
    const double ratio = steps == 0 ? 1 : std::pow(end, -1.0 / steps);
    const std::size_t top = base_ > 0 ? 1 : 0;
    advance(0, end, top);
    for (int k = 1; k <= steps; ++k) {
      const double start = end;
      end = k == steps ? 1 : start * ratio;
      advance(start, end - start, top);
    }
    return base_ > 0 ? tail(grid) : probabilities_[0];
  }

  // With a positive base, the steps from t = 0 until they pass `last`.
  FacetFlow flow(const Grid& grid, bool absolute, double last) {
    FacetFlow result{base_, {}};
    double start = 0;
    for (double end = restart(grid, absolute); start < last;
         start = std::exchange(end, end * grid.ratio)) {
      advance(start, end - start, 1);
      result.steps.push_back({facet_rates(), start, end});
    }
    return result;
  }

 private:
  // Goes back to t = 0, and returns the end of the first step.
  double restart(const Grid& grid, bool absolute) {
    absolute_ = absolute;
    auto probability = probabilities_.begin();
    for (const FaceLevel& level : lattice_.levels) {
      for (const Face& face : level.faces) *probability++ = face.starts_whole ? 1 : 0;
    }
    return std::min(grid.first_end, grid.first_span / std::sqrt(lattice_.largest_square));
  }

  // At the nodes of the last step, P' over phi(t sqrt(base)).
  NodeValues facet_rates() {
    const FaceLevel& whole = lattice_.levels[0];
    NodeValues rates{};
    for (std::size_t link = 0; link < whole.targets.size(); ++link) {
      const double distance = absolute_ ? std::abs(whole.distances[link]) : whole.distances[link];
      for (int i = 0; i < kStepNodes; ++i)
        rates.at[i] += distance * values(1)[whole.targets[link]].at[i];
    }
    return rates;
  }

  NodeValues* values(std::size_t depth) { return &values_[depth % 2 * widest_]; }

  // One step for the levels from the vertices up to `top`.
  void advance(double start, double length, std::size_t top) {
    DilationStep step{{}, length / std::sqrt(2 * kPi), 2 * kNegligible / square(start), absolute_};
    const NodeValues& nodes = collocation().nodes;
    for (int i = 0; i < kStepNodes; ++i) {
      step.exponents.at[i] = -square(start + length * nodes.at[i]) / 2;
    }
    double* probabilities = probabilities_.data() + probabilities_.size();
    for (std::size_t depth = lattice_.levels.size(); depth-- > top;) {
      const FaceLevel& level = lattice_.levels[depth];
      const std::size_t count = level.faces.size();
      probabilities -= count;
      const auto task = [&](std::size_t index, int /*worker*/) {
        advance_faces(level, index * kFacesPerTask, std::min(count, (index + 1) * kFacesPerTask),
                      step, values(depth + 1), values(depth), probabilities);
      };
      if (count <= kFacesPerTask) {
        task(0, 0);
        work_.charge(kFaceStepCost * static_cast<double>(count));
      } else {
        const std::size_t tasks = (count - 1) / kFacesPerTask + 1;
        work_.parallel_for(tasks,
                           kFaceStepCost * static_cast<double>(count) / static_cast<double>(tasks),
                           std::cref(task));
      }
    }
  }

  // What enters through the facets beyond t = 1. Steps are placed by t - 1, which may be tiny.
  double tail(const Grid& grid) {
    const Collocation& rule = collocation();
    const auto fall_at = [&](double beyond) { return base_ * beyond * (2 + beyond) / 2; };
    double sum = 0;
    for (double start = 0; fall_at(start) < kTailFall * (1 - 1e-6);) {
      const double growth = 2 * (fall_at(start) + grid.tail_fall) / base_;
      const double end =
          std::min(growth / (1 + std::sqrt(1 + growth)), (1 + start) * grid.ratio - 1);
      advance(1 + start, end - start, 1);
      const NodeValues rates = facet_rates();
      for (int i = 0; i < kStepNodes; ++i) {
        sum += (end - start) * rule.weights.at[i] * rates.at[i] *
               std::exp(-fall_at(start + (end - start) * rule.nodes.at[i]));
      }
      start = end;
    }
    return std::abs(sum) / std::sqrt(2 * kPi);
  }

  const FaceLattice& lattice_;
  double base_;
  Work& work_;
  bool absolute_ = false;
  std::size_t widest_ = 0;
  std::vector<double> probabilities_;     // of all faces, level by level
  std::unique_ptr<NodeValues[]> values_;  // of two levels
};

double lattice_cost(const Region& region) {
  const LatticeSize size = lattice_size(region);
  if (!(size.links <= kMaxLinks)) return kInfinity;
  // Below full rank, each plane is also tested against the other slabs.
  return kSetUpCost + kLinkCost * (size.links + size.faces * (region.count() - region.rank()) / 4);
}

// What the perturbed limits and the straightened rows may have changed.
double effect_of_ties(const Region& region, const FaceLattice& lattice, double clearance,
                      double value) {
  if (lattice.perturbation == 0 && lattice.dropped_row == 0) return 0;
  const double change = lattice.perturbation + region.rank() * lattice.dropped_row;
  if (clearance == 0 && region.is_central() && region.all_below()) {
    // The probability grows no faster than the volume, and a dropped part of a row acts over the
    // whole region.
    const auto [thinnest, widest] = std::ranges::minmax(region.slabs, {}, &Slab::outer);
    const auto aspect =
        static_cast<double>(std::min(widest.outer, Wide{kNegligible}) / thinnest.outer);
    return change * region.rank() * value * (lattice.dropped_row > 0 ? std::max(1.0, aspect) : 1);
  }
  // The facets of a region away from the mean may weigh more than it does.
  const double facets = region.remoteness() > 0 ? region.count() / (1 + clearance) : value;
  double shifts = 0;
  double largest = 0;
  for (const Slab& slab : region.slabs) {
    const auto shift = static_cast<double>(wide::abs(slab.mean)) + clearance + 3;
    shifts += shift;
    largest = std::max(largest, shift);
  }
  return change * (clearance > 0 ? 2 * largest * (1 + clearance) * facets : shifts);
}

// The probability. With a positive clearance, the distance of the nearest limit, it is that of the
// side which does not hold the mean. `offset` is what the caller will subtract it from, if
// anything.
Estimate dilate(const Region& region, Wide clearance, const Accuracy& accuracy, double offset,
                Work& work) {
  const double cost = lattice_cost(region);
  if (!(cost < work.remaining())) return Estimate::unknown();
  const Wide base = clearance * clearance;
  const auto lattice = face_lattice(region, base, wide::sqrt(base + 2 * kNegligible), cost, work);
  if (!lattice) return Estimate::unknown();
  const double lost = effect_of_ties(region, *lattice, static_cast<double>(clearance), 0);
  // An empty region may have become so when its limits were moved in.
  if (lattice->levels[0].faces.empty())
    return {0, lost + std::exp(-kNegligible), static_cast<double>(-base / 2)};

  Dilation dilation(*lattice, static_cast<double>(base), work);
  const double before = work.spent();
  double previous = dilation.integrate(kGrids[0], false);
  double next_cost = 2 * (work.spent() - before);
  if (next_cost > work.remaining()) return Estimate::unknown();
  const double magnitude = std::max(dilation.integrate(kGrids[0], true), std::abs(previous));
  if (!(magnitude > kLeastMagnitude)) return Estimate::unknown();
  // Each term has the rounding of its exponent too.
  const double roundings = 4 + region.rank() + std::abs(std::log(magnitude)) / 2;
  const double floor = magnitude * (roundings * kEpsilon + lattice->rounding) +
                       effect_of_ties(region, *lattice, static_cast<double>(clearance), previous);
  Estimate result;
  for (std::size_t k = 1; k < kGrids.size(); ++k) {
    const double value = dilation.integrate(kGrids[k], false);
    const double change = std::abs(value - previous);
    result = {std::max(value, 0.0), change + floor, static_cast<double>(-base / 2)};
    next_cost *= 1.6;
    if (accuracy.met_by({offset - result.value, 2 * result.error, result.log_scale}) ||
        change <= floor || next_cost > work.remaining()) {
      break;
    }
    previous = value;
  }
  return result;
}

}  // namespace

double dilation_cost(const Region& region, double thinnest) {
  const double faces = lattice_size(region).faces;
  const double share = region.rank() == region.count() ? 1 : 0.25;  // of planes that are faces
  const double steps = 8 - 2 * std::log(thinnest);
  return lattice_cost(region) + share * faces * steps * kFaceStepCost;
}

std::vector<Estimate> by_one_dilation(const Region& region, std::span<const double> scales,
                                      bool complement, const Accuracy& accuracy, Work& work) {
  const double cost = lattice_cost(region);
  const Wide wide_base = square(region.clearance());
  const auto base = static_cast<double>(wide_base);
  if (!(cost < work.remaining() && base * square(scales.back()) < kLargestTailClearance)) return {};
  const auto lattice =
      face_lattice(region, wide_base, wide::sqrt(wide_base + 2 * kNegligible), cost, work);
  if (!lattice) return {};
  Dilation dilation(*lattice, base, work);
  const double last = std::sqrt(square(scales.back()) + (complement ? 2 * kNegligible / base : 0));
  const auto sums = [&](const Grid& grid, bool absolute) {
    std::vector<Estimate> pieces = dilation.flow(grid, absolute, last).between(scales);
    if (complement) std::ranges::reverse(pieces);
    pieces.pop_back();
    std::partial_sum(pieces.begin(), pieces.end(), pieces.begin());
    if (complement) std::ranges::reverse(pieces);
    return pieces;
  };
  // Values between the nodes need finer steps than those at their ends, so the first grid only
  // shows what cancels.
  const std::vector<Estimate> magnitudes = sums(kGrids[0], true);
  std::vector<Estimate> previous = sums(kGrids[1], false);
  std::vector<Estimate> answers;
  for (std::size_t k = 2; k < kGrids.size() && work.remaining() > 0; ++k) {
    answers = sums(kGrids[k], false);
    for (std::size_t n = 0; n < answers.size(); ++n) {
      Estimate& answer = answers[n];
      const auto in_units = [&](const Estimate& e) { return std::exp(e.log() - answer.log_scale); };
      const double change = std::abs(answer.value - in_units(std::exchange(previous[n], answer)));
      const double roundings = 4 + region.rank() + 2 * std::abs(answer.log());
      answer.error += change + std::max(answer.value, in_units(magnitudes[n])) *
                                   (roundings * kEpsilon + lattice->rounding);
      if (!(answer.value > 0) || (!complement && answer.plain() < kLeastMagnitude))
        answer = Estimate::unknown();
    }
    if (std::ranges::all_of(answers, [&](const Estimate& e) { return accuracy.met_by(e); })) break;
  }
  return answers;
}

Estimate by_dilation(const Region& region, bool complement, const Accuracy& accuracy, Work& work) {
  if (!complement) {
    const Wide remoteness = region.remoteness();
    const bool is_tail = remoteness >= kLeastTailClearance && remoteness < kLargestTailClearance;
    return dilate(region, is_tail ? remoteness : 0, accuracy, 0, work);
  }
  const Wide clearance = region.clearance();
  if (clearance > kLargestTailClearance) {
    const double nearest = scaled_normal_above(static_cast<double>(clearance));
    return {nearest * (region.count() + 0.5), nearest * (region.count() - 0.5),
            static_cast<double>(-clearance * clearance / 2)};
  }
  if (clearance >= kLeastTailClearance) {
    // Subtraction takes half the steps, where it leaves enough digits.
    const double log_least = log_normal_above(static_cast<double>(clearance));
    if (accuracy.log_allowed(log_least) > std::log(kSubtractionError)) {
      const Estimate rest = Estimate{1, 0, 0} - dilate(region, 0, accuracy, 1, work);
      if (accuracy.met_by(rest)) return rest;
    }
    return dilate(region, clearance, accuracy, 0, work);
  }
  Estimate inside = dilate(region, 0, accuracy, 1, work);
  if (std::isinf(inside.error)) {
    // One thin slab is enough to settle it.
    const auto thinnest =
        static_cast<double>(std::ranges::min(region.slabs, {}, &Slab::outer).outer);
    if (thinnest < 1) inside = {0, thinnest, 0};
  }
  return Estimate{1, 0, 0} - inside;
}

}  // namespace ncg::polytope
