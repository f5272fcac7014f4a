#include "methods/factor/integral/panels.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "methods/factor/integral/kernels.hpp"
#include "methods/factor/integral/lobatto.hpp"

namespace ncg::factor {
namespace {

constexpr std::size_t kMostPanels = 1024;
// The error of a panel is taken to be the size of this many last Legendre coefficients.
constexpr int kTailTerms = 4;
// If they are this share of the samples' size, faster waves may alias onto the sum, and they count
// this many times.
constexpr double kUnresolvedTail = 0.01;
constexpr double kUnresolvedSafety = 10;
// A peak is resolved if its neighbours' logarithms are within this of it.
constexpr double kResolvedDrop = 4;
// More than the relative rounding of an extrapolated logarithm.
constexpr double kLogarithmRounding = 1e-13;
// A panel is left for a later round while another one's error is this much larger.
constexpr double kErrorRatioOfARound = 1e3;
// Stands in for the node at a singular origin, as a fraction of the panel.
constexpr double kNearOrigin = 1e-20;
// Algebraic tails are followed this many doublings far. The last nodes of a panel judge the rest.
constexpr int kMostDoublings = 10;
// An integrand that falls by fewer nats over an interval is on a plateau, which may go on.
constexpr double kLeastFall = 0.7;
constexpr int kFringeNodes = 7;
// Equal coordinates make a multiple zero, in which the fringe lies this many nats below the next
// lobe.
constexpr double kNullDepth = 5;

// One integrand on one panel, times exp(log_scale).
struct Piece {
  double log_scale = 0;
  double value = 0;
  double reducible = 0;  // the error that splitting would lessen
  double noise = 0;      // and the rest
};

struct Panel {
  double offset = 0;  // from the interval's start, so that a narrow interval keeps its width
  double width = 0;
  std::vector<Piece> pieces;
};

// Samples brought to one scale.
struct Level {
  explicit Level(const Samples& samples)
      : log_scale(*std::max_element(samples.log_scale.begin(), samples.log_scale.end())) {
    NodeValues factors;
    for (int i = 0; i < kBundle; ++i) factors[i] = samples.log_scale[i] - log_scale;
    take_exponentials(factors);
    const double rounding = std::min(1.0, kEpsilon * (4 + 2 * std::abs(log_scale)));
    for (int i = 0; i < kBundle; ++i) {
      value[i] = factors[i] * samples.value[i];
      error[i] = factors[i] * samples.error[i] + rounding * std::abs(value[i]);
    }
  }

  [[nodiscard]] Estimate sum(const NodeValues& weights) const {
    Estimate total{0, 0, log_scale};
    for (int i = 0; i < kBundle; ++i) {
      total.value += weights[i] * value[i];
      total.error += std::abs(weights[i]) * error[i];
    }
    return total;
  }

