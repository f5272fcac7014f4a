#include "methods/polytope/low_rank/wishart_slice.hpp"

#include <algorithm>
#include <boost/math/special_functions/beta.hpp>
#include <cmath>
#include <vector>

#include "numerics/adaptive_quadrature.hpp"

namespace ncg::low_rank {
namespace {

namespace policies = boost::math::policies;
using Quiet = policies::policy<policies::promote_double<false>,
                               policies::domain_error<policies::ignore_error>,
                               policies::overflow_error<policies::ignore_error>,
                               policies::evaluation_error<policies::ignore_error>>;

constexpr double kUnderflow = 1e-290;
constexpr double kRayCost = 150;

// P(v > bound) for bound >= 0.
Estimate real_tail(double shape, double bound) {
  if (bound >= 1) return {};
  const double tail = boost::math::ibeta(shape, shape, (1 - bound) / 2, Quiet());
  if (tail < kUnderflow) {
    // Hoeffding's bound: v is sub-Gaussian with variance 1 / (2 shape + 1).
    return {0, 1, std::min(std::log(kUnderflow), -(shape + 0.5) * bound * bound)};
  }
  return {tail, tail * kEpsilon * (16 + 4 * std::sqrt(shape) * (1 - std::log(tail))), 0};
}

// The probability of the half planes, given the argument of v.
Estimate along_ray(double alpha, std::span<const HalfPlane> planes, double angle) {
  const Complex direction = std::polar(1.0, angle);
  double near = 0;
  double far = kInfinity;
  for (const HalfPlane& plane : planes) {
    const double speed = (plane.normal * direction).real();
    if (speed > 0) {
      far = std::min(far, plane.bound / speed);
    } else if (plane.bound < 0) {
      near = std::max(near, plane.bound / -std::abs(speed));
    }
  }
  if (near >= std::min(far, 1.0)) return {};
  // P(|v| > r) = (1 - r^2)^(alpha - 1).
  const double log_near = (alpha - 1) * std::log1p(-near * near);
  const double kept = far >= 1 ? 1 : -std::expm1((alpha - 1) * std::log1p(-far * far) - log_near);
  return {kept, kEpsilon * (kept + (near > 0 && far < 1 && alpha > 1 ? -4 * log_near : 0)),
          log_near};
}

// The arguments at which the lines meet the circle or each other.
std::vector<double> corner_angles(std::span<const HalfPlane> planes, bool inner_corners) {
  std::vector<double> angles = {-kPi, kPi};
  for (std::size_t i = 0; i < planes.size(); ++i) {
    const HalfPlane& line = planes[i];
    const auto add = [&](double along) {
      angles.push_back(std::arg(std::conj(line.normal) * Complex(line.bound, along)));
    };
    const double half_chord = std::sqrt((1 - line.bound) * (1 + line.bound));
    add(half_chord);
    add(-half_chord);
    for (std::size_t k = 0; k < i && inner_corners; ++k) {
      const Complex turn = planes[k].normal * std::conj(line.normal);
      const double along = (turn.real() * line.bound - planes[k].bound) / turn.imag();
      if (std::abs(along) < half_chord) add(along);
    }
  }
  std::ranges::sort(angles);
  return angles;
}

}  // namespace

Estimate real_slice(double alpha, std::span<const HalfPlane> planes) {
  double lower = -1;
  double upper = 1;
  for (const HalfPlane& plane : planes) {
    if (plane.normal.real() > 0) {
      upper = std::min(upper, plane.bound);
    } else {
      lower = std::max(lower, -plane.bound);
    }
  }
  if (lower >= upper) return {};
  const double shape = alpha - 0.5;
  if (lower >= 0) return real_tail(shape, lower) - real_tail(shape, upper);
  if (upper <= 0) return real_tail(shape, -upper) - real_tail(shape, -lower);
  return Estimate{1, 0, 0} - (real_tail(shape, -lower) + real_tail(shape, upper));
}

Estimate complex_slice(double alpha, std::span<const HalfPlane> planes, const Accuracy& accuracy,
                       Work& work) {
  if (planes.empty()) return {1, 0, 0};
  const std::vector<double> angles = corner_angles(planes, alpha > 1);
  const auto function = [&](double angle) { return along_ray(alpha, planes, angle); };
  if (alpha > 1) {
    return piecewise_integral({function, kRayCost, true}, angles, accuracy, work) *
           Estimate{1 / (2 * kPi), 0, 0};
  }
  // v lies on the circle, and each arc is in or out.
  Estimate arcs;
  for (std::size_t k = 1; k < angles.size(); ++k) {
    if (function((angles[k - 1] + angles[k]) / 2).value == 0) continue;
    arcs.value += (angles[k] - angles[k - 1]) / (2 * kPi);
    arcs.error += 2 * kEpsilon;
  }
  return arcs;
}

double ratio_constant(double alpha) {
  return 1 / (boost::math::tgamma_delta_ratio(alpha, 0.5, Quiet()) * std::sqrt(kPi));
}

}  // namespace ncg::low_rank
