// Under the tilt, a coordinate given those before it is N(m, s^2), which already looks ahead to the
// later conditions. Its own site, with rate t and shift g, is replaced by its condition:
//
//   N(z; m, s^2) exp(t |z|^2 / 2 - g . z)
//     = h^alpha exp((h - 1) |c / s|^2 / 2 - g . c - |g s|^2 / 2) N(z; h c, h s^2),
//
// with h = 1 / (1 - t s^2) and c = m - g s^2. The kernel draws z from the last law, confined to the
// condition.
#include "methods/qmc/conditioning.hpp"

#include <cmath>

#include "special/noncentral_gamma.hpp"

namespace ncg::qmc {
namespace {

using Step = Conditioning::Step;

// A shell serves if the log density changes by less than this across it, or if its width, in
// standard deviations, would cancel too many digits of a difference of normal tails.
constexpr double kFlatShell = 0.1;
constexpr double kThinShell = 1e-5;
// Normal tails must not underflow, with room for samples that are far from typical.
constexpr double kLeastLogChance = -500;
constexpr double kLeastSingleLogChance = -25;
// An edge this many times beyond the noise across the mean hardly depends on that noise, and a map
// of it would only make the weights uneven.
constexpr double kFarEdge = 1e4;
// The two terms of a shifted site nearly cancel. Their roundings are independent between sites, and
// this many times their root sum of squares covers them.
constexpr double kRoundingsOfSite = 4;
// Stands for an infinite squared length.
constexpr double kUnbounded = 1e300;

class StepBuilder {
 public:
  StepBuilder(const GaussianModel& model, const Tilt& tilt)
      : layout_(model.layout),
        tilt_(tilt),
        alpha_(layout_.freedom / 2),
        log_gamma_(-1 - gamma_density(alpha_, 1, 0).log()),
        log_factor_(tilt.log_mass),
        surprisal_(tilt.shifts.empty() ? std::abs(tilt.log_mass) : 0),
        log_ceiling_(tilt.log_mass) {
    if (layout_.freedom > 1) rule_.grid = RadiusGrid(layout_.freedom - 1);
  }

  void add(const Condition& condition) {
    const int place = static_cast<int>(rule_.steps.size());
    const Margin& cavity = tilt_.cavities[place];
    const double rate = tilt_.rates[place];
    const double log_chance = cavity.chance(condition).log();
    const double typical = cavity.mean_given(condition);
    surprisal_ += std::abs(log_chance);
    if (tilt_.shifts.empty()) {
      roundings_ += 2 * std::abs(rate) * typical;
      gradient_ += std::abs(rate) * std::sqrt(2 * typical);
    }
    add_to_ceiling(condition, place);
    if (place >= layout_.pivots) return add_indicator(condition, rate);

    const double deviation = tilt_.gaussian.factor(layout_.parts * place, layout_.parts * place);
    const double shrinkage = 1 - rate * square(deviation);
    const double variance = square(deviation) / shrinkage;
    row_scales_.insert(row_scales_.end(), layout_.parts, 1 / deviation);
    log_factor_ -= alpha_ * std::log(shrinkage);
    Step step{condition.lower > 0 ? Step::Kind::ring : Step::Kind::ball,
              std::fmin(kUnbounded, 2 * condition.lower / variance),
              std::fmin(kUnbounded, 2 * condition.upper / variance), rate * variance};
    const double length = std::sqrt(2 * typical / variance);
    const double distance = std::sqrt(2 * cavity.noncentrality * cavity.scale / variance);
    const double width =
        condition.upper == kInfinity
            ? kInfinity
            : 2 * condition.width / variance / (std::sqrt(step.upper) + std::sqrt(step.lower));
    if (width < kThinShell || width * (1 + length + distance) < kFlatShell) {
      make_shell(step, condition, variance, alpha_);
    } else if (log_chance < kLeastLogChance) {
      make_shell(step, condition, variance, steepness(cavity, condition, log_chance));
    } else {
      roundings_ += (1 + length) / width;  // both ends of a ring are rounded
      in_single_range_ = in_single_range_ && log_chance > kLeastSingleLogChance;
      const double nearest_edge = step.lower > 0 ? step.lower : step.upper;
      if (layout_.freedom > 1 && nearest_edge < kFarEdge * layout_.freedom)
        add_maps(step, place, -std::expm1(log_chance));
    }
    rule_.steps.push_back(step);
  }

