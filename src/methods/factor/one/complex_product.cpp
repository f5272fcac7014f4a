#include "methods/factor/one/complex_product.hpp"

#include <algorithm>
#include <bit>

#include "methods/factor/one/contours.hpp"

namespace ncg::factor {
namespace {

// Beyond this the series is no cheaper than a contour.
constexpr double kSeriesReach = 100;
// The series can lose exp(|y| - Re y), and is not tried if that is all its digits.
constexpr double kSeriesLoss = 36;
// A contour is no more accurate than this.
constexpr double kContourError = 100 * kEpsilon;
// Nominal nanoseconds.
constexpr double kSeriesCost = 250;
constexpr double kComplexTermCost = 6;  // where the series is long
constexpr double kContourCost = 3000;
constexpr double kNodeCost = 300;

// Of some independent events: the probability of their union, and by how much the sum of their
// probabilities exceeds it.
struct Events {
  Ball<double> any;
  Ball<double> overlap;

  Events operator*(const Events& other) const {
    const Ball<double> both = any * other.any;
    return {any + other.any - both, overlap + other.overlap + both};
  }
};

template <class T>
T power(const T& base, int count) {
  T result = base;
  for (int bit = static_cast<int>(std::bit_width(static_cast<unsigned>(count))) - 2; bit >= 0;
       --bit) {
    result = result * result;
    if ((count >> bit & 1) != 0) result = result * base;
  }
  return result;
}

}  // namespace

double ComplexProduct::cost_of_node(const Model& model, std::span<const double> extents) {
  double cost = kNodeCost * model.outputs();
  for (int g = 0; g < model.group_count(); ++g) {
    // The series loses about exp(2 |y|), and is kept while that is small.
    const double contours =
        std::clamp(model.largest_noncentrality(g, extents) / 30 - 0.2, 0.0, 1.0);
    cost += kSeriesCost + contours * kContourCost;
  }
  return model.kind() == Outputs::gradient ? 2 * cost : cost;
}

ComplexProduct::ComplexProduct(const Model& model, std::span<const double> extents, double relative,
                               bool overlap)
    : model_(model),
      series_tolerance_(
          std::max(kContourError, relative / 16 / static_cast<double>(model.group_of().size()))),
      cost_of_node_(cost_of_node(model, extents)),
      overlap_(overlap) {
  const int groups = model.group_count();
  for (int index = 0; index < (model.kind() == Outputs::gradient ? 2 : 1) * groups; ++index) {
    const Group& group = model.groups()[index % groups];
    const GammaCondition law = index < groups ? group.law : derivative_of(group);
    const double reach = 4 * model.largest_noncentrality(index % groups, extents);
    terms_.push_back({law, PoissonSeries(law, std::min(reach, kSeriesReach))});
  }
}

Complex ComplexProduct::noncentrality(int group, const NodeCoordinates<Complex>& points,
                                      int node) const {
  const double* next = model_.row(group);
  Complex y = 0;
  int axis = 0;
  for (const int end : model_.layout().column_ends) {
    Complex entry = *next++;
    for (; axis < end; ++axis) entry += *next++ * points[axis][node];
    y += square(entry);
  }
  return y;
}

std::vector<Ball<double>> ComplexProduct::combine(std::vector<Ball<double>> terms,
                                                  const Ball<double>& weight) const {
  for (std::size_t index = 0; index < terms.size(); ++index) {
    if (!terms_[index].law.condition.is_density()) continue;
    terms[index].log_scale -= model_.groups()[index % model_.group_count()].log_uniqueness;
  }
  auto values = model_.complement() ? combine_events(terms) : combine_factors(terms);
  for (Ball<double>& value : values) value = (value * weight).normalised();
  return values;
}

// The series comes first. Contours replace the terms in which it cancels, if that matters here.
std::vector<Ball<double>> ComplexProduct::evaluate_node(const NodeCoordinates<Complex>& points,
                                                        int node, const Ball<double>& weight,
                                                        const ErrorTarget& target,
                                                        double& cost) const {
  const int count = static_cast<int>(terms_.size());
  std::vector<Ball<double>> terms(count);
  std::vector<int> cancelled;
  for (int index = 0; index < count; ++index) {
    const Term& term = terms_[index];
    const Complex y = noncentrality(index % model_.group_count(), points, node);
    const bool served = modulus(y) <= term.series.reach() && modulus(y) - y.real() < kSeriesLoss;
    terms[index] = served ? term.series.at(y) : continued_probability(term.law, y);
    cost += served ? std::max(kSeriesCost, kComplexTermCost * term.series.terms(modulus(y)))
                   : kContourCost;
    if (served && terms[index].radius > series_tolerance_ * terms[index].size())
      cancelled.push_back(index);
  }
  std::vector<Ball<double>> values = combine(terms, weight);
  bool enough = true;
  for (int k = 0; k < target.outputs() && enough && !cancelled.empty(); ++k) {
    const Ball<double>& e = values[k];
    enough = e.radius <= target.relative || std::log(e.radius) + e.log_scale <= target.log_floor(k);
  }
  if (enough) return values;
  for (const int index : cancelled) {
    const Complex y = noncentrality(index % model_.group_count(), points, node);
    const Ball<double> contour = continued_probability(terms_[index].law, y);
    Ball<double>& h = terms[index];
    if (std::log(contour.radius) + contour.log_scale < std::log(h.radius) + h.log_scale)
      h = contour;
    cost += kContourCost;
  }
  return combine(std::move(terms), weight);
}

std::vector<Ball<double>> ComplexProduct::combine_events(
    const std::vector<Ball<double>>& terms) const {
  std::vector<Ball<double>> results;
  Events events;
  if (model_.kind() == Outputs::single) {
    for (int g = 0; g < model_.group_count(); ++g) {
      const Events own = power(Events{terms[g], {}}, model_.groups()[g].count);
      events = g == 0 ? own : events * own;
    }
    return {overlap_ ? events.overlap : events.any};
  }
  for (const int g : model_.group_of()) {
    if (g >= 0) events = events * Events{terms[g], {}};
    results.push_back(overlap_ ? events.overlap : events.any);
  }
  return results;
}

std::vector<Ball<double>> ComplexProduct::combine_factors(
    const std::vector<Ball<double>>& terms) const {
  const int groups = model_.group_count();
  Ball<double> product = Ball<double>::one();
  if (model_.kind() == Outputs::single) {
    for (int g = 0; g < groups; ++g) product = product * power(terms[g], model_.groups()[g].count);
    return {product};
  }
  const bool gradient = model_.kind() == Outputs::gradient;
  std::vector<Ball<double>> results;
  for (const int g : model_.group_of()) {
    const Ball<double> before = product;
    if (g >= 0) product = product * terms[g];
    results.push_back(!gradient || g < 0 ? product : before * terms[groups + g]);
  }
  // A probability may vanish here, so the others' product is not found by division.
  Ball<double> after = Ball<double>::one();
  for (int j = model_.outputs(); gradient && j-- > 0;) {
    results[j] = results[j] * after;
    if (const int g = model_.group_of()[j]; g >= 0) after = after * terms[g];
  }
  return results;
}

void ComplexProduct::evaluate(const NodeCoordinates<Complex>& points, const ComplexWeights& weights,
                              int count, const ErrorTarget& target, WorkerBudget& worker,
                              std::span<Samples> result) const {
  worker.for_each(count, cost_of_node_, [&](int node, WorkerBudget& own) {
    double cost = kNodeCost * model_.outputs();
    const auto values = evaluate_node(points, node, weights[node], target, cost);
    for (std::size_t k = 0; k < values.size(); ++k) {
      // The scale follows the modulus, which unlike the real part has no zeros along the way.
      const Ball<double>& e = values[k];
      result[k].set(node, {e.size(), e.radius, e.log_scale});
      if (e.size() > 0) result[k].value[node] *= e.centre.real() / e.size();
    }
    own.charge(cost);
  });
  for (Samples& samples : result) {
    for (int node = count; node < kBundle; ++node) samples.set(node, {});
  }
}

}  // namespace ncg::factor
