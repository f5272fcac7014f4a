#include "one_factor/complex_product.hpp"

#include <algorithm>
#include <bit>

#include "one_factor/contours.hpp"

namespace ncg::factor {
namespace {

// Beyond this the series is no cheaper than a contour.
constexpr double kSeriesReach = 256;
// A contour is no more accurate than this.
constexpr double kContourError = 100 * kEpsilon;
// Nominal nanoseconds.
constexpr double kSeriesCost = 250;
constexpr double kContourCost = 3500;
constexpr double kNodeCost = 300;

// Of some independent events: the probability of their union, and by how much the sum of their
// probabilities exceeds it.
struct Events {
  ComplexEstimate any;
  ComplexEstimate overlap;

  Events operator*(const Events& other) const {
    const ComplexEstimate both = any * other.any;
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

ComplexEstimate ComplexProduct::evaluate_term(int index, const Points<Complex>& points, int node,
                                              double& cost) const {
  const int g = index % model_.group_count();
  const double* next = model_.row(g);
  Complex y = 0;
  int axis = 0;
  for (const int end : model_.layout().column_ends) {
    Complex entry = *next++;
    for (; axis < end; ++axis) entry += *next++ * points[axis][node];
    y += square(entry);
  }
  const Term& term = terms_[index];
  ComplexEstimate h = ComplexEstimate::unknown();
  if (modulus(y) <= term.series.reach()) h = term.series.at(y);
  cost += kSeriesCost;
  if (!(h.error <= series_tolerance_ * h.size())) {
    const ComplexEstimate contour = continued_probability(term.law, y);
    if (std::log(contour.error) + contour.log_scale < std::log(h.error) + h.log_scale) h = contour;
    cost += kContourCost;
  }
  if (term.law.condition.is_density()) h.log_scale -= model_.groups()[g].log_uniqueness;
  return h;
}

std::vector<ComplexEstimate> ComplexProduct::combine_events(
    const std::vector<ComplexEstimate>& terms) const {
  std::vector<ComplexEstimate> results;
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

std::vector<ComplexEstimate> ComplexProduct::combine_factors(
    const std::vector<ComplexEstimate>& terms) const {
  const int groups = model_.group_count();
  ComplexEstimate product = ComplexEstimate::one();
  if (model_.kind() == Outputs::single) {
    for (int g = 0; g < groups; ++g) product = product * power(terms[g], model_.groups()[g].count);
    return {product};
  }
  const bool gradient = model_.kind() == Outputs::gradient;
  std::vector<ComplexEstimate> results;
  for (const int g : model_.group_of()) {
    const ComplexEstimate before = product;
    if (g >= 0) product = product * terms[g];
    results.push_back(!gradient || g < 0 ? product : before * terms[groups + g]);
  }
  // A probability may vanish here, so the others' product is not found by division.
  ComplexEstimate after = ComplexEstimate::one();
  for (int j = model_.outputs(); gradient && j-- > 0;) {
    results[j] = results[j] * after;
    if (const int g = model_.group_of()[j]; g >= 0) after = after * terms[g];
  }
  return results;
}

void ComplexProduct::evaluate(const Points<Complex>& points, const ComplexWeights& weights,
                              int count, Seat& seat, std::span<Samples> result) const {
  seat.for_each(count, cost_of_node_, [&](int node, Seat& own) {
    double cost = kNodeCost * model_.outputs();
    std::vector<ComplexEstimate> terms(terms_.size());
    for (std::size_t index = 0; index < terms.size(); ++index) {
      terms[index] = evaluate_term(static_cast<int>(index), points, node, cost);
    }
    const auto values = model_.complement() ? combine_events(terms) : combine_factors(terms);
    for (std::size_t k = 0; k < values.size(); ++k) {
      // The scale follows the modulus, which unlike the real part has no zeros along the way.
      const ComplexEstimate e = (values[k] * weights[node]).normalised();
      result[k].set(node, {e.size(), e.error, e.log_scale});
      if (e.size() > 0) result[k].value[node] *= e.value.real() / e.size();
    }
    own.charge(cost);
  });
  for (Samples& samples : result) {
    for (int node = count; node < kBlock; ++node) samples.set(node, {});
  }
}

}  // namespace ncg::factor
