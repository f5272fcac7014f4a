// Means of functions of the exceedances, by forcing (Owen, Maximov and Chertkov). For any g that is
// 0 when the number N of exceedances is,
//
//   E g = sum over j of E(g / D | X_j > x_j),   D = the sum of 1 / Q_i over the i that exceed,
//
// whose relative variance stays bounded however far the tail. 1 / D is Veach and Guibas's balance
// heuristic for one point from each conditional law, and is Q / N if the Q_j are equal. One
// Gaussian matrix serves every j: row j is given a length beyond its limit, and row i moves by R_ij
// times the change.
//
// The noise may be inflated by a factor s, with the likelihood ratio as a weight. That makes many
// exceedances common, which is all that is left to sample once the first few orders are exact.
#pragma once

#include <cstdint>
#include <vector>

#include "methods/qmc/block_factor.hpp"
#include "methods/qmc/expansion.hpp"
#include "methods/qmc/regression.hpp"

namespace ncg::qmc {

// A point gives two values for each statistic, both in units of S_1: one by forcing, and in column
// kUnforced + statistic one from the matrix as drawn. With inflation the latter are 0.
inline constexpr int kUnforced = kStatistics;
static_assert(kColumns == 2 * kStatistics);

// The forced lengths of a point come from this many uniform variables, which the rows take in turn.
// More would leave as much variance, and cost more.
inline constexpr int kForcedLengths = 4;

// Lengths are those of the Gaussian model, so a squared length is 2 X.
struct Forcing {
  struct Coordinate {
    double limit = 0;  // squared
    double share = 0;  // of S_1; 0 if it is not worth forcing
    double mean_length = 0;
    // The squared length is the limit plus excess_scale times an exponential variable.
    double excess_scale = 0;
    double log_factor = 0;  // of the weight that makes up for that
    int kind = 0;           // equal for coordinates that agree in all the above
  };

  // The arguments must outlive it.
  Forcing(const Law& whole_law, const Neighbours& band, const BlockFactor& block_factor,
          const Question& question, const JointTails& tails);

  // The relative change of a probability by rounding in the kernel, and by the factor's misfit.
  [[nodiscard]] double bias() const;

  const Law* law;
  const Neighbours* neighbours;
  const BlockFactor* factor;
  std::vector<Coordinate> coordinates;
  std::vector<SobolAxis> axes;
  std::vector<ChiLaw> chi_laws;

  double total;  // S_1, or a larger value at which no point exceeds unless it is forced

  bool single = true;  // whether the kernel runs in floats
  int highest_order = 2;
  double inflation = 1;
};

// What some batches of points gave.
struct ForcedTally {
  Moments moments;  // of the means of the batches
  Row nonzero{};    // the number of batches in which a column was
  // The extremes over single points of the product with given coefficients.
  double least = kInfinity;
  double most = -kInfinity;
  double visits = 0;  // the pairs of rows that could not be skipped, summed over the batches

  void add(const ForcedTally& other);
};

// `count` batches from number `first` on. The seed chooses the scrambling.
ForcedTally force(const Forcing& forcing, const Row& coefficients, std::uint64_t seed,
                  std::uint32_t first, std::uint32_t count);

// The visits of one batch, before any has been counted.
double likely_visits(const Neighbours& neighbours);

// The layout if R has full rank, for the nearest shape that has one.
Layout likely_layout(const Law& law);

// The work for one point, if the factor takes so many products and there are so many visits.
double forced_point_cost(const Layout& layout, const Neighbours& neighbours, double products,
                         double visits, bool single);

}  // namespace ncg::qmc
