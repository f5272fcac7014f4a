// A loading of exactly 1, (3.17) and (3.19): the leader is the factor's squared length.
#pragma once

#include <memory>

#include "methods/factor/integral/integral.hpp"
#include "methods/factor/one/decomposition.hpp"

namespace ncg::factor {

// The model skips the leader.
std::unique_ptr<Integral> unit_loading_integral(const Decomposition& part, Model model, int leader,
                                                const Condition& condition);

}  // namespace ncg::factor
