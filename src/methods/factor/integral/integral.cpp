#include "methods/factor/integral/integral.hpp"

#include <algorithm>
#include <utility>

#include "model/sensitivity.hpp"

namespace ncg::factor {
namespace {

// The share of the tolerance that the quadrature aims at. Inner levels and floors add as much
// again.
constexpr double kQuadratureShare = 0.2;
constexpr double kLoosest = 1e-2;
constexpr double kTightest = 4 * kEpsilon;
// A nested integral is first done to this tolerance, cheaply, to learn its size.
constexpr double kPilotTolerance = 3e-3;
// Floors allow for a value this far below the margins' guess, or an earlier pass's result.
constexpr double kGuessMargin = 6;
constexpr double kResultMargin = 0.7;
// Adaptive panels take up to this much more work for ten digits than for the pilot.
constexpr double kPanelGrowth = 4;
constexpr int kMostPasses = 7;

double log_size(const Estimate& e) { return std::log(std::abs(e.value)) + e.log_scale; }

bool is_resolved(const Estimate& e) { return e.error < std::abs(e.value) / 2; }

// The tolerance and floors of the next pass, from what is known of the values.
struct PassControl {
  std::vector<double> log_sizes;  // on the low side
  double tightening = 1;          // for integrands that cancel

  [[nodiscard]] double relative(const Accuracy& accuracy) const {
    double least = kLoosest;
    for (const double size : log_sizes) {
      // An absolute tolerance is met by the floor, and the value may be larger than it seems.
      const double absolute = std::exp(accuracy.log_absolute - std::max(size + kGuessMargin, 0.0));
      least = std::min(least, kQuadratureShare * std::max(accuracy.relative, absolute));
    }
    return std::max(kTightest, least * tightening);
  }

  [[nodiscard]] std::vector<double> floors(const Accuracy& accuracy, double relative) const {
    std::vector<double> result;
    result.reserve(log_sizes.size());
    const double absolute = accuracy.log_absolute + std::log(kQuadratureShare * tightening);
    for (const double size : log_sizes) {
      result.push_back(std::max(absolute, size + std::log(relative / 2)));
    }
    return result;
  }