  Integrand finish(const GaussianModel& model, const Question& question, double tolerance) {
    Gaussian gaussian = tilt_.gaussian;
    if (!tilt_.shifts.empty()) take_out_shifts(gaussian);
    Bias bias(model, question, surprisal_);
    bias.fixed += kEpsilon * tilt_.roundings + model.misfit * square(gradient_);
    bias.roundings += roundings_;
    const bool single = in_single_range_ && bias.allows_single(tolerance);
    rule_.images = Reals(std::move(images_), single);
    rule_.slopes = Reals(std::move(slopes_), single);
    return {layout_,
            single,
            {gaussian, row_scales_, single},
            sobol_axes(layout_.variates() + layout_.pivots),
            diagonal_laws(layout_, 1),
            std::move(rule_),
            {1, std::expm1(bias.total(single)), log_factor_},
            conditioning_point_cost(layout_),
            bias.per_nat(single),
            has_pieces_ ? log_ceiling_ - log_factor_ : -kInfinity};
  }

 private:
  // Minus the logarithm of a shifted site, at the mean under the tilt. Its step leaves that out of
  // the log weight, which so stays small.
  [[nodiscard]] double offset(int place) const {
    const double mean = tilt_.gaussian.means(place, 0);
    return (tilt_.rates[place] * mean / 2 - tilt_.shifts[place]) * mean;
  }

  // The kernel's noise is (z - c) / s, which exceeds the tilt's by g s. So the means of this row
  // and all later ones lose the factor's column times g s.
  void take_out_shifts(Gaussian& gaussian) {
    double squared_roundings = 0;
    double log_mass = tilt_.log_mass;
    for (int place = 0; place < layout_.coordinates; ++place) {
      const double rate = tilt_.rates[place];
      const double shift = tilt_.shifts[place];
      const double mean = tilt_.gaussian.means(place, 0);
      const double deviation = 1 / std::sqrt(1 / tilt_.cavities[place].scale + rate);
      Step& step = rule_.steps[place];
      step.shift = shift / row_scales_[place];
      step.offset = offset(place);
      log_factor_ += step.offset;
      log_mass += step.offset;
      gradient_ += std::abs(rate * mean - shift) + rate * deviation;
      squared_roundings +=
          square((std::abs(rate * mean) + std::abs(shift)) * (std::abs(mean) + deviation));
      if (place >= layout_.pivots) continue;
      step.offset += square(step.shift) / 2;
      for (int i = place; i < layout_.coordinates; ++i) {
        gaussian.means(i, 0) -= gaussian.factor(i, place) * step.shift;
      }
    }
    surprisal_ += std::abs(log_mass);
    roundings_ += kRoundingsOfSite * std::sqrt(squared_roundings);
  }

  // With one degree of freedom a lower limit splits the event in two. The most that a step can
  // weigh is exp(t x) at the edge that binds, times the normal density's peak and the depth that
  // counts.
  void add_to_ceiling(const Condition& condition, int place) {
    if (layout_.freedom != 1) return;
    has_pieces_ = has_pieces_ || condition.lower > 0;
    const double rate = tilt_.rates[place];
    const double edge = rate > 0 && condition.upper < kInfinity ? condition.upper : condition.lower;
    log_ceiling_ += rate * edge;
    if (place >= layout_.pivots) return;
    const double peak = 2 / (std::sqrt(2 * kPi) * tilt_.gaussian.factor(place, place));
    const double root = std::sqrt(2 * edge);
    const double depth =
        std::fmin(std::numbers::sqrt2 * width_in_root(condition), 1 / (std::abs(rate) * root));
    log_ceiling_ += std::log(condition.is_density() ? peak / root : std::fmin(1, peak * depth));
  }

  void add_indicator(const Condition& condition, double rate) {
    // Typical values must stay in range, however small a lower limit is.
    const double unit =
        condition.lower > 0 ? std::clamp(1.0, condition.lower, condition.upper) : condition.upper;
    row_scales_.insert(row_scales_.end(), layout_.parts,
                       1 / (std::numbers::sqrt2 * std::sqrt(unit)));
    rule_.steps.push_back({Step::Kind::indicator, condition.lower / unit,
                           std::fmin(kUnbounded, condition.upper / unit), rate * unit});
  }

