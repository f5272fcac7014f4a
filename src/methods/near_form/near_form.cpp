#include "methods/near_form/near_form.hpp"

#include <algorithm>
#include <cmath>

#include "methods/near_form/correction.hpp"
#include "model/chain_form.hpp"
#include "model/margins.hpp"
#include "model/nearest_form.hpp"
#include "model/one_factor_form.hpp"
#include "model/phases.hpp"
#include "model/sensitivity.hpp"

namespace ncg {
namespace near_form {
namespace {

// Smaller laws get ten digits from the general methods in less time than a correction takes.
constexpr int kLeastNearDimension = 5;
// A misfit below this is the rounding of doubles, which a method's own error covers.
constexpr double kMisfitOfDoubles = 1e-12;
// A fit that is further off than single precision is no better than the form that a method found.
constexpr double kMisfitOfSingles = 1e-6;
// The relative bounds take p^3 steps to set up.
constexpr int kLargestWhitenedDimension = 400;
// The form's own answer gets this share of the tolerance. It needs no more digits than sampling can
// add to the bound.
constexpr double kShareOfForm = 0.2;
constexpr double kFinestShareOfBound = 1e-4;
// Once the accuracy is sufficient, sampling goes on for this much work in all.
constexpr double kCheapSampling = 3e6;
// A first round shows the variance. The next aims this much higher than that predicts.
constexpr double kPilotPoints = 4000;
constexpr double kSparePoints = 1.3;
// A round in which few points count predicts too many, so the next is at most this much larger.
constexpr double kLargestGrowth = 16;
constexpr int kMostRounds = 8;

// The error that an accuracy allows to a value, and the larger one that is sufficient.
double log_sufficient(const Accuracy& accuracy, double log_value) {
  const Accuracy sufficient{accuracy.sufficient, accuracy.log_sufficient_absolute};
  return std::max(accuracy.log_allowed(log_value), sufficient.log_allowed(log_value));
}

// What the form's answer leaves of an allowed error to the correction, as a share of the bound.
double room(const Estimate& of_form, const Estimate& bound, double log_allowed) {
  const double share =
      std::exp(log_allowed - bound.log_error()) - std::exp(of_form.log_error() - bound.log_error());
  return share > 0 ? share : 0;
}

class NearForm final : public Method {
 public:
  NearForm(std::shared_ptr<const Law> law, std::shared_ptr<const Law> form,
           std::unique_ptr<Method> method)
      : law_(std::move(law)), form_(std::move(form)), method_(std::move(method)) {
    if (law_->dimension() <= kLargestWhitenedDimension) distance_ = form_distance(*law_, *form_);
  }

  // The plan learns in steps, each of which may show the accuracy to be out of reach: first the
  // bound, then the form's answer, and only then the correction.
  [[nodiscard]] Plan plan(const Question& question, const Accuracy& accuracy) const override {
    if (has_density(question))
      return given_bound(question, Estimate::unknown(), accuracy, accuracy);
    const Plan own = method_->plan(question, for_form(accuracy, kFinestShareOfBound));
    if (!own.run) return {};
    const double cost = PlackettTerms::cost(*law_, question);
    return {cost + own.cost, {}, [this, &question, cost, aim = accuracy](Work& work) -> Plans {
              work.charge(cost);
              const Estimate bound = PlackettTerms(*law_, question).bound(form_correlations());
              return [this, &question, bound, aim](const Accuracy& wanted) {
                return given_bound(question, bound, aim, wanted);
              };
            }};
  }

  [[nodiscard]] std::vector<Estimate> gradient(const Question& question, const Accuracy& accuracy,
                                               Work& work) const override {
    if (!distance_) return {};
    const FormSensitivity sensitivity(*law_, *distance_, question);
    std::vector<Estimate> entries = method_->gradient(question, for_form(accuracy, 0), work);
    for (int j = 0; j < static_cast<int>(entries.size()); ++j) {
      const double limit = question.conditions[j].upper;
      entries[j] =
          with_log_error(entries[j], sensitivity.of_derivative(j, limit, entries[j].log()));
    }
    return if_any_suffices(std::move(entries), accuracy);
  }

  [[nodiscard]] std::vector<Estimate> prefixes(const Question& question, const Accuracy& accuracy,
                                               Work& work) const override {
    std::vector<Estimate> entries = method_->prefixes(question, for_form(accuracy, 0), work);
    if (entries.empty()) return {};
    work.charge(PlackettTerms::cost(*law_, question));
    const auto bounds = PlackettTerms(*law_, question).prefix_bounds(form_correlations());
    for (std::size_t k = 0; k < entries.size(); ++k) {
      entries[k] = bounded(question, entries[k], bounds[k]);
    }
    return entries;
  }

