#include "methods/qmc/groups.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <mutex>
#include <optional>

#include "methods/qmc/group_kernel.hpp"
#include "methods/qmc/replicates.hpp"
#include "model/margins.hpp"
#include "model/quadratic_terms.hpp"
#include "numerics/pivoted_factors.hpp"
#include "support/mix_bits.hpp"

namespace ncg {
namespace qmc::groups {
namespace {

// A batch's three arrays of this many entries take 60 MB.
constexpr double kMostEntries = 4e4;
constexpr double kNormalCost = 5;
constexpr double kMultiplyAddCost = 0.12;
constexpr double kForcedCost = 25;
constexpr double kRadialCost = 130;
constexpr double kRootCost = 5;
constexpr double kPairCost = 1.2e5;
constexpr double kTaskCost = 5e5;
constexpr std::uint32_t kMostPiecesAtOnce = 16;
// Once the error is sufficient, the run ends after this much work.
constexpr double kCheapWork = 3e7;
// The error falls about as this power of the number of points.
constexpr double kRate = 0.6;
// With fewer effective points than this, the spread says nothing of those unseen.
constexpr double kLeastEffectivePoints = 25;
// A mean that is this uncertain has a heavy tail, and is far from normal.
constexpr double kUncertain = 0.1;
// Forcing serves while S_1 is below this. A central law of at most so many Gaussian variables has
// a radial integrand that is smooth enough to beat it.
constexpr double kLargestForcedSum = 1;
constexpr double kFewVariables = 4;
// Past this limit the tilt's distance from 1 has too few digits.
constexpr double kLargestForcedLimit = 1e8;
// A group is not sampled if its chance to exceed is this small a share of the error allowed.
constexpr double kNegligibleShare = 0.05;
// Sampling resolves no less than this, and S_2 gets the second share of the error.
constexpr double kFinestRelative = 1e-7;
constexpr double kShareOfPairs = 0.2;

// Nothing if no Gaussian matrix has this shape.
std::optional<GroupModel> model_of(const GroupedLaw& law) {
  GroupModel model;
  model.law = &law;
  model.factor =
      pivoted_cholesky(law.correlation, singular_variance(law.rows()) + 8 * law.rounding);
  const int rank = model.factor.columns();
  const double central = 2 * law.alpha - law.means.columns();
  if (central >= 0 && central <= rank && central == std::floor(central)) {
    model.normal_columns = static_cast<int>(2 * law.alpha);
  } else if (central > rank - 1) {
    model.normal_columns = law.means.columns();
    for (int k = 0; k < rank; ++k) model.diagonal.emplace_back(central - k);
  } else {
    return std::nullopt;
  }
  if (static_cast<double>(law.rows()) * model.columns() > kMostEntries) return std::nullopt;
  model.axes = sobol_axes(1 + rank * (model.columns() + 1.0));
  return model;
}

// A sum over the tallies of chance times values / weights, with its deviations by replicate.
struct Ratio {
  double mean = 0;
  std::array<double, kReplicates> deviations{};
};

class Run {
 public:
  Run(const GroupModel& model, GroupFactory make_exact, const Question& question,
      const Accuracy& accuracy)
      : law_(model.law),
        model_(&model),
        make_exact_(make_exact),
        question_(&question),
        accuracy_(accuracy) {}

  Estimate run(Work& work) {
    const double start = work.spent();
    if (question_->complement) choose_forced(work);
    tallies_.fill(std::vector<GroupTally>(std::max<std::size_t>(forced_.size(), 1)));
    const double batch_cost = kReplicates * kBatch * point_cost();
    const double pairs_cost = kPairCost * law_->dimension() * (law_->dimension() - 1) / 2;
    Estimate best = bounds_;
    bool has_tried_pairs = forced_.empty();
    while (!accuracy_.met_by(best)) {
      const double spent = work.spent() - start;
      const bool is_sufficient = accuracy_.is_sufficient(best);
      if (!has_tried_pairs && batches_ > 0 && pairs_cost < work.remaining() / 2 &&
          pairs_cost < (is_sufficient ? kCheapWork : batch_cost * batches_needed(best) / 2)) {
        has_tried_pairs = true;
        add_pairs(work);
      } else {
        const double affordable = std::floor(work.remaining() / batch_cost);
        const double more =
            std::min({std::max(1.0, 1.0 * batches_), affordable, 0x1p24 - batches_});
        if (more < std::max(1.0, batches_ / 4.0) || (is_sufficient && spent > kCheapWork)) break;
        extend(static_cast<std::uint32_t>(more), batch_cost / kReplicates, work);
      }
      best = std::isinf(bounds_.error) ? estimate() : confine(estimate(), bounds_);
    }
    return best;
  }

