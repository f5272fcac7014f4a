#include "methods/chain/sites.hpp"

#include <algorithm>
#include <cmath>

#include "special/chernoff.hpp"

namespace ncg::chain {
namespace {

// With a smaller shape, the first panel of a grid starts at the origin in any case.
constexpr double kShapeOffOrigin = 4;

Interval radii_of(const Condition& condition) {
  const double lower = std::sqrt(condition.lower);
  const double upper = std::sqrt(condition.upper);
  const bool is_bounded = std::isfinite(upper);
  return {lower, is_bounded ? condition.width / (lower + upper) : kInfinity, lower > 0, is_bounded};
}

double precision_at(const Process& process, int k) {
  const double own = 1 / square(process.links[k].deviation);
  if (k + 1 == process.size()) return own;
  return own + square(process.links[k + 1].r / process.links[k + 1].deviation);
}

// The least and the greatest length of the centre of a step from the given radii, in deviations.
std::pair<double, double> centres(const Link& link, const Interval& from) {
  const double drift = length(link.drift);
  const double furthest = link.r > 0 ? link.r * from.upper() : 0;
  return {std::max({0.0, link.r * from.lower - drift, drift - furthest}) / link.deviation,
          (furthest + drift) / link.deviation};
}

// Keeps the radii that a link reaches from the given ones.
void clip_to_reach(Site& site, double alpha, const Link& link, const Interval& from) {
  if (site.is_density || site.empty()) return;
  const auto [nearest, furthest] = centres(link, from);
  site.radii.clip(link.deviation * reach_below(alpha, nearest, site.depth),
                  link.deviation * reach_above(alpha, furthest, site.depth));
}

// Whatever the other rows are, x has the density x^(alpha - 1) exp(-precision x) times a rising
// function. So nothing lies where that has fallen by exp(-margin) on the way to the origin.
void clip_to_power(Site& site, double alpha, double margin) {
  if (site.is_density || site.empty()) return;
  const double top = std::min(site.radii.upper(), std::sqrt(alpha / site.precision));
  const double rate = std::min(alpha, site.precision * square(top));
  const double fall = std::min({(margin + rate) / alpha, margin / (alpha - rate),
                                std::sqrt(2 * margin / alpha) + margin / alpha});
  site.radii.clip(top * std::exp(-fall / 2), kInfinity);
}

// The row's density given its neighbours is exp(-precision u^2) at a distance u from its centre. An
// event of surprisal s keeps precision u^2 below about s, which bounds the slope 2 precision u.
Site site_at(const Process& process, int k, const Condition& condition, const Reach& reach,
             double precision) {
  Site site{radii_of(condition),
            condition.is_density(),
            precision,
            2 * std::sqrt(reach.surprisals[k] * precision),
            reach.surprisals[k] + reach.margin,
            reach.surprisals[k] + reach.margin - std::min(0.0, reach.log_ceiling),
            process.means[k]};
  clip_to_reach(site, process.alpha, {0, 1, site.mean}, {});
  if (process.alpha > kShapeOffOrigin && !site.is_density) {
    site.radii.clip(least_radius(process.alpha, site.absolute_depth), kInfinity);
  }
  return site;
}

// How far a neighbour can tilt the density of a row.
double pull(const Link& link, double neighbour) {
  return 2 * (link.r * neighbour + length(link.drift)) / square(link.deviation);
}

void limit_slope(const Process& process, int k, std::span<const Site> inner, bool has_next,
                 Site& site) {
  double most = 2 * site.precision * site.radii.upper() +
                pull(process.links[k], k > 0 ? inner[k - 1].radii.upper() : 0);
  if (has_next) most += pull(process.links[k + 1], inner[k + 1].radii.upper());
  site.slope = std::min(site.slope, std::max(most, 0.0));
}

double gap_surprisal(const Process& process, int k, const Interval& from, const Interval& to) {
  const Link& link = process.links[k];
  const auto [nearest, furthest] = centres(link, from);
  const double lower = to.lower / link.deviation;
  const double upper = to.upper() / link.deviation;
  if (square(lower) > process.alpha + square(furthest)) {
    return chernoff_exponent(process.alpha, square(lower), square(furthest));
  }
  if (square(upper) < process.alpha + square(nearest)) {
    return chernoff_exponent(process.alpha, square(upper), square(nearest));
  }
  return 0;
}

}  // namespace

std::vector<Site> inner_sites(const Process& process, std::span<const Condition> conditions,
                              const Reach& reach, bool to_the_end) {
  const int p = process.size();
  std::vector<Site> sites(p);
  for (int k = 0; k < p; ++k) {
    sites[k] = site_at(process, k, conditions[k], reach, precision_at(process, k));
    if (k > 0) clip_to_reach(sites[k], process.alpha, process.links[k], sites[k - 1].radii);
    clip_to_power(sites[k], process.alpha, reach.margin);
    if (sites[k].empty()) return sites;
  }
  for (int k = p - 2; k >= 0 && to_the_end && !sites[k + 1].empty(); --k) {
    clip_to_reach(sites[k], process.alpha, process.back_links[k], sites[k + 1].radii);
  }
  for (int k = 0; k < p; ++k) limit_slope(process, k, sites, k + 1 < p, sites[k]);
  return sites;
}

std::vector<Site> exit_sites(const Process& process, std::span<const Condition> conditions,
                             const Reach& reach, std::span<const Site> inner) {
  std::vector<Site> sites(process.size());
  for (int k = 0; k < process.size() && (k == 0 || !inner[k - 1].empty()); ++k) {
    const Link& link = process.links[k];
    sites[k] = site_at(process, k, Condition::above(conditions[k].upper), reach,
                       1 / square(link.deviation));
    if (k > 0) clip_to_reach(sites[k], process.alpha, link, inner[k - 1].radii);
    clip_to_power(sites[k], process.alpha, reach.margin);
    limit_slope(process, k, inner, false, sites[k]);
  }
  return sites;
}

std::vector<Site> limit_sites(const Process& process, std::span<const Condition> conditions,
                              const Reach& reach) {
  std::vector<Site> sites(process.size());
  for (int k = 0; k < process.size(); ++k) {
    const Condition limit = Condition::density(conditions[k].upper);
    const Site site = site_at(process, k, limit, reach, precision_at(process, k));
    if (site.radii.lower <= reach_above(process.alpha, length(site.mean), site.depth)) {
      sites[k] = site;
    }
  }
  return sites;
}

double marginal_surprisal(const Process& process, int place, const Condition& condition) {
  const double centre = length(process.means[place]);
  const double mean = process.alpha + square(centre);
  const double nearest = std::clamp(mean, condition.lower, condition.upper);
  const double exponent =
      nearest == mean ? 0 : chernoff_exponent(process.alpha, nearest, square(centre));
  // What Chernoff's bound leaves out. With a small shape, most of the mass is next to zero.
  const double off_zero = condition.lower > 0 && mean < 1 ? -std::log(mean) : 0;
  return exponent + std::log1p(4 * std::sqrt(exponent)) + off_zero;
}

double joint_surprisal(const Process& process, std::span<const Condition> conditions) {
  double largest = 0;
  double renewed = 0;  // a step counts as (1 - r) / (1 + r) of an independent coordinate
  double gaps = 0;
  double own = 0;
  for (int k = 0; k < process.size(); ++k) {
    if (k == 0 || conditions[k] != conditions[k - 1] || process.means[k] != process.means[k - 1]) {
      own = marginal_surprisal(process, k, conditions[k]);
    }
    const double r = process.links[k].r;
    largest = std::max(largest, own);
    renewed += own * (1 - r) / (1 + r);
    if (k > 0)
      gaps += gap_surprisal(process, k, radii_of(conditions[k - 1]), radii_of(conditions[k]));
  }
  return std::max({largest, renewed, gaps});
}

double log_ceiling(const Process& process, int place, const Condition& condition) {
  if (condition.kind == Condition::Kind::above) return 0;
  const Interval radii = radii_of(condition);
  // The density of a radius stays below 2 / deviation, but for the pole of a small shape.
  double peak = 2 / process.links[place].deviation;
  if (process.alpha < 0.5) peak = std::max(peak, 1 / radii.lower);
  if (condition.is_density()) return std::log(peak) - std::log(2 * radii.lower);
  return peak * radii.length < 1 ? std::log(peak * radii.length) : 0;
}

}  // namespace ncg::chain
