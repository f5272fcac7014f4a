// What an ncg_dist is.
#pragma once

#include <memory>

#include "distribution/distribution.hpp"
#include "ncg.h"

struct ncg_dist {
  std::shared_ptr<const ncg::Distribution> distribution;  // copies of a handle share it
  ncg::Settings settings;
};
