// One real degree of freedom and a full-rank R: normal probabilities of boxes.
#pragma once

#include <memory>

#include "methods/method.hpp"

namespace ncg {

std::unique_ptr<Method> make_normal_box(std::shared_ptr<const Law> law);

}  // namespace ncg
