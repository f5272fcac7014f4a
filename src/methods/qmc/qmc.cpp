#include "methods/qmc/qmc.hpp"

#include <algorithm>
#include <cmath>
#include <mutex>

#include "methods/qmc/between_shapes.hpp"
#include "methods/qmc/importance_sampler.hpp"
#include "methods/qmc/simulation.hpp"
#include "methods/qmc/upper_tail.hpp"

namespace ncg {
namespace qmc {
namespace {

// With a smaller sf than this, forcing always wins.
constexpr double kSmallSf = 0.1;
// Conditioning does if the cdf is below this times the expected number of exceedances, taken as at
// least 1 and at most the second.
constexpr double kSmallCdf = 0.03;
constexpr double kManyExceedances = 10;
// In between, conditioning gets a trial, with a share of forcing's work in this range.
constexpr double kLeastTrial = 0.05;
constexpr double kLongestTrial = 0.3;
// In a batch, a question may spend this many times as much as it leaves to each later one.
constexpr double kOwnShares = 3;

bool takes_forcing(const Law& law, const Question& question) {
  return question.all_below() && suits_forcing(Margins::of(law).exceedances(question));
}

double conditioning_set_up(const Law& law) {
  return model_cost(law) + predicted_sampling_cost(likely_layout(law), {}, kInfinity);
}

double cost_by_conditioning(const Law& law, const Question& question, const Accuracy& accuracy,
                            const Estimate& bounds) {
  const double log_answer = bounds.error == kInfinity ? 0 : bounds.log();
  const double tolerance = std::exp(accuracy.log_allowed(log_answer) - log_answer);
  return model_cost(law) + predicted_sampling_cost(likely_layout(law), question, tolerance);
}

// Answers questions about one law by forcing, by conditioning, or failing those from other shapes.
class Sampler {
 public:
  Sampler(std::shared_ptr<const Law> law, const Neighbours& neighbours, const Solver& solver)
      : law_(std::move(law)), setting_{*law_, neighbours, solver} {}

  Estimate solve(const Question& question, const Accuracy& accuracy, Work& work) {
    work.charge(kCostOfMargin * law_->dimension());
    Estimate best = certain_bounds(question);
    if (accuracy.met_by(best)) return best;
    ImportanceSampler conditioning(*law_, question, accuracy, best);
    const bool has_model = takes_forcing(*law_, question)
                               ? by_forcing(conditioning, question, accuracy, best, work)
                               : by_conditioning(conditioning, best, work);
    if (has_model || accuracy.is_sufficient(best)) return best;
    const Estimate bounds = best;
    if (has_whole_neighbours(*law_) && work.remaining() > 0) {
      const Solver at_whole_shape = [&](auto whole, auto&&... arguments) {
        return Sampler(std::move(whole), setting_.neighbours, setting_.solver).solve(arguments...);
      };
      best = confine(interpolate_shape(*law_, question, accuracy, at_whole_shape, work), best);
    }
    if (accuracy.is_sufficient(best) || work.remaining() < model_cost(*law_)) return best;
    return sharper(best, confine(simulate(*law_, question, accuracy, work), bounds));
  }

  [[nodiscard]] double cost(const Question& question, const Accuracy& accuracy) const {
    const Estimate bounds = certain_bounds(question);
    const double by_margins = kCostOfMargin * law_->dimension();
    if (accuracy.met_by(bounds)) return by_margins;
    const double factor = Layout::of(*law_, law_->dimension()) ? 1 : kInterpolationCost;
    const double conditioning = factor * cost_by_conditioning(*law_, question, accuracy, bounds);
    if (!takes_forcing(*law_, question)) return by_margins + conditioning;
    return by_margins + std::fmin(upper_tail_cost(setting_, question, accuracy, factor),
                                  is_sf_small(question, bounds) ? kInfinity : conditioning);
  }

 private:
  [[nodiscard]] Estimate certain_bounds(const Question& question) const {
    if (question.count(Condition::Kind::density) > 0) return Estimate::unknown();
    return Margins::of(*law_).bounds(question);
  }

