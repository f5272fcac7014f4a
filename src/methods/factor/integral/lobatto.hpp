// The Gauss-Lobatto rule on [0, 1] that fills one block.
#pragma once

#include "methods/factor/integral/block.hpp"

namespace ncg::factor {

struct Lobatto {
  Block nodes;
  Block weights;
  // Row k times the samples is their coefficient of the orthonormal Legendre polynomial k.
  BlockOf<Block> analysis;

  // Weights for the integral of t^power f(t), from samples of f.
  [[nodiscard]] Block weights_for(double power) const;
};

const Lobatto& lobatto();

}  // namespace ncg::factor
