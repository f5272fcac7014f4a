#include "methods/qmc/directional.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

#include "model/sensitivity.hpp"
#include "numerics/chebyshev.hpp"
#include "numerics/linear_algebra.hpp"
#include "numerics/matrix_product.hpp"
#include "special/noncentral_gamma.hpp"

namespace ncg::qmc {
namespace {

// With more entries the radius hardly varies, and integrating it gains nothing.
constexpr double kMostNoiseEntries = 256;
// The kernel divides by X_j / x_j, and such limits keep that within the range of a double.
constexpr double kSmallestLimit = 1e-200;
// This many terms resolve G_a^(1/a) to 1e-10 at the largest shape.
constexpr int kSeriesNodes = 128;
// Of the tolerance, which counts as no looser than the third number.
constexpr double kShareOfSeries = 0.01;
constexpr double kShareOfTruncation = 0.03;
constexpr double kLoosestTolerance = 0.01;
constexpr double kLeastSeriesError = 1e-9;
// The weight is a power a of a number that has about this many roundings.
constexpr double kRoundingsOfBase = 8;

// G_a(y) = (y g(y))^a, where g is smooth and nearly constant. It is fitted up to `end`, beyond
// which G_a is 1.
struct GammaSeries {
  std::vector<double> coefficients;
  double end = 0;
  double error = 0;  // relative, in G_a
};

GammaSeries gamma_series(double shape, double tolerance) {
  static const ChebyshevGrid grid = ChebyshevGrid::gauss(kSeriesNodes);
  const double allowed =
      std::fmax(kShareOfSeries * std::fmin(tolerance, kLoosestTolerance), kLeastSeriesError) / 2;
  GammaSeries series{{}, shape};
  while (gamma_above(shape, series.end, 0).plain() > allowed) series.end += std::sqrt(shape);
  std::vector<double> values;
  for (const double node : grid.nodes()) {
    const double y = series.end * (1 + node) / 2;
    values.push_back(std::exp(gamma_below(shape, y, 0).log() / shape) / y);
  }
  series.coefficients = grid.fit(values);
  const double gain = shape * series.end;  // g is least at the end
  double dropped = 2 * gain * chebyshev_tail(series.coefficients, 2);
  while (series.coefficients.size() > 2) {
    const double next = dropped + gain * std::abs(series.coefficients.back());
    if (next > allowed) break;
    dropped = next;
    series.coefficients.pop_back();
  }
  series.error = dropped + allowed;
  return series;
}

// Each entry of the noise costs time, and dilutes the radius of those that matter.
struct KeptRank {
  int rank = 0;
  double effect = 0;  // relative, on the cdf
};

// `rows` has one direction a row, the weakest first, in units of the limits. Noise of deviation s
// in each coordinate moves a limit by at most about 4 s, and the cdf grows like a power n of the
// limits: that of the volume, plus `pull` if there are means. By Plackett's identity the effect is
// also of second order, s^2 n (n + 4 / d^2), where neighbouring coordinates differ by d.
KeptRank kept_rank(const Matrix<double>& rows, const Layout& layout, double closest_square,
                   double pull, double tolerance) {
  const double allowed = kShareOfTruncation * std::fmin(tolerance, kLoosestTolerance);
  KeptRank kept{rows.rows(), 0};
  std::vector<double> variances(rows.columns());
  for (int k = 0; kept.rank > 1; ++k) {
    for (int i = 0; i < rows.columns(); ++i) variances[i] += square(rows(k, i));
    const double variance = std::ranges::max(variances);
    const double n = layout.plain * kept.rank + pull;
    const double effect =
        n * std::fmin(4 * std::sqrt(variance), variance * (n + 4 / closest_square));
    if (!(effect < allowed)) break;
    kept = {kept.rank - 1, effect};
  }
  return kept;
}

// The model in the eigenbasis of L^T T L, the direction that the tilt confines most first. Those
// get the best Sobol' axes. Coordinates are in units of their limits, z_j / sqrt(2 x_j).
class DirectionalBuilder {
 public:
  DirectionalBuilder(const Law& law, const GaussianModel& model, const Tilt& tilt,
                     const Question& question, double tolerance)
      : layout_(model.layout),
        bias_(model, question, surprisal(model, tilt, question)),
        centres_(layout_.rows(), layout_.plain) {
    const Matrix<double>& means = model.gaussian.means;
    auto [added, rows] =
        in_eigenbasis(added_precision(model, tilt.rates), adjoint(model.gaussian.factor));
    const Matrix<double> forces = product(rows, site_gradient(layout_, tilt, means));
    const Matrix<double> gradient = site_gradient(layout_, tilt, tilt.gaussian.means);
    double pull = 0;
    for (int i = 0; i < layout_.rows(); ++i) {
      const double root = std::sqrt(2 * question.conditions[model.order[i / layout_.parts]].upper);
      for (int k = 0; k < rows.rows(); ++k) rows(k, i) /= root;
      for (int c = 0; c < means.columns(); ++c) {
        centres_(i, c) = means(i, c) / root;
        pull += std::abs(gradient(i, c)) * root;
      }
    }
    const KeptRank kept = kept_rank(rows, layout_, closest_pair(law), pull, tolerance);
    bias_.fixed += kept.effect + model.misfit * square(pull);
    rule_.rank = kept.rank;
    rule_.slots = (kept.rank + kBlocks - 1) / kBlocks * kBlocks;
    factor_ = Matrix<double>(layout_.rows(), 2 * rule_.slots);
    slopes_.resize(static_cast<std::size_t>(layout_.plain) * rule_.slots);
    for (int k = 0; k < kept.rank; ++k) {
      const int from = rows.rows() - 1 - k;
      add_direction(
          k, 1 / (1 + std::fmax(0, added[from])), &rows(from, 0),
          {forces.data() + from * forces.columns(), static_cast<std::size_t>(forces.columns())});
    }
    const double unit = normalise();
    if (means.empty()) {
      integrate_radius(unit, tolerance);
    } else {
      rule_.threshold = 1 / (2 * unit);
      bias_.roundings += kRoundingsOfBase * pull + layout_.variates();
    }
  }