 private:
  [[nodiscard]] double limit(int g) const { return question_->conditions[g].upper; }

  [[nodiscard]] double point_cost() const {
    const double rows = law_->rows();
    const double rank = model_->factor.columns();
    double products = rows * (rank + 6);
    for (const ForcedGroup& forced : forced_) products += rows * (law_->size(forced.group) + 5);
    return model_->columns() * (kNormalCost * rank + kMultiplyAddCost * products) +
           (forced_.empty() ? kRadialCost + kRootCost * law_->dimension()
                            : kForcedCost * static_cast<double>(forced_.size()));
  }

  [[nodiscard]] double batches_needed(const Estimate& best) const {
    const double log_allowed =
        std::max(accuracy_.log_allowed(best.log()), std::log(accuracy_.sufficient) + best.log());
    return batches_ * std::exp((best.log_error() - log_allowed) / kRate);
  }

  // The tilt of the saddle point, lowered until the tilted means alone do not exceed the limit.
  [[nodiscard]] std::optional<double> tilt_of(int g) const {
    const auto offset = [&](double s) {
      double sum = 0;
      for (int j = law_->starts[g]; j < law_->starts[g + 1]; ++j) {
        for (int c = 0; c < law_->means.columns(); ++c)
          sum += law_->weights[j] * square(law_->means(j, c) / (1 - s * law_->weights[j]));
      }
      return sum;
    };
    if (!(offset(0) < limit(g) && limit(g) < kLargestForcedLimit)) return std::nullopt;
    constexpr double kLowering = 0.97;
    auto s = static_cast<double>(law_->margins[g].upper_saddle(limit(g)));
    while (!(offset(s) < limit(g))) s *= kLowering;
    return s;
  }

  void choose_forced(Work& work) {
    for (int g = 0; g < law_->dimension(); ++g) {
      work.charge(2 * law_->margins[g].cost());
      exceedances_.total =
          exceedances_.total + exceedances_.each.emplace_back(law_->margins[g].above(limit(g)));
    }
    const Estimate& total = exceedances_.total;
    if (!(total.log() < std::log(kLargestForcedSum))) return;
    bounds_ = exceedances_.bounds();
    if (law_->is_central() && 2 * law_->alpha * model_->factor.columns() <= kFewVariables &&
        total.log() > std::log(kFinestRelative)) {
      return;
    }
    const double negligible = kNegligibleShare * std::max(accuracy_.relative, kFinestRelative) /
                              square(law_->dimension());
    for (int g = 0; g < law_->dimension(); ++g) {
      const double share = std::exp(exceedances_.each[g].log() - total.log());
      if (share < negligible) {
        unsampled_ += share;
      } else if (const auto tilt = tilt_of(g)) {
        forced_.push_back({g, *tilt});
        shares_.push_back(share);
      } else {
        return forced_.clear();
      }
    }
  }

