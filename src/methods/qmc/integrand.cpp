#include "methods/qmc/integrand.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "special/noncentral_gamma.hpp"

namespace ncg::qmc {
namespace {

constexpr double kSingleEpsilon = std::numeric_limits<float>::epsilon();
constexpr double kLargestSingle = 1e30;
// Points have 32 bits, and the radius maps leave out about as little.
constexpr double kResolution = 1e-9;
// The part of the tolerance that may go to floats, which are over twice as fast.
constexpr double kShareOfSingle = 0.3;
// Below this, the cube of a normal variable is a poor proposal, and two df are added first.
constexpr double kFewDegrees = 3;

// The elementary functions in doubles are good to a few roundings only.
double rounding_unit(bool single) { return single ? kSingleEpsilon : 4 * kEpsilon; }

}  // namespace

Reals::Reals(std::vector<double> values, bool single) {
  if (!single) {
    wide_ = std::move(values);
    return;
  }
  narrow_.resize(values.size());
  std::transform(values.begin(), values.end(), narrow_.begin(), [](double value) {
    // Subnormal products would be very slow.
    if (std::abs(value) * kLargestSingle < 1) return 0.0F;
    return static_cast<float>(std::clamp(value, -kLargestSingle, kLargestSingle));
  });
}

PackedGaussian::PackedGaussian(const Gaussian& gaussian, const std::vector<double>& row_scales,
                               bool single)
    : mean_columns(gaussian.means.columns()),
      padded_rows((gaussian.factor.rows() + kBlockRows - 1) / kBlockRows * kBlockRows) {
  const int rows = gaussian.factor.rows();
  std::vector<double> entries;
  for (int top = 0; top < rows; top += kBlockRows) {
    starts.push_back(entries.size());
    for (int k = 0; k < std::min(top + kBlockRows, gaussian.factor.columns()); ++k) {
      for (int i = top; i < top + kBlockRows; ++i) {
        entries.push_back(i < rows && k <= i ? gaussian.factor(i, k) * row_scales[i] : 0);
      }
    }
  }
  factor = Reals(std::move(entries), single);
  std::vector<double> centres(static_cast<std::size_t>(mean_columns) * padded_rows);
  for (int c = 0; c < mean_columns; ++c) {
    for (int i = 0; i < rows; ++i)
      centres[c * padded_rows + i] = gaussian.means(i, c) * row_scales[i];
  }
  means = Reals(std::move(centres), single);
}

ChiLaw::ChiLaw(double freedom)
    : centre(freedom / 2 + (freedom < kFewDegrees ? 1 : 0) - 1.0 / 3),
      spread(1 / (3 * std::sqrt(centre))),
      shrinkage_power(freedom < kFewDegrees ? 1 / freedom : 0),
      log_factor(std::log(2 * kPi * centre) / 2 +
                 gamma_density(centre + 1.0 / 3, centre, 0).log()) {}

std::vector<ChiLaw> diagonal_laws(const Layout& layout, int borrowed) {
  std::vector<ChiLaw> laws;
  for (int j = 0; layout.triangle && j < layout.pivots; ++j) {
    laws.emplace_back(layout.freedom - std::max(borrowed, layout.parts * layout.normal_columns(j)));
  }
  return laws;
}

double width_in_root(const Condition& condition) {
  if (condition.upper == kInfinity) return kInfinity;
  return condition.width / (std::sqrt(condition.upper) + std::sqrt(condition.lower));
}

// Moving a boundary by d changes the answer by about d (1 + surprisal) over the width of the
// region, or over the noise that blurs the boundary if that is larger.
Bias::Bias(const GaussianModel& model, const Question& question, double surprisal) {
  const Layout& layout = model.layout;
  double misfit_effect = 0;
  double rounding_effect = 0;
  std::vector<double> slack(layout.coordinates);  // the share of its own noise that each keeps
  for (int j = 0; j < layout.coordinates; ++j) {
    const Condition& condition = question.conditions[model.order[j]];
    const int row = layout.parts * j;
    const double blur = j < layout.pivots ? model.gaussian.factor(row, row) : 0;
    // An edge is as sharp as the room that its own condition, or narrow ones before it, leave.
    double spread = 0;
    for (int k = 0; k < layout.parts * std::min(j, layout.pivots); ++k) {
      spread += square(model.gaussian.factor(row, k) * slack[k / layout.parts]);
    }
    const double width = width_in_root(condition);
    slack[j] = width < blur ? width / blur : 1;
    const double sharpness = 2 + 1 / std::max(blur, std::min(width, std::sqrt(spread)));
    double size = layout.freedom;
    for (int c = 0; c < model.gaussian.means.columns(); ++c) {
      for (int part = 0; part < layout.parts; ++part) {
        size += square(model.gaussian.means(row + part, c));
      }
    }
    misfit_effect = std::max(misfit_effect, model.displacement(j) * sharpness);
    rounding_effect =
        std::max(rounding_effect, std::sqrt(std::min(size, 2 * condition.upper)) * sharpness);
  }
  const double terms = layout.pivots * (1 + layout.freedom * std::log(2 + layout.freedom) / 4);
  fixed_per_nat = misfit_effect;
  roundings_per_nat = 1 + rounding_effect;
  fixed = (1 + surprisal) * misfit_effect + kResolution * layout.pivots;
  roundings = (1 + surprisal) * (1 + rounding_effect) + terms;
}

double Bias::total(bool single) const { return fixed + roundings * rounding_unit(single); }

double Bias::per_nat(bool single) const {
  return fixed_per_nat + roundings_per_nat * rounding_unit(single);
}

bool Bias::allows_single(double tolerance) const {
  return roundings * kSingleEpsilon < kShareOfSingle * std::fmin(tolerance, 0.01);
}

}  // namespace ncg::qmc
