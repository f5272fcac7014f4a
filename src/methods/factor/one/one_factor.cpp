#include "methods/factor/one/one_factor.hpp"

#include <algorithm>

#include "methods/factor/integral/cartesian.hpp"
#include "methods/factor/one/decomposition.hpp"
#include "methods/factor/one/imaginary.hpp"
#include "methods/factor/one/large_loading.hpp"
#include "methods/factor/one/unit_loading.hpp"
#include "methods/near_form/near_form.hpp"
#include "model/margins.hpp"
#include "model/nearest_form.hpp"
#include "model/one_factor_form.hpp"
#include "model/sensitivity.hpp"
#include "special/noncentral_gamma.hpp"

namespace ncg {
namespace factor {
namespace {

// Absorbing the leader's mean moves the factor by mean / loading. Beyond this it would lose digits.
constexpr double kLargestShift = 1e3;
// Stands in for the uniqueness 0 of a singular pair. Its root, the width of the step, is
// negligible and yet spans many doubles.
constexpr double kLeastUniqueness = 1e-25;

// With an eigenvalue or a lower limit above these, the slow term ends within twice the fast one's
// reach.
constexpr double kSlowEigenvalue = 0.1;
constexpr double kSlowLimit = 0.05;

// From this many coordinates on, their roundings add up to the tenth digit of a product.
constexpr int kManyFactors = 4000;
// A cdf of at least this loses less than a digit as one minus its complement.
constexpr double kLeastLikelyCdf = 0.2;

// Each coordinate's exceedance is a peak of the integrand, about 1 wide at a distance that grows
// like the root of minus the answer's logarithm. Well below this one, peaks fall between the nodes.
constexpr double kDeepestResolvedUnion = -2000;

// A form with the variables that it is integrated over.
struct Representation {
  OneFactorForm form;
  std::vector<Decomposition> parts;

  [[nodiscard]] double least_uniqueness() const { return form.uniqueness[form.leader]; }
};

Representation represent(const Law& law, OneFactorForm form) {
  Representation representation{std::move(form), {}};
  const OneFactorForm& f = representation.form;
  const bool cartesian = representation.least_uniqueness() > 0;
  const double mean = std::sqrt(law.noncentrality(f.leader));
  if (f.imaginary || (cartesian && !(mean < kLargestShift * std::abs(f.loadings[f.leader])))) {
    representation.parts = decompose(law, f, false);
  }
  if (representation.parts.empty() && !f.imaginary) representation.parts = decompose(law, f, true);
  for (Decomposition& part : representation.parts) {
    if (cartesian) centre_axes(part);
  }
  return representation;
}

// The least 1 - r^2, from the two largest loadings.
double pair_gap(const OneFactorForm& form) {
  std::vector<double> v = form.uniqueness;
  if (form.imaginary) {
    std::partial_sort(v.begin(), v.begin() + 2, v.end(), std::greater());
    return std::max(0.0, 1 - (v[0] - 1) * (v[1] - 1));
  }
  std::partial_sort(v.begin(), v.begin() + 2, v.end());
  return std::max(0.0, v[0] + v[1] - v[0] * v[1]);
}

// With a loading above 1 the vertical integrand widens as R becomes singular. This is about the
// factor by which that adds to the work, until the doublings of its interval run out.
double contour_length(const Representation& representation) {
  constexpr double kThinEigenvalue = 2.5e-3;
  constexpr double kLongest = 100;
  if (representation.least_uniqueness() >= 0) return 1;
  return std::clamp(std::sqrt(kThinEigenvalue / representation.form.smallest_eigenvalue), 1.0,
                    kLongest);
}

// A lower limit x gives the factor 1 - G(x, y). Along the imaginary axis, the part with 1 falls
// like the factor's density, but that with G only at the rate of the smallest eigenvalue, until |y|
// is about 1 / x. For a small x that slow term starts out too small to see, and the integral would
// end too early.
bool hides_slow_term(const OneFactorForm& form, const Question& question) {
  return form.imaginary && form.smallest_eigenvalue < kSlowEigenvalue &&
         std::ranges::any_of(question.conditions, [](const Condition& c) {
           return !c.is_density() && c.lower > 0 && c.lower < kSlowLimit;
         });
}

// The sum over a representation's parts. Where the leader is skipped, a complement adds its own
// exceedance.
class SumOfParts final : public Integral {
 public:
  SumOfParts(const Law& law, const Representation& representation, const Question& question,
             Outputs outputs)
      : law_(law), representation_(representation), question_(question) {
    const int leader = representation.form.leader;
    const Condition& condition = question.conditions[leader];
    for (const Decomposition& part : representation.parts) {
      Model model(part.layout, question, outputs, skips_leader() ? leader : -1);
      if (representation.form.imaginary) {
        parts_.push_back(imaginary_integral(law, question, std::move(model)));
      } else if (representation.least_uniqueness() > 0) {
        parts_.push_back(cartesian_integral(std::move(model)));
      } else if (representation.least_uniqueness() == 0) {
        parts_.push_back(unit_loading_integral(part, std::move(model), leader, condition));
      } else {
        parts_.push_back(large_loading_integral(part, std::move(model), leader, condition));
      }
    }
  }

