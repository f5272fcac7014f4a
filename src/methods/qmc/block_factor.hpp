// Cholesky's factor of R in the form that the forcing kernel reads. A band keeps its zeros.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "methods/qmc/gaussian_model.hpp"
#include "methods/qmc/integrand.hpp"
#include "methods/qmc/neighbours.hpp"

namespace ncg::qmc {

struct BlockFactor {
  // A few rows, which are zero outside the columns [begin, end).
  struct Block {
    int begin = 0;
    int end = 0;
    std::size_t start = 0;  // of its entries, which come column after column
    // Where they stand in the law's own order; rows that fill the last block come after all others.
    std::array<int, kBlockRows> rows{};
  };

  Layout layout;
  std::vector<Block> blocks;
  Reals narrow;  // the entries as floats
  Reals wide;
  double products = 0;      // for one point
  double displacement = 0;  // the most that its misfit to R moves a coordinate
};

// Nothing if the Gaussian model does not exist, or is too costly. The question only orders pivots.
std::optional<BlockFactor> make_block_factor(const Law& law, const Neighbours& neighbours,
                                             const Question& question, Work& work);

double block_factor_cost(const Law& law, const Neighbours& neighbours);

}  // namespace ncg::qmc
