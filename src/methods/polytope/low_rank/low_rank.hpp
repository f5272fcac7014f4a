// Singular and nearly singular R: quadrature in its range.
#pragma once

#include <memory>

#include "methods/method.hpp"

namespace ncg {

std::unique_ptr<Method> make_low_rank(std::shared_ptr<const Law> law);

}  // namespace ncg
