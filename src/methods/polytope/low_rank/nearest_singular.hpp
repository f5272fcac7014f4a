// A singular correlation matrix near one that was rounded or estimated, for methods/near_form.
#pragma once

#include <optional>

#include "support/matrix.hpp"

namespace ncg::low_rank {

// The most by which a correlation may differ. Beyond it sampling the whole law is as fast as
// sampling the difference.
inline constexpr double kLargestNearMisfit = 0.02;

// A matrix of rank 2 to `max_rank`, if the variances of r given its pivots drop sharply there.
std::optional<Matrix<double>> nearest_of_low_rank(const Matrix<double>& r, int max_rank);

}  // namespace ncg::low_rank
