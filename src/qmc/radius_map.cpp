#include "qmc/radius_map.hpp"

#include <algorithm>
#include <cmath>

#include "special/noncentral_gamma.hpp"

namespace ncg::qmc {
namespace {

// A chi variable is this far from the root of its df with a chance below 1e-7.
constexpr double kReachBelow = 4;
constexpr double kReachAbove = 4.4;
// A condition that fails more rarely than this is not worth a map.
constexpr double kHardlyBinding = 2e-4;
constexpr int kCoarseCells = 16;
constexpr int kFineCells = 96;
constexpr int kMostZooms = 40;
constexpr double kLogNegligible = -30;
// The wanted density is only predicted, so this much is spread wider, as its cube root is.
constexpr double kDefensiveShare = 0.1;

// The density of the length given the condition, up to a factor.
class WantedDensity {
 public:
  // The squared part along the mean has the right mean, and the right law if the conditional mean
  // is fixed or if it carries all the variance.
  WantedDensity(double freedom, const Margin& cavity, double variance, const Condition& condition)
      : freedom_(freedom), condition_(condition), unit_(variance / 2), along_(cavity) {
    const double own_share = std::fmin(1, variance / cavity.scale);
    along_.alpha = own_share / 2 + cavity.alpha * (1 - own_share);
  }

  [[nodiscard]] double log_at(double length) const {
    const double across = unit_ * square(length);
    const double lower = condition_.lower - across;
    const double upper = condition_.upper - across;
    double log_chance = 0;
    if (upper == kInfinity) {
      if (lower > 0) log_chance = along_.chance(Condition::above(lower)).log();
    } else {
      const Condition between{Condition::Kind::between, lower, upper, condition_.width};
      log_chance = along_.chance(lower > 0 ? between : Condition::below(std::fmax(0, upper))).log();
    }
    return log_chance + (freedom_ - 1) * std::log(length) - square(length) / 2;
  }

  [[nodiscard]] double longest() const {
    const double natural = std::max(std::sqrt(freedom_), std::sqrt(condition_.lower / unit_));
    return std::min(natural + 2 * kReachAbove, std::sqrt(condition_.upper / unit_));
  }

 private:
  double freedom_;
  Condition condition_;
  double unit_;
  Margin along_;
};

struct Histogram {
  double start = 0;
  double step = 0;
  std::vector<double> logs;  // at the middles, with the largest made 0
};

Histogram tabulate(const WantedDensity& density, double start, double end, int cells) {
  Histogram histogram{start, (end - start) / cells, std::vector<double>(cells)};
  for (int i = 0; i < cells; ++i) {
    histogram.logs[i] = density.log_at(start + (i + 0.5) * histogram.step);
  }
  const double peak = *std::max_element(histogram.logs.begin(), histogram.logs.end());
  for (double& entry : histogram.logs) entry -= peak;
  return histogram;
}

Histogram zoom_in(const WantedDensity& density) {
  double start = 0;
  double end = density.longest();
  for (int zoom = 0; zoom < kMostZooms; ++zoom) {
    const Histogram coarse = tabulate(density, start, end, kCoarseCells);
    int first = 0;
    int last = kCoarseCells - 1;
    while (first < last && coarse.logs[first] < kLogNegligible) ++first;
    while (first < last && coarse.logs[last] < kLogNegligible) --last;
    end = std::min(end, start + (last + 1.5) * coarse.step);
    start += std::max(0.0, first - 0.5) * coarse.step;
    if (last - first >= kCoarseCells / 2) break;
  }
  return tabulate(density, start, end, kFineCells);
}

// The cdf at the ends of the cells, for the density to this power.
std::vector<double> cumulated(const Histogram& histogram, double power) {
  std::vector<double> sums{0};
  for (const double entry : histogram.logs) sums.push_back(sums.back() + std::exp(power * entry));
  const double total = sums.back();
  for (double& sum : sums) sum /= total;
  return sums;
}

}  // namespace

RadiusGrid::RadiusGrid(double degrees)
    : freedom(degrees),
      start(std::fmax(0, std::sqrt(degrees) - kReachBelow)),
      step((std::sqrt(degrees) + kReachAbove - start) / kMapCells) {
  for (int i = 0; i <= kMapCells; ++i) {
    levels.push_back(gamma_below(degrees / 2, square(start + i * step) / 2, 0).plain());
  }
  // The image must cover all lengths that matter, so the ends go to the ends.
  levels.front() = 0;
  levels.back() = 1;
}

std::vector<double> radius_map(const RadiusGrid& grid, const Margin& cavity, double variance,
                               const Condition& condition) {
  const double failure = 1 - cavity.chance(condition).plain();
  if (!(failure > kHardlyBinding)) return {};
  const Histogram histogram = zoom_in(WantedDensity(grid.freedom, cavity, variance, condition));
  std::vector<double> cdf = cumulated(histogram, 1);
  const std::vector<double> wider = cumulated(histogram, 1.0 / 3);
  for (int i = 0; i <= kFineCells; ++i) cdf[i] += kDefensiveShare * failure * (wider[i] - cdf[i]);
  if (std::isnan(cdf.back())) return {};
  std::vector<double> images;
  int cell = 0;
  for (const double level : grid.levels) {
    while (cell + 1 < kFineCells && cdf[cell + 1] < level) ++cell;
    const double fraction =
        std::fmin(1, (level - cdf[cell]) / (cdf[cell + 1] - cdf[cell] + 1e-300));
    images.push_back(histogram.start + (cell + fraction) * histogram.step);
  }
  return images;
}

}  // namespace ncg::qmc
