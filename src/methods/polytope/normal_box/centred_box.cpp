#include "methods/polytope/normal_box/centred_box.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/linear_algebra.hpp"

namespace ncg::normal_box {
namespace {

constexpr int kMaxSweeps = 2000;
// The peak only centres the tables and places the cuts, so a rough one will do.
constexpr double kSlopeTolerance = 1e-4;
constexpr double kLargestRounding = 1e-3;  // of the log density at the peak

double slope_at(const Matrix<double>& precision, const std::vector<double>& z, int j) {
  double slope = 0;
  for (int k = 0; k < precision.rows(); ++k) slope += precision(j, k) * z[k];
  return slope;
}

// Projected Gauss-Seidel on z' Q z.
std::optional<std::vector<double>> peak_of(const Matrix<double>& precision,
                                           const std::vector<polytope::Interval>& box) {
  std::vector<double> z(box.size());
  for (int sweep = 0; sweep < kMaxSweeps; ++sweep) {
    double largest = 0;
    for (int j = 0; j < precision.rows(); ++j) {
      const double next =
          std::clamp(z[j] - slope_at(precision, z, j) / precision(j, j),
                     static_cast<double>(box[j].lower), static_cast<double>(box[j].upper));
      largest = std::max(largest, std::abs(next - z[j]) * precision(j, j));
      z[j] = next;
    }
    if (largest < kSlopeTolerance) return z;
  }
  return std::nullopt;
}

// The log density falls by at least slope d + d^2 / 2, whatever the other coordinates do.
double reach(double slope, double fall) {
  const double root = std::sqrt(slope * slope + 2 * fall);
  return slope > 0 ? 2 * fall / (slope + root) : root - slope;
}

}  // namespace

std::optional<NormalLaw> normal_law(const Matrix<Wide>& rows) {
  const int p = rows.rows();
  Matrix<double> correlation(p, p);
  for (int i = 0; i < p; ++i) {
    for (int j = 0; j < p; ++j) {
      Wide sum = 0;
      for (int k = 0; k < p; ++k) sum += rows(i, k) * rows(j, k);
      correlation(i, j) = static_cast<double>(sum);
    }
  }
  auto factor = cholesky(correlation);
  auto precision = inverse(correlation);
  if (!factor || !precision) return std::nullopt;
  NormalLaw law{std::move(*precision), std::move(*factor)};
  for (int j = 0; j < p; ++j) {
    law.log_constant -= std::log(std::sqrt(2 * kPi) * law.cholesky(j, j));
    law.rounding += kEpsilon * law.precision(j, j);
  }
  return law;
}

std::optional<CentredBox> centred_box(const NormalLaw& law,
                                      const std::vector<polytope::Interval>& box, double fall) {
  const auto peak = peak_of(law.precision, box);
  if (!peak) return std::nullopt;
  CentredBox result;
  double log_volume = 0;
  for (int j = 0; j < law.precision.rows(); ++j) {
    const double z = (*peak)[j];
    const double slope = slope_at(law.precision, *peak, j);
    const auto lower = static_cast<double>(box[j].lower - z);
    const auto upper = static_cast<double>(box[j].upper - z);
    const double start = std::max(lower, -reach(-slope, fall));
    const double end = std::min(upper, reach(slope, fall));
    const double length =
        start == lower && end == upper ? static_cast<double>(box[j].width) : end - start;
    if (!(length > 0)) return std::nullopt;
    result.axes.push_back({start, length, slope});
    result.log_peak -= z * slope / 2;
    result.peak_size += std::abs(z * slope) / 2;
    log_volume += std::log(length);
  }
  // The margin covers the roughness of the peak.
  result.log_bound = result.log_peak + std::min(0.0, law.log_constant + log_volume) + 1;
  result.log_peak += law.log_constant;
  if (!((law.rounding + kEpsilon) * (1 + result.peak_size) < kLargestRounding)) return std::nullopt;
  return result;
}

}  // namespace ncg::normal_box