  // The power law that has the cavity's density and chance at the edge that faces its mean.
  [[nodiscard]] static double steepness(const Margin& cavity, const Condition& condition,
                                        double log_chance) {
    const bool is_above = condition.lower > cavity.mean();
    const double edge = is_above ? condition.lower : condition.upper;
    const Condition tail = is_above ? Condition::above(edge) : Condition::below(edge);
    const double log_tail = tail == condition ? log_chance : cavity.chance(tail).log();
    return (is_above ? -1 : 1) * std::exp(cavity.chance(Condition::density(edge)).log() - log_tail);
  }

  // The kernel supplies the exponential part of the gamma density.
  void make_shell(Step& step, const Condition& condition, double variance, double power) {
    const double edge = power > 0 ? condition.upper : condition.lower;
    step.kind = Step::Kind::shell;
    step.edge = 2 * edge / variance;
    step.power = power;
    step.span = -std::expm1(-std::abs(power) * std::log1p(condition.width / condition.lower));
    log_factor_ +=
        alpha_ * (std::log(edge) - std::log(variance)) - log_gamma_ +
        (condition.is_density() ? -std::log(edge) : std::log(step.span / std::abs(power)));
    roundings_ += 2 * (step.edge + std::abs(power));
  }

  void add_maps(Step& step, int place, double failure) {
    // Under the tilt, m / s is normal around `centre` with this variance in each direction.
    const int row = layout_.parts * place;
    const Gaussian& gaussian = tilt_.gaussian;
    double variance = 0;
    double centre = 0;  // squared
    for (int k = 0; k < row; ++k) variance += square(gaussian.factor(row, k) * row_scales_[row]);
    for (int e = 0; e < layout_.parts * gaussian.means.columns(); ++e) {
      centre +=
          square(gaussian.means(row + e % layout_.parts, e / layout_.parts) * row_scales_[row]);
    }
    const double widening = std::sqrt(1 + step.growth);
    const RadiusMaps maps =
        radius_maps(rule_.grid, {step.lower, step.upper,
                                 widening * std::sqrt(centre + (layout_.freedom - 0.5) * variance),
                                 widening * std::sqrt(variance), failure});
    if (maps.images.empty()) return;
    step.map = static_cast<int>(images_.size());
    step.map_start = maps.start / widening;
    step.map_step = maps.step / widening;
    for (int cell = 0; cell < kMaps * kMapCells; ++cell) {
      const double* ends = &maps.images[cell + cell / kMapCells];
      images_.push_back(ends[0]);
      slopes_.push_back((ends[1] - ends[0]) / rule_.grid.step);
    }
  }

  Layout layout_;
  const Tilt& tilt_;
  double alpha_;
  double log_gamma_;
  double log_factor_;
  double surprisal_;
  double log_ceiling_;
  bool has_pieces_ = false;
  double roundings_ = 0;
  // Bounds the gradient of the log sites. A change in R moves the log answer by its square times
  // that.
  double gradient_ = 0;
  bool in_single_range_ = true;
  Conditioning rule_;
  std::vector<double> row_scales_;
  std::vector<double> images_;
  std::vector<double> slopes_;
};

}  // namespace

std::optional<Integrand> make_conditioning(const GaussianModel& model, const Tilt& tilt,
                                           const Question& question, double tolerance, Work& work) {
  StepBuilder builder(model, tilt);
  for (int place = 0; place < question.dimension(); ++place) {
    const Condition& condition = question.conditions[model.order[place]];
    if (condition.is_density() && place >= model.layout.pivots) return std::nullopt;
    builder.add(condition);
    work.charge(conditioning_cost(model.layout) / question.dimension());
  }
  return builder.finish(model, question, tolerance);
}

double conditioning_cost(const Layout& layout) {
  return layout.coordinates * 2000.0 + 5.0 * layout.rows() * layout.pivot_rows() +
         (layout.freedom > 1 ? layout.pivots * kRadiusMapCost : 0);
}

double conditioning_point_cost(const Layout& layout) {
  const double entries = static_cast<double>(layout.rows()) * layout.columns();
  const double steps = layout.pivots * (layout.freedom == 1 ? 3.5 : 10.0);
  return 3 + steps + 2 * layout.variates() + 0.15 * entries + 0.03 * layout.products();
}

}  // namespace ncg::qmc
