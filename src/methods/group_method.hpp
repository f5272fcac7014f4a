// Methods for a grouped law. They answer the same questions as any other, one condition a group.
#pragma once

#include "methods/method.hpp"
#include "model/grouped_law.hpp"

namespace ncg {

// For a connected law of at least two groups. Null if the method does not apply.
using GroupFactory = std::unique_ptr<Method> (*)(std::shared_ptr<const GroupedLaw>);

}  // namespace ncg
