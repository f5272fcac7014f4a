#include "methods/chain/mesh.hpp"

#include <algorithm>
#include <cmath>

namespace ncg::chain {
namespace {

// Below this a radius enters every density through its power alone. Such a node is moved here and
// its weight makes up for that, so that no square underflows.
constexpr double kSmallestRadius = 1e-50;

void lift_off_origin(double shape, double& radius, double& log_weight) {
  if (radius >= kSmallestRadius) return;
  log_weight += (2 * shape - 1) * std::log(radius / kSmallestRadius);
  radius = kSmallestRadius;
}

// The window of a Gaussian coordinate.
struct Window {
  double centre;
  double radius;

  [[nodiscard]] double nearest() const { return std::max(0.0, std::abs(centre) - radius); }
  [[nodiscard]] double furthest() const { return std::abs(centre) + radius; }
  [[nodiscard]] bool holds(double a) const { return std::abs(a - centre) <= radius; }
};

Window window(const Site& site, int axis) { return {site.mean[axis], std::sqrt(site.depth)}; }

// Calls visit(i, sign) for each node sign * nodes[i] in the window, in ascending order.
template <class Visit>
void for_both_signs(std::span<const double> nodes, const Window& window, const Visit& visit) {
  for (std::size_t i = nodes.size(); i-- > 0;) {
    if (window.holds(-nodes[i])) visit(i, -1);
  }
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    if (window.holds(nodes[i])) visit(i, 1);
  }
}

// The same nodes for a whole line, where there are too many to visit one by one.
Grid on_both_sides(const Grid& half, const Window& window) {
  const auto run_within = [&](double centre) {
    const auto nodes = half.nodes.begin();
    return std::pair(std::lower_bound(nodes, half.nodes.end(), centre - window.radius) - nodes,
                     std::upper_bound(nodes, half.nodes.end(), centre + window.radius) - nodes);
  };
  const auto negative = run_within(-window.centre);
  const auto positive = run_within(window.centre);
  const auto mirrored = [&](const std::vector<double>& values, double sign) {
    const std::ptrdiff_t below = negative.second - negative.first;
    std::vector<double> both(below + positive.second - positive.first);
    for (std::ptrdiff_t i = 0; i < below; ++i) both[i] = sign * values[negative.second - 1 - i];
    std::copy(values.begin() + positive.first, values.begin() + positive.second,
              both.begin() + below);
    return both;
  };
  return {mirrored(half.nodes, -1), mirrored(half.log_weights, 1)};
}

Grid radial_grid(const Site& site, double shape, GridMaker& maker) {
  if (!site.is_density) return maker.grid(site.radii, {shape, site.precision, site.slope});
  return {{site.radii.lower}, {-std::log(2 * site.radii.lower)}};
}

double half_chord(double radius, double offset) {
  if (offset == 0) return radius;
  return offset < radius ? std::sqrt(radius - offset) * std::sqrt(radius + offset) : 0;
}

double shape_across(const Process& process) {
  return process.state == State::plane ? 0.5 : process.alpha - 0.5;
}

// The distances from the first axis at which a site has mass. An end on a circle is its radius
// exactly: the chord at a rounded one would be the square root of a rounding long.
struct Range {
  double lower;
  double upper;

  [[nodiscard]] bool empty() const { return !(lower < upper); }
};

Range range_across(const Process& process, const Site& site) {
  const Window along = window(site, 0);
  const Window across = window(site, 1);
  const double shape = shape_across(process);
  const bool is_signed = process.state == State::plane;
  const double lower =
      std::max(half_chord(site.radii.lower, along.furthest()),
               is_signed ? across.nearest() : least_radius(shape, site.absolute_depth));
  const double upper = std::min(half_chord(site.radii.upper(), along.nearest()),
                                is_signed ? across.furthest() : reach_above(shape, 0, site.depth));
  return {lower, upper};
}

// Along a circle the bells bend, and the power across and the slope become bells of their own. In
// units of the radius.
double precision_on_arc(const Site& site, double shape, double radius) {
  constexpr double kOfSines = 3;
  return site.precision * square(radius) + site.slope * radius / 2 + shape + kOfSines;
}

// Cuts a disc, a ring, a circle or the outside of one into chords. Where chords end on a circle,
// their length has a square root singularity in the distance across, but none in the angle.
class ChordCutter {
 public:
  struct Chord {
    double across;
    double log_weight;
    Interval along;  // on the positive side
  };

