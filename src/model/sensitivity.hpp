// How far an answer moves when the correlation matrix does.
#pragma once

#include "model/law.hpp"
#include "model/question.hpp"

namespace ncg {

// Whether the conditions may exclude one another in a singular law, so that a thin one must stretch
// its thin directions to meet them. Upper limits cannot while the means lie inside them.
bool may_conflict(const Law& law, const Question& question);

// For a singular law, about the least relative variance of the difference of two coordinates. An
// answer changes on the scale of its root, as a regular law's does on that of its thinnest
// direction.
double closest_pair(const Law& law);

// An estimate, on the high side, of the relative change in an answer of exp(log_value) when R moves
// by `misfit` in the Frobenius norm. It is what a method must add to its error for the rounding of
// R, and for the distance from R to the structure that it assumes. `smallest_eigenvalue` is that of
// R, or a positive lower bound on it.
double relative_effect_of_misfit(const Law& law, const Question& question, double log_value,
                                 double misfit, double smallest_eigenvalue);

}  // namespace ncg
