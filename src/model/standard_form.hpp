// Checks the matrices as people type them, and takes the units out.
#pragma once

#include <optional>
#include <vector>

#include "model/law.hpp"
#include "model/parameters.hpp"

namespace ncg {

struct StandardForm {
  Law law;            // of X_j / (multiple sigma_jj)
  double change = 0;  // the largest move of an entry of sigma or ncp, on the correlation scale
  // The parameters of `law`, where they differ from the given ones by more than single precision.
  // Margins, conditionals and moments must start from these.
  std::optional<Parameters> mended;
};

// A margin or a conditional of a distribution is one, whatever its shape and rank.
enum class Admissibility { check, assume };

// Rounding in the input is mended; real faults throw a Failure.
StandardForm standard_form(const Parameters& parameters, Admissibility admissibility);

// The law alone, with its admissibility assumed.
Law standard_form(const Parameters& parameters);

// Replaces sigma by the matrix with the same variances and the nearest correlation matrix, unless
// it is valid already. Returns the largest move of a correlation.
double repair_sigma(Parameters& parameters);

}  // namespace ncg
