// The non-central gamma law by series of positive terms, for alpha^2 + 4 x y up to a few hundred.
#pragma once

#include "numerics/scaled_number.hpp"

namespace ncg {

ScaledNumber series_density(double alpha, Wide x, double y);
ScaledNumber series_below(double alpha, Wide x, double y);  // takes about 2 x + 20 terms or more
ScaledNumber series_above(double alpha, Wide x, double y);  // the same in y

}  // namespace ncg