 private:
  static bool has_density(const Question& question) {
    return question.count(Condition::Kind::density) > 0;
  }

  static Accuracy for_form(const Accuracy& accuracy, double least_relative) {
    Accuracy share = accuracy.share(kShareOfForm);
    share.relative = std::max(share.relative, least_relative);
    return share;
  }

  static std::vector<Estimate> if_any_suffices(std::vector<Estimate> entries,
                                               const Accuracy& accuracy) {
    const auto suffices = [&](const Estimate& e) { return accuracy.is_sufficient(e); };
    if (std::ranges::none_of(entries, suffices)) entries.clear();
    return entries;
  }

  [[nodiscard]] PlackettTerms::Correlations form_correlations() const {
    return [this](int i, int j) { return form_->correlation(i, j); };
  }

  // The form's answer as one for the law, by the sharper of the two kinds of bound.
  [[nodiscard]] Estimate bounded(const Question& question, const Estimate& of_form,
                                 const Estimate& bound) const {
    const Estimate by_pairs = std::isinf(bound.error) ? Estimate::unknown() : of_form + bound;
    if (!distance_ || !(of_form.value > 0)) return by_pairs;
    const double nats = FormSensitivity(*law_, *distance_, question).of_value(of_form.log());
    const Estimate relative = with_log_error(of_form, nats);
    return by_pairs.log_spread() < relative.log_spread() ? by_pairs : sharper(relative, by_pairs);
  }

  // The work of taking the error of the correction down to exp(log_allowed), less that of the form.
  [[nodiscard]] double sampling_cost(const Question& question, const Estimate& of_form,
                                     const Estimate& bound, double log_allowed) const {
    const double share = room(of_form, bound, log_allowed);
    if (!Correction::applies(*law_) || !(share > kFinestShareOfBound)) return kInfinity;
    return Correction::set_up_cost(*law_, question) +
           Correction::points_for(share) * Correction::cost_of_point(*law_);
  }

  // What is left to do once the form's answer is known.
  [[nodiscard]] double cost_given_form(const Question& question, const Estimate& of_form,
                                       const Estimate& bound, const Accuracy& accuracy) const {
    const Estimate uncorrected = bounded(question, of_form, bound);
    if (accuracy.met_by(uncorrected)) return 0;
    const auto cost_of = [&](double log_allowed) {
      return sampling_cost(question, of_form, bound, log_allowed);
    };
    const double wanted = cost_of(accuracy.log_allowed(of_form.log()));
    const double sufficient =
        accuracy.is_sufficient(uncorrected) ? 0 : cost_of(log_sufficient(accuracy, of_form.log()));
    return std::min(wanted, std::max(sufficient, kCheapSampling));
  }

  // `aim` is the accuracy first asked for, and `wanted` the same or a looser one.
  [[nodiscard]] Plan given_bound(const Question& question, const Estimate& bound,
                                 const Accuracy& aim, const Accuracy& wanted) const {
    // The margins give the most that a probability can be, at which the bounds are at their best.
    const bool is_density = has_density(question);
    const double log_most = is_density ? form_typical_log_density(question)
                                       : Margins::of(*law_).bounds(question).log_top();
    const double finest =
        is_density ? 0
                   : kFinestShareOfBound * std::min(1.0, std::exp(bound.log_error() - log_most));
    Plan own = method_->plan(question, for_form(aim, finest));
    if (!(own.cost < kCheapSampling)) own = method_->plan(question, for_form(wanted, finest));
    if (!own.run) return {};
    const double hoped = cost_given_form(question, {1, 0, log_most}, bound, wanted);
    return {own.cost + hoped, {}, [this, &question, bound, aim, own](Work& work) -> Plans {
              const Estimate of_form = own.run(work);
              return [this, &question, bound, aim, of_form, done = own.cost](const Accuracy& at) {
                // The work already done still counts, since callers judge like questions by it.
                return Plan{done + cost_given_form(question, of_form, bound, at),
                            [this, &question, bound, aim, of_form, at](Work& rest) {
                              return corrected(question, of_form, bound, aim, at, rest);
                            }};
              };
            }};
  }

  // The logarithm of a density whose relative bound is least.
  [[nodiscard]] double form_typical_log_density(const Question& question) const {
    return distance_ ? -FormSensitivity(*law_, *distance_, question).log_units() : 0;
  }