  // False if some value is well below what the floors allowed for.
  bool learn(const std::vector<Estimate>& results, const Accuracy& accuracy) {
    bool held = true;
    for (std::size_t k = 0; k < results.size(); ++k) {
      const Estimate& e = results[k];
      const double found = e.value != 0 ? log_size(e) : 2 * std::min(log_sizes[k], -kGuessMargin);
      const bool lower = found < log_sizes[k] && !(e.log_error() <= accuracy.log_absolute);
      if (lower || is_resolved(e)) log_sizes[k] = std::max(found - kResultMargin, kLogZero);
      held = held && !lower;
    }
    return held;
  }
};

void keep_best(const std::vector<Estimate>& results, std::vector<Estimate>& best) {
  for (std::size_t k = 0; k < best.size(); ++k) {
    const Estimate& e = results[k];
    const bool sound = std::isfinite(e.value) && e.log_scale < -kLogZero / 2;
    if (sound && e.log_error() < best[k].log_error()) best[k] = e;
  }
}

// Exceeding a limit, for a complement; the condition itself otherwise.
GammaCondition margin_of(const Law& law, const Question& question, int j) {
  const Condition& c = question.conditions[j];
  return GammaCondition::scaled(law.alpha, question.complement ? Condition::above(c.upper) : c, 1);
}

}  // namespace

bool has_usable_limits(const Question& question) {
  constexpr double kLeast = 1e-290;
  constexpr double kLargest = 1e100;  // a logarithm beyond it has no digits left to integrate
  double least_upper = kInfinity;
  for (const Condition& c : question.conditions) {
    if (c.upper < kLeast || c.lower > kLargest || (c.lower > 0 && c.lower < kLeast)) return false;
    if (!c.is_density() && c.width < kLeast) return false;
    least_upper = std::min(least_upper, c.upper);
  }
  return !question.complement || least_upper <= kLargest;
}

Task::Task(const Law& law, const Question& question, Outputs outputs, const Misfit& misfit,
           std::shared_ptr<const Integral> integral)
    : law_(&law),
      question_(&question),
      outputs_(outputs),
      misfit_(misfit),
      integral_(std::move(integral)) {
  // A complement is about as large as its likeliest exceedance, a product at most its least factor.
  const int p = question.dimension();
  double rarest = question.complement ? -kInfinity : 0;
  double thinness = 0;
  std::vector<double> densities;
  for (int j = 0; j < p; ++j) {
    const GammaCondition margin = margin_of(law, question, j);
    const Condition& c = margin.condition;
    const double y = law.noncentrality(j);
    const double bound = margin.log_tail_bound(y);
    rarest = question.complement ? std::max(rarest, bound) : std::min(rarest, bound);
    const double spread = std::sqrt(2 * kPi * (law.alpha + 2 * y + margin.edge()));
    if (c.is_density()) thinness -= std::log(spread);
    if (c.kind == Condition::Kind::between) thinness += std::min(0.0, std::log(c.width / spread));
    if (outputs == Outputs::gradient) {
      const GammaCondition density{law.alpha, Condition::density(c.upper)};
      densities.push_back(density.log_tail_bound(y) - std::log(spread));
    }
    if (outputs == Outputs::prefixes) log_rarest_.push_back(rarest);
  }
  if (outputs != Outputs::prefixes) log_rarest_.assign(outputs == Outputs::single ? 1 : p, rarest);
  for (std::size_t k = 0; k < log_rarest_.size(); ++k) {
    const double own = densities.empty() ? 0 : densities[k];
    log_guesses_.push_back(log_rarest_[k] + thinness + own - kGuessMargin);
  }
}

double Task::misfit_nats(double log_value, int output) const {
  if (misfit_.size == 0) return 0;
  const Law& law = *law_;
  const Question& question = *question_;
  if (outputs_ != Outputs::gradient) {
    return relative_effect_of_misfit(law, question, log_value, misfit_.size,
                                     misfit_.smallest_eigenvalue);
  }
  // The formula of relative_effect_of_misfit() with this coordinate alone, to stay linear in p.
  const double x = question.conditions[output].upper;
  const double surprisal = std::abs(log_value + std::log(x));
  const double spread = std::sqrt(law.alpha + law.noncentrality(output) + x);
  return 2 * misfit_.size / misfit_.smallest_eigenvalue * (1 + spread + surprisal);
}

// A correlation moves a box by the pair's density at its corners (Plackett), which is bounded by
// the margins' tails and the pair's own conditioning, even where R is singular.
double Task::log_corner_error(int output) const {
  if (outputs_ == Outputs::gradient || question_->count(Condition::Kind::density) > 0)
    return kInfinity;
  const double surprisal = -log_rarest_[output];
  const double corners =
      4 * question_->dimension() * misfit_.size * (1 + surprisal) / std::sqrt(misfit_.pair_gap);
  return std::isnan(corners) ? kInfinity : std::log(corners) - surprisal;
}

double Task::cost(const Accuracy& accuracy) const {
  const double size = log_guesses_.back() + kGuessMargin;
  const int last = static_cast<int>(log_guesses_.size()) - 1;
  const double nats = misfit_nats(size, last);
  const double log_misfit_error = std::fmin(size + std::log(nats), log_corner_error(last));
  if (log_misfit_error > accuracy.log_allowed(size) && nats > accuracy.far_nats(size))
    return kInfinity;
  const PassControl control{log_guesses_};
  const double relative = control.relative(accuracy);
  const std::vector<double> floors = control.floors(accuracy, relative);
  return integral_->cost({relative, floors, 0});
}

Plan Task::plan(const Accuracy& accuracy) const {
  return {cost(accuracy),
          [task = *this, accuracy](Work& work) { return task.run(accuracy, work).front(); }};
}

std::vector<Estimate> Task::shortcut(const Accuracy& accuracy, Work& work) const {
  return cost(accuracy) <= work.remaining() ? run(accuracy, work) : std::vector<Estimate>{};
}

std::vector<Estimate> Task::run(const Accuracy& accuracy, Work& work) const {
  std::vector<Estimate> best(log_guesses_.size(), Estimate::unknown());
  const auto met = [&](const Estimate& e) { return accuracy.met_by(e); };
  PassControl control{log_guesses_};
  WorkerBudget worker(work);
  bool piloting = integral_->dimensions() > 1;
  double calibration = 1;  // below 1 once a pass has shown the cost to be overestimated
  for (int pass = 0; pass < kMostPasses && !std::all_of(best.begin(), best.end(), met); ++pass) {
    const double wanted = control.relative(accuracy);
    double relative = piloting ? std::max(wanted, kPilotTolerance) : wanted;
    std::vector<double> floors = control.floors(accuracy, relative);
    while (relative < kLoosest &&
           calibration * integral_->cost({relative, floors, 0}) > work.remaining()) {
      relative *= 10;
      floors = control.floors(accuracy, relative);
    }
    std::vector<Estimate> results;
    const double before = work.spent();
    try {
      results = integral_->evaluate({relative, floors, 0}, worker);
    } catch (const OutOfBudget&) {
      break;
    }
    if (piloting) {
      calibration = std::min(
          1.0, kPanelGrowth * (work.spent() - before) / integral_->cost({relative, floors, 0}));
    }
    keep_best(results, best);
    if (!control.learn(results, accuracy) || std::exchange(piloting, false)) continue;
    // The floors were low enough, so what is missing is lost to cancellation. One tighter pass may
    // make up for that.
    if (relative != wanted || wanted == kTightest || control.tightening < 1) break;
    control.tightening = 1e-3;
  }
  for (std::size_t k = 0; k < best.size(); ++k) {
    if (!std::isfinite(best[k].error)) continue;
    const double size = best[k].log_top();
    const int output = static_cast<int>(k);
    const Estimate general = with_log_error(best[k], misfit_nats(size, output));
    best[k].error += std::exp(log_corner_error(output) - best[k].log_scale);
    best[k] = sharper(general, best[k]);
  }
  return best;
}

}  // namespace ncg::factor
