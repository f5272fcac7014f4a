// One Gauss collocation step of the equations in dilation.hpp, for the faces of one level.
#pragma once

#include <array>
#include <cstddef>

#include "methods/polytope/core/face_lattice.hpp"

namespace ncg::polytope {

inline constexpr int kStepNodes = 16;

struct alignas(64) NodeValues {
  std::array<double, kStepNodes> at;
};

// The Gauss-Legendre rule on [0, 1], with the integrals up to each node as well.
struct Collocation {
  NodeValues nodes;
  NodeValues weights;
  std::array<NodeValues, kStepNodes> partial;  // [j].at[i]: the weight of node j up to node i
};

const Collocation& collocation();

struct DilationStep {
  NodeValues exponents;       // -t^2 / 2
  double length = 0;          // of the step in t, over sqrt(2 pi)
  double largest_excess = 0;  // a face beyond it is negligible from here on
  bool absolute = false;      // drops the signs of the distances, to show what cancels
};

// Advances `probabilities` of faces first to last - 1 to the end of the step. `weighted` receives
// their values at the nodes times exp(-t^2 excess / 2); `next` holds the same for the next level.
void advance_faces(const FaceLevel& level, std::size_t first, std::size_t last,
                   const DilationStep& step, const NodeValues* next, NodeValues* weighted,
                   double* probabilities);

}  // namespace ncg::polytope
