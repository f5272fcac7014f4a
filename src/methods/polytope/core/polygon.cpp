#include "methods/polytope/core/polygon.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "numerics/gauss_rules.hpp"
#include "special/normal.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/polytope/core/polygon.cpp"
#include <hwy/foreach_target.h>  // must come before highway.h

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace ncg::polytope::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// The sum of weights exp(-span^2 squares / 2) / (1 + slope^2 squares).
double wedge_sum(const double* squares, const double* weights, std::size_t count, double span,
                 double slope) {
  const hn::CappedTag<double, 8> d;
  auto sum = hn::Zero(d);
  for (std::size_t i = 0; i < count; i += hn::Lanes(d)) {
    const auto x = hn::LoadU(d, squares + i);
    const auto bottom = hn::MulAdd(x, hn::Set(d, slope * slope), hn::Set(d, 1));
    sum = hn::MulAdd(hn::Exp(d, hn::Mul(x, hn::Set(d, -span * span / 2))),
                     hn::Div(hn::LoadU(d, weights + i), bottom), sum);
  }
  return hn::GetLane(hn::SumOfLanes(d, sum));
}

}  // namespace ncg::polytope::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ncg::polytope {

HWY_EXPORT(wedge_sum);

namespace {

// An edge ends this far from its nearest point at the most: the normal tail beyond is 1e-17.
constexpr double kLongestEdge = 8.5;
// Half of a Gauss-Legendre rule that integrates the even integrand over such an edge to rounding.
constexpr int kWedgeNodes = 24;
constexpr double kNegligibleFall = 45;  // a fall of the log density
// Distances whose squares and ratios stay in range.
constexpr double kLeastClearance = 1e-100;
constexpr double kLargestClearance = 1e100;

struct HalfRule {
  std::array<double, kWedgeNodes> squares{};
  std::array<double, kWedgeNodes> weights{};
};

HalfRule make_half_rule() {
  const GaussRule rule = gauss_legendre(2 * kWedgeNodes);
  HalfRule half;
  for (int i = 0; i < kWedgeNodes; ++i) {
    half.squares[i] = square(rule.nodes[kWedgeNodes + i] - rule.nodes[kWedgeNodes - 1 - i]);
    half.weights[i] = rule.weights[kWedgeNodes + i] / kPi;
  }
  return half;
}

// exp(h^2 / 2) T(h, span / h) for 0 <= span <= h.
double narrow_wedge(double h, double span) {
  static const HalfRule rule = make_half_rule();
  const double slope = span / h;
  return slope * HWY_DYNAMIC_DISPATCH(wedge_sum)(rule.squares.data(), rule.weights.data(),
                                                 kWedgeNodes, span, slope);
}

// The same for any span: what lies behind an edge at distance h, from its nearest point to `end`.
double wedge(double h, double end) {
  const double span = std::abs(end);
  if (span <= h) return std::copysign(narrow_wedge(h, span), end);
  const double near = scaled_normal_above(h);
  const double far = scaled_normal_above(span);
  const double swapped = far * (0.5 - near * std::exp(-h * h / 2)) - narrow_wedge(span, h);
  return std::copysign(near / 2 + swapped * std::exp((h - span) * (h + span) / 2), end);
}

struct Edge {
  double from = -kLongestEdge;
  double to = kLongestEdge;
  double rounding = 0;  // of its ends

  // Keeps the part where sine s <= room.
  void cut(double sine, double room, bool loses_ties) {
    if (sine == 0) {
      if (room < 0 || (room == 0 && loses_ties)) to = -kInfinity;
      return;
    }
    const double end = room / sine;
    if (std::abs(end) < kLongestEdge) rounding = std::max(rounding, kWideEpsilon / std::abs(sine));
    if (sine > 0) {
      to = std::min(to, end);
    } else {
      from = std::max(from, end);
    }
  }
};

// The part of one line of slab i that the other slabs leave.
Edge edge_of(const Region& region, int i, int side, Wide distance) {
  Edge edge;
  const Wide x = side * region.rows(i, 0);
  const Wide y = side * region.rows(i, 1);
  for (int j = 0; j < region.count(); ++j) {
    if (j == i) continue;
    const Slab& slab = region.slabs[j];
    const Wide along = distance * (x * region.rows(j, 0) + y * region.rows(j, 1));
    const auto sine = static_cast<double>(x * region.rows(j, 1) - y * region.rows(j, 0));
    // The mean comes off first. Near a vertex the distances are far below its rounding, and both
    // edges must see the same ones, or their wedges would not meet.
    const Wide ahead = (slab.outer - slab.mean) - along;
    const Wide behind = (slab.outer + slab.mean) + along;
    edge.cut(sine, static_cast<double>(ahead), j < i);
    edge.cut(-sine, static_cast<double>(behind), j < i);
    // Between parallel lines that nearly coincide, rounding decides which is the edge.
    if (sine == 0 &&
        std::min(wide::abs(ahead), wide::abs(behind)) < 8 * kWideEpsilon * slab.outer) {
      edge.rounding = 1;
    }
  }
  return edge;
}

}  // namespace

bool is_polygon(const Region& region) {
  if (region.rank() != 2 || !region.all_below()) return false;
  const Wide clearance = region.clearance();
  return clearance > kLeastClearance && clearance < kLargestClearance;
}

double polygon_cost(const Region& region) {
  return region.count() * (200.0 + 10.0 * region.count());
}

Estimate outside_polygon(const Region& region) {
  const Wide clearance = region.clearance();
  const bool mirrored = region.is_central();
  double sum = 0;
  double error = 0;
  for (int i = 0; i < region.count(); ++i) {
    const Slab& slab = region.slabs[i];
    for (int side = 1; side >= (mirrored ? 1 : -1); side -= 2) {
      const Wide distance = slab.outer - side * slab.mean;
      const auto fall = static_cast<double>((distance - clearance) * (distance + clearance) / 2);
      if (fall > kNegligibleFall) continue;
      const Edge edge = edge_of(region, i, side, distance);
      const auto h = static_cast<double>(distance);
      const double weight = std::exp(-fall) * (mirrored ? 2 : 1);
      const double half_plane = weight / (2 + 2.5 * h) * 1.25;  // above the scaled normal tail
      error += half_plane * edge.rounding * 4 * (1 + static_cast<double>(slab.outer));
      if (!(edge.from < edge.to)) continue;
      sum += weight * (wedge(h, edge.to) - wedge(h, edge.from));
      error += half_plane * 8 * kEpsilon;
    }
  }
  return {sum, error, static_cast<double>(-clearance * clearance / 2)};
}

}  // namespace ncg::polytope
#endif
