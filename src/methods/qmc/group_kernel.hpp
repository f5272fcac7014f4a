// The two integrands for a grouped law, on scrambled Sobol' points, with SIMD.
//
// The rows are M + F T / sqrt(2), where R = F F' and T is standard normal. Columns of T without a
// mean count only through T T', so many of them are replaced by Bartlett's triangle.
//
// Radial: the length of T is independent of its direction, and each Y_g is a quadratic in it. The
// integrand is the chance, from the gamma law, that this length meets all conditions.
//
// Forcing: sf = the sum over g of P(Y_g > x_g) E(1 / N | Y_g > x_g), where N groups exceed. Group
// g's rows are drawn from the law tilted by exp(s Y_g), with their length beyond the one at which
// Y_g reaches x_g, and the other rows follow by regression. 1 / N lies between 1 / G and 1, so the
// relative error stays bounded however small the sf.
#pragma once

#include <cstdint>
#include <vector>

#include "methods/qmc/integrand.hpp"
#include "methods/qmc/points.hpp"
#include "model/grouped_law.hpp"

namespace ncg::qmc {

struct GroupModel {
  const GroupedLaw* law = nullptr;
  Matrix<double> factor;  // F
  int normal_columns = 0;
  std::vector<ChiLaw> diagonal;  // of the triangle after those; empty if there is none
  std::vector<SobolAxis> axes;

  [[nodiscard]] int columns() const { return normal_columns + static_cast<int>(diagonal.size()); }
};

struct ForcedGroup {
  int group;
  double tilt;  // s, at which the tilted means alone stay below the limit
};

// Sums over some points, for the radial integrand or for one forced group.
struct GroupTally {
  double weights = 0;
  double values = 0;   // times their weights
  double others = 0;   // N - 1, times the weights
  double largest = 0;  // of the weights under forcing, and otherwise of the weighted values

  void add(const GroupTally& other);
};

// `count` batches from number `first` on; the seed chooses the scrambling. With no forced groups
// the integrand is the radial one, and there is one tally.
std::vector<GroupTally> sample_groups(const GroupModel& model, const Question& question,
                                      const std::vector<ForcedGroup>& forced, std::uint64_t seed,
                                      std::uint32_t first, std::uint32_t count);

}  // namespace ncg::qmc
