#include "methods/factor/one/sphere.hpp"

#include <algorithm>

#include "methods/factor/one/contours.hpp"

namespace ncg::factor {
namespace {

constexpr double kNodesPerAngle = 128;
constexpr double kNodesPerCrossing = 32;
// The factor's density is negligible this far from its centre.
constexpr double kFactorRadius = 6;

// The density of a radial axis at a complex point. By (2.7), g(x, y) = (x / y)^(shape - 1) g(y, x).
Ball<double> radial_density(const Axis& axis, Complex t) {
  const double y = axis.noncentrality();
  if (y == 0) {
    double error = 0;
    const Complex log = axis.log_central_density(t, error);
    return Ball<double>::exp(log, error);
  }
  const double shape = axis.shape();
  const Complex log_t = std::log(t);
  const Complex power = shape > 0 ? (shape - 1) * (2.0 * log_t - std::log(y)) : 0;
  const double error = 4 * kEpsilon * (1 + shape) * (1 + modulus(log_t) + std::abs(std::log(y)));
  return Ball<double>::exp(power + log_t + std::numbers::ln2, error) *
         continued_probability({shape > 0 ? shape : 2, Condition::density(y)}, square(t));
}

// Every weight becomes that of node i times the radius there.
void spread(const NodeLogs& from, int i, double radius, NodeLogs& to) {
  const double log = std::log(radius);
  to.log.fill(from.log[i] + log);
  to.error.fill(from.error[i] + kEpsilon * (1 + std::abs(log)));
}

void spread(const ComplexWeights& from, int i, Complex radius, ComplexWeights& to) {
  to.fill(from[i] * Ball<double>{radius, 0, 0});
}

void multiply(NodeLogs& weights, int i, double log, double error) {
  weights.log[i] += log;
  weights.error[i] += error;
}

void multiply(ComplexWeights& weights, int i, Complex log, double error) {
  weights[i] = weights[i] * Ball<double>::exp(log, error);
}

}  // namespace

int angles_of(const Decomposition& part) { return static_cast<int>(part.layout.axes.size()) - 1; }

double nodes_on_sphere(const Decomposition& part, const Model& model) {
  if (angles_of(part) == 0) return part.has_radial_axis() ? 1 : 2;
  const double steps = static_cast<double>(model.steps(0, 1 + part.length().centre()).size());
  return std::pow(kNodesPerAngle + kNodesPerCrossing * steps, angles_of(part));
}

template <class T>
Sphere<T>::Sphere(const Decomposition& part, const Model& model, Integrand& integrand,
                  double cost_of_node)
    : part_(part), model_(model), integrand_(integrand), cost_of_node_(cost_of_node) {}

template <class T>
void Sphere<T>::sample(const PerNode<T>& radii, const Weights& weights, int count,
                       const ErrorTarget& target, WorkerBudget& worker,
                       std::span<Samples> result) const {
  Nodes nodes{{}, radii, weights, count};
  sample(0, nodes, target, worker, result);
}

template <class T>
void Sphere<T>::sample(int level, Nodes& nodes, const ErrorTarget& target, WorkerBudget& worker,
                       std::span<Samples> result) const {
  if (level < angles_of(part_)) {
    const double cost = cost_of_node_ * std::pow(kNodesPerAngle, angles_of(part_) - level);
    const ErrorTarget half{target.relative, target.log_floors, target.lift - std::numbers::ln2};
    worker.for_each(nodes.count, cost, [&](int i, WorkerBudget& own) {
      const std::vector<Estimate> front = integrate_angle(level, nodes, i, 1, half, own);
      const std::vector<Estimate> back = integrate_angle(level, nodes, i, -1, half, own);
      for (std::size_t k = 0; k < result.size(); ++k) result[k].set(i, front[k] + back[k]);
    });
    return;
  }
  nodes.points[level] = nodes.radii;
  evaluate(nodes, target, worker, result);
  if (part_.has_radial_axis()) return;
  // A sphere in one dimension is two points.
  for (T& coordinate : nodes.points[level]) coordinate = -coordinate;
  std::vector<Samples> back(result.size());
  evaluate(nodes, target, worker, back);
  for (std::size_t k = 0; k < result.size(); ++k) {
    for (int i = 0; i < nodes.count; ++i) result[k].set(i, result[k].at(i) + back[k].at(i));
  }
}

// Half a sphere, from its pole, where the density has a power of the angle, to the equator.
template <class T>
std::vector<Estimate> Sphere<T>::integrate_angle(int level, const Nodes& outer, int i, double sign,
                                                 const ErrorTarget& target,
                                                 WorkerBudget& worker) const {
  Nodes nodes{{}, {}, {}, kBundle};
  for (int a = 0; a < level; ++a) nodes.points[a].fill(outer.points[a][i]);
  const T radius = outer.radii[i];
  spread(outer.weights, i, radius, nodes.weights);
  const double power = std::max(2 * part_.layout.alpha - level - 2, -1.0);
  return integrate_panels({0, kPi / 2, power > -1 ? power : 1}, breaks(level, outer, i, sign),
                          target, [&](const NodeValues& angles, std::span<Samples> result) {
                            for (int n = 0; n < kBundle; ++n) {
                              nodes.points[level][n] = radius * (sign * std::cos(angles[n]));
                              nodes.radii[n] = radius * std::sin(angles[n]);
                            }
                            sample(level + 1, nodes, target.inner(std::log(kPi / 2)), worker,
                                   result);
                          });
}

// Around the factor's centre, and where the steps cross this sphere.
template <class T>
std::vector<double> Sphere<T>::breaks(int level, const Nodes& outer, int i, double sign) const {
  const double radius = std::real(outer.radii[i]);
  std::vector<double> places;
  if (radius > kFactorRadius) {
    double rest = square(part_.layout.axes.back().centre());
    for (std::size_t a = level + 1; a < part_.centres.size(); ++a) rest += square(part_.centres[a]);
    const double angle = std::atan2(std::sqrt(rest), sign * part_.centres[level]);
    places = {angle - kFactorRadius / radius, angle, angle + kFactorRadius / radius};
  }
  for (const Step& step : model_.steps(level, radius * kPi / 2)) {
    const double slope = model_.slope(step.group, level);
    double level_part = square(slope * radius);
    for (int a = 0; a < model_.axes(); ++a) {
      const double done = a < level ? slope * std::real(outer.points[a][i]) : 0;
      level_part += square(model_.mean(step.group, a) + done);
    }
    const double swing = 2 * sign * slope * radius * model_.mean(step.group, level);
    const double cosine = (square(step.root) - level_part) / swing;
    if (cosine > 0 && cosine < 1) places.push_back(std::acos(cosine));
  }
  return places;
}

template <class T>
void Sphere<T>::evaluate(const Nodes& nodes, const ErrorTarget& target, WorkerBudget& worker,
                         std::span<Samples> result) const {
  Weights weights = nodes.weights;
  for (std::size_t a = 0; a < part_.centres.size(); ++a) {
    for (int i = 0; i < kBundle; ++i) {
      const T offset = nodes.points[a][i] - part_.centres[a];
      const double error = std::abs(offset) * (std::abs(offset) + std::abs(nodes.points[a][i]));
      multiply(weights, i, -square(offset) - std::log(kPi) / 2, 4 * kEpsilon * (1 + error));
    }
  }
  const Axis& last = part_.layout.axes.back();
  if constexpr (kIsReal) {
    integrand_.evaluate(nodes.points, nodes.count, worker, result);
    if (last.is_radial()) {
      const NodeLogs density = last.log_density(nodes.radii);
      for (int i = 0; i < kBundle; ++i) multiply(weights, i, density.log[i], density.error[i]);
      worker.charge(last.cost_of_bundle());
    }
    for (Samples& samples : result) samples.multiply(weights);
  } else {
    for (int i = 0; last.is_radial() && i < nodes.count; ++i) {
      weights[i] = weights[i] * radial_density(last, nodes.radii[i]);
    }
    integrand_.evaluate(nodes.points, weights, nodes.count, target, worker, result);
  }
}

template class Sphere<double>;
template class Sphere<Complex>;

}  // namespace ncg::factor