  static bool is_sf_small(const Question& question, const Estimate& answer) {
    return (question.complement ? answer : one_minus(answer)).plain() < kSmallSf;
  }

  // These two improve `best`, and tell whether the law had a Gaussian model within the budget.
  static bool by_conditioning(ImportanceSampler& conditioning, Estimate& best, Work& work) {
    const auto found = conditioning.run(work);
    if (found) best = sharper(*found, best);
    return found.has_value();
  }

  bool by_forcing(ImportanceSampler& conditioning, const Question& question,
                  const Accuracy& accuracy, Estimate& best, Work& work) {
    UpperTail tail(setting_, question, accuracy);
    tail.start(work);
    best = sharper(tail.answer(), best);
    if (!tail.has_sample()) return setting_.factor.has_value();
    if (accuracy.met_by(best)) return true;
    const double expected = std::clamp(tail.expected_exceedances(), 1.0, kManyExceedances);
    if ((question.complement ? one_minus(best) : best).plain() < kSmallCdf * expected) {
      return by_conditioning(conditioning, best, work);
    }
    if (!is_sf_small(question, best) &&
        try_conditioning(conditioning, tail.outlook(work), best, work) &&
        accuracy.is_sufficient(best)) {
      return true;
    }
    tail.finish(work);
    best = sharper(tail.answer(), best);
    return true;
  }

  // Conditioning gets the work that forcing plans, if a trial promises the smaller error for it.
  // False if it does not.
  bool try_conditioning(ImportanceSampler& conditioning, const UpperTail::Outlook& forcing,
                        Estimate& best, Work& work) const {
    const auto run = [&](double share) {
      const auto found =
          work.within(share * forcing.work, [&](Work& part) { return conditioning.run(part); });
      best = sharper(found.value_or(best), best);
      return found.value_or(Estimate::unknown());
    };
    const double trial = std::fmax(kLeastTrial, 2 * conditioning_set_up(*law_) / forcing.work);
    if (trial > kLongestTrial ||
        !(run(trial).log_error() + std::log(trial) / 2 < forcing.log_error)) {
      return false;
    }
    run(1);
    return true;
  }

  std::shared_ptr<const Law> law_;
  UpperTailSetting setting_;
};

class Qmc final : public Method {
 public:
  Qmc(std::shared_ptr<const Law> law, Solver solver)
      : law_(std::move(law)), solver_(std::move(solver)) {}

  [[nodiscard]] Plan plan(const Question& question, const Accuracy& accuracy) const override {
    return {sampler().cost(question, accuracy), [this, &question, accuracy](Work& work) {
              return sampler().solve(question, accuracy, work);
            }};
  }

  // The questions share the factor of R. Each has points of its own, so that a curve or an integral
  // through the answers averages their noise. Those that forcing does not suit are left out.
  [[nodiscard]] std::vector<Estimate> batch(std::span<const Question> questions,
                                            const Accuracy& accuracy, Work& work) const override {
    Sampler shared = sampler();
    std::vector<Estimate> answers(questions.size(), Estimate::unknown());
    for (std::size_t k = 0; k < questions.size(); ++k) {
      if (!takes_forcing(*law_, questions[k])) continue;
      const double share =
          kOwnShares / (kOwnShares + static_cast<double>(questions.size() - 1 - k));
      Work own = work.with_stream(k, share * work.remaining());
      answers[k] = shared.solve(questions[k], accuracy, own);
      work.charge(own.spent());
    }
    return answers;
  }

 private:
  // Finding the neighbours reads all of R, so it is done once, and only if it is needed.
  [[nodiscard]] Sampler sampler() const {
    const std::lock_guard lock(mutex_);
    if (!neighbours_) neighbours_.emplace(*law_);
    return {law_, *neighbours_, solver_};
  }

  std::shared_ptr<const Law> law_;
  Solver solver_;
  mutable std::mutex mutex_;
  mutable std::optional<Neighbours> neighbours_;
};

}  // namespace
}  // namespace qmc

std::unique_ptr<Method> make_qmc(std::shared_ptr<const Law> law, Solver solver) {
  return std::make_unique<qmc::Qmc>(std::move(law), std::move(solver));
}

}  // namespace ncg