  double log_scale;
  NodeValues value{};
  NodeValues error{};
};

// The vertex of the parabola through the three logarithms at one end, if it lies in the first gap.
double peak_at_end(double first, double second, double third) {
  const NodeValues& t = lobatto().nodes;
  const double near = (second - first) / t[1];
  const double curvature = ((third - second) / (t[2] - t[1]) - near) / t[2];
  const double slope = near - curvature * t[1];
  return curvature < 0 && slope > 0 ? first - slope * (slope / curvature) / 4 : first;
}

// How high a log-concave integrand can rise unseen between the nodes.
double hidden_peak(const NodeValues& log) {
  const NodeValues& t = lobatto().nodes;
  constexpr int kLast = kBundle - 1;
  const auto extended = [&](int far, int near, int to) {
    if (far < 0 || far > kLast) return kInfinity;
    return log[near] + (log[near] - log[far]) * (t[to] - t[near]) / (t[near] - t[far]);
  };
  double peak = kLogZero;
  for (int i = 0; i <= kLast; ++i) {
    const double before = log[std::max(i - 1, 0)];
    const double after = log[std::min(i + 1, kLast)];
    const double lowest = std::min(before, after);
    if (log[i] < std::max(before, after) || log[i] < lowest + kResolvedDrop) continue;
    if (lowest <= kLogZero / 2) continue;
    if (i == 0 || i == kLast) {
      const int inward = i == 0 ? 1 : -1;
      peak = std::max(peak, peak_at_end(log[i], log[i + inward], log[i + 2 * inward]));
      continue;
    }
    for (const int left : {i - 1, i}) {
      peak = std::max(
          peak, std::min(extended(left - 1, left, left + 1), extended(left + 2, left + 1, left)));
    }
  }
  return peak;
}

// `mass` is the integral of the weights' function, and log_unit scales the whole.
Piece analyse(const Samples& samples, const NodeValues& weights, double mass, double log_unit) {
  const Level level(samples);
  const Estimate sum = level.sum(weights);
  double tail = 0;
  for (int k = kBundle - kTailTerms; k < kBundle; ++k) {
    const NodeValues& row = lobatto().analysis[k];
    tail += mass * std::abs(std::inner_product(row.begin(), row.end(), level.value.begin(), 0.0));
  }
  double size = 0;
  for (int i = 0; i < kBundle; ++i) size += std::abs(weights[i] * level.value[i]);
  if (tail > kUnresolvedTail * size)
    tail = std::max(tail, std::min(kUnresolvedSafety * tail, 2 * size));
  Piece piece{level.log_scale + log_unit, sum.value, tail, sum.error};
  const bool noisy = tail <= 2 * sum.error;
  if (noisy) piece.noise += std::exchange(piece.reducible, 0);
  // Rounding can swamp the samples of a huge logarithm, and yet be far below a hidden peak.
  const double rounding = kLogarithmRounding * std::abs(level.log_scale);
  if (noisy && (rounding < 1 || level.log_scale > 0)) return piece;
  if (const double rise = hidden_peak(samples.log_scale) - level.log_scale; rise > 1 + rounding) {
    const double shrink = std::exp(-rise);
    piece = {piece.log_scale + rise, piece.value * shrink, mass, piece.noise * shrink};
  }
  return piece;
}

class Refinement {
 public:
  Refinement(const Interval& interval, const ErrorTarget& target, const Sampler& sampler)
      : interval_(interval), target_(target), sampler_(sampler), samples_(target.outputs()) {
    // Whole powers belong to the smooth part.
    power_ = interval.start != 0 ? 0 : interval.power - std::max(0.0, std::floor(interval.power));
  }

  void add(double offset, double width) { panels_.push_back(measure(offset, width)); }

  std::vector<Estimate> run() {
    std::vector<Estimate> totals(target_.outputs());
    for (bool changed = true; changed;) {
      std::vector<char> to_split(panels_.size());
      for (int k = 0; k < target_.outputs(); ++k) totals[k] = review(k, to_split);
      changed = false;
      for (std::size_t n = 0; n < to_split.size() && panels_.size() < kMostPanels; ++n) {
        if (to_split[n] != 0) changed |= split(n);
      }
    }
    return totals;
  }

 private:
  Panel measure(double offset, double width) {
    const Lobatto& rule = lobatto();
    const bool at_origin = offset == 0 && interval_.start == 0;
    const bool singular = at_origin && power_ != 0;
    NodeValues fractions = rule.nodes;
    if (at_origin) fractions[0] = kNearOrigin;
    NodeValues nodes;
    for (int i = 0; i < kBundle; ++i) nodes[i] = interval_.start + (offset + width * fractions[i]);
    sampler_(nodes, samples_);
    if (singular) take_logarithms(fractions);
    const NodeValues weights = singular ? rule.weights_for(power_) : rule.weights;
    // A negative power weighs the origin, where the last polynomials are largest.
    const double mass = singular && power_ < 0 ? 2 / (power_ + 1) : 1;
    Panel panel{offset, width, {}};
    for (Samples& samples : samples_) {
      for (int i = 0; singular && i < kBundle; ++i) {
        samples.multiply(i, -power_ * fractions[i], -2 * kEpsilon * fractions[i]);
      }
      panel.pieces.push_back(analyse(samples, weights, mass, std::log(width)));
    }
    return panel;
  }

  bool split(std::size_t n) {
    const double offset = panels_[n].offset;
    const double width = panels_[n].width;
    const double left = interval_.start + offset;
    if (width <= kBundle * kEpsilon * std::abs(left) || width * kNearOrigin < 1e-280) return false;
    // Next to a singular origin the integrand is smooth in the logarithm.
    const bool graded = left > 0 && width > kBundle * left && interval_.power < 1;
    const double middle = offset + (graded ? std::sqrt(left) * std::sqrt(width) : width / 2);
    panels_[n] = measure(offset, middle - offset);
    add(middle, (offset + width) - middle);
    return true;
  }

