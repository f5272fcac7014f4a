#include "distribution/laws/centred_boxes.hpp"

#include <algorithm>

#include "model/parameters.hpp"
#include "special/normal.hpp"

namespace ncg {
namespace {

// A box is at least this wide where one of its sides is ours to choose.
constexpr double kLeastWidth = 1;
// Smaller values are taken from their logarithms.
constexpr double kSmallestPlainMargin = 1e-290;
// The normal functions err by a few roundings, and that of z changes them by z^2 more.
constexpr double kRoundingsOfNormal = 8;

// The centre of coordinate j for all boxes. NaN if it is free, and nothing if there is none.
std::optional<Wide> common_centre(std::span<const NormalBox> boxes, int j, double reach) {
  Wide lowest_upper = kInfinity;
  Wide highest_lower = -kInfinity;
  for (const NormalBox& box : boxes) {
    lowest_upper = std::min(lowest_upper, box[j].upper);
    highest_lower = std::max(highest_lower, box[j].lower);
  }
  const Interval& first = boxes[0][j];
  const bool has_upper = first.is_point || lowest_upper < reach;
  const bool has_lower = !first.is_point && highest_lower > -reach;
  if (!has_upper && !has_lower) return kNaN;
  const Wide middle = first.lower / 2 + first.upper / 2;
  const auto shares_middle = [&](const NormalBox& box) {
    return box[j].lower / 2 + box[j].upper / 2 == middle;
  };
  if (has_upper && has_lower) {
    return std::ranges::all_of(boxes, shares_middle) ? std::optional(middle) : std::nullopt;
  }
  if (has_upper) return (lowest_upper + std::min(Wide{-reach}, lowest_upper - kLeastWidth)) / 2;
  return (highest_lower + std::max(Wide{reach}, highest_lower + kLeastWidth)) / 2;
}

Condition centred_condition(const Interval& interval, Wide centre, double reach) {
  const bool is_closed = interval.lower / 2 + interval.upper / 2 == centre && !interval.is_point;
  const Wide half_width = is_closed                                       ? interval.width / 2
                          : interval.is_point || interval.lower <= -reach ? interval.upper - centre
                                                                          : centre - interval.lower;
  const auto x = static_cast<double>(square(half_width) / 2);
  return interval.is_point ? Condition::density(x) : Condition::below(x);
}

}  // namespace

double reach_for(double log_mass, int p) {
  return std::sqrt(2 * std::max(0.0, std::log(2.0 * p) - log_mass));
}

std::optional<CentredBoxes> centred(std::span<const NormalBox> boxes, bool complement,
                                    double reach) {
  const auto p = static_cast<int>(boxes[0].size());
  CentredBoxes result{
      std::vector<double>(p), std::vector(boxes.size(), Question{{}, complement}), {}};
  bool is_cut = false;
  for (int j = 0; j < p; ++j) {
    const std::optional<Wide> centre = common_centre(boxes, j, reach);
    if (!centre || square(*centre) > kMaxNoncentrality) return std::nullopt;
    const bool is_free = wide::isnan(*centre);
    result.centres[j] = is_free ? 0 : static_cast<double>(*centre);
    for (std::size_t i = 0; i < boxes.size(); ++i) {
      const Interval& interval = boxes[i][j];
      const Condition condition =
          is_free ? Condition::below(kInfinity) : centred_condition(interval, *centre, reach);
      if (condition.upper < std::numeric_limits<double>::min()) return std::nullopt;
      result.questions[i].conditions.push_back(condition);
      is_cut = is_cut || (!interval.is_free() && (interval.is_point || interval.lower <= -reach ||
                                                  interval.upper >= reach));
    }
  }
  // Both a tail and the density beyond the reach are below exp(-reach^2 / 2).
  if (is_cut) result.cut = {0, 2.0 * p, -square(reach) / 2};
  return result;
}

Estimate normal_margin(const Interval& interval, bool complement) {
  if (!interval.is_point && !(interval.width > 0 && interval.upper > -kInfinity)) {
    return {complement ? 1.0 : 0.0};
  }
  // By symmetry the interval starts at z, its end nearer to the mean.
  const bool is_mirrored = !complement && interval.upper < -interval.lower;
  const auto z = static_cast<double>(complement    ? interval.upper
                                     : is_mirrored ? -interval.upper
                                                   : interval.lower);
  const auto width = static_cast<double>(complement ? kInfinity : interval.width);
  if (std::isinf(z)) return {z < 0 && !interval.is_point ? 1.0 : 0.0};
  const double value = interval.is_point   ? normal_density(z)
                       : std::isinf(width) ? normal_above(z)
                                           : normal_between(z, width);
  if (value > kSmallestPlainMargin) {
    return {value, value * kEpsilon * (kRoundingsOfNormal + square(std::max(z, 0.0))), 0};
  }
  const double log_value = interval.is_point   ? log_normal_density(z)
                           : std::isinf(width) ? log_normal_above(z)
                                               : log_normal_between(z, width);
  // A logarithm beyond the doubles is still no impossible event.
  if (std::isinf(log_value)) return {0, 1, std::numeric_limits<double>::lowest() / 4};
  return {1, kRoundingsOfNormal * kEpsilon, log_value};
}

}  // namespace ncg
