#include "methods/polytope/low_rank/shells.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/adaptive_quadrature.hpp"
#include "special/noncentral_gamma.hpp"

namespace ncg::low_rank {
namespace {

using Kind = Condition::Kind;

constexpr double kBulk = 7;  // exp(-v^2) is negligible beyond it

// From this shape on the gamma density vanishes smoothly enough at 0; below, breaks approach it by
// the second factor.
constexpr double kSmoothShape = 2;
constexpr double kGrading = 30;

// What the conditions other than a density leave of Y.
struct Window {
  Wide lower = -1;
  Wide upper = 0;
  bool is_bounded = false;
  double width = kInfinity;

  [[nodiscard]] bool holds(Wide y, Wide slack) const {
    return y >= lower - slack && (!is_bounded || y <= upper + slack);
  }
};

Window window_at(const std::vector<Shell>& shells, Wide v, Wide w) {
  Window window;
  const Shell* lowest = nullptr;
  const Shell* highest = nullptr;
  for (const Shell& shell : shells) {
    if (shell.kind == Kind::density) continue;
    const Wide taken = square(v + shell.a) + square(w + shell.b);
    if (shell.has_lower() && shell.lower - taken > window.lower) {
      window.lower = shell.lower - taken;
      highest = &shell;
    }
    if (shell.has_upper() && (lowest == nullptr || shell.upper - taken < window.upper)) {
      window.upper = shell.upper - taken;
      lowest = &shell;
    }
  }
  window.is_bounded = lowest != nullptr;
  if (window.is_bounded) {
    window.width =
        lowest == highest ? lowest->width : static_cast<double>(window.upper - window.lower);
  }
  return window;
}

Estimate probability_of(const Shells& law, const Window& window) {
  const auto lower = static_cast<double>(window.lower);
  const auto upper = static_cast<double>(window.upper);
  const Estimate certain{1, 0, 0};
  if (law.complement) return upper > 0 ? gamma_above(law.shape, upper, law.noncentrality) : certain;
  if (!window.is_bounded) {
    return lower > 0 ? gamma_above(law.shape, lower, law.noncentrality) : certain;
  }
  if (upper <= 0 || window.width <= 0) return {};
  return lower <= 0 ? gamma_below(law.shape, upper, law.noncentrality)
                    : gamma_between(law.shape, lower, window.width, law.noncentrality);
}

Estimate density_at(const Shells& law, const Window& window, double y) {
  if (y <= 0 || !window.holds(y, 0)) return {};
  const Estimate density = gamma_density(law.shape, y, law.noncentrality);
  const bool is_tied = y == window.lower || (window.is_bounded && y == window.upper);
  return is_tied ? density * Estimate{0.5, 0.5, 0} : density;
}

const Shell* fixed_shell(const Shells& law) {
  const auto found = std::ranges::find(law.shells, Kind::density, &Shell::kind);
  return found == law.shells.end() ? nullptr : &*found;
}

Estimate times_bell(Estimate estimate, Wide offset) {
  estimate.log_scale -= static_cast<double>(offset * offset) + std::log(kPi) / 2;
  return estimate;
}

struct Sphere {
  Wide limit;  // the squared radius
  Wide a;
  Wide b;
};

std::vector<Sphere> spheres_of(const Shells& law) {
  std::vector<Sphere> spheres;
  for (const Shell& shell : law.shells) {
    if (shell.has_lower() && shell.lower > 0) spheres.push_back({shell.lower, shell.a, shell.b});
    if (shell.has_upper() && shell.upper > 0 && shell.kind != Kind::density) {
      spheres.push_back({shell.upper, shell.a, shell.b});
    }
  }
  return spheres;
}

// Collects the coordinate of points at which the integrand changes its form.
class Breaks {
 public:
  Breaks(const Shells& law, Wide mean) : law_(law), mean_(mean) {
    for (const double offset : {-law.reach, -kBulk, 0.0, kBulk, law.reach}) add(mean + offset);
  }

  // (v, w) matters only if the sphere bounds the region above it.
  void add_if_bounding(const Sphere& sphere, Wide v, Wide w, Wide coordinate) {
    const Wide y = sphere.limit - square(v + sphere.a) - square(w + sphere.b);
    const Wide slack = 64 * kEpsilon * (sphere.limit + v * v + w * w + square(law_.reach));
    if (y >= -slack && window_at(law_.shells, v, w).holds(y, slack)) add(coordinate);
  }

  std::vector<double> take() { return std::move(points_); }

  void add(Wide at) {
    points_.push_back(static_cast<double>(std::clamp(at, mean_ - law_.reach, mean_ + law_.reach)));
  }

