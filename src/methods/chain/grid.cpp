#include "methods/chain/grid.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/gauss_rules.hpp"

namespace ncg::chain {
namespace {

// Lengths in units of a bell's width. Longer panels save few nodes, and their rules cost n^2.
constexpr double kLongestPanel = 24;
constexpr double kLongestOriginPanel = 8;
// The fall of the logarithm across the panel at a steep end. The next panels grow by kGrowth each:
// where the fall is steeper than they can follow, nothing is left of the integrand.
constexpr double kSteepFall = 100;
constexpr double kGrowth = 4;

// Gauss's rule errs by exp(-2 n eta) times the integrand's growth on the Bernstein ellipse eta,
// which is exp(bell sinh^2 eta + tilt (cosh eta - 1)). This takes a nearly best ellipse.
double gauss_nodes(double length, double precision, double slope, double clearance, double depth) {
  const double bell = precision * square(length / 2);
  const double tilt = slope * length / 2;
  const auto ellipse = [&](double growth) {
    const double linear = 2 * bell + tilt;
    const double rise = 2 * growth / (linear + std::sqrt(square(linear) + 4 * bell * growth));
    return std::acosh(1 + std::min({rise, 2 * clearance / length, 1 / kEpsilon}));
  };
  double growth = depth;
  double eta = ellipse(growth);
  if (eta > 1) {
    growth /= 2 * eta - 1;
    eta = ellipse(growth);
  }
  return (depth + growth) / (2 * eta);
}

bool is_singular_at_origin(const Integrand& integrand) {
  return 2 * integrand.shape != std::floor(2 * integrand.shape);
}

// A high power narrows the bells: at most as much again as their own precision, where they count.
double precision_from(double lower, const Integrand& integrand) {
  const double power = integrand.shape - 0.5;
  if (power <= 0) return integrand.precision;
  return integrand.precision + std::min(integrand.precision, power / square(lower));
}

}  // namespace

void Interval::clip(double least, double most) {
  if (most < upper()) *this = {lower, most - lower, hard_lower, false};
  if (least > lower) *this = {least, length - (least - lower), false, hard_upper};
}

double expected_nodes(double length, const Integrand& integrand, double depth) {
  const double slope = std::min(integrand.slope, kGrowth * kSteepFall / length);
  return 2 + 1.1 * gauss_nodes(length, integrand.precision, slope, kInfinity, depth);
}

const Grid& GridMaker::rule(int count, double shape) {
  Grid& unit = rules_[{count, shape}];
  if (unit.size() > 0) return unit;
  unit.nodes.reserve(count);
  unit.log_weights.reserve(count);
  if (shape == 0) {
    const GaussRule gauss = gauss_legendre(count);
    for (int i = 0; i < count; ++i) unit.add(gauss.nodes[i], std::log(gauss.weights[i]));
  } else if (shape == 0.5) {
    const GaussRule gauss = gauss_legendre(2 * count);
    for (int i = count; i < 2 * count; ++i) {
      unit.add(1 - 2 * gauss.nodes[2 * count - 1 - i], std::log(2 * gauss.weights[i]));
    }
  } else {
    const GaussRule gauss = gauss_jacobi(count, shape);  // in u^2
    for (int i = 0; i < count; ++i) {
      const double t = gauss.nodes[i];
      unit.add(std::sqrt(t), std::log(gauss.weights[i] / 2 * std::pow(t, 0.5 - shape)));
    }
  }
  return unit;
}

int GridMaker::count(double nodes) const {
  return static_cast<int>(std::ceil(nodes)) + fineness_.level;
}

void GridMaker::add_panel(double lower, double length, const Grid& unit, Grid& grid) {
  const double log_length = std::log(length);
  const std::size_t first = grid.size();
  grid.nodes.resize(first + unit.size());
  grid.log_weights.resize(first + unit.size());
  for (std::size_t i = 0; i < unit.size(); ++i) {
    grid.nodes[first + i] = lower + length * unit.nodes[i];
    grid.log_weights[first + i] = log_length + unit.log_weights[i];
  }
}

// Covers [0, end] by half of a symmetric rule, and returns the end.
double GridMaker::add_origin(const Interval& interval, const Integrand& integrand, Grid& grid) {
  constexpr double kHighShape = 10;  // from which the power has its full effect on the bells
  constexpr int kRuleSpacing = 3;    // Jacobi rules are dear, so few different ones are used
  const bool is_legendre = integrand.shape == 0.5;
  const double precision =
      integrand.precision * (1 + std::clamp((integrand.shape - 0.5) / kHighShape, 0.0, 1.0));
  const double longest =
      (is_legendre ? kLongestPanel / 2 : kLongestOriginPanel) / std::sqrt(integrand.precision);
  const double upper = interval.upper();
  const double slope = interval.hard_upper ? integrand.slope : 0;
  const bool is_whole = upper <= longest && slope * upper <= 2 * kSteepFall;
  const double end = is_whole ? upper : std::min(longest, upper / 2);
  const double nodes = gauss_nodes(2 * end, precision, is_whole ? slope : 0,
                                   upper - end + integrand.clearance, fineness_.depth);
  const int n = is_legendre ? count(nodes / 2) : kRuleSpacing * count(nodes / 2 / kRuleSpacing);
  add_panel(0, end, rule(n, integrand.shape), grid);
  return end;
}

// Covers [lower, end] in the logarithm of the radius if it starts close to the singular power, and
// returns the end.
double GridMaker::add_near_origin(const Interval& interval, const Integrand& integrand,
                                  Grid& grid) {
  const double smooth = 1 / (std::sqrt(integrand.precision) + integrand.slope / kGrowth);
  const double end = std::min(interval.upper(), smooth);
  if (end < kGrowth * interval.lower) return interval.lower;
  const Grid steps = logarithmic(std::log(end / interval.lower));
  const double log_end = std::log(end);
  for (std::size_t i = steps.size(); i-- > 0;) {
    grid.add(end * std::exp(-steps.nodes[i]), log_end - steps.nodes[i] + steps.log_weights[i]);
  }
  return end;
}

Grid GridMaker::logarithmic(double length) {
  // A bell in exp(-y) stays bounded for |Im y| < pi / 4, which gives the first panel eta near 1.
  constexpr double kFirstPanel = 1.5;
  const Grid& unit = rule(count(fineness_.depth / 2 + 1), 0);
  Grid grid;
  for (double lower = 0; lower < length;) {
    const double upper = std::min(length, 2 * lower + kFirstPanel);
    add_panel(lower, upper - lower, unit, grid);
    lower = upper;
  }
  return grid;
}

void GridMaker::add_panels(const Interval& interval, const Integrand& integrand, Grid& grid) {
  const double longest = kLongestPanel / std::sqrt(integrand.precision);
  const auto add = [&](double offset, double length, bool is_steep) {
    const double lower = interval.lower + offset;
    double clearance = std::max(0.0, interval.length - offset - length) + integrand.clearance;
    if (is_singular_at_origin(integrand)) clearance = std::min(clearance, lower);
    const double slope = is_steep ? std::min(integrand.slope, kGrowth * kSteepFall / length) : 0;
    // The power alone is steep in a box that is small against the bells.
    const double power = std::abs(2 * integrand.shape - 1) / (lower + length / 2);
    const double excess = std::max(0.0, power - 2 * integrand.precision * lower);
    const double nodes = gauss_nodes(length, precision_from(lower, integrand), slope + excess,
                                     clearance, fineness_.depth);
    add_panel(lower, length, rule(count(nodes), 0), grid);
  };
  std::vector<double> steep;  // the lengths of the short panels at a hard end
  double taken = 0;
  for (double length = kSteepFall / integrand.slope;
       2 * length < longest && kGrowth * length < interval.length; length *= kGrowth) {
    steep.push_back(length);
    taken += length;
  }
  double offset = 0;
  const auto add_next = [&](double length, bool is_steep) {
    add(offset, length, is_steep);
    offset += length;
  };
  if (interval.hard_lower) {
    for (const double length : steep) add_next(length, true);
  }
  const double middle = interval.length - offset - (interval.hard_upper ? taken : 0);
  const int panels = static_cast<int>(std::max(1.0, std::ceil(middle / longest)));
  const double start = offset;
  for (int i = 0; i < panels; ++i) {
    add(start + middle * i / panels, middle / panels,
        (i == 0 && interval.hard_lower) || (i == panels - 1 && interval.hard_upper));
  }
  offset += middle;
  if (interval.hard_upper) {
    for (std::size_t i = steep.size(); i-- > 0;) add_next(steep[i], true);
  }
}

Grid GridMaker::grid(Interval interval, const Integrand& integrand) {
  Grid grid;
  if (interval.empty()) return grid;
  grid.nodes.reserve(last_size_);
  grid.log_weights.reserve(last_size_);
  const double near =
      std::min(interval.length, kLongestOriginPanel / std::sqrt(integrand.precision)) / kGrowth;
  double end = interval.lower;
  if (interval.lower == 0 || (!interval.hard_lower && interval.lower < near)) {
    end = add_origin(interval, integrand, grid);
    interval.hard_lower = false;
  } else if (is_singular_at_origin(integrand)) {
    end = add_near_origin(interval, integrand, grid);
  }
  if (end != interval.lower) {
    interval.length = interval.upper() - end;
    interval.lower = end;
  }
  if (!interval.empty()) add_panels(interval, integrand, grid);
  last_size_ = grid.size();
  return grid;
}

}  // namespace ncg::chain
