#include "methods/polytope/low_rank/dropped_part.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

namespace ncg::low_rank {
namespace {

// Differences above this share of the value are no longer of second order, and count this many
// times.
constexpr double kLargeEffect = 0.01;
constexpr double kLargeEffectSafety = 3;

using Kind = Condition::Kind;

// Probes move any two limits apart by this many deviations of the noise, at the least.
constexpr double kProbeStep = 6;
constexpr int kDirections = 2;
// The steps back and forth in each direction. They are unequal, since a symmetric second difference
// cancels on a function with two kinks of opposite sign.
constexpr std::array<std::array<double, 2>, kDirections> kSteps = {{{-1, 1.6}, {-1.35, 1}}};
// The noise exceeds this many deviations with a probability that underflows.
constexpr double kNeverReached = 40;
// A misfit that rounding R to double explains: an empty region then counts as empty.
constexpr double kSingularAsTyped = 8 * kEpsilon;

// By Plackett's identity, r_ij acts through the joint density of two radii on their limits. This
// bounds that relative to the answer, where a bound on the answer's own slope is known.
double general_bound(const Law& law, const DroppedPart& part, const Question& question,
                     double log_value) {
  // Below shape 1/2 the density of a radius has no bound.
  if (law.alpha < 0.5 || question.count(Kind::density) > 0) return kInfinity;
  // Between parallel rows the misfit opens an angle of about its root.
  const double sine = std::max(part.least_sine, std::sqrt(part.misfit) / 2);
  const double p = law.dimension();
  const double absolute = part.misfit * p * (p - 1) / sine;
  if (question.complement) return absolute * (1 + std::sqrt(2 * std::abs(log_value)));
  if (!question.all_below()) return 2 * absolute * std::exp(-log_value);
  const double bound = absolute / 2 * std::exp(-log_value);
  if (!law.is_central()) return bound;
  // The cdf grows no faster than the volume of the region. Two faces that cross at a small angle
  // are close over a length of 1 / sine, however small the region is.
  const double least = std::ranges::min(question.conditions, {}, &Condition::upper).upper;
  const double slope = 2 * law.alpha * part.rank / std::sqrt(2 * least);
  return std::min(bound, part.misfit * slope * (slope + 2 * p) / sine);
}

double relative_bound(const Law& law, const DroppedPart& part, const SingularLaw& singular,
                      const Question& question, double log_value) {
  return std::min(part.misfit * singular.sensitivity(question),
                  general_bound(law, part, question, log_value));
}

double moved(double limit, double shift) { return square(std::sqrt(limit) + shift); }

// Moves the roots of coordinate j's limits by step(j). Nothing if two limits are too small for it.
template <class Step>
std::optional<Question> shifted(Question question, const Step& step) {
  int too_small = 0;
  for (int j = 0; j < question.dimension(); ++j) {
    Condition& condition = question.conditions[j];
    const double shift = step(j);
    if (square(2 * shift) > (condition.lower > 0 ? condition.lower : condition.upper)) {
      ++too_small;
      continue;
    }
    condition.width *= 1 + 2 * shift / (std::sqrt(condition.lower) + std::sqrt(condition.upper));
    if (condition.lower > 0) condition.lower = moved(condition.lower, shift);
    condition.upper = moved(condition.upper, shift);
    if (condition.kind == Kind::below) condition.width = condition.upper;
  }
  if (too_small > 1) return std::nullopt;
  return question;
}

Question widened(Question question, double shift) {
  for (Condition& condition : question.conditions) {
    if (condition.is_density()) continue;
    const double upper = moved(condition.upper, shift);
    const double lower = condition.lower > square(shift) ? moved(condition.lower, -shift)
                                                         : std::numeric_limits<double>::min();
    condition = condition.kind == Kind::below   ? Condition::below(upper)
                : condition.kind == Kind::above ? Condition::above(lower)
                                                : Condition::between(lower, upper);
  }
  return question;
}

// Second differences along two directions, in which no two limits move together.
double probed_effect(const DroppedPart& part, const SingularLaw& singular, const Question& question,
                     const Estimate& centre, const Accuracy& accuracy, Work& work) {
  const double unit = kProbeStep * std::sqrt(part.misfit);
  double effect = 0;
  for (int direction = 0; direction < kDirections; ++direction) {
    double difference = -2 * centre.value;
    const double span = kSteps[direction][1] - kSteps[direction][0];
    for (const double step : kSteps[direction]) {
      const auto probe = shifted(question, [&](int j) {
        const double place = j - question.dimension() / 2.0 + 0.3;
        return step * unit * (direction == 0 ? place : (j % 2 == 0 ? 1 : -0.7) + 0.1 * (j % 5));
      });
      if (!probe) return kInfinity;
      const Estimate answer = singular.answer(*probe, accuracy, work);
      if (std::isinf(answer.error)) return kInfinity;
      if (answer.value > 0)
        difference += 2 * (1 - std::abs(step) / span) * answer.value *
                      std::exp(answer.log_scale - centre.log_scale);
    }
    effect = std::max(effect, std::abs(difference));
  }
  return effect;
}

// Where the singular law gives 0, or nearly, the noise may supply the whole answer. It cannot
// exceed that of the region widened by all the noise that is ever reached.
Estimate bound_by_wider_region(const DroppedPart& part, const SingularLaw& singular,
                               const Question& question, const Accuracy& accuracy, Work& work) {
  const Estimate wider = singular.answer(
      widened(question, 2 * kNeverReached * std::sqrt(part.misfit)), accuracy, work);
  if (wider.value > 0 || wider.error > 0) return {0, wider.value + wider.error, wider.log_scale};
  if (part.misfit <= kSingularAsTyped * part.rank) return {};
  return {0, 1, -square(kNeverReached) / 2};
}

}  // namespace

int answers_needed(const Law& law, const DroppedPart& part, const SingularLaw& singular,
                   const Question& question, const Accuracy& accuracy) {
  if (part.misfit == 0) return 1;
  const double bound = relative_bound(law, part, singular, question, -1);
  const bool suffices = 2 * bound <= accuracy.relative || std::log(bound) < accuracy.log_absolute;
  return suffices ? 1 : 1 + 2 * kDirections;
}

Estimate answer_with_dropped_part(const Law& law, const DroppedPart& part,
                                  const SingularLaw& singular, const Question& question,
                                  const Accuracy& accuracy, Work& work) {
  if (part.misfit == 0) return singular.answer(question, accuracy, work);
  const Accuracy share = accuracy.share(0.25);
  const Estimate centre = singular.answer(question, share, work);
  if (std::isinf(centre.error)) return centre;
  if (!(centre.value > 0))
    return centre + bound_by_wider_region(part, singular, question, share, work);
  const double log_value = centre.log();
  Estimate result = centre;
  result.error += centre.value * relative_bound(law, part, singular, question, log_value);
  if (accuracy.met_by(result)) return result;
  // The rows of F are scaled to unit length, which moves all limits by the share misfit / 2.
  const double drift = 4 * part.misfit * (law.dimension() + law.alpha + std::abs(log_value));
  double probed = probed_effect(part, singular, question, centre, share, work);
  if (probed > kLargeEffect * centre.value) probed *= kLargeEffectSafety;
  // Where the noise may supply most of the answer, a few probes cannot tell how much that is.
  if (probed > centre.value && std::isfinite(probed)) {
    const Estimate bounded = centre + bound_by_wider_region(part, singular, question, share, work);
    if (bounded.relative_error() * centre.value > probed) return sharper(result, bounded);
  }
  result.error = std::min(result.error, centre.error + probed + drift * centre.value);
  return result;
}

}  // namespace ncg::low_rank
