// The Gauss-Lobatto rule on [0, 1] that fills one bundle.
#pragma once

#include "methods/factor/integral/node_values.hpp"

namespace ncg::factor {

struct Lobatto {
  NodeValues nodes;
  NodeValues weights;
  // Row k times the samples is their coefficient of the orthonormal Legendre polynomial k.
  PerNode<NodeValues> analysis;

  // Weights for the integral of t^power f(t), from samples of f.
  [[nodiscard]] NodeValues weights_for(double power) const;
};

const Lobatto& lobatto();

}  // namespace ncg::factor
