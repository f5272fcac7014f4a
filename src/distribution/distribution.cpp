#include "distribution/distribution.hpp"

#include <string>

#include "model/admissibility.hpp"
#include "model/standard_form.hpp"
#include "support/failure.hpp"

namespace ncg {
namespace {

// The body of a law: this many deviations above each mean.
constexpr double kTypicalDeviations = 2;

ReducedLaw reduced(const Parameters& parameters, Distribution::Origin origin) {
  Law law = standard_form(parameters);
  if (origin == Distribution::Origin::stated) make_admissible(law, parameters.family);
  std::vector<ReducedLaw::Lone> lone(parameters.p);
  for (int j = 0; j < parameters.p; ++j) {
    const double variance = parameters.sigma_at(j, j).real();
    const double ratio = std::max(0.0, parameters.ncp_at(j, j).real()) / variance;
    int exponent = 0;
    const bool exact = std::frexp(variance, &exponent) == 0.5 && parameters.means.empty();
    lone[j] = {ratio / parameters.multiple(), !exact};
  }
  return ReducedLaw(law, lone);
}

}  // namespace

Distribution::Distribution(Parameters parameters, Origin origin)
    : parameters_(std::move(parameters)), law_(reduced(parameters_, origin)) {}

MethodId Distribution::serving_method(const Settings& settings) const {
  const Block& block = law_.largest_block();
  if (block.methods() == nullptr) return MethodId::univariate;
  if (settings.method != MethodId::automatic) return settings.method;
  const double alpha = block.margins().alpha;
  Question question;
  for (const double y : block.margins().noncentrality) {
    question.conditions.push_back(
        Condition::below(alpha + y + kTypicalDeviations * std::sqrt(alpha + 2 * y)));
  }
  Monitor monitor;
  const Work work(monitor, settings.whole_budget());
  return block.methods()->choose(question, settings.goal(), work).id;
}

MethodId Distribution::applicable_method(int method) const {
  if (method < 0 || method > kLastMethod) {
    throw Failure(Status::invalid_argument,
                  "method " + std::to_string(method) + " is no NCG_METHOD_ constant");
  }
  const auto id = static_cast<MethodId>(method);
  const Chooser* methods = law_.largest_block().methods();
  if (id == MethodId::automatic || (methods ? methods->has(id) : id == MethodId::univariate)) {
    return id;
  }
  std::string applicable = methods ? "" : " univariate";
  for (int other = 1; methods && other <= kLastMethod; ++other) {
    if (methods->has(static_cast<MethodId>(other))) (applicable += ' ') += method_name(other);
  }
  throw Failure(Status::unsupported, std::string("the method ") + method_name(method) +
                                         " does not apply to this law; these do:" + applicable);
}

}  // namespace ncg
