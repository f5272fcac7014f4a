#include "methods/polytope/core/solve.hpp"

#include <algorithm>
#include <cmath>

#include "methods/polytope/core/conditioning.hpp"
#include "methods/polytope/core/dilation.hpp"
#include "methods/polytope/core/polygon.hpp"
#include "methods/polytope/core/slicing.hpp"
#include "special/normal.hpp"

namespace ncg::polytope {
namespace {

constexpr double kTermCost = 500;
constexpr double kDilationError = 1e-14;  // typical, and absolute

int count_densities(const Region& region) {
  return static_cast<int>(std::ranges::count(region.slabs, Condition::Kind::density, &Slab::kind));
}

Estimate by_faces(const Region& region, bool complement, const Accuracy& accuracy, Work& work) {
  if (region.count() == 0) return {1, 0, 0};
  if (region.count() == 1 && !complement) return by_slicing(region, accuracy, work);
  if (!is_polygon(region)) return by_dilation(region, complement, accuracy, work);
  work.charge(polygon_cost(region));
  Estimate result = outside_polygon(region);
  if (!complement) result = {std::max(0.0, 1 - result.plain()), result.plain_error() + kEpsilon, 0};
  if (accuracy.met_by(result)) return result;
  return sharper(result, by_dilation(region, complement, accuracy, work));
}

Estimate improved(const Region& region, const Estimate& known, const Accuracy& accuracy,
                  const PositiveRule& rule, Work& work) {
  // A rule may be cheaper than it expects, since it skips what is negligible.
  if (region.count() == 0 || !(rule.cost(region) < 4 * work.remaining())) return known;
  return sharper(known, rule.run(region, accuracy, work));
}

Estimate sum_of_terms(const Conditioned& conditioned, const Accuracy& accuracy,
                      const PositiveRule& rule, Work& work) {
  const std::vector<Term>& terms = conditioned.terms;
  std::vector<Estimate> probabilities;
  std::vector<std::pair<double, std::size_t>> order;  // the largest errors first
  for (const Term& term : terms) {
    work.charge(kTermCost);
    const Estimate probability = by_faces({conditioned.rows, term.slabs}, false, accuracy, work);
    probabilities.push_back(std::isinf(probability.error) ? Estimate{0.5, 0.5, 0} : probability);
    order.emplace_back(-(term.density * probabilities.back()).log_error(), order.size());
  }
  const auto total = [&] {
    Estimate sum;
    for (std::size_t k = 0; k < terms.size(); ++k) sum = sum + terms[k].density * probabilities[k];
    return sum;
  };
  Estimate sum = total();
  if (conditioned.rows.empty()) return sum;
  std::ranges::sort(order);
  for (const auto& [key, k] : order) {
    if (accuracy.met_by(sum)) break;
    const double log_least = Estimate{sum.value - sum.error, 0, sum.log_scale}.log();
    const double log_share = std::log(4.0 * static_cast<double>(terms.size()));
    const Accuracy part{accuracy.relative / 2,
                        accuracy.log_allowed(log_least) - log_share - terms[k].density.log()};
    if (part.met_by(probabilities[k])) continue;
    probabilities[k] =
        improved({conditioned.rows, terms[k].slabs}, probabilities[k], part, rule, work);
    sum = total();
  }
  return sum;
}

// A guess at the logarithm of the share of the faces' terms that does not cancel.
double log_uncancelled(const Region& region) {
  double sum = 0;
  double least = 0;
  for (const Slab& slab : region.slabs) {
    const Wide size = wide::abs(slab.mean);
    const Wide gap = std::max(slab.inner - size, slab.has_outer() ? size - slab.outer : 0);
    double log = gap > 0 ? log_normal_above(static_cast<double>(gap)) : 0;
    if (slab.has_outer() && slab.width < 1 && (slab.has_inner() || size > slab.outer)) {
      log += std::log(static_cast<double>(slab.width / std::max(size, slab.inner)) + kEpsilon);
    }
    sum += log;
    least = std::min(least, log);
  }
  const auto remoteness = static_cast<double>(region.remoteness());
  return (sum + least) / 2 + (remoteness > 1 ? square(remoteness) / 2 : 0);
}

double probability_cost(const Region& region, bool complement, const Accuracy& accuracy,
                        double thinnest, const PositiveRule& rule) {
  if (region.count() == 0) return 0;
  if (is_polygon(region)) return polygon_cost(region);
  const double cost = dilation_cost(region, thinnest);
  if (complement || accuracy.log_allowed(log_uncancelled(region)) > std::log(kDilationError)) {
    return cost;
  }
  return (std::isinf(cost) ? 0 : cost) + rule.cost(region);
}

}  // namespace

double solve_cost(const Region& region, bool complement, const Accuracy& accuracy, double thinnest,
                  const PositiveRule& rule) {
  const int fixed = count_densities(region);
  if (fixed == 0) return probability_cost(region, complement, accuracy, thinnest, rule);
  // Costs depend on the shape of the rows alone. Conditioning makes the rest non-central.
  std::vector<Slab> rest;
  for (const Slab& slab : region.slabs) {
    if (slab.kind != Condition::Kind::density) rest.push_back(slab);
  }
  if (!rest.empty()) rest[0].mean += kEpsilon * rest[0].outer;
  const Matrix<Wide> rows(static_cast<int>(rest.size()), std::max(0, region.rank() - fixed));
  const double each =
      rows.empty() ? 0 : probability_cost({rows, rest}, false, accuracy, thinnest, rule);
  return std::ldexp(kTermCost + each, region.is_central() ? fixed - 1 : fixed);
}

Estimate solve(const Region& region, bool complement, const Accuracy& accuracy,
               const PositiveRule& rule, Work& work) {
  if (count_densities(region) > 0) {
    const auto conditioned = condition_on_densities(region);
    return conditioned ? sum_of_terms(*conditioned, accuracy, rule, work) : Estimate::unknown();
  }
  const Estimate result = by_faces(region, complement, accuracy, work);
  if (complement || accuracy.met_by(result)) return result;
  return improved(region, result, accuracy, rule, work);
}

}  // namespace ncg::polytope
