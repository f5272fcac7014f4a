#pragma once

#include "support/wide.hpp"

namespace ncg {

// log |Gamma(x)|, to a few kWideEpsilon (1 + |log|), and the sign of Gamma(x). Time grows with -x.
Wide wide_log_gamma(Wide x, int& sign);

}  // namespace ncg
