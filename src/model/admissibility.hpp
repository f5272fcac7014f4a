// The conditions of the paper's section 2 under which (2.2) is the transform of a distribution.
#pragma once

#include "model/law.hpp"
#include "model/parameters.hpp"

namespace ncg {

// Throws a Failure unless a condition holds for each block. Where only single-precision noise lifts
// the rank of Delta too high, that noise is removed instead.
void make_admissible(Law& law, Family family);
// The same, with false in place of the Failure.
bool try_admissible(Law& law);

}  // namespace ncg
