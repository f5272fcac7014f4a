#include "methods/factor/integral/axis.hpp"

#include <algorithm>

#include "methods/factor/integral/kernels.hpp"
#include "special/noncentral_gamma.hpp"

namespace ncg::factor {
namespace {

// A normal density of precision 2 k is aliased by 2 exp(-pi^2 / (k step^2)). The root of a gamma
// variable can be twice as precise.
double step_of(const Axis& axis, double precision, double relative) {
  const bool normal = !axis.is_radial() || axis.shape() == 0.5;
  return kPi / std::sqrt((normal ? 1 : 2) * precision * (2 - std::log(relative)));
}

// An odd number of degrees of freedom makes the density an even, entire function. Otherwise the
// nodes crowd geometrically towards the origin, and then doubly so.
bool is_graded(const Axis& axis) { return axis.is_radial() && std::fmod(axis.shape(), 1) != 0.5; }

// The step in log t there: exp(-t^2) is analytic in log t within pi / 4 of the real axis.
double log_step_of(double relative) { return kPi * kPi / 2 / (4 - std::log(relative)); }

// Where the graded nodes start, in steps of log t, to leave out t^(2 shape) < exp(-depth).
double graded_start(const Axis& axis, double depth) {
  return -1 - std::log(depth / std::min(2 * (axis.shape() > 0 ? axis.shape() : 1), 1.0) + 10);
}

}  // namespace

Axis Axis::radial(double shape, double noncentrality) {
  Axis axis;
  axis.radial_ = true;
  axis.shape_ = shape;
  axis.noncentrality_ = noncentrality;
  if (shape > 0) {
    axis.log_shape_ = std::log(shape);
    axis.log_at_centre_ = gamma_density(shape, shape, 0).log() + std::log(4 * shape) / 2;
  }
  return axis;
}

// The length of a normal vector is concentrated at least as well as one coordinate.
Interval Axis::range(double depth) const {
  const double spread = std::sqrt(depth);
  if (!radial_) return {-spread, 2 * spread, 0};
  const double lower = std::sqrt(std::max(shape_ + noncentrality_ - 0.5, 0.0)) - spread;
  const double start = lower > 1 ? lower : 0;
  return {start, centre() + spread - start, shape_ > 0 ? 2 * shape_ - 1 : 1};
}

// 2 t g_shape(t^2), relative to its value at the shape, so that a large shape does not cancel.
template <class T>
T Axis::central(T t, T log_t, double& error) const {
  const T ratio = t * t / shape_;
  const bool near = shape_ > 8 && std::abs(ratio - 1.0) < 0.5;
  const T log_ratio = near ? std::log(ratio) : 2.0 * log_t - log_shape_;
  const T linear = shape_ * (ratio - 1.0);
  const T power = (shape_ - 0.5) * log_ratio;
  error = 3 * kEpsilon * (2 + std::abs(linear) + std::abs(power) + (near ? centre() : 4 * shape_));
  return power - linear + log_at_centre_;
}

Complex Axis::log_central_density(Complex t, double& error) const {
  return central(t, std::log(t), error);
}

NodeLogs Axis::log_density(const NodeValues& t) const {
  if (radial_) {
    NodeValues log_t;
    for (int i = 0; i < kBundle; ++i) log_t[i] = std::max(t[i], std::numeric_limits<double>::min());
    take_logarithms(log_t);
    return log_density(t, log_t);
  }
  NodeLogs result;
  for (int i = 0; i < kBundle; ++i) {
    result.log[i] = -square(t[i]) - std::log(kPi) / 2;
    result.error[i] = 3 * kEpsilon * (1 + square(t[i]));
  }
  return result;
}

NodeLogs Axis::log_density(const NodeValues& t, const NodeValues& log_t) const {
  NodeLogs result{};
  const double y = noncentrality_;
  for (int i = 0; i < kBundle; ++i) {
    const double x = square(t[i]);
    if (shape_ > 0 && x * y <= kEpsilon * shape_ / 8) {
      result.log[i] = central(t[i], log_t[i], result.error[i]) - y;
      result.error[i] += kEpsilon * y;
      continue;
    }
    // By (2.7), g_0(x, y) = g_2(y, x).
    result.set(i, shape_ > 0 ? gamma_density(shape_, x, y) : gamma_density(2, y, x));
    const double surprisal = 1 + std::abs(result.log[i]);
    result.log[i] += std::numbers::ln2 + log_t[i];
    result.error[i] +=
        4 * kEpsilon * (surprisal + std::abs(log_t[i]) + t[i] * std::sqrt(surprisal));
  }
  return result;
}

double Lattice::size(const Axis& axis, double precision, double relative, double depth) {
  const Interval range = axis.range(depth);
  const bool crowds = is_graded(axis) && range.start == 0;
  return range.width / step_of(axis, precision, relative) +
         (crowds ? -graded_start(axis, depth) / log_step_of(relative) : 1);
}

Lattice::Lattice(const Axis& axis, double precision, double relative, double depth) {
  const double step = step_of(axis, precision, relative);
  log_crowding_ = std::log(2 + 1 / step);
  const Interval range = axis.range(depth + 1);
  const bool graded = is_graded(axis);
  const double log_step = log_step_of(relative);
  const double unit = step / log_step;
  double index = std::floor(range.start / step);
  if (graded) {
    const double lowest = range.start / unit;
    index = std::floor((lowest > 2 ? lowest - 1 : graded_start(axis, depth)) / log_step);
  }
  while (nodes_.empty() || nodes_.back() < range.start + range.width) {
    NodeValues t;
    NodeValues log_t{};
    NodeValues log_slope{};
    for (int i = 0; i < kBundle; ++i, ++index) {
      t[i] = index * step;
      // An even function's rule is folded onto the half-line, which halves the weight at zero.
      if (axis.is_radial() && index == 0) log_slope[i] = -std::numbers::ln2;
      if (!graded) continue;
      // t = unit log(1 + exp(u)), where u = s - exp(-1 - s).
      const double bend = std::exp(-1 - index * log_step);
      const double u = index * log_step - bend;
      const double soft = std::log1p(std::exp(-std::abs(u)));
      t[i] = unit * (std::max(u, 0.0) + soft);
      log_t[i] = u < std::log(kEpsilon) ? std::log(unit) + u : std::log(t[i]);
      log_slope[i] = std::log1p(bend) + std::min(u, 0.0) - soft;
    }
    const NodeLogs density = graded ? axis.log_density(t, log_t) : axis.log_density(t);
    nodes_.insert(nodes_.end(), t.begin(), t.end());
    for (int i = 0; i < kBundle; ++i) {
      log_weights_.push_back(density.log[i] + log_slope[i] + std::log(step));
      log_errors_.push_back(density.error[i] + 2 * kEpsilon * std::abs(log_slope[i]));
    }
  }
}

void Lattice::for_each_bundle(
    double depth, const std::function<void(const NodeValues&, const NodeLogs&, int)>& visit) const {
  const double least = -depth - log_crowding_;
  std::size_t first = 0;
  std::size_t end = nodes_.size();
  while (first < end && log_weights_[first] < least) ++first;
  while (first < end && log_weights_[end - 1] < least) --end;
  for (; first < end; first += kBundle) {
    const int count = static_cast<int>(std::min<std::size_t>(kBundle, end - first));
    NodeValues nodes;
    NodeLogs weights;
    for (int i = 0; i < kBundle; ++i) {
      const std::size_t at = first + std::min(i, count - 1);
      nodes[i] = nodes_[at];
      weights.log[i] = log_weights_[at];
      weights.error[i] = log_errors_[at];
    }
    visit(nodes, weights, count);
  }
}

}  // namespace ncg::factor
