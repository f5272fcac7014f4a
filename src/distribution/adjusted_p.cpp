// p-values adjusted by the joint law of the smallest marginal p-value (Westfall and Young).
//
// The single-step value of coordinate j is the sf at the limits that give every coordinate the
// marginal p-value of x_j. Step-down leaves out the coordinates that are more extreme than j, and
// takes running maxima from the most extreme on.
#include <algorithm>

#include "distribution/common_level.hpp"
#include "distribution/curve.hpp"
#include "distribution/functions.hpp"
#include "distribution/point_loop.hpp"
#include "distribution/rays.hpp"
#include "model/law.hpp"
#include "model/margins.hpp"

namespace ncg {
namespace {

// Values are shared among the points of a slice that has about this many.
constexpr std::size_t kValuesPerSlice = std::size_t{1} << 17;

class Adjustment {
 public:
  explicit Adjustment(const Call& call)
      : law_(&call.distribution), common_(call.distribution), goal_(call.goal()) {}

  // Where the margins are alike, the single-step values of all points lie on two rays.
  [[nodiscard]] PartialAnswers shared(std::span<const double> x, PointLoop& loop) const {
    const std::vector<double>& direction = common_.direction();
    PartialAnswers answers(x.size());
    for (const int sign : {1, -1}) {
      if (direction.empty() || (sign < 0 && !law_->is_signed())) break;
      std::vector<Wide> factors;
      std::vector<std::size_t> places;
      for (std::size_t k = 0; k < x.size(); ++k) {
        if (!(sign * x[k] > 0) || std::isinf(x[k])) continue;
        factors.push_back(sign * Wide{x[k]} / direction[k % direction.size()]);
        places.push_back(k);
      }
      const PartialAnswers found = answers_on_ray(*law_, exceedance(direction).times(sign), factors,
                                                  goal_, loop.budget_of_point(), loop.work());
      for (std::size_t k = 0; k < found.size(); ++k) answers[places[k]] = found[k];
    }
    return answers;
  }

  // The chance that one of these coordinates, whose law is `law`, has a smaller p-value than x_j.
  [[nodiscard]] Estimate value(const Distribution& law, std::span<const int> coordinates, int j,
                               double x, Work& work) const {
    const auto restricted = [&](const std::vector<double>& limits) {
      std::vector<double> own;
      for (const int k : coordinates) own.push_back(limits[k]);
      return own;
    };
    if (!common_.direction().empty()) {
      const std::vector<double> direction = restricted(common_.direction());
      return law.answer(exceedance(direction).times(Wide{x} / common_.direction()[j]), goal_, work);
    }
    const Estimate upper = tail(j, x, Tail::upper);
    const Tail side = upper.log() < -std::numbers::ln2 ? Tail::upper : Tail::lower;
    const Estimate smaller = side == Tail::upper ? upper : tail(j, x, Tail::lower);
    if (!std::isfinite(smaller.log()))
      return upper * Estimate{1, std::ssize(coordinates) * (side == Tail::upper ? 1.0 : 0.0), 0};
    std::vector<double> limits = common_.at(Level::of_log(smaller.log(), side), work).values;
    limits[j] = x;
    // A union changes by no more than its parts do.
    Estimate mismatch;
    for (const int k : coordinates) {
      const Estimate gap = tail(k, limits[k], side) - smaller;
      mismatch = mismatch +
                 Estimate{0, std::abs(gap.value) + gap.error, gap.log_scale + gap.log_scale_error};
    }
    constexpr double kShareOfJoint = 0.8;
    limits = restricted(limits);
    return law.answer(exceedance(limits), goal_.share(kShareOfJoint), work) + mismatch;
  }

  [[nodiscard]] std::vector<Estimate> step_down(const double* x, Work& work) const {
    const int p = law_->dimension();
    std::vector<double> extremeness(p);
    for (int j = 0; j < p; ++j) {
      extremeness[j] = tail(j, x[j], Tail::lower).log() - tail(j, x[j], Tail::upper).log();
    }
    std::vector<int> order = all_coordinates(p);
    std::ranges::stable_sort(order, std::greater(), [&](int j) { return extremeness[j]; });
    std::vector<Estimate> by_rank = completed({}, p, work, [&](std::size_t rank, Work& part) {
      std::vector<int> rest(order.begin() + static_cast<std::ptrdiff_t>(rank), order.end());
      std::ranges::sort(rest);
      const SharedDistribution margin = rank > 0 ? law_->marginal(rest) : nullptr;
      return value(margin ? *margin : *law_, rest, order[rank], x[order[rank]], part);
    });
    std::vector<Estimate> values(p);
    for (int rank = 0; rank < p; ++rank) {
      if (rank > 0) by_rank[rank] = larger(by_rank[rank - 1], by_rank[rank]);
      values[order[rank]] = by_rank[rank];
    }
    return values;
  }

 private:
  static Event exceedance(const std::vector<double>& limits) {
    return {.upper = limits.data(), .complement = true};
  }
  [[nodiscard]] Estimate tail(int j, double x, Tail side) const {
    return law_->margin(j, {-kInfinity, x}, side == Tail::upper);
  }

  const Distribution* law_;
  CommonLevel common_;
  Goal goal_;
};

}  // namespace

void adjusted_p_values(const Call& call, const double* x, bool step_down) {
  const int p = call.distribution.dimension();
  const Adjustment adjustment(call);
  const std::vector<int> all = all_coordinates(p);
  PointLoop loop(call, p);
  const std::size_t slice = std::max<std::size_t>(1, kValuesPerSlice / p);
  for (std::size_t first = 0; first < call.n; first += slice) {
    const std::size_t last = std::min(call.n, first + slice);
    const PartialAnswers shared =
        step_down ? PartialAnswers{}
                  : adjustment.shared({call.point(x, first), call.point(x, last)}, loop);
    loop.run(first, last, [&](std::size_t i, Work& work) {
      const double* point = call.point(x, i);
      check_numbers(point, p, "x");
      Work of_all = work.with_budget(p * work.remaining());  // each value has a budget of its own
      const auto own = step_down ? shared.begin()
                                 : shared.begin() + static_cast<std::ptrdiff_t>((i - first) * p);
      const std::vector<Estimate> values =
          step_down ? adjustment.step_down(point, of_all)
                    : completed({own, own + p}, p, of_all, [&](std::size_t j, Work& part) {
                        return adjustment.value(call.distribution, all, static_cast<int>(j),
                                                point[j], part);
                      });
      work.charge(of_all.spent());
      for (int j = 0; j < p; ++j) loop.store(i, j, as_probability(values[j]));
    });
  }
  loop.finish();
}

}  // namespace ncg