  void add_pairs(Work& work) {
    const int count = law_->dimension();
    const double log_total = exceedances_.total.log();
    const double log_allowed =
        std::max(accuracy_.log_allowed(log_total), log_total + std::log(1e4 * kEpsilon));
    const Accuracy each{0, log_allowed + std::log(kShareOfPairs / square(count))};
    Estimate sum;
    for (int g = 0; g < count; ++g) {
      for (int h = 0; h < g; ++h) {
        if (work.remaining() < kPairCost) return;
        const Estimate& a = exceedances_.each[g];
        const Estimate& b = exceedances_.each[h];
        // Between 0 and the smaller margin, unless a method says more.
        Estimate both{0.5, 0.5, std::min(a.log_top(), b.log_top())};
        if (law_->are_independent(g, h)) both = a * b;
        if (!each.met_by(both)) both = sharper(both, pair_chance(g, h, each, work));
        sum = sum + both;
      }
    }
    pairs_ = sum * Estimate{1, 0, -log_total};
    const Estimate low = exceedances_.total - sum;
    const Estimate high = exceedances_.total - Estimate{2.0 / count} * sum;
    const Estimate gap = high - low;
    bounds_ = sharper(bounds_, Estimate{0.5} * (low + high) +
                                   Estimate{0, std::abs(gap.value) / 2, gap.log_scale});
  }

  Estimate pair_chance(int g, int h, const Accuracy& accuracy, Work& work) const {
    constexpr double kDearest = 300 * kPairCost;
    work.charge(kPairCost / 2);
    const auto method =
        make_exact_(std::make_shared<const GroupedLaw>(marginal(*law_, std::array{g, h})));
    const Question question{{Condition::above(limit(g)), Condition::above(limit(h))}};
    const Plan plan = method ? method->plan(question, accuracy) : Plan{};
    return plan.run ? work.within(kDearest, plan.run) : Estimate::unknown();
  }

  void extend(std::uint32_t more, double cost, Work& work) {
    const auto most_each = static_cast<std::uint32_t>(std::ceil(kTaskCost / cost));
    for (const std::uint32_t end = batches_ + more; batches_ < end;) {
      const std::uint32_t count = std::min(end - batches_, most_each * kMostPiecesAtOnce);
      const std::uint32_t pieces = (count + most_each - 1) / most_each;
      std::vector<std::vector<GroupTally>> results(std::size_t{pieces} * kReplicates);
      work.parallel_for(results.size(), cost * count / pieces, [&](std::size_t task, int) {
        const auto piece = static_cast<std::uint32_t>(task / kReplicates);
        const std::uint32_t first = piece * count / pieces;
        results[task] = sample_groups(*model_, *question_, forced_,
                                      branch_seed(work.seed(), task % kReplicates),
                                      batches_ + first, (piece + 1) * count / pieces - first);
      });
      for (std::size_t task = 0; task < results.size(); ++task) {
        for (std::size_t k = 0; k < results[task].size(); ++k)
          tallies_[task % kReplicates][k].add(results[task][k]);
      }
      batches_ += count;
    }
  }

  [[nodiscard]] GroupTally pooled(std::size_t k) const {
    GroupTally total;
    for (const std::vector<GroupTally>& replicate : tallies_) total.add(replicate[k]);
    return total;
  }

  [[nodiscard]] Ratio ratio_of(double GroupTally::*sum) const {
    Ratio ratio;
    for (std::size_t k = 0; k < tallies_[0].size(); ++k) {
      const GroupTally total = pooled(k);
      const double share = forced_.empty() ? 1 : shares_[k];
      const double mean = total.*sum / total.weights;
      ratio.mean += share * mean;
      for (int r = 0; r < kReplicates; ++r) {
        const GroupTally& own = tallies_[r][k];
        ratio.deviations[r] += share * (own.*sum - mean * own.weights) / total.weights;
      }
    }
    return ratio;
  }

  // What a region that all points missed may hold, in the units of ratio_of().
  [[nodiscard]] double unseen() const {
    double sum = 0;
    for (std::size_t k = 0; k < tallies_[0].size(); ++k) {
      const GroupTally total = pooled(k);
      const double mass = forced_.empty() ? total.values : total.weights;
      if (!(mass > kLeastEffectivePoints * total.largest)) return kInfinity;
      sum += kUnseenPoints * (forced_.empty() ? 1 : shares_[k] / 2) * total.largest / total.weights;
    }
    return sum;
  }

