// The nodes of one site, in the space of the chain's state.
#pragma once

#include <span>
#include <vector>

#include "methods/chain/sites.hpp"

namespace ncg::chain {

// A plane is cut into chords along the first axis, one for each node across.
struct Mesh {
  Grid grid;                        // every node's position along, and its whole weight
  std::vector<double> across;       // ascending; empty unless the state is planar
  std::vector<std::size_t> starts;  // each chord's first node, and the end of the last

  [[nodiscard]] std::size_t size() const { return grid.size(); }
  [[nodiscard]] std::size_t chords() const { return across.size(); }
  // The entries of one chord, out of those of all nodes.
  template <class T>
  [[nodiscard]] std::span<T> chord(std::size_t index, std::span<T> all) const {
    return all.subspan(starts[index], starts[index + 1] - starts[index]);
  }
};

Mesh make_mesh(const Process& process, const Site& site, GridMaker& maker);

// About what make_mesh would give.
struct MeshSize {
  double chords = 1;
  double nodes = 0;
  double along = 0;  // the lengths that they cover
  double across = 0;
};
MeshSize expected_size(const Process& process, const Site& site, double depth);

}  // namespace ncg::chain