  [[nodiscard]] int dimensions() const override { return parts_.front()->dimensions(); }

  [[nodiscard]] double cost(const ErrorTarget& target) const override {
    double total = 0;
    for (const auto& part : parts_) total += part->cost(target);
    return total;
  }

  [[nodiscard]] std::vector<Estimate> evaluate(const ErrorTarget& target,
                                               WorkerBudget& worker) const override {
    std::vector<Estimate> totals(target.outputs());
    if (question_.complement && skips_leader()) {
      const int leader = representation_.form.leader;
      const Estimate own =
          gamma_above(law_.alpha, question_.conditions[leader].upper, law_.noncentrality(leader));
      std::fill(totals.begin() + (target.outputs() > 1 ? leader : 0), totals.end(), own);
    }
    for (std::size_t n = 0; n < parts_.size(); ++n) {
      const double log_mass = representation_.parts[n].log_mass;
      const auto own = parts_[n]->evaluate({target.relative, target.log_floors, -log_mass}, worker);
      const Estimate mass{1, -2 * kEpsilon * log_mass, log_mass};
      for (std::size_t k = 0; k < totals.size(); ++k) totals[k] = totals[k] + own[k] * mass;
    }
    return totals;
  }

 private:
  [[nodiscard]] bool skips_leader() const { return representation_.least_uniqueness() <= 0; }

  const Law& law_;
  const Representation& representation_;
  const Question& question_;
  std::vector<std::unique_ptr<Integral>> parts_;
};

class OneFactor final : public Method {
 public:
  OneFactor(std::shared_ptr<const Law> law, std::vector<Representation> representations)
      : law_(std::move(law)),
        representations_(std::move(representations)),
        pair_gap_(pair_gap(representations_[0].form)) {}

  [[nodiscard]] Plan plan(const Question& question, const Accuracy& accuracy) const override {
    if (!has_usable_limits(question) || hides_slow_term(representations_[0].form, question))
      return {};
    if (!is_better_as_complement(question)) {
      Plan plan = task(question, Outputs::single).plan(accuracy);
      plan.cost *= contour_length(representations_[0]);
      if (!question.complement || !plan.run) return plan;
      plan.run = [this, &question, run = std::move(plan.run)](Work& work) {
        return with_unseen_peaks(run(work), question);
      };
      return plan;
    }
    const auto opposite = std::make_shared<const Question>(Question{question.conditions, true});
    Plan plan = task(*opposite, Outputs::single).plan(accuracy.share(kLeastLikelyCdf));
    plan.run = [opposite, run = std::move(plan.run)](Work& work) { return one_minus(run(work)); };
    return plan;
  }

  [[nodiscard]] std::vector<Estimate> gradient(const Question& question, const Accuracy& accuracy,
                                               Work& work) const override {
    return shortcut(question, Outputs::gradient, accuracy, work);
  }

  [[nodiscard]] std::vector<Estimate> prefixes(const Question& question, const Accuracy& accuracy,
                                               Work& work) const override {
    return shortcut(question, Outputs::prefixes, accuracy, work);
  }

 private:
  // What the nodes missed of a union can only add to it, and at most up to the sum of its margins.
  [[nodiscard]] Estimate with_unseen_peaks(const Estimate& sf, const Question& question) const {
    if (!(sf.log_top() < kDeepestResolvedUnion)) return sf;
    if (!question.all_below()) return Estimate::unknown();
    const Estimate gap = Margins::of(*law_).exceedances(question).total - sf;
    return sf + Estimate{0, std::abs(gap.value) + gap.error, gap.log_scale + gap.log_scale_error};
  }