  [[nodiscard]] Estimate estimate() const {
    const Ratio value = ratio_of(&GroupTally::values);
    const Ratio others = ratio_of(&GroupTally::others);
    // The estimate with `slope` times the control variate added.
    const auto with_slope = [&](double slope) {
      double squares = 0;
      for (int r = 0; r < kReplicates; ++r)
        squares += square((value.deviations[r] + slope * others.deviations[r]) / value.mean);
      const double spread = kStandardErrors * std::sqrt(squares * kReplicates / (kReplicates - 2));
      Estimate found{value.mean + unsampled_ / 2,
                     std::hypot(value.mean * spread * (1 + square(spread / kUncertain)), unseen()) +
                         unsampled_};
      found.sampling_error = found.error - unsampled_;
      if (slope == 0) return found;
      found.value += slope * (others.mean - 2 * pairs_->plain());
      found.error += slope * (2 * pairs_->plain_error() + unsampled_ * law_->dimension());
      return found;
    };
    if (!(value.mean > std::numeric_limits<double>::min() / kEpsilon)) return Estimate::unknown();
    Estimate found = with_slope(0);
    if (pairs_) {
      double product = 0;
      double squares = 0;
      for (int r = 0; r < kReplicates; ++r) {
        product -= value.deviations[r] * others.deviations[r];
        squares += square(others.deviations[r]);
      }
      // From N = 1 to any larger N, 1 / N falls by at most 1 / 2 a step.
      found =
          sharper(found, with_slope(squares > 0 ? std::clamp(product / squares, 0.0, 0.5) : 0.5));
    }
    if (!forced_.empty()) found = found * exceedances_.total;
    // Rounding moves the rows by the root of a variance that the factor dropped, at the most.
    const double dropped = singular_variance(law_->rows()) + 8 * law_->rounding;
    const bool is_singular = model_->factor.columns() < law_->rows();
    return with_log_error(found, (is_singular ? std::sqrt(dropped) / 8 : dropped) *
                                     (1 + std::sqrt(std::abs(found.log()))));
  }

  const GroupedLaw* law_;
  const GroupModel* model_;
  GroupFactory make_exact_;
  const Question* question_;
  Accuracy accuracy_;
  Exceedances exceedances_;
  Estimate bounds_ = Estimate::unknown();
  std::vector<ForcedGroup> forced_;
  std::vector<double> shares_;     // of S_1, for each forced group
  double unsampled_ = 0;           // the share of the others
  std::optional<Estimate> pairs_;  // S_2 / S_1
  std::uint32_t batches_ = 0;
  std::array<std::vector<GroupTally>, kReplicates> tallies_;
};

class GroupQmc final : public Method {
 public:
  GroupQmc(std::shared_ptr<const GroupedLaw> law, GroupFactory make_exact)
      : law_(std::move(law)), make_exact_(make_exact) {}

  [[nodiscard]] Plan plan(const Question& question, const Accuracy& accuracy) const override {
    if (question.count(Condition::Kind::density) > 0) return {};
    const double allowed = std::max(accuracy.relative, std::exp(accuracy.log_absolute));
    const double points = std::max<double>(kReplicates * kBatch, std::pow(allowed, -1 / kRate));
    return {points * (kRadialCost + kNormalCost * law_->rows()),
            [this, &question, accuracy](Work& work) {
              std::call_once(has_model_, [this] { model_ = model_of(*law_); });
              if (!model_) return Estimate::unknown();
              return Run(*model_, make_exact_, question, accuracy).run(work);
            }};
  }

 private:
  std::shared_ptr<const GroupedLaw> law_;
  GroupFactory make_exact_;
  mutable std::once_flag has_model_;
  mutable std::optional<GroupModel> model_;
};

}  // namespace
}  // namespace qmc::groups

std::unique_ptr<Method> make_group_qmc(std::shared_ptr<const GroupedLaw> law,
                                       GroupFactory make_exact) {
  return std::make_unique<qmc::groups::GroupQmc>(std::move(law), make_exact);
}

}  // namespace ncg
