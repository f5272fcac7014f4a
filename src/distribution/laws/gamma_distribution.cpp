#include "distribution/laws/gamma_distribution.hpp"

#include <algorithm>

#include "distribution/laws/standard_question.hpp"
#include "distribution/reduction/connected_law.hpp"
#include "methods/torus/torus.hpp"
#include "model/compact_law.hpp"
#include "support/failure.hpp"

namespace ncg {
namespace {

StandardQuestion standardised(const GammaDistribution& distribution, const Event& event) {
  const bool is_singular = distribution.law().is_singular();
  if (event.point == Event::kAll && is_singular) {
    throw Failure(Status::unsupported,
                  "sigma is singular, so the law has in general no density; the cdf, its gradient "
                  "and the density of a non-singular margin are available");
  }
  Standardiser standardiser(distribution.alpha(), is_singular, distribution.dimension());
  for (int j = 0; j < distribution.dimension(); ++j) {
    standardiser.add(event.interval(j), distribution.unit(j));
  }
  return standardiser.finish(event.complement);
}

}  // namespace

GammaDistribution::GammaDistribution(Parameters parameters, Admissibility admissibility) {
  StandardForm form = standard_form(parameters, admissibility);
  statement_ = std::make_shared<const Statement>(
      Statement{std::move(parameters), std::move(form.mended), form.change});
  parameters_ = &statement_->effective();
  const Law& law = form.law;
  margins_.alpha = law.alpha;
  std::vector<InputMargin> inputs;
  for (int j = 0; j < parameters_->p; ++j) {
    const double variance = parameters_->sigma_at(j, j).real();
    const double ratio = std::max(0.0, parameters_->ncp_at(j, j).real()) / variance;
    int exponent = 0;
    const bool exact = std::frexp(variance, &exponent) == 0.5 && parameters_->means.empty();
    inputs.push_back({ratio / parameters_->multiple(), !exact});
    margins_.noncentrality.push_back(inputs[j].noncentrality);
  }
  law_ = reduce(law, inputs);
}

GammaDistribution::GammaDistribution(std::shared_ptr<const Statement> statement, Margins margins,
                                     std::unique_ptr<const ReducedLaw> law)
    : statement_(std::move(statement)),
      parameters_(&statement_->effective()),
      margins_(std::move(margins)),
      law_(std::move(law)) {}

void GammaDistribution::covariance(double* matrix) const {
  const std::optional<Parameters> made =
      parameters_->is_compact() ? std::optional(with_matrix(*parameters_)) : std::nullopt;
  for (int i = 0; i < dimension(); ++i) {
    for (int j = 0; j < dimension(); ++j)
      *matrix++ = ncg::covariance(made ? *made : *parameters_, i, j);
  }
}

Estimate GammaDistribution::margin(int j, const Interval& interval, bool complement) const {
  Standardiser standardiser(alpha(), false, 1);
  standardiser.add(interval, unit(j));
  return standardiser.finish(complement).answer([&](const Question& question) {
    const Condition& condition = question.conditions[0];
    return question.complement ? margins_.exceedance(j, condition.upper)
                               : margins_.answer(j, condition);
  });
}

Estimate GammaDistribution::answer(const Event& event, const Goal& goal, Work& work) const {
  const StandardQuestion standard = standardised(*this, event);
  return standard.answer(
      [&](const Question& question) { return law_->answer(question, standard.goal(goal), work); });
}

// Events share work if their questions are alike, and their answers need the same factor.
PartialAnswers GammaDistribution::batch(std::span<const Event> events, const Goal& goal,
                                        Work& work) const {
  if (is_elementary()) return {};
  std::vector<Question> questions;
  std::vector<std::size_t> places;
  StandardQuestion first;
  for (std::size_t i = 0; i < events.size(); ++i) {
    StandardQuestion standard = standardised(*this, events[i]);
    if (standard.settled || standard.question.complement != events[i].complement) continue;
    if (questions.empty()) first = standard;
    if (!same_kinds(first.question, standard.question) || !first.has_factor_of(standard)) continue;
    questions.push_back(std::move(standard.question));
    places.push_back(i);
  }
  if (questions.size() < 2) return {};
  const double share = static_cast<double>(questions.size()) / static_cast<double>(events.size());
  const PartialAnswers found = work.within(share * work.remaining(), [&](Work& part) {
    return law_->batch(questions, first.goal(goal), part);
  });
  PartialAnswers answers(found.empty() ? 0 : events.size());
  for (std::size_t k = 0; k < found.size(); ++k) {
    answers[places[k]] = {first.answer([&](const Question&) { return found[k].estimate; }),
                          found[k].is_final};
  }
  return answers;
}

PartialAnswers GammaDistribution::entries(const Event& cdf, Entries kind, const Goal& goal,
                                          Work& work) const {
  const StandardQuestion standard = standardised(*this, cdf);
  if (standard.settled || !standard.factor.is_one()) return {};
  if (kind == Entries::prefixes) return law_->entries(standard.question, kind, goal, work);
  Wide smallest_unit = unit(0);
  for (int j = 1; j < dimension(); ++j) smallest_unit = std::min(smallest_unit, unit(j));
  PartialAnswers answers =
      law_->entries(standard.question, kind,
                    goal.before_factor(-static_cast<double>(wide::log(smallest_unit))), work);
  for (int j = 0; j < std::ssize(answers); ++j) {
    answers[j].estimate = answers[j].estimate * per_unit(unit(j));
  }
  return answers;
}

void GammaDistribution::draw(std::uint64_t seed, std::size_t n, double* out, Work& work) const {
  const int p = dimension();
  law_->draw(seed, n, out, p, work);
  for (std::size_t i = 0; i < n; ++i) {
    for (int j = 0; j < p; ++j, ++out) *out = static_cast<double>(unit(j) * *out);
  }
}

SharedDistribution GammaDistribution::marginal(std::span<const int> coordinates) const {
  return std::make_shared<GammaDistribution>(ncg::marginal(*parameters_, coordinates),
                                             Admissibility::assume);
}

SharedDistribution GammaDistribution::conditional(int coordinate, double x) const {
  return std::make_shared<GammaDistribution>(ncg::conditional(*parameters_, coordinate, x),
                                             Admissibility::assume);
}

SharedDistribution GammaDistribution::with_scaled_noncentrality(double factor) const {
  Margins margins = margins_;
  for (double& y : margins.noncentrality) y *= factor;
  return std::make_shared<GammaDistribution>(statement_, std::move(margins),
                                             law_->with_scaled_noncentrality(factor));
}

Distribution::Methods GammaDistribution::methods() const {
  const ConnectedLaw* block = law_->largest_block();
  return block != nullptr ? Methods{&block->chooser(), block->typical_question()} : Methods{};
}

void torus_integrand(const Distribution& distribution, const double* x, std::size_t n,
                     const double* angles, double* values, Work& work) {
  const int p = distribution.dimension();
  const auto* gamma = dynamic_cast<const GammaDistribution*>(&distribution);
  if (gamma == nullptr) {
    throw Failure(
        Status::unsupported,
        "Theorem 4 has no integrand for a normal law, a studentised law or a law of sums");
  }
  const ConnectedLaw* block = gamma->law().largest_block();
  if (block == nullptr || block->dimension() < p) {
    throw Failure(
        Status::unsupported,
        "the integrand needs p of at least 2, and a sigma with neither independent blocks "
        "nor repeated coordinates");
  }
  const StandardQuestion standard = standardised(*gamma, {x});
  if (standard.settled || !ConnectedLaw::is_plain(standard.question)) {
    throw Failure(Status::invalid_argument,
                  "the integrand needs every x positive and of ordinary size");
  }
  if (!std::all_of(angles, angles + n * (p - 1), [](double a) { return std::isfinite(a); })) {
    throw Failure(Status::invalid_argument, "an angle is NaN or infinite");
  }
  evaluate_torus_integrand(dense(block->law()), standard.question, n, angles, values, work);
}

}  // namespace ncg
