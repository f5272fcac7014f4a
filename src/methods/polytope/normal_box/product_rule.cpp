#include "methods/polytope/normal_box/product_rule.hpp"

#include <algorithm>
#include <cmath>

#include "methods/polytope/normal_box/centred_box.hpp"
#include "methods/polytope/normal_box/contraction.hpp"
#include "methods/polytope/normal_box/tensor_sum.hpp"

namespace ncg::normal_box {
namespace {

constexpr double kMaxPieces = 4096;
constexpr double kCentringCost = 10000;
constexpr double kLeastTolerance = 1e-14;
constexpr double kLargestTolerance = 1e-3;
// Each rule aims this much lower, in the logarithm of its error, than the one before.
constexpr double kRefinement = 4;
// Skipping saves at most about this share for each outer axis.
constexpr double kLeastShare = 0.55;

// A log-concave density in p dimensions has no more mass below exp(-fall) of its peak than a
// gamma law of shape p has above fall. This solves for the fall that loses a given share.
double fall_for(int p, double share) {
  double fall = p - std::log(share);
  for (int iteration = 0; iteration < 6; ++iteration) {
    double sum = 1;
    for (int k = p - 1; k > 0; --k) sum = 1 + sum * fall / k;
    fall = std::log(sum / share);
  }
  return fall + 0.5;
}

// Gauss-Legendre errs by about the integrand's size on a Bernstein ellipse over its radius^(2 n).
int nodes_for(const Axis& axis, double precision, double log_gain) {
  const double half = axis.length / 2;
  // The other coordinates add a slope of a few conditional deviations.
  const double slope = half * (std::abs(axis.slope) + std::sqrt(precision));
  double least = kMaxNodes + 1;
  for (double log_radius = 0.1; log_radius < 40; log_radius *= 1.25) {
    const double log_size =
        precision * square(half * std::sinh(log_radius)) / 2 + slope * (std::cosh(log_radius) - 1);
    least = std::min(least, (log_size + log_gain) / (2 * log_radius));
  }
  return static_cast<int>(std::ceil(least));
}

// Two rules that differ on every axis give the error of the coarser, which is kept for the finer.
// Should they agree by chance, the error that the finer was built for still stands.
Estimate box_probability(const NormalLaw& law, const CentredBox& box, double fall,
                         const Accuracy& accuracy, Work& work) {
  const int p = static_cast<int>(box.axes.size());
  const double log_needed =
      std::max(std::log(accuracy.relative), accuracy.log_absolute - box.log_bound);
  const double first_gain = -std::clamp(log_needed, std::log(kLeastTolerance), -kRefinement);
  std::vector<int> nodes(p);
  const auto affordable = [&](double log_gain) {
    for (int j = 0; j < p; ++j) {
      nodes[j] = std::max(nodes[j] + 1, nodes_for(box.axes[j], law.precision(j, j), log_gain));
    }
    return tensor_cost(law, box, nodes) * std::pow(kLeastShare, p - 3) < work.remaining();
  };
  // Where the budget is short, fewer digits are better than none.
  double gain = first_gain;
  for (; gain > kRefinement && !affordable(gain + 2 * kRefinement); gain -= kRefinement / 2) {
    std::ranges::fill(nodes, 0);
  }
  std::ranges::fill(nodes, 0);
  Estimate best{0, 1, box.log_bound};
  Estimate previous = Estimate::unknown();
  for (; !accuracy.met_by(best) && affordable(gain); gain += kRefinement) {
    const Estimate sum = tensor_sum(law, box, nodes, fall, work);
    if (!(sum.value > 0) || std::isinf(sum.error)) break;
    const double change = std::abs(sum.value - previous.value);
    if (!std::isinf(previous.error))
      best = {sum.value, sum.error + change + p * std::exp(-gain) * sum.value, sum.log_scale};
    if (change + std::exp(-gain) * sum.value <= sum.error) break;
    previous = sum;
  }
  return best;
}

}  // namespace

double product_rule_cost(const polytope::Region& region) {
  const double pieces = count_convex_pieces(region);
  if (pieces > kMaxPieces) return kInfinity;
  double nodes = 1;
  for (const polytope::Slab& slab : region.slabs) {
    const Wide width = slab.has_inner() ? slab.width : 2 * slab.outer;
    nodes *= slab.has_outer() ? std::min(20.0, 3 + 6 * std::sqrt(static_cast<double>(width))) : 20;
  }
  const double each = 30000 + 0.2 * nodes * std::pow(kLeastShare, region.count() - 3);
  return pieces * kCentringCost + each * std::pow(pieces, 0.75);
}

Estimate by_product_rule(const polytope::Region& region, const Accuracy& accuracy, Work& work) {
  const auto law = normal_law(region.rows);
  if (!law || count_convex_pieces(region) > kMaxPieces) return Estimate::unknown();
  const double lost = std::clamp(accuracy.relative, kLeastTolerance, kLargestTolerance) / 8;
  const double fall = fall_for(region.count(), lost);
  const polytope::ConvexPieces convex = convex_pieces(region);
  std::vector<CentredBox> boxes;
  for (const auto& piece : convex.pieces) {
    work.charge(kCentringCost);
    auto box = centred_box(*law, piece, fall);
    if (!box) return Estimate::unknown();
    boxes.push_back(std::move(*box));
  }
  // The likeliest boxes come first, so that the others need only absolute accuracy.
  std::ranges::stable_sort(boxes, std::greater(), &CentredBox::log_bound);
  const double log_share = -std::log(4.0 * static_cast<double>(boxes.size()));
  Estimate sum;
  for (const CentredBox& box : boxes) {
    const Accuracy part{accuracy.relative / 2, std::max(accuracy.log_allowed(sum.log()) + log_share,
                                                        sum.log_error() + log_share)};
    sum = sum + box_probability(*law, box, fall, part, work);
  }
  return sum * Estimate{convex.multiplicity, convex.multiplicity * lost, 0};
}

}  // namespace ncg::normal_box
