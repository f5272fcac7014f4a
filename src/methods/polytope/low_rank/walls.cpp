#include "methods/polytope/low_rank/walls.hpp"

#include <cmath>

namespace ncg::low_rank {
namespace {

// The bound on Re(normal v) times z, a polynomial of degree 1 in y = z^2.
struct Linear {
  Wide at_zero = 0;
  Wide rate = 0;
};

Linear bound_of(const Wall& wall) {
  return {Wide{wall.constant} / wall.slope, -Wide{wall.curvature} / wall.slope};
}

Linear combined(Wide a, const Linear& f, Wide b, const Linear& g) {
  return {a * f.at_zero + b * g.at_zero, a * f.rate + b * g.rate};
}

class WallBreaks {
 public:
  WallBreaks(const std::vector<Wall>& walls, bool inner_corners) : walls_(walls) {
    for (std::size_t i = 0; i < walls.size(); ++i) {
      if (walls[i].slope == 0) {
        add(Wide{walls[i].constant} / walls[i].curvature);
        continue;
      }
      add_on_circle(walls[i], {});
      for (std::size_t k = 0; k < i; ++k) {
        if (walls[k].slope > 0) add_corner(i, k, inner_corners);
      }
    }
  }

  std::vector<double> take() { return std::move(points_); }

 private:
  void add(Wide y) {
    if (y > 0 && std::isfinite(y)) points_.push_back(static_cast<double>(std::log(y) / 2));
  }

  // The point at `along` on the wall's line is a break point only if the other walls allow it.
  void add_if_allowed(Wide y, const Wall& wall, const Linear& along) {
    constexpr double kSlack = 1e-6;  // a needless break point does no harm
    const Linear bound = bound_of(wall);
    const WideComplex point =
        WideComplex(std::conj(wall.normal)) *
        WideComplex(bound.at_zero + bound.rate * y, along.at_zero + along.rate * y);
    const Wide size = std::abs(bound.at_zero) + std::abs(bound.rate * y) + std::abs(point.imag()) +
                      std::abs(point.real());
    if (std::norm(point) > y + kSlack * size * size) return;
    for (const Wall& other : walls_) {
      const Wide excess = other.slope * (WideComplex(other.normal) * point).real() -
                          other.constant + other.curvature * y;
      if (excess > kSlack * (other.slope * size + std::abs(other.constant))) return;
    }
    add(y);
  }

  // Solves bound^2 + along^2 = y.
  void add_on_circle(const Wall& wall, const Linear& along) {
    const Linear bound = bound_of(wall);
    const Wide a = square(bound.rate) + square(along.rate);
    const Wide inner = bound.at_zero * bound.rate + along.at_zero * along.rate;
    const Wide cross = bound.at_zero * along.rate - along.at_zero * bound.rate;
    const Wide discriminant = 0.25 - inner - cross * cross;
    if (discriminant < 0) return;
    const Wide larger = 0.5 - inner + std::sqrt(discriminant);
    add_if_allowed(larger / a, wall, along);
    add_if_allowed((square(bound.at_zero) + square(along.at_zero)) / larger, wall, along);
  }

  // Where along the line of wall i that of wall k crosses it, times the sine between them.
  [[nodiscard]] Linear crossing(std::size_t i, std::size_t k, Wide& sine) const {
    const Complex turn = walls_[k].normal * std::conj(walls_[i].normal);
    sine = turn.imag();
    return combined(turn.real(), bound_of(walls_[i]), -1, bound_of(walls_[k]));
  }

  void add_corner(std::size_t i, std::size_t k, bool inner_corners) {
    constexpr double kParallel = 1e-9;
    Wide sine = 0;
    const Linear gap = crossing(i, k, sine);
    if (std::abs(sine) < kParallel) {
      add_if_allowed(-gap.at_zero / gap.rate, walls_[i], {});
      return;
    }
    const Linear along{gap.at_zero / sine, gap.rate / sine};
    add_on_circle(walls_[i], along);
    for (std::size_t m = 0; m < k && inner_corners; ++m) {
      if (walls_[m].slope == 0) continue;
      const Linear other = crossing(i, m, sine);
      const Linear miss = combined(1, other, -sine, along);
      add_if_allowed(-miss.at_zero / miss.rate, walls_[i], along);
    }
  }

  const std::vector<Wall>& walls_;
  std::vector<double> points_;
};

}  // namespace

std::vector<double> wall_breaks(const std::vector<Wall>& walls, bool inner_corners) {
  return WallBreaks(walls, inner_corners).take();
}

}  // namespace ncg::low_rank