 private:
  const Shells& law_;
  Wide mean_;
  std::vector<double> points_;
};

// Inside a narrow shell the integrand rises like a pole, and levels off only within the shell's
// width of it. Without these breaks a rule would take it for the pole.
void add_grading(const Shells& law, Wide Shell::*offset, Breaks& breaks) {
  for (const Shell& shell : law.shells) {
    if (shell.kind != Kind::between || law.shape >= kSmoothShape) continue;
    for (Wide depth = kGrading * std::max<Wide>(shell.width, kEpsilon * shell.lower);
         depth < shell.lower / kGrading; depth *= kGrading) {
      for (const int sign : {-1, 1})
        breaks.add(sign * wide::sqrt(shell.lower - depth) - shell.*offset);
    }
  }
}

// Two spheres meet above the line da v + db w = level.
struct Chord {
  Wide da;
  Wide db;
  Wide level;
};

Chord chord_of(const Sphere& s, const Sphere& t) {
  const Wide da = s.a - t.a;
  const Wide db = s.b - t.b;
  return {da, db, (s.limit - t.limit - da * (s.a + t.a) - db * (s.b + t.b)) / 2};
}

// Where a sphere crosses the line, and where two spheres meet.
std::vector<double> line_breaks(const Shells& law) {
  Breaks breaks(law, law.mean_v);
  add_grading(law, &Shell::a, breaks);
  const std::vector<Sphere> spheres = spheres_of(law);
  for (std::size_t i = 0; i < spheres.size(); ++i) {
    const Sphere& sphere = spheres[i];
    const Wide radius = wide::sqrt(sphere.limit);
    for (const Wide v : {-radius - sphere.a, radius - sphere.a})
      breaks.add_if_bounding(sphere, v, 0, v);
    for (std::size_t k = 0; k < i; ++k) {
      const Chord chord = chord_of(sphere, spheres[k]);
      if (chord.da == 0) continue;
      breaks.add_if_bounding(sphere, chord.level / chord.da, 0, chord.level / chord.da);
    }
  }
  return breaks.take();
}

// The extremes in w of each sphere and of the meeting of two, and where three spheres meet.
std::vector<double> plane_breaks(const Shells& law) {
  Breaks breaks(law, law.mean_w);
  add_grading(law, &Shell::b, breaks);
  const std::vector<Sphere> spheres = spheres_of(law);
  for (std::size_t i = 0; i < spheres.size(); ++i) {
    const Sphere& sphere = spheres[i];
    const auto add = [&](Wide v, Wide w) { breaks.add_if_bounding(sphere, v, w, w); };
    for (const int sign : {-1, 1}) add(-sphere.a, sign * wide::sqrt(sphere.limit) - sphere.b);
    for (std::size_t k = 0; k < i; ++k) {
      const auto [da, db, level] = chord_of(sphere, spheres[k]);
      const Wide norm = da * da + db * db;
      if (norm == 0) continue;
      const Wide across = (level + da * sphere.a + db * sphere.b) / norm;
      const Wide along_square = sphere.limit / norm - across * across;
      if (along_square < 0) continue;
      for (const Wide along : {-wide::sqrt(along_square), wide::sqrt(along_square)}) {
        add(across * da - along * db - sphere.a, across * db + along * da - sphere.b);
      }
      for (std::size_t m = 0; m < k; ++m) {
        const Chord other = chord_of(sphere, spheres[m]);
        const Wide determinant = da * other.db - db * other.da;
        if (determinant == 0) continue;
        add((level * other.db - db * other.level) / determinant,
            (da * other.level - level * other.da) / determinant);
      }
    }
  }
  return breaks.take();
}

}  // namespace

Estimate at_point(const Shells& shells) {
  const Window window = window_at(shells.shells, 0, 0);
  const Shell* fixed = fixed_shell(shells);
  return fixed == nullptr ? probability_of(shells, window)
                          : density_at(shells, window, static_cast<double>(fixed->upper));
}

Estimate along_line(const Shells& shells, const Accuracy& accuracy, Work& work) {
  const Shell* fixed = fixed_shell(shells);
  if (fixed != nullptr && fixed->upper <= 0) return {};
  // The density of Y may be infinite at 0, which must then fall exactly on the break points.
  const double radius = fixed == nullptr ? 0 : static_cast<double>(wide::sqrt(fixed->upper));
  const auto function = [&](double v) {
    const Window window = window_at(shells.shells, v, 0);
    return times_bell(fixed == nullptr ? probability_of(shells, window)
                                       : density_at(shells, window, (radius - v) * (radius + v)),
                      v - shells.mean_v);
  };
  return piecewise_integral({function, kShellNodeCost, true}, line_breaks(shells), accuracy, work);
}

Estimate over_plane(const Shells& shells, const Accuracy& accuracy, Work& work) {
  Shells line = shells;
  const Accuracy inner{accuracy.relative / 4, accuracy.log_absolute - 2};
  const auto function = [&](double w) {
    for (std::size_t j = 0; j < line.shells.size(); ++j) {
      const Shell& shell = shells.shells[j];
      const Wide taken = square(w + shell.b);
      line.shells[j] = {shell.kind, shell.lower - taken, shell.upper - taken, shell.width, shell.a,
                        0};
    }
    return times_bell(along_line(line, inner, work), w - shells.mean_w);
  };
  return piecewise_integral({function, kShellNodeCost, true}, plane_breaks(shells), accuracy, work);
}

}  // namespace ncg::low_rank
