// The functions on the unit cube whose means are answers, as data for the kernels.
// Lengths are those of the Gaussian model, so a squared length is 2 X.
#pragma once

#include <cstdint>
#include <type_traits>
#include <variant>
#include <vector>

#include "methods/qmc/gaussian_model.hpp"
#include "methods/qmc/points.hpp"
#include "methods/qmc/radius_map.hpp"

namespace ncg::qmc {

// A table in the precision that the kernel runs in.
class Reals {
 public:
  Reals() = default;
  Reals(std::vector<double> values, bool single);

  template <class T>
  [[nodiscard]] const T* data() const {
    if constexpr (std::is_same_v<T, float>) {
      return narrow_.data();
    } else {
      return wide_.data();
    }
  }

 private:
  std::vector<double> wide_;
  std::vector<float> narrow_;
};

inline constexpr int kBlockRows = 4;

// A Gaussian in blocks of rows, each stored column after column.
struct PackedGaussian {
  PackedGaussian() = default;
  PackedGaussian(const Gaussian& gaussian, const std::vector<double>& row_scales, bool single);

  Reals factor;
  std::vector<std::size_t> starts;  // of the blocks
  int mean_columns = 0;
  int padded_rows = 0;
  Reals means;  // column after column
};

// A chi variable is the root of 2 centre (1 + spread N)^3, times U^shrinkage_power if it has few
// df.
struct ChiLaw {
  explicit ChiLaw(double freedom);

  double centre;
  double spread;
  double shrinkage_power;
  double log_factor;  // of the weight
};

// Those on the diagonal of Bartlett's triangle. The first lends out `borrowed` df if it has no
// normal beside it.
std::vector<ChiLaw> diagonal_laws(const Layout& layout, int borrowed);

// Each coordinate in turn is drawn from its law given those before it and its own condition.
struct Conditioning {
  struct Step {
    enum class Kind {
      ball,      // exactly along the conditional mean, for `below`
      ring,      // the same with two intervals
      shell,     // length first, then direction: for densities, narrow boxes and the farthest tails
      indicator  // the coordinate has no noise of its own
    };
    Kind kind = Kind::indicator;
    // Squared lengths, in conditional variances. An indicator has a unit of its own.
    double lower = 0;
    double upper = 0;
    // Taking out the coordinate's own rate multiplies its variance by 1 + growth. For an indicator
    // this is the rate itself.
    double growth = 0;
    // With a shifted site, the log weight loses the offset and the shift times c / s.
    double shift = 0;
    double offset = 0;
    // Where its radius maps begin, and the lengths of the mean that they are for, in units of s.
    int map = -1;
    double map_start = 0;
    double map_step = 0;
    // A shell's squared length is edge (1 - span u)^(1 / power), for a uniform u.
    double edge = 0;
    double span = 0;
    double power = 0;
  };
  std::vector<Step> steps;
  RadiusGrid grid;
  Reals images;  // of the starts of the cells
  Reals slopes;
};

// The radius of the noise is integrated exactly; see directional.hpp.
struct Directional {
  static constexpr int kBlocks = 8;
  // Entry k of a column of the noise takes its sign from block slot % kBlocks. Odd columns are
  // dealt in another order, so that no two entries have the same product of signs in both.
  static int slot(int column, int k) {
    constexpr int kOrders[2][kBlocks] = {{0, 4, 1, 5, 2, 6, 3, 7}, {1, 2, 4, 0, 5, 3, 7, 6}};
    return k - k % kBlocks + kOrders[column % 2][k % kBlocks];
  }

  int rank = 0;     // the entries of a column
  int slots = 0;    // that, rounded up to whole blocks
  Reals factor;     // by slot; each row first for even columns, then for odd ones
  Reals variances;  // of the noise under the tilt
  Reals centres;    // of the entries of z under the tilt, row after row
  // With means: the largest m that meets the limits. The log weight has a term that is linear
  // in the noise, with these slopes, by column and slot.
  double threshold = 0;
  Reals slopes;
  // Without means.
  Reals series;  // Chebyshev's, of g
  int terms = 0;
  double largest_ratio = 0;  // of |v|^2 to the kernel's m, where the series ends
};

// Points are resampled among this many batches.
inline constexpr int kPopulationBatches = 16;

struct Integrand {
  Layout layout;
  bool single = false;  // whether the kernel runs in floats
  PackedGaussian gaussian{};
  std::vector<SobolAxis> axes;
  std::vector<ChiLaw> chi_laws{};
  std::variant<Conditioning, Directional> rule;
  Estimate factor;          // of the mean. Its error covers all that sampling cannot see.
  double point_cost = 0;    // in floats
  double bias_per_nat = 0;  // of surprisal that shows only in the weights
  // A bound on the weights, where the event has separate pieces and the points may miss one.
  double log_ceiling = -kInfinity;
  // Whether conditioning resamples. A batch then stands for a whole population.
  bool resampled = false;

  [[nodiscard]] int batch_points() const {
    return resampled ? kPopulationBatches * kBatch : kBatch;
  }
};

// The width of a condition on the root of X.
double width_in_root(const Condition& condition);

// Relative errors that do not average out.
struct Bias {
  double fixed = 0;
  double roundings = 0;  // of the kernel
  // What each further nat of surprisal adds to these.
  double fixed_per_nat = 0;
  double roundings_per_nat = 0;

  // What the integrands share. `surprisal` is about minus the logarithm of the answer.
  Bias(const GaussianModel& model, const Question& question, double surprisal);

  [[nodiscard]] double total(bool single) const;
  [[nodiscard]] double per_nat(bool single) const;
  [[nodiscard]] bool allows_single(double tolerance) const;
};

inline constexpr double kCostOfDoubles = 2.4;  // against floats

}  // namespace ncg::qmc
