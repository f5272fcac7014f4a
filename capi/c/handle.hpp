// What an ncg_dist is.
#pragma once

#include <memory>

#include "barrier.hpp"
#include "distribution/distribution.hpp"
#include "distribution/settings.hpp"
#include "ncg.h"
#include "setup.hpp"

struct ncg_dist {
  ncg::SharedDistribution distribution;  // copies of a handle share it
  ncg::Settings settings;
  double change = 0;  // how far the matrices of the law that the user stated were mended
};

namespace ncg::capi {

// Sets *result to the handle that make() returns, or to null.
template <class Make>
int made(ncg_dist** result, const Make& make) {
  return guarded([&] {
    *required(result, "the pointer to the new handle") = nullptr;
    const SetupProgress progress;
    *result = new ncg_dist(make());
  });
}

inline const Distribution& distribution_of(const ncg_dist* dist) {
  return *required(dist, "dist")->distribution;
}

// A handle for a law made from the parent's. It has the parent's settings, but no forced method.
inline ncg_dist derived(const ncg_dist& parent, SharedDistribution distribution) {
  ncg_dist child{std::move(distribution), parent.settings, parent.change};
  child.settings.method = MethodId::automatic;
  return child;
}

}  // namespace ncg::capi
