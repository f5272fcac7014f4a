#include "methods/chain/chain.hpp"

#include <algorithm>
#include <cmath>

#include "methods/chain/recursion.hpp"
#include "methods/near_form/near_form.hpp"
#include "model/chain_form.hpp"
#include "model/nearest_form.hpp"

namespace ncg {
namespace {

using chain::Output;
using chain::Process;
using chain::Recursion;

// Below this, the factors of the gamma kernel span more than its plain numbers allow for.
constexpr double kSmallestShape = 1e-20;

class Chain : public Method {
 public:
  Chain(std::shared_ptr<const Law> law, ChainForm form, std::optional<Process> exact,
        std::optional<Process> radial)
      : law_(std::move(law)),
        form_(std::move(form)),
        distance_(form_distance(*law_, form_)),
        exact_(std::move(exact)),
        radial_(std::move(radial)) {}

  [[nodiscard]] Plan plan(const Question& question, const Accuracy& accuracy) const override {
    Question ordered = in_order(question);
    const Process& process = process_for(ordered, accuracy);
    const auto recursion =
        std::make_shared<Recursion>(process, std::move(ordered), Output::whole, accuracy);
    const chain::Misfit misfit = misfit_of_values(question);
    return {recursion->cost(misfit), [recursion, misfit](Work& work) {
              const std::vector<Estimate> estimates = recursion->run(misfit, work);
              return estimates.empty() ? Estimate::unknown() : estimates.front();
            }};
  }

  [[nodiscard]] std::vector<Estimate> gradient(const Question& question, const Accuracy& accuracy,
                                               Work& work) const override {
    if (question.complement) return {};
    const Question ordered = in_order(question);
    const FormSensitivity sensitivity(*law_, distance_, question);
    const auto misfit = [&](int place, double log_value) {
      return sensitivity.of_derivative(form_.order[place], ordered.conditions[place].upper,
                                       log_value);
    };
    const std::vector<Estimate> by_place =
        Recursion(process_for(ordered, accuracy), ordered, Output::gradient, accuracy)
            .run(misfit, work);
    std::vector<Estimate> estimates(by_place.size());
    for (std::size_t k = 0; k < by_place.size(); ++k) estimates[form_.order[k]] = by_place[k];
    return estimates;
  }

  // The form's order starts at its lower end, so a chain given in reverse is in order too.
  [[nodiscard]] std::vector<Estimate> prefixes(const Question& question, const Accuracy& accuracy,
                                               Work& work) const override {
    if (!std::is_sorted(form_.order.begin(), form_.order.end())) return {};
    return Recursion(process_for(question, accuracy), question, Output::prefixes, accuracy)
        .run(misfit_of_values(question), work);
  }

 private:
  [[nodiscard]] chain::Misfit misfit_of_values(const Question& question) const {
    return [sensitivity = FormSensitivity(*law_, distance_, question)](int, double log_value) {
      return sensitivity.of_value(log_value);
    };
  }

  [[nodiscard]] Question in_order(const Question& question) const {
    Question ordered{{}, question.complement};
    ordered.conditions.reserve(form_.order.size());
    for (const int j : form_.order) ordered.conditions.push_back(question.conditions[j]);
    return ordered;
  }

  // The radius is far cheaper than a plane, so it serves while its means are close enough.
  [[nodiscard]] const Process& process_for(const Question& ordered,
                                           const Accuracy& accuracy) const {
    if (!exact_ || !radial_) return exact_ ? *exact_ : radial_.value();
    constexpr double kShareOfError = 0.1;
    if (radial_->mean_misfit == 0) return *radial_;
    double surprisal =
        ordered.complement ? kInfinity : chain::joint_surprisal(*radial_, ordered.conditions);
    for (int k = 0; k < ordered.dimension() && ordered.complement; ++k) {
      const Condition beyond = Condition::above(ordered.conditions[k].upper);
      surprisal = std::min(surprisal, chain::marginal_surprisal(*radial_, k, beyond));
    }
    const double allowed = std::exp(accuracy.log_allowed(-surprisal) + surprisal);
    return effect_of_mean_misfit(*radial_, surprisal) <= kShareOfError * allowed ? *radial_
                                                                                 : *exact_;
  }

  std::shared_ptr<const Law> law_;
  ChainForm form_;
  FormDistance distance_;
  std::optional<Process> exact_;
  std::optional<Process> radial_;
};

FormMethod chain_method(std::shared_ptr<const Law> law) {
  if (law->alpha < kSmallestShape) return {};
  std::optional<ChainForm> form = find_chain(*law);
  if (!form) return {};
  std::optional<Process> exact = chain::exact_process(*law, *form);
  std::optional<Process> radial;
  if (!exact || exact->is_planar()) radial = chain::radial_process(*law, *form);
  if (!exact && !radial) return {};
  const double misfit = form->largest_misfit;
  return {std::make_unique<Chain>(std::move(law), std::move(*form), std::move(exact),
                                  std::move(radial)),
          misfit};
}

}  // namespace

std::unique_ptr<Method> make_chain(std::shared_ptr<const Law> law) {
  return make_exact_or_near(std::move(law), chain_method, nearest_chain);
}

}  // namespace ncg