  // The total of integrand k. Marks the panels that keep it from its target.
  Estimate review(int k, std::vector<char>& to_split) {
    Estimate total{0, 0, -kInfinity};
    for (const Panel& panel : panels_) {
      total.log_scale = std::max(total.log_scale, panel.pieces[k].log_scale);
    }
    reducible_.clear();
    for (const Panel& panel : panels_) {
      const Piece& piece = panel.pieces[k];
      const double factor = std::exp(piece.log_scale - total.log_scale);
      total.value += factor * piece.value;
      total.error += factor * piece.noise;
      reducible_.push_back(factor * piece.reducible);
    }
    const double reducible = std::accumulate(reducible_.begin(), reducible_.end(), 0.0);
    const double allowed = std::max({target_.relative * std::abs(total.value), total.error / 2,
                                     std::exp(target_.log_floor(k) - total.log_scale)});
    total.error += reducible;
    if (reducible > allowed) {
      const double worst = *std::max_element(reducible_.begin(), reducible_.end());
      const double bar =
          std::max(allowed / static_cast<double>(panels_.size()), worst / kErrorRatioOfARound);
      for (std::size_t n = 0; n < panels_.size(); ++n) to_split[n] |= reducible_[n] >= bar ? 1 : 0;
    }
    return total;
  }

  Interval interval_;
  ErrorTarget target_;
  const Sampler& sampler_;
  double power_ = 0;
  std::vector<Samples> samples_;
  std::vector<Panel> panels_;
  std::vector<double> reducible_;
};

}  // namespace

Estimate weighted_sum(const Samples& samples, const NodeValues& weights) {
  return Level(samples).sum(weights);
}

std::vector<Estimate> integrate_panels(const Interval& interval, std::vector<double> breaks,
                                       const ErrorTarget& target, const Sampler& sampler) {
  if (!(interval.width > 0)) return std::vector<Estimate>(target.outputs());
  for (double& place : breaks) place -= interval.start;
  std::erase_if(breaks, [&](double offset) { return !(offset > 0 && offset < interval.width); });
  breaks.push_back(interval.width);
  std::sort(breaks.begin(), breaks.end());
  Refinement refinement(interval, target, sampler);
  double offset = 0;
  for (const double next : breaks) {
    if (next > offset) refinement.add(offset, next - offset);
    offset = next;
  }
  return refinement.run();
}

std::vector<Estimate> integrate_outward(const Interval& first, const std::vector<double>& breaks,
                                        const ErrorTarget& target, const Sampler& sampler) {
  const int outputs = target.outputs();
  std::vector<Estimate> totals(outputs);
  std::vector<double> floors(outputs);
  for (int k = 0; k < outputs; ++k) floors[k] = target.log_floor(k);
  Interval interval = first;
  for (int doubling = 0;; ++doubling) {
    const double end = interval.start + interval.width;
    const double fringe_start = end - interval.width * lobatto().nodes[kFringeNodes];
    // The largest sample on the interval's fringe, and before it.
    std::vector<double> fringe(outputs, kLogZero);
    std::vector<double> bulk = fringe;
    const Sampler watched = [&](const NodeValues& nodes, std::span<Samples> result) {
      sampler(nodes, result);
      for (int k = 0; k < outputs; ++k) {
        for (int i = 0; i < kBundle; ++i) {
          double& largest = nodes[i] > fringe_start ? fringe[k] : bulk[k];
          largest = std::max(largest, result[k].log_scale[i]);
        }
      }
    };
    const auto parts = integrate_panels(interval, breaks, {target.relative, floors, 0}, watched);
    std::vector<Estimate> rests(outputs);
    bool done = true;
    for (int k = 0; k < outputs; ++k) {
      totals[k] = totals[k] + parts[k];
      const double log_total = std::log(std::abs(totals[k].value)) + totals[k].log_scale;
      floors[k] = std::max(target.log_floor(k), std::log(target.relative / 2) + log_total);
      // What remains if the integrand falls like t^(-3/2) or faster. The fringe may lie in a null
      // of an oscillation, which a whole interval cannot.
      const double height = std::min(fringe[k] + kNullDepth,
                                     doubling == 0 ? kInfinity : std::max(bulk[k], fringe[k]));
      rests[k] = fringe[k] > kLogZero && fringe[k] > bulk[k] - kLeastFall
                     ? Estimate::unknown()
                     : Estimate{0, 2 * (end - first.start), height};
      done = done && rests[k].log_error() <= std::max(floors[k], totals[k].log_error());
    }
    if (done || doubling == kMostDoublings) {
      for (int k = 0; k < outputs; ++k) totals[k] = totals[k] + rests[k];
      return totals;
    }
    interval = {end, end - first.start, 0};
  }
}

}  // namespace ncg::factor