  ChordCutter(const Process& process, const Site& site, GridMaker& maker)
      : site_(site),
        maker_(maker),
        shape_(shape_across(process)),
        range_(range_across(process, site)),
        inner_(site.radii.hard_lower ? site.radii.lower : 0),
        tangent_(std::sqrt(site.radii.length) * std::sqrt(site.radii.lower + site.radii.upper())) {}

  std::vector<Chord> cut() {
    if (range_.empty()) return {};
    if (range_.lower < inner_) cut_beside_hole();
    if (range_.upper >= inner_ && !site_.is_density) cut_past_hole();
    return std::move(chords_);
  }

 private:
  // Calls add(across, half chord, log weight) for nodes in the angle between two points.
  template <class Add>
  void cut_arc(double radius, const Point& from, const Point& to, bool hard_start, double clearance,
               const Add& add) {
    const double start = std::atan2(from[1], from[0]);
    const Interval angles{start, std::atan2(to[1], to[0]) - start, hard_start, true};
    const Integrand integrand{shape_, precision_on_arc(site_, shape_, radius), site_.slope * radius,
                              std::min(clearance / radius, kPi / 2)};
    const Grid grid = maker_.grid(angles, integrand);
    for (std::size_t i = 0; i < grid.size(); ++i) {
      const double half = radius * std::max(std::cos(grid.nodes[i]), kEpsilon);
      add(radius * std::sin(grid.nodes[i]), half, grid.log_weights[i] + std::log(half));
    }
  }

  void add_beside_hole(double across, double half, double log_weight) {
    const double length = tangent_ * (tangent_ / (std::hypot(half, tangent_) + half));
    chords_.push_back({across, log_weight, {half, length, true, site_.radii.hard_upper}});
  }

  void cut_beside_hole() {
    // In a thin ring the chords grow quickly, where they come to touch the hole.
    const double smooth =
        inner_ / (std::sqrt(precision_on_arc(site_, shape_, inner_)) + site_.slope * inner_ / 4);
    const bool is_ring = site_.radii.hard_upper && !site_.is_density;
    double last = half_chord(inner_, range_.upper);
    const bool is_thin = is_ring && std::max(tangent_, last) < smooth / 2;
    if (is_thin) last = smooth;
    cut_arc(
        inner_, {half_chord(inner_, range_.lower), range_.lower},
        {last, is_thin ? half_chord(inner_, last) : std::min(inner_, range_.upper)}, false,
        is_ring ? std::max(last, tangent_ / 2) : kInfinity,
        [&](double across, double half, double weight) { add_beside_hole(across, half, weight); });
    if (!is_thin) return;
    const double top = std::asinh(smooth / tangent_);
    const Grid steps = maker_.logarithmic(top);
    for (std::size_t i = 0; i < steps.size(); ++i) {
      const double half = tangent_ * std::sinh(top - steps.nodes[i]);
      const double across = half_chord(inner_, half);
      const double stretch = std::hypot(half, tangent_) * (half / across);
      add_beside_hole(across, half, steps.log_weights[i] + std::log(stretch));
    }
  }

  void cut_past_hole() {
    const double outer = site_.radii.upper();
    const bool is_bounded = site_.radii.hard_upper;
    const bool touches = inner_ > 0 && range_.lower <= inner_;
    double start = std::max(range_.lower, inner_);
    // Up to here no chord ends on the circle within the window.
    const double free = is_bounded ? half_chord(outer, window(site_, 0).furthest()) : kInfinity;
    const bool has_straight = free > std::max(start, std::min(outer / 2, range_.upper));
    if (has_straight) {
      const double end = std::min(free, range_.upper);
      const Grid grid = maker_.grid({start, end - start, touches, end < range_.upper},
                                    {shape_, site_.precision, site_.slope});
      for (std::size_t i = 0; i < grid.size(); ++i) {
        chords_.push_back(
            {grid.nodes[i], grid.log_weights[i], {0, half_chord(outer, grid.nodes[i])}});
      }
      if (end == range_.upper) return;
      start = end;
    }
    const double first = touches && !has_straight ? tangent_ : half_chord(outer, start);
    cut_arc(outer, {first, start}, {half_chord(outer, range_.upper), range_.upper},
            touches || has_straight, kInfinity, [&](double across, double half, double weight) {
              chords_.push_back({across, weight, {0, half, false, is_bounded}});
            });
  }

