// Checks the matrices as people type them, and takes the units out.
#pragma once

#include <vector>

#include "model/law.hpp"
#include "model/parameters.hpp"

namespace ncg {

// The standard law of X_j / (multiple sigma_jj). Rounding in the input is mended; real faults throw
// a Failure. Admissibility is not checked.
Law standard_form(const Parameters& parameters);

}  // namespace ncg
