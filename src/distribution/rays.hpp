// Finds the events of a batch that are multiples of one another, and answers them from one curve.
#pragma once

#include <functional>
#include <span>

#include "distribution/distribution.hpp"

namespace ncg {

// Final answers for those of the events that lie on a curve worth fitting. The events differ only
// in their limits. Each answer that the curves take may spend `budget_each`.
PartialAnswers answers_on_rays(const Distribution& distribution, std::span<const Event> events,
                               const Goal& goal, double budget_each, Work& work);

// Answers for event.times(factor) for each of the positive factors; none if no curve is worth
// fitting. Where the truth is monotone in the factor, so are they.
PartialAnswers answers_on_ray(const Distribution& distribution, const Event& event,
                              std::span<const Wide> factors, const Goal& goal, double budget_each,
                              Work& work);

}  // namespace ncg
