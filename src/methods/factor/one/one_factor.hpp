// Theorem 1: a one-factorial correlation matrix, by an integral over the factor.
#pragma once

#include <memory>

#include "methods/method.hpp"

namespace ncg {

std::unique_ptr<Method> make_one_factor(std::shared_ptr<const Law> law);

}  // namespace ncg
