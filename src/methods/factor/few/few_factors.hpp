// Formula (2.3): a correlation matrix with two or three real factors, by an integral over them.
#pragma once

#include <memory>

#include "methods/method.hpp"

namespace ncg {

std::unique_ptr<Method> make_few_factors(std::shared_ptr<const Law> law);

}  // namespace ncg
