#include "methods/torus/panel.hpp"

#include <algorithm>
#include <numeric>
#include <optional>

#include "numerics/chebyshev.hpp"

namespace ncg::torus {
namespace {

constexpr std::size_t kMostPanels = 12;
// A kernel steps over a relative width of one over the root of its index, and a panel resolves
// about this many such widths on each side. Lower limits have smaller indices, and wider panels.
constexpr double kFirstWidths = 2;
constexpr double kNarrowing = 0.75;
constexpr double kWidthGrowth = 1.35;
constexpr int kMostNarrowings = 10;
constexpr double kLeastHalfWidth = 1e-3;
// Interpolation may err by this many times the share that a cut may.
constexpr double kShareOfCut = 5;
// The tables' rounding leaves this much in every coefficient.
constexpr double kCoefficientNoise = 16 * kEpsilon;
// What a smooth error may rise to between the nodes.
constexpr double kBetweenNodes = 1.2;

Condition with_limit(Condition::Kind kind, double x) {
  if (kind == Condition::Kind::density) return Condition::density(x);
  return kind == Condition::Kind::above ? Condition::above(x) : Condition::below(x);
}

using Nodal = std::array<double, kPanelTerms>;

// The panel that ends at `highest`. Nothing if kPanelTerms terms do not resolve it.
std::optional<Panel> fitted(const SharedSeries& series, int axis, Condition::Kind kind,
                            double highest, double half_width) {
  static const ChebyshevGrid grid = ChebyshevGrid::gauss(kPanelTerms);
  const std::span<const double> nodes = grid.nodes();
  const std::vector<double>& masses = series.masses(axis);
  Panel panel;
  panel.centre = highest * std::exp(-half_width);
  panel.lowest = panel.centre * std::exp(-half_width);
  panel.half_width = half_width;
  std::vector<SharedKernel> kernels;
  std::array<Wide, kPanelTerms> log_sums{};
  int length = 0;
  for (int a = 0; a < kPanelTerms; ++a) {
    const double x = panel.centre * std::exp(half_width * nodes[a]);
    const SharedKernel& kernel =
        kernels.emplace_back(series.kernel(axis, with_limit(kind, x), with_limit(kind, highest)));
    const double sum =
        std::transform_reduce(kernel.values.begin(), kernel.values.end(), masses.begin(), 0.0);
    if (!(sum > 0 && kernel.errors.relative < 1)) return std::nullopt;
    log_sums[a] = kernel.log_scale + std::log(sum);
    length = std::max(length, kernel.length);
  }
  // The slope levels the kernel's sum under the index law, and the scale keeps it at most 1.
  panel.slope = static_cast<double>(log_sums.front() - log_sums.back()) / (2 * nodes.front());
  std::array<Wide, kPanelTerms> logs{};
  for (int a = 0; a < kPanelTerms; ++a)
    logs[a] = kernels[a].log_scale - Wide{panel.slope} * nodes[a];
  panel.log_scale = *std::ranges::max_element(logs);
  Nodal scales{};
  KernelErrors& errors = panel.errors = {0, 0, 0};
  double least_sum = kInfinity;
  for (int a = 0; a < kPanelTerms; ++a) {
    scales[a] = static_cast<double>(wide::exp(logs[a] - panel.log_scale));
    const KernelErrors& own = kernels[a].errors;
    errors = {std::max(errors.truncation, kBetweenNodes * scales[a] * own.truncation),
              std::max(errors.norm, kBetweenNodes * scales[a] * own.norm),
              std::max(errors.relative, own.relative), std::max(errors.beyond, own.beyond),
              std::max(errors.peak, scales[a] * own.peak)};
    least_sum = std::min(
        least_sum, scales[a] * static_cast<double>(wide::exp(log_sums[a] - kernels[a].log_scale)));
  }
  // The nodes are rounded limits, and s is rounded again at each point.
  const double steepness = std::abs(panel.slope) * (1 + 1 / half_width) + std::sqrt(length);
  errors.relative = grid.amplification() * (errors.relative + 2 * kEpsilon * (2 + steepness));

  panel.coefficients = Matrix<double>(length, kPanelTerms);
  double last_terms = 0;
  for (int n = 0; n < length; ++n) {
    Nodal values{};
    for (int a = 0; a < kPanelTerms; ++a) values[a] = scales[a] * kernels[a].values[n];
    const std::span row(&panel.coefficients(n, 0), kPanelTerms);
    grid.fit(values, row);
    last_terms += masses[n] * chebyshev_tail(row, 2);
  }
  const double allowed = std::max(kShareOfCut * series.cut_share(), kCoefficientNoise);
  if (!(last_terms <= allowed * least_sum)) return std::nullopt;
  errors.truncation += last_terms;
  return panel;
}

}  // namespace

std::vector<Panel> panels_of(const SharedSeries& series, int axis, Condition::Kind kind,
                             double lowest, double highest) {
  std::vector<Panel> panels;
  double half_width = kFirstWidths / std::sqrt(series.coefficients().lengths[axis]);
  for (int narrowings = 0; narrowings < kMostNarrowings && panels.size() < kMostPanels;) {
    half_width = std::min(half_width, std::log(highest / lowest) / 2 + kLeastHalfWidth);
    auto panel = fitted(series, axis, kind, highest, half_width);
    half_width *= panel ? kWidthGrowth : kNarrowing;
    narrowings = panel ? 0 : narrowings + 1;
    if (!panel) continue;
    highest = panels.emplace_back(std::move(*panel)).lowest;
    if (highest <= lowest) break;
  }
  return panels;
}

double likely_panels(int length, double lowest, double highest) {
  const double first = 2 * kFirstWidths / std::sqrt(length);
  const double count =
      std::log1p((kWidthGrowth - 1) * std::log(highest / lowest) / first) / std::log(kWidthGrowth);
  return std::min<double>(kMostPanels, count + 1);
}

}  // namespace ncg::torus
