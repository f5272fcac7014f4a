#include "methods/polytope/low_rank/slice_corners.hpp"

#include <cmath>

namespace ncg::low_rank {
namespace {

// The bound on Re(normal v) times z, a polynomial of degree 1 in y = z^2.
struct Linear {
  Wide at_zero = 0;
  Wide rate = 0;
};

Linear bound_of(const Constraint& constraint) {
  return {Wide{constraint.constant} / constraint.slope,
          -Wide{constraint.curvature} / constraint.slope};
}

Linear combined(Wide a, const Linear& f, Wide b, const Linear& g) {
  return {a * f.at_zero + b * g.at_zero, a * f.rate + b * g.rate};
}

class CornerSearch {
 public:
  CornerSearch(const std::vector<Constraint>& constraints, bool inner_corners)
      : constraints_(constraints) {
    for (std::size_t i = 0; i < constraints.size(); ++i) {
      if (constraints[i].slope == 0) {
        add(Wide{constraints[i].constant} / constraints[i].curvature);
        continue;
      }
      add_on_circle(constraints[i], {});
      for (std::size_t k = 0; k < i; ++k) {
        if (constraints[k].slope > 0) add_corner(i, k, inner_corners);
      }
    }
  }

  std::vector<double> take() { return std::move(points_); }

 private:
  void add(Wide y) {
    if (y > 0 && wide::isfinite(y)) points_.push_back(static_cast<double>(wide::log(y) / 2));
  }

  // The point at `along` on the constraint's line is a break point only if the other constraints
  // allow it.
  void add_if_allowed(Wide y, const Constraint& constraint, const Linear& along) {
    constexpr double kSlack = 1e-6;  // a needless break point does no harm
    const Linear bound = bound_of(constraint);
    const WideComplex point =
        WideComplex(std::conj(constraint.normal)) *
        WideComplex(bound.at_zero + bound.rate * y, along.at_zero + along.rate * y);
    const Wide size = wide::abs(bound.at_zero) + wide::abs(bound.rate * y) +
                      wide::abs(point.imag()) + wide::abs(point.real());
    if (std::norm(point) > y + kSlack * size * size) return;
    for (const Constraint& other : constraints_) {
      const Wide excess = other.slope * (WideComplex(other.normal) * point).real() -
                          other.constant + other.curvature * y;
      if (excess > kSlack * (other.slope * size + std::abs(other.constant))) return;
    }
    add(y);
  }

  // Solves bound^2 + along^2 = y.
  void add_on_circle(const Constraint& constraint, const Linear& along) {
    const Linear bound = bound_of(constraint);
    const Wide a = square(bound.rate) + square(along.rate);
    const Wide inner = bound.at_zero * bound.rate + along.at_zero * along.rate;
    const Wide cross = bound.at_zero * along.rate - along.at_zero * bound.rate;
    const Wide discriminant = 0.25 - inner - cross * cross;
    if (discriminant < 0) return;
    const Wide larger = 0.5 - inner + wide::sqrt(discriminant);
    add_if_allowed(larger / a, constraint, along);
    add_if_allowed((square(bound.at_zero) + square(along.at_zero)) / larger, constraint, along);
  }

  // Where along the line of constraint i that of constraint k crosses it, times the sine between
  // them.
  [[nodiscard]] Linear crossing(std::size_t i, std::size_t k, Wide& sine) const {
    const Complex turn = constraints_[k].normal * std::conj(constraints_[i].normal);
    sine = turn.imag();
    return combined(turn.real(), bound_of(constraints_[i]), -1, bound_of(constraints_[k]));
  }

  void add_corner(std::size_t i, std::size_t k, bool inner_corners) {
    constexpr double kParallel = 1e-9;
    Wide sine = 0;
    const Linear gap = crossing(i, k, sine);
    if (wide::abs(sine) < kParallel) {
      add_if_allowed(-gap.at_zero / gap.rate, constraints_[i], {});
      return;
    }
    const Linear along{gap.at_zero / sine, gap.rate / sine};
    add_on_circle(constraints_[i], along);
    for (std::size_t m = 0; m < k && inner_corners; ++m) {
      if (constraints_[m].slope == 0) continue;
      const Linear other = crossing(i, m, sine);
      const Linear miss = combined(1, other, -sine, along);
      add_if_allowed(-miss.at_zero / miss.rate, constraints_[i], along);
    }
  }

  const std::vector<Constraint>& constraints_;
  std::vector<double> points_;
};

}  // namespace

std::vector<double> corner_breaks(const std::vector<Constraint>& constraints, bool inner_corners) {
  return CornerSearch(constraints, inner_corners).take();
}

}  // namespace ncg::low_rank
