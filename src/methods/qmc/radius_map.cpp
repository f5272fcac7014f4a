#include "methods/qmc/radius_map.hpp"

#include <algorithm>
#include <cmath>

#include "special/noncentral_gamma.hpp"
#include "special/normal.hpp"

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
// A blend of maps only comes near the wanted density, so this much is spread wider, as its cube
// root is.
constexpr double kDefensiveShare = 0.03;

// Maps are made for means up to this many deviations away.
constexpr double kReachOfMean = 3;
constexpr double kLeastRange = 1e-3;
// The wanted density can change its form while the mean moves by about one deviation of the noise.
// Between maps that lie further apart, and differ this many times in their medians, a blend fits
// neither form. It hardly ever draws the lengths that count, so their mass goes unseen.
constexpr double kResolvedStep = 1;
constexpr double kMostMedianRatio = 2;

// The density of the length given the condition and the length of the mean, up to a factor.
struct WantedDensity {
  double freedom;
  double lower;
  double upper;
  double mean;

  [[nodiscard]] double log_at(double length) const {
    const double outer = std::sqrt(std::fmax(0, upper - square(length)));
    const double inner = std::sqrt(std::fmax(0, lower - square(length)));
    const double natural = (freedom - 1) * std::log(length) - square(length) / 2;
    if (inner == 0) return natural + log_normal_between(-outer - mean, 2 * outer);
    const double ahead = log_normal_between(inner - mean, outer - inner);
    const double behind = log_normal_between(inner + mean, outer - inner);
    return natural + ahead + std::log1p(std::exp(behind - ahead));
  }

  [[nodiscard]] double longest() const {
    return std::min(std::sqrt(std::max(freedom, lower)) + 2 * kReachAbove, std::sqrt(upper));
  }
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

bool append_images(const RadiusGrid& grid, const Histogram& histogram, double failure,
                   std::vector<double>& images) {
  std::vector<double> cdf = cumulated(histogram, 1);
  const std::vector<double> wider = cumulated(histogram, 1.0 / 3);
  for (int i = 0; i <= kFineCells; ++i) cdf[i] += kDefensiveShare * failure * (wider[i] - cdf[i]);
  int cell = 0;
  for (const double level : grid.levels) {
    while (cell + 1 < kFineCells && cdf[cell + 1] < level) ++cell;
    const double fraction =
        std::fmin(1, (level - cdf[cell]) / (cdf[cell + 1] - cdf[cell] + 1e-300));
    images.push_back(histogram.start + (cell + fraction) * histogram.step);
  }
  return !std::isnan(cdf.back());
}

bool can_be_blended(const RadiusGrid& grid, const RadiusMaps& maps) {
  if (maps.step <= kResolvedStep) return true;
  const std::size_t size = grid.levels.size();
  const std::size_t median =
      std::lower_bound(grid.levels.begin(), grid.levels.end(), 0.5) - grid.levels.begin();
  for (std::size_t at = median; at + size < maps.images.size(); at += size) {
    const auto [least, most] = std::minmax(maps.images[at], maps.images[at + size]);
    if (most > kMostMedianRatio * least) return false;
  }
  return true;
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

RadiusMaps radius_maps(const RadiusGrid& grid, const RadiusProblem& problem) {
  if (!(problem.failure > kHardlyBinding)) return {};
  double first = std::fmax(0, problem.mean - kReachOfMean * problem.deviation);
  double last = problem.mean + kReachOfMean * problem.deviation;
  // The maps matter only where the mean is near a limit.
  const double longest = grid.start + kMapCells * grid.step;
  if (problem.lower == 0) {
    const double free = std::sqrt(std::fmax(0, problem.upper - square(longest))) - kReachOfMean;
    first = std::clamp(free, first, last);
  }
  last = std::fmin(last, std::fmax(problem.mean, std::sqrt(problem.upper)) + kReachOfMean);
  last = std::fmax(last, first + kLeastRange);
  RadiusMaps maps{first, (last - first) / (kMaps - 1), {}};
  for (int map = 0; map < kMaps; ++map) {
    const WantedDensity density{grid.freedom, problem.lower, problem.upper,
                                first + map * maps.step};
    if (!append_images(grid, zoom_in(density), problem.failure, maps.images)) return {};
  }
  return can_be_blended(grid, maps) ? maps : RadiusMaps{};
}

}  // namespace ncg::qmc