  Integrand finish(double tolerance) {
    const bool single = bias_.allows_single(tolerance);
    const auto reals = [single](const Matrix<double>& a) {
      return Reals({a.data(), a.data() + static_cast<std::size_t>(a.rows()) * a.columns()}, single);
    };
    rule_.factor = reals(factor_);
    rule_.centres = reals(centres_);
    rule_.variances = Reals(std::move(variances_), single);
    rule_.slopes = Reals(std::move(slopes_), single);
    rule_.series = Reals(std::move(series_), single);
    const double point_cost = directional_point_cost(layout_, rule_.rank);
    return {.layout = layout_,
            .single = single,
            .axes = sobol_axes(layout_.plain * rule_.rank),
            .rule = std::move(rule_),
            .factor = {1, std::expm1(bias_.total(single)), log_factor_},
            .point_cost = point_cost};
  }

 private:
  static constexpr int kBlocks = Directional::kBlocks;

  // About minus the logarithm of the cdf: what the conditions cost their cavities.
  static double surprisal(const GaussianModel& model, const Tilt& tilt, const Question& question) {
    double sum = tilt.shifts.empty() ? -tilt.log_mass : 0;
    for (int place = 0; place < model.layout.coordinates; ++place) {
      sum -= tilt.cavities[place].chance(question.conditions[model.order[place]]).log();
    }
    return sum;
  }

  // `forces` is the gradient of minus the log sites along it, in each column that has means.
  void add_direction(int k, double variance, const double* loadings,
                     std::span<const double> forces) {
    const double deviation = std::sqrt(variance);
    variances_.push_back(variance);
    log_factor_ += layout_.plain * std::log(deviation);
    for (int i = 0; i < layout_.rows(); ++i) {
      for (const int c : {0, 1})
        factor_(i, c * rule_.slots + Directional::slot(c, k)) = deviation * loadings[i];
    }
    for (int c = 0; c < static_cast<int>(forces.size()); ++c) {
      const double centre = -variance * forces[c];
      slopes_[c * rule_.slots + Directional::slot(c, k)] = -centre * deviation;
      log_factor_ -= square(centre) / 2;
      bias_.fixed += kEpsilon * square(centre);
      for (int i = 0; i < layout_.rows(); ++i) centres_(i, c) += centre * loadings[i];
    }
  }

  // Scales the rows so that the largest mean square of an entry is 1, and returns what it was. The
  // kernel then finds m = M / (2 unit).
  double normalise() {
    double unit = 0;
    for (int i = 0; i < layout_.rows(); ++i) {
      const auto squares = [i](const Matrix<double>& a, int count) {
        return std::inner_product(&a(i, 0), &a(i, 0) + count, &a(i, 0), 0.0);
      };
      unit = std::max(unit, squares(factor_, rule_.slots) + squares(centres_, layout_.plain));
    }
    for (Matrix<double>* a : {&factor_, &centres_}) {
      std::for_each_n(a->data(), a->rows() * a->columns(),
                      [&](double& x) { x /= std::sqrt(unit); });
    }
    return unit;
  }

  // The argument of G_a is |v|^2 / (4 unit m).
  void integrate_radius(double unit, double tolerance) {
    const double shape = layout_.plain * rule_.rank / 2.0;
    GammaSeries series = gamma_series(shape, tolerance);
    rule_.largest_ratio = 4 * unit * series.end;
    rule_.terms = static_cast<int>(series.coefficients.size());
    series_ = std::move(series.coefficients);
    log_factor_ -= shape * std::log(4 * unit);
    bias_.fixed += series.error;
    bias_.roundings += kRoundingsOfBase * shape;
  }

  Layout layout_;
  Bias bias_;
  Directional rule_;
  double log_factor_ = 0;
  Matrix<double> factor_;
  Matrix<double> centres_;
  std::vector<double> variances_;
  std::vector<double> slopes_;
  std::vector<double> series_;
};

}  // namespace

bool has_directional_rule(const GaussianModel& model, const Question& question) {
  const Layout& layout = model.layout;
  const auto is_in_range = [](const Condition& c) { return c.upper > kSmallestLimit; };
  return !layout.triangle && question.all_below() && layout.variates() <= kMostNoiseEntries &&
         std::ranges::all_of(question.conditions, is_in_range);
}

Integrand make_directional(const Law& law, const GaussianModel& model, const Tilt& tilt,
                           const Question& question, double tolerance) {
  return DirectionalBuilder(law, model, tilt, question, tolerance).finish(tolerance);
}

double directional_cost(const Layout& layout) {
  return 500.0 * (kSeriesNodes + layout.coordinates) + 4 * tilt_cost(layout);
}

double directional_point_cost(const Layout& layout, int rank) {
  const double entries = static_cast<double>(layout.rows()) * layout.plain;
  return 30 + 2.0 * layout.plain * rank + 0.6 * layout.coordinates + entries * (0.6 + 0.025 * rank);
}

}  // namespace ncg::qmc