  // A cdf carries the rounding of each of its p factors, and its complement only that of the few
  // that matter. Bonferroni's bound shows when one minus the complement does not cancel.
  [[nodiscard]] bool is_better_as_complement(const Question& question) const {
    if (question.dimension() < kManyFactors || question.complement || !question.all_below()) {
      return false;
    }
    double tails = 0;
    double tail = 0;
    for (int j = 0; j < question.dimension() && tails < 1; ++j) {
      const double x = question.conditions[j].upper;
      const double y = law_->noncentrality(j);
      if (j == 0 || x != question.conditions[j - 1].upper || y != law_->noncentrality(j - 1)) {
        tail = gamma_above(law_->alpha, x, y).plain();
      }
      tails += tail;
    }
    return tails <= 1 - kLeastLikelyCdf;
  }

  // With a loading above 1, each output would need its own contour.
  std::vector<Estimate> shortcut(const Question& question, Outputs outputs,
                                 const Accuracy& accuracy, Work& work) const {
    if (representations_[0].least_uniqueness() < 0 || !has_usable_limits(question)) return {};
    return task(question, outputs).shortcut(accuracy, work);
  }

  [[nodiscard]] Task task(const Question& question, Outputs outputs) const {
    const Representation& representation = representation_for(question);
    return {*law_, question, outputs, misfit(representation.form, question),
            std::make_shared<SumOfParts>(*law_, representation, question, outputs)};
  }

  // The leader's condition is met exactly, so of a pair the one with the thinner shell leads.
  [[nodiscard]] const Representation& representation_for(const Question& question) const {
    if (representations_.size() == 1) return representations_[0];
    const auto thickness = [&](int j) {
      const Condition& c = question.conditions[j];
      return std::isinf(c.upper) ? kInfinity : c.width / std::sqrt(c.upper);
    };
    return representations_[thickness(1) < thickness(0) ? 1 : 0];
  }

  [[nodiscard]] Misfit misfit(const OneFactorForm& form, const Question& question) const {
    Misfit result{form.misfit, form.smallest_eigenvalue, pair_gap_};
    if (form.imaginary && !may_conflict(*law_, question)) {
      // The thin direction is spread over all coordinates, so no face of a box is aligned with it:
      // it shows only once the box is as thin.
      const double p = question.dimension();
      double thinnest = 1 / p;
      for (const Condition& c : question.conditions) {
        thinnest = std::min(thinnest, c.upper / (1 + law_->alpha));
      }
      result.smallest_eigenvalue = std::max(form.smallest_eigenvalue, thinnest / p);
    }
    return result;
  }

  std::shared_ptr<const Law> law_;
  std::vector<Representation> representations_;
  double pair_gap_;
};

// Either coordinate of a pair can be the factor.
std::vector<Representation> representations_of_pair(const Law& law, OneFactorForm form) {
  if (form.uniqueness[1] <= 0) {
    form.uniqueness = {0, kLeastUniqueness};
    form.loadings[1] = std::copysign(1, form.loadings[1]);
    form.leader = 0;
    form.misfit += kLeastUniqueness;
  }
  std::vector<Representation> representations = {represent(law, form)};
  std::swap(form.loadings[0], form.loadings[1]);
  std::swap(form.uniqueness[0], form.uniqueness[1]);
  form.leader = 1;
  representations.push_back(represent(law, std::move(form)));
  return representations;
}

FormMethod one_factor_method(std::shared_ptr<const Law> law) {
  std::optional<OneFactorForm> form = find_one_factor(*law);
  if (!form) return {};
  const double misfit = form->misfit;
  std::vector<Representation> representations;
  if (law->dimension() == 2) {
    representations = representations_of_pair(*law, std::move(*form));
  } else if (std::ranges::count_if(form->uniqueness, [](double v) { return v <= 0; }) <= 1) {
    representations.push_back(represent(*law, std::move(*form)));
  }
  if (representations.empty() || representations.front().parts.empty() ||
      representations.back().parts.empty())
    return {};
  return {std::make_unique<OneFactor>(std::move(law), std::move(representations)), misfit};
}

}  // namespace
}  // namespace factor

std::unique_ptr<Method> make_one_factor(std::shared_ptr<const Law> law) {
  return make_exact_or_near(std::move(law), factor::one_factor_method, nearest_one_factor);
}

}  // namespace ncg