  const Site& site_;
  GridMaker& maker_;
  double shape_;
  Range range_;
  double inner_;    // the radius of the hole
  double tangent_;  // half the chord that touches it
  std::vector<Chord> chords_;
};

void add_chord(const Site& site, ChordCutter::Chord chord, GridMaker& maker, Mesh& mesh) {
  const Window along = window(site, 0);
  Site section = site;
  section.radii = chord.along;
  if (!site.is_density) section.radii.clip(along.nearest(), along.furthest());
  const Grid half = radial_grid(section, 0.5, maker);
  for_both_signs(half.nodes, along, [&](std::size_t i, double sign) {
    mesh.grid.add(sign * half.nodes[i], half.log_weights[i] + chord.log_weight);
  });
  if (mesh.size() == mesh.starts.back()) return;
  mesh.across.push_back(chord.across);
  mesh.starts.push_back(mesh.size());
}

Mesh planar_mesh(const Process& process, const Site& site, GridMaker& maker) {
  std::vector<ChordCutter::Chord> chords = ChordCutter(process, site, maker).cut();
  std::vector<double> distances;
  for (ChordCutter::Chord& chord : chords) {
    lift_off_origin(shape_across(process), chord.across, chord.log_weight);
    distances.push_back(chord.across);
  }
  Mesh mesh;
  mesh.starts.push_back(0);
  if (process.state == State::half_plane) {
    for (const ChordCutter::Chord& chord : chords) add_chord(site, chord, maker, mesh);
  } else {
    for_both_signs(distances, window(site, 1), [&](std::size_t i, double sign) {
      add_chord(site, {sign * distances[i], chords[i].log_weight, chords[i].along}, maker, mesh);
    });
  }
  return mesh;
}

// The length of the window's part within the given distances from zero.
double covered(const Window& window, double lower, double upper) {
  const auto overlap = [&](double centre) {
    return std::max(
        0.0, std::min(upper, centre + window.radius) - std::max(lower, centre - window.radius));
  };
  return overlap(window.centre) + overlap(-window.centre);
}

}  // namespace

Mesh make_mesh(const Process& process, const Site& site, GridMaker& maker) {
  Mesh mesh;
  if (site.empty()) return mesh;
  if (process.is_planar()) return planar_mesh(process, site, maker);
  Grid radii = radial_grid(site, process.alpha, maker);
  if (process.state == State::radius) {
    for (std::size_t i = 0; i < radii.size(); ++i) {
      lift_off_origin(process.alpha, radii.nodes[i], radii.log_weights[i]);
    }
    mesh.grid = std::move(radii);
    return mesh;
  }
  mesh.grid = on_both_sides(radii, window(site, 0));
  return mesh;
}

MeshSize expected_size(const Process& process, const Site& site, double depth) {
  if (site.empty()) return {};
  const Integrand integrand{0.5, site.precision, site.slope};
  const double thickness = site.radii.length;
  const double through = site.is_density ? 1 : expected_nodes(thickness, integrand, depth);
  if (process.state == State::radius) return {1, through, thickness};
  const Window along = window(site, 0);
  if (process.state == State::line) {
    const double both = std::max(thickness, covered(along, site.radii.lower, site.radii.upper()));
    return {1, site.is_density ? 2 : through * (both / thickness), both};
  }
  const Range range = range_across(process, site);
  const double width = covered(along, 0, site.radii.upper());
  if (range.empty() || width == 0) return {};
  const double radius = site.radii.upper();
  const double bend = half_chord(radius, range.lower) - half_chord(radius, range.upper);
  const double arc = std::hypot(range.upper - range.lower, std::min(bend, width));
  const double sides = process.state == State::plane && range.lower == 0 ? 2 : 1;
  const Integrand on_arc{0.5, precision_on_arc(site, shape_across(process), radius),
                         site.slope * radius};
  const double chords = sides * expected_nodes(arc / radius, on_arc, depth);
  const double each = std::min(3 * through, 0.75 * expected_nodes(width, integrand, depth));
  return {chords, chords * each, width, sides * (range.upper - range.lower)};
}

}  // namespace ncg::chain
