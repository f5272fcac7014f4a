#include "distribution/sums/joint_sums.hpp"

#include <algorithm>
#include <cmath>

#include "distribution/reduction/input_rounding.hpp"
#include "distribution/reduction/reduced_law.hpp"
#include "methods/group_registry.hpp"
#include "model/margins.hpp"
#include "numerics/linear_algebra.hpp"

namespace ncg {
namespace {

// Choosers are kept for so many blocks.
constexpr std::size_t kMostKeptChoosers = 64;
// Standard limits outside this range are left to the margins' bounds.
constexpr double kRangeOfLimits = 1e150;
// An upper limit may be idle once its root is this far beyond that of the mean, where its chance to
// be passed is below exp(-this^2). Idle limits take the second number's share of the error.
constexpr double kIdleDistance = 6;
constexpr double kShareOfIdle = 0.05;
// A cdf that misses 1 by less than this is one minus the sf, which has the better methods.
constexpr double kNearlySure = 0.02;

Estimate up_to(const Estimate& most) { return {0.5, 0.5, most.log_top()}; }

}  // namespace

JointSums::JointSums(const Law& law, std::span<const Wide> weights,
                     const std::vector<int>& starts) {
  std::vector<double> relative_weights;
  for (std::size_t g = 0; g + 1 < starts.size(); ++g) {
    const auto own = weights.subspan(starts[g], starts[g + 1] - starts[g]);
    const Wide largest = units_.emplace_back(std::ranges::max(own));
    for (const Wide weight : own) relative_weights.push_back(static_cast<double>(weight / largest));
  }
  Grouping grouping = group_coordinates(law, relative_weights, starts);
  law_ = std::move(grouping.law);
  for (int g = 0; g < law_.dimension(); ++g) {
    shifts_.push_back(units_[g] * grouping.scales[g].shift);
    units_[g] *= grouping.scales[g].unit;
    neglected_.push_back(grouping.scales[g].neglected);
  }
  largest_ = std::ranges::max(independent_blocks(law_, all_coordinates(law_.dimension())), {},
                              [](const Groups& block) { return block.size(); });
  if (!is_elementary()) largest_chooser_ = chooser_of(largest_);
  constexpr double kSmoothVariance = 0.01;  // as for a ReducedLaw
  is_smooth_ = std::ranges::max(shifts_) == 0 &&
               cholesky_pivots(law_.correlation, -kSmoothVariance).has_value();
}

std::shared_ptr<const Chooser> JointSums::chooser_of(const Groups& block) const {
  {
    const std::lock_guard lock(mutex_);
    if (const auto found = choosers_.find(block); found != choosers_.end()) return found->second;
  }
  auto chooser = std::make_shared<const Chooser>(
      candidates_for(std::make_shared<const GroupedLaw>(marginal(law_, block))));
  const std::lock_guard lock(mutex_);
  if (choosers_.size() < kMostKeptChoosers) choosers_.emplace(block, chooser);
  return chooser;
}

Distribution::Methods JointSums::methods() const {
  Distribution::Methods methods{largest_chooser_.get(), {}};
  for (const int g : largest_) {
    const QuadraticForm& margin = law_.margins[g];
    methods.typical.conditions.push_back(
        Condition::below(static_cast<double>(margin.mean() + 2 * wide::sqrt(margin.variance()))));
  }
  return methods;
}

Estimate JointSums::answer(const Distribution& sums, const Event& event, const Goal& goal,
                           Work& work) const {
  Groups bound;
  Groups busy;  // those of them that are not idle
  Estimate idle;
  for (int g = 0; g < law_.dimension(); ++g) {
    const Interval interval = event.interval(g);
    if (interval.is_point) {
      const Estimate density = sums.margin(g, interval, false);
      if (density.value == 0 && density.error == 0) return {};
    } else if (interval.upper <= shifts_[g] || !(interval.width > 0) ||
               interval.lower == kInfinity) {
      return event.complement ? kOne : Estimate{};
    }
    const bool has_lower = interval.is_point || interval.lower > shifts_[g];
    if (!has_lower && wide::isinf(interval.upper)) continue;
    bound.push_back(g);
    const Wide distance =
        wide::sqrt((interval.upper - shifts_[g]) / units_[g]) - wide::sqrt(law_.margins[g].mean());
    if (has_lower || !event.is_probability() || distance < kIdleDistance) {
      busy.push_back(g);
    } else {
      idle = idle + sums.margin(g, interval, true);
    }
  }
  if (busy.size() == bound.size() || (busy.empty() && event.complement)) {
    return by_blocks(sums, event, bound, goal, work);
  }
  const Estimate rest = by_blocks(sums, event, busy, goal.share(1 - kShareOfIdle), work);
  const Estimate found = event.complement ? rest + up_to(idle) : rest - up_to(idle);
  const bool is_idle =
      idle.log_top() <
      std::max(rest.log_error(), goal.wanted.share(kShareOfIdle).log_allowed(rest.log()));
  return is_idle ? found : sharper(found, by_blocks(sums, event, bound, goal, work));
}

Estimate JointSums::by_blocks(const Distribution& sums, const Event& event, const Groups& groups,
                              const Goal& goal, Work& work) const {
  const std::vector<Groups> blocks = independent_blocks(law_, groups);
  auto joint_left = static_cast<double>(
      std::ranges::count_if(blocks, [](const Groups& block) { return block.size() > 1; }));
  Goal each = goal.share(1 / std::max(joint_left, 1.0));
  // A density's other factors may be of any size, so only a relative accuracy carries over.
  if (!event.is_probability() && blocks.size() > 1) each = each.before_factor(kInfinity);
  Estimate total = event.complement ? Estimate{} : kOne;
  for (const Groups& block : blocks) {
    const Estimate own = block.size() == 1
                             ? sums.margin(block[0], event.interval(block[0]), event.complement)
                             : work.within(work.remaining() / joint_left--, [&](Work& part) {
                                 return of_block(sums, event, block, each, part);
                               });
    total = joined(total, own, event.complement);
  }
  return total;
}

Estimate JointSums::of_block(const Distribution& sums, const Event& event, const Groups& block,
                             const Goal& goal, Work& work) const {
  Question question{{}, event.complement};
  Wide log_factor = 0;  // a density's change of units
  bool is_in_range = true;
  const auto standard = [&](Wide x) {
    is_in_range = is_in_range && x > 1 / kRangeOfLimits && x < kRangeOfLimits;
    return static_cast<double>(x);
  };
  for (const int g : block) {
    const auto [lower, upper, width, is_point] = event.interval(g);
    const Wide low = (lower - shifts_[g]) / units_[g];
    const Wide high = (upper - shifts_[g]) / units_[g];
    if (is_point) log_factor -= wide::log(units_[g]);
    question.conditions.push_back(is_point   ? Condition::density(standard(high))
                                  : low <= 0 ? Condition::below(standard(high))
                                  : high > kRangeOfLimits
                                      ? Condition::above(standard(low))
                                      : Condition{Condition::Kind::between, standard(low),
                                                  standard(high), standard(width / units_[g])});
  }
  // Frechet's bounds.
  const bool is_density = question.count(Condition::Kind::density) > 0;
  Estimate bounds = is_density ? Estimate::unknown() : up_to(kOne);
  Exceedances exceedances;
  for (const int g : is_density ? Groups{} : block) {
    work.charge(law_.margins[g].cost());
    const Estimate own = sums.margin(g, event.interval(g), question.all_below());
    exceedances.total = exceedances.total + exceedances.each.emplace_back(own);
    bounds = sharper(bounds, up_to(!question.all_below() ? own
                                   : own.plain() < 0.5   ? one_minus(own)
                                                       : sums.margin(g, event.interval(g), false)));
  }
  if (question.all_below()) {
    const Estimate any = exceedances.bounds();
    bounds = question.complement ? any : sharper(bounds, one_minus(any));
  }
  if (!is_in_range || goal.wanted.met_by(bounds)) return bounds;
  if (question.all_below() && !question.complement && exceedances.total.plain() < kNearlySure) {
    const Goal absolute = goal.with([](const Accuracy& a) {
      const double log_least = std::log1p(-kNearlySure);
      return Accuracy{0, a.log_allowed(log_least), 0, 0,
                      std::max(a.log_sufficient_absolute, std::log(a.sufficient) + log_least)};
    });
    return one_minus(
        by_methods({question.conditions, true}, block, exceedances.bounds(), absolute, work));
  }
  const auto log_scale = static_cast<double>(log_factor);
  const Estimate found = by_methods(question, block, bounds, goal.before_factor(log_scale), work);
  return is_density ? found * Estimate{1, 0, log_scale} : found;
}

Estimate JointSums::by_methods(const Question& question, const Groups& block,
                               const Estimate& bounds, const Goal& goal, Work& work) const {
  constexpr double kShareOfMethod = 0.9;  // the rest is for the rounding of the input
  const Estimate found =
      chooser_of(block)->answer(question, goal.share(kShareOfMethod), work, bounds);
  InputRounding input{kRoundingsWithMeans};
  // A term that was replaced by its mean moves a limit by about that mean.
  double moved = 0;
  for (std::size_t k = 0; k < block.size(); ++k) {
    const Condition& condition = question.conditions[k];
    const auto mean = static_cast<double>(law_.margins[block[k]].mean());
    const double limit = condition.lower > 0 ? condition.lower : condition.upper;
    const double shifted =
        static_cast<double>(shifts_[block[k]] / units_[block[k]]) * kRoundingsWithMeans * kEpsilon;
    input.largest_mean = std::max(input.largest_mean, mean);
    moved += (neglected_[block[k]] + shifted) * (1 + (1 + mean) / limit);
  }
  return with_log_error(with_input_rounding(input, question, found), moved);
}

}  // namespace ncg
