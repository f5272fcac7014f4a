// The search among contours whose error is estimated by probe.hpp.
#include <algorithm>

#include "methods/torus/cost.hpp"
#include "methods/torus/search.hpp"

namespace ncg::torus {
namespace {

// A probed contour's overtilt starts at this multiple of an equal share of the cancellation
// allowed, less a reserve in nats, and shrinks in steps. Beyond the largest it no longer saves
// nodes.
constexpr double kFirstProbedOvertilt = 1.2;
constexpr double kProbedOvertiltStep = 0.85;
constexpr double kProbedReserve = 0.7;
constexpr double kLargestProbedOvertilt = 3;
constexpr double kLeastProbedOvertilt = 0.05;
// The scales grow in these steps until the circles are clear. A factor of p / 2 always suffices.
constexpr double kWidening = 1.07;
constexpr int kMostWidenings = 25;

// The coordinate whose index runs highest gains the most from the closed form.
int longest_axis(const Planner& planner) {
  Contour contour;
  planner.lay_out(contour, {planner.natural_scales()}, planner.saddle(), 0);
  const auto extent = [](const Axis& axis) { return axis.index.mean() + axis.index.deviation(); };
  return static_cast<int>(
      std::max_element(contour.axes.begin(), contour.axes.begin() + contour.p,
                       [&](const Axis& a, const Axis& b) { return extent(a) < extent(b); }) -
      contour.axes.begin());
}

// Larger circles alias less, so they go as far as rounding allows.
PerAxis<double> largest_overtilt(const Planner& planner, double log_amplification, int closed) {
  double overtilt = std::min(kLargestProbedOvertilt,
                             kFirstProbedOvertilt * log_amplification / (planner.dimension() - 1));
  for (; overtilt > kLeastProbedOvertilt; overtilt *= kProbedOvertiltStep) {
    PerAxis<double> t = planner.overtilted(overtilt);
    t[closed] = planner.saddle()[closed];
    if (planner.log_amplification(t) <= log_amplification) return t;
  }
  return planner.saddle();
}

}  // namespace

// The natural scaling, widened no more than it takes to keep clear of the singularities.
Contour probed_contour(const Planner& planner, const ErrorTarget& target) {
  const int closed = longest_axis(planner);
  const PerAxis<double> t =
      largest_overtilt(planner, target.log_amplification - kProbedReserve, closed);
  PerAxis<double> scales = planner.natural_scales();
  for (int count = 0; !planner.is_clear_of_singularities(scales, t, closed); ++count) {
    if (count == kMostWidenings) return {};
    for (int j = 0; j < planner.dimension(); ++j) scales[j] *= j == closed ? 1 : kWidening;
  }
  Contour contour;
  if (planner.lay_out(contour, {scales}, t, target.log_error))
    choose_probed_rules(contour, planner.conditions(), closed);
  return contour;
}

}  // namespace ncg::torus