  // Samples for the aim if the budget allows it, and otherwise for the accuracy that was planned.
  [[nodiscard]] Estimate corrected(const Question& question, const Estimate& of_form,
                                   const Estimate& bound, const Accuracy& aim,
                                   const Accuracy& planned, Work& work) const {
    Estimate best = bounded(question, of_form, bound);
    const double set_up = Correction::set_up_cost(*law_, question);
    // Points cannot help a value that lies far below the bound, or one that has few digits itself.
    const double log_finest =
        std::max(bound.log_error() + std::log(kFinestShareOfBound), of_form.log_error() + 1);
    if (aim.met_by(best) || !Correction::applies(*law_) || !(log_finest < best.log_error()) ||
        set_up > (aim.is_sufficient(best) ? kCheapSampling : work.remaining())) {
      return best;
    }
    const double cheap_end = work.spent() + kCheapSampling;
    work.charge(set_up);
    const Correction correction(*law_, *form_, question);
    const double each = Correction::cost_of_point(*law_);
    const double log_value = of_form.log();
    double points = std::min(
        kPilotPoints, Correction::points_for(room(of_form, bound, aim.log_allowed(log_value))));
    for (int round = 0; round < kMostRounds; ++round) {
      const Estimate difference = correction.sample(points, round, work);
      if (std::isinf(difference.error)) break;
      best = sharper(best, of_form + difference);
      if (aim.met_by(best)) break;
      const auto needed = [&](double log_allowed) {
        if (best.log_error() <= log_allowed) return 0.0;
        const double excess = difference.error / bound.error / room(of_form, bound, log_allowed);
        return kSparePoints * points * square(excess);
      };
      const double affordable = work.remaining() / each;
      const double cheap = std::min(affordable, (cheap_end - work.spent()) / each);
      double next = needed(log_sufficient(aim, best.log()));
      if (next > affordable) next = std::min(needed(planned.log_allowed(best.log())), affordable);
      next = std::max(next, std::min(needed(aim.log_allowed(best.log())), cheap));
      if (!(next > points)) break;
      points = std::min(next, kLargestGrowth * points);
    }
    return best;
  }

  std::shared_ptr<const Law> law_;
  std::shared_ptr<const Law> form_;
  std::unique_ptr<Method> method_;
  std::optional<FormDistance> distance_;
};

// A law that has one form exactly is not worth fitting with another.
bool is_exact_chain(const Law& law) {
  const auto chain = find_chain(law);
  return chain && chain->largest_misfit < kMisfitOfDoubles;
}

bool is_exactly_one_factor(const Law& law) {
  const auto factor = find_one_factor(law);
  return factor && factor->misfit < kMisfitOfDoubles;
}

}  // namespace
}  // namespace near_form

std::unique_ptr<Method> make_near_form(std::shared_ptr<const Law> law,
                                       std::shared_ptr<const Law> form,
                                       std::unique_ptr<Method> method) {
  return std::make_unique<near_form::NearForm>(std::move(law), std::move(form), std::move(method));
}

std::unique_ptr<Method> make_exact_or_near(std::shared_ptr<const Law> law, FormFactory factory,
                                           FormFit fit) {
  using namespace near_form;
  FormMethod own = factory(law);
  const int p = law->dimension();
  // In a large law, only the method's own bounds cover densities and lower tails.
  const bool keeps_own =
      own.method && (own.misfit < kMisfitOfDoubles || p > kLargestWhitenedDimension);
  if (keeps_own || p < kLeastNearDimension || law->form != Law::Form::general) {
    return std::move(own.method);
  }
  // A Hermitian matrix has these forms only if phases make it real.
  if (law->is_complex()) law = std::make_shared<const Law>(turned_towards_real(*law));
  // Asked first, since a fit of several factors is slowest on just such a law.
  if (!own.method && is_exactly_one_factor(*law)) return nullptr;
  std::optional<Matrix<double>> matrix = fit(law->real);
  if (!matrix || (own.method && largest_difference(*matrix, law->real) > kMisfitOfSingles) ||
      (!own.method && is_exact_chain(*law))) {
    return std::move(own.method);
  }
  auto form = std::make_shared<Law>();
  form->alpha = law->alpha;
  form->real = std::move(*matrix);
  form->means = real_columns(law->means);
  form->rounding = law->rounding;
  std::unique_ptr<Method> method = factory(form).method;
  if (!method) return std::move(own.method);
  return make_near_form(std::move(law), std::move(form), std::move(method));
}

}  // namespace ncg
