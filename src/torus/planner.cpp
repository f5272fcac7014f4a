#include "torus/planner.hpp"

#include <algorithm>

#include "model/linear_algebra.hpp"
#include "torus/confinement.hpp"
#include "torus/cost.hpp"
#include "torus/majorant.hpp"
#include "torus/saddle.hpp"

namespace ncg::torus {
namespace {

using Kind = Condition::Kind;

// With a conditional variance below 1e-7 even p = 2 needs more nodes than any budget allows.
constexpr double kLargestScale = 1e7;
// Going past the saddle point buys faster convergence with cancellation: these are the nats of it
// tried for each axis.
constexpr std::array kPushes{0.0, 0.25, 0.8, 1.8, 3.2, 5.5};
constexpr int kFirstPush = 3;
// A contour that costs more than this repays a closer search between two of them.
constexpr double kWorthHalving = 1e6;
constexpr int kPushHalvings = 3;
// From this cost on, arcs are confined, by these further pushes of the other axes.
constexpr double kWorthConfining = 3e5;
constexpr std::array kConfiningPushes{4.0, 12.0, 30.0, 70.0};
// A closed coordinate's recurrence rounds as much as all else once it has this many terms.
constexpr double kTermsOfUsualRounding = 300;
// The safe scaling is not examined if the natural one costs less than examining it.
constexpr double kCheapEnough = 4e4;
// Where the majorant exceeds pi, the integrand is large mostly where the kernel is small.
constexpr double kExcessFelt = 0.6;
// A probed contour's push starts at this multiple of an equal share of the cancellation allowed,
// less a reserve in nats, and shrinks in steps. Beyond the largest it no longer saves nodes.
constexpr double kFirstProbedPush = 1.2;
constexpr double kProbedPushStep = 0.85;
constexpr double kProbedReserve = 0.7;
constexpr double kLargestProbedPush = 3;
constexpr double kLeastProbedPush = 0.05;
// ||B|| may take this share of the radius; nearer, the integrand has a spike.
constexpr double kClearance = 0.88;
// The scales grow in these steps until it does. A factor of p / 2 always suffices.
constexpr double kWidening = 1.07;
constexpr int kMostWidenings = 25;
// In nats above the integrand at y = r. Spikes are narrow, and lie where the kernels are small.
constexpr double kHighestSpike = 5;
// A contour that magnifies rounding by a nat too much counts as this many times dearer.
constexpr double kPenaltyPerNat = 20;

struct Scaling {
  PerAxis<double> scales;  // w_j^2
  bool is_natural;         // and not safe
};

template <class T>
class PlannerFor final : public Planner {
 public:
  PlannerFor(const Law& law, const Question& question)
      : p_(law.dimension()),
        alpha_(law.alpha),
        conditions_(question.conditions.data()),
        law_(law),
        is_central_(law.is_central()) {}

  bool prepare() {
    majorant_.p = p_;
    majorant_.alpha = alpha_;
    precision_ = law_.sigma;
    const auto log_determinant = invert(precision_, p_);
    if (!log_determinant) return false;
    majorant_.log_constant = -alpha_ * *log_determinant;
    for (int j = 0; j < p_; ++j) {
      majorant_.scales[j] = std::real(precision_[j][j]);
      if (!(majorant_.scales[j] < kLargestScale)) return false;
      majorant_.log_constant -= alpha_ * std::log(majorant_.scales[j]);
    }
    Square<T> d;
    sandwich(precision_, law_.delta, p_, d);
    for (int i = 0; i < p_; ++i) {
      for (int k = 0; k < p_; ++k) {
        majorant_.log_constant -= std::real(precision_[i][k] * law_.delta[k][i]);
        const double root = std::sqrt(majorant_.scales[i] * majorant_.scales[k]);
        majorant_.coupling[i][k] = std::sqrt(std::norm(precision_[i][k])) / root;
        majorant_.drive[i][k] = std::sqrt(std::norm(d[i][k])) / root;
      }
    }
    find_saddle();
    return std::isfinite(log_guess_);
  }

  [[nodiscard]] double log_bound() const override {
    constexpr double kSlack = 1e-6;  // for the rounding of the tilts
    double bound = log_bound_ * (1 - kSlack);
    for (int j = 0; j < p_; ++j) {
      // p times the natural scaling is a safe one.
      if (conditions_[j].is_density())
        bound += log_density_peak(p_ * majorant_.scales[j] + saddle_[j], conditions_[j].upper);
    }
    return bound;
  }
  [[nodiscard]] bool binds(int j) const override { return saddle_[j] != 0; }
  [[nodiscard]] double log_guess() const override { return log_guess_; }
  [[nodiscard]] double log_base_amplification() const override {
    double sum = 0;
    for (int j = 0; j < p_; ++j) {
      const double log_peak =
          log_kernel_peak(conditions_[j], {majorant_.scales[j] + saddle_[j], 1, {}});
      if (log_peak != 0) sum += std::max(0.0, log_peak - log_normal_factor(j));
    }
    return sum;
  }
  [[nodiscard]] double smallest_eigenvalue() const override {
    double trace = 0;
    for (int j = 0; j < p_; ++j) trace += majorant_.scales[j];
    return 1 / trace;
  }

  [[nodiscard]] Contour natural_contour(const Aim& aim) const override {
    return best_contour(aim, {majorant_.scales, true});
  }

  [[nodiscard]] Contour cheaper_of_safe_and(const Contour& natural, const Aim& aim) const override {
    if (score(natural, aim) < kCheapEnough) return natural;
    return better(natural, best_contour(aim, {safe_scales(), false}), aim);
  }

  // The natural scaling, widened no more than it takes to keep clear of the singularities.
  [[nodiscard]] Contour probed_contour(const Aim& aim) const override {
    const int closed = longest_axis();
    const double limit = aim.log_amplification - kProbedReserve;
    const PerAxis<double> t = largest_push(limit, closed);
    PerAxis<double> scales = majorant_.scales;
    for (int count = 0; !is_calm(scales, t, closed); ++count) {
      if (count == kMostWidenings) return {};
      for (int j = 0; j < p_; ++j) scales[j] *= j == closed ? 1 : kWidening;
    }
    Contour contour;
    const auto log_size = lay_out(contour, scales, t);
    if (!log_size) return {};
    contour.log_amplification = *log_size - log_bound_;
    contour.nats = log_terms(contour, *log_size) - aim.log_error;
    choose_probed_rules(contour, conditions_, closed);
    return contour;
  }

 private:
  void find_saddle() {
    const Saddle<T> saddle(law_, conditions_,
                           *std::max_element(majorant_.scales.begin(), majorant_.scales.end()));
    const Tilted<T>& tilted = saddle.law();
    saddle_ = saddle.tilts();
    log_bound_ = saddle.log_bound();
    log_guess_ = log_bound_;
    for (int j = 0; j < p_; ++j) {
      const double s = tilted.variance_scale(j);
      deviation_[j] = s * std::sqrt(alpha_ + 2 * tilted.noncentrality(j) / s);
      mean_[j] = alpha_ * s + tilted.noncentrality(j);
      log_guess_ += log_normal_factor(j);
    }
  }

  // What a normal law would leave of Chernoff's bound: Mills' ratio, or a density.
  [[nodiscard]] double log_normal_factor(int j) const {
    const Condition& c = conditions_[j];
    // Under a small shape the deviation understates the range that the mass spreads over.
    const double spread = std::sqrt(2 * kPi * std::max(1.0, 1 / (4 * alpha_))) * deviation_[j];
    if (c.is_density()) return -std::log(spread);
    const double mills = saddle_[j] == 0 ? 1.3 : 2 + spread * std::abs(saddle_[j]);
    return -std::log(c.kind == Kind::between ? mills + spread / c.width : mills);
  }

  [[nodiscard]] double log_weight(const PerAxis<double>& t) const {
    return log_limit_weights(conditions_, t, p_);
  }

  // A diagonal W^2 >= R^-1, under which the coefficients are a Poisson mixture's probabilities.
  [[nodiscard]] PerAxis<double> safe_scales() const {
    PerAxis<double> scales{};
    for (int i = 0; i < p_; ++i) {
      for (int k = 0; k < p_; ++k) scales[i] += majorant_.scales[i] * majorant_.coupling[i][k];
    }
    if (p_ == 2) return scales;  // these row sums are safe, and for p = 2 also tight
    Matrix<T> scaled(p_, p_);
    for (int i = 0; i < p_; ++i) {
      for (int k = 0; k < p_; ++k)
        scaled(i, k) = precision_[i][k] / std::sqrt(scales[i] * scales[k]);
    }
    const double largest = eigenvalues(std::move(scaled)).back();
    for (double& scale : scales) scale *= largest;
    return scales;
  }

  // The tilts that cost each axis about `nats` of cancellation.
  [[nodiscard]] PerAxis<double> pushed(double nats) const {
    PerAxis<double> t = saddle_;
    if (nats == 0) return t;
    for (int j = 0; j < p_; ++j) {
      const Condition& c = conditions_[j];
      const double limit = t[j] < 0 ? c.lower : c.upper;
      if (std::isinf(limit)) continue;
      // The cost of a step s is s gap + (s deviation)^2 / 2 at first, and s limit in the end.
      const double gap = t[j] == 0 ? std::max(0.0, limit - mean_[j]) : 0;
      t[j] += nats / limit + 2 * nats /
                                 (gap + std::hypot(gap, std::sqrt(2 * nats) * deviation_[j])) *
                                 (1 - gap / limit);
      if (saddle_[j] < 0 && !c.is_density()) t[j] = std::min(t[j], nats / c.upper);
    }
    return t;
  }

  // R^-1 is rounded, so the diagonal of B is not just what the plan takes it for. A small circle
  // magnifies the difference.
  [[nodiscard]] double diagonal_doubt(double radius) const {
    return 4 * kEpsilon / (smallest_eigenvalue() * radius);
  }

  // The axes at these tilts, with the law's own index laws. Returns the logarithm of Chernoff's
  // bound.
  std::optional<double> lay_out(Contour& contour, const PerAxis<double>& scales,
                                const PerAxis<double>& t) const {
    contour.p = p_;
    Tilted<T> tilted = law_;
    if (!tilted.add(t)) return std::nullopt;
    for (int j = 0; j < p_; ++j) {
      Axis& axis = contour.axes[j];
      axis.rate = scales[j] + t[j];
      axis.radius = axis.rate / scales[j];
      axis.index = {
          alpha_,
          std::max(0.0, axis.rate * tilted.variance_scale(j) - 1) + diagonal_doubt(axis.radius),
          axis.rate * tilted.noncentrality(j)};
    }
    return tilted.log_transform + log_weight(t);
  }

  [[nodiscard]] double log_peaks(const Contour& contour) const {
    double sum = 0;
    for (int j = 0; j < p_; ++j) sum += log_kernel_peak(conditions_[j], contour.axes[j]);
    return sum;
  }

  // Replaces the index laws by the majorant's, and returns the logarithm of its transform.
  std::optional<double> majorise(Contour& contour) const {
    PerAxis<double> radii{};
    for (int j = 0; j < p_; ++j) radii[j] = contour.axes[j].radius;
    Majorant::At at;
    if (!majorant_.evaluate(radii, at)) return std::nullopt;
    for (int j = 0; j < p_; ++j) {
      contour.axes[j].index = {
          alpha_, std::max(0.0, radii[j] * at.sigma[j][j] - 1) + diagonal_doubt(radii[j]),
          radii[j] * at.delta[j][j]};
    }
    return at.log_transform;
  }

  // Lays out a contour whose error is bounded. Returns the logarithm of Chernoff's bound.
  std::optional<double> lay_out_bounded(Contour& contour, const Scaling& scaling,
                                        const PerAxis<double>& t) const {
    const auto log_size = lay_out(contour, scaling.scales, t);
    if (!log_size || !scaling.is_natural) return log_size;
    const auto log_majorant = majorise(contour);
    if (!log_majorant) return std::nullopt;
    contour.log_excess = std::max(0.0, *log_majorant + log_weight(t) - *log_size);
    return log_size;
  }

  [[nodiscard]] double log_terms(const Contour& contour, double log_size) const {
    return log_size + log_peaks(contour) + contour.log_excess;
  }

  [[nodiscard]] Contour contour_at(const Aim& aim, const Scaling& scaling, const PerAxis<double>& t,
                                   std::optional<int> closed = std::nullopt) const {
    Contour contour;
    const auto log_size = lay_out_bounded(contour, scaling, t);
    if (!log_size) return contour;
    contour.log_amplification = *log_size - log_bound_ + kExcessFelt * contour.log_excess;
    contour.nats = log_terms(contour, *log_size) - aim.log_error;
    choose_rules(contour, conditions_, aim.last_closed_on_circles, closed);
    return contour;
  }

  // The closed coordinate's sum is the same at any radius, so it stays at the saddle point
  // unless a majorant needs the push. `closed` may be p, for none.
  [[nodiscard]] Contour confined(const Aim& aim, const Scaling& scaling, double push,
                                 int closed) const {
    PerAxis<double> t = pushed(push);
    if (closed < p_ && !scaling.is_natural) t[closed] = saddle_[closed];
    Contour contour = contour_at(aim, scaling, t, closed);
    if (!std::isfinite(contour.cost)) return contour;
    if (closed < p_) {  // no contour avoids this rounding, but a push magnifies it
      const double of_terms = std::log1p(contour.axes[closed].index.mean() / kTermsOfUsualRounding);
      contour.log_amplification += std::clamp(contour.log_amplification, 0.0, of_terms);
    }
    std::array<PerAxis<double>, kConfiningPushes.size()> further{};
    std::ranges::transform(kConfiningPushes, further.begin(),
                           [&](double extra) { return pushed(push + extra); });
    confine_arcs(contour, conditions_, t, further,
                 [&](const PerAxis<double>& tilts, Contour& trial) -> std::optional<double> {
                   const auto log_size = lay_out_bounded(trial, scaling, tilts);
                   if (!log_size) return std::nullopt;
                   return log_terms(trial, *log_size) - aim.log_error;
                 });
    return contour;
  }

  // The coordinate whose index runs highest gains the most from the closed form.
  [[nodiscard]] int longest_axis() const {
    Contour contour;
    lay_out(contour, majorant_.scales, saddle_);
    const auto extent = [](const Axis& axis) { return axis.index.mean() + axis.index.deviation(); };
    return static_cast<int>(
        std::max_element(contour.axes.begin(), contour.axes.begin() + p_,
                         [&](const Axis& a, const Axis& b) { return extent(a) < extent(b); }) -
        contour.axes.begin());
  }

  // Larger circles alias less, so they go as far as rounding allows.
  [[nodiscard]] PerAxis<double> largest_push(double log_amplification, int closed) const {
    double push = std::min(kLargestProbedPush, kFirstProbedPush * log_amplification / (p_ - 1));
    for (; push > kLeastProbedPush; push *= kProbedPushStep) {
      PerAxis<double> t = pushed(push);
      t[closed] = saddle_[closed];
      Tilted<T> tilted = law_;
      if (tilted.add(t) && tilted.log_transform + log_weight(t) - log_bound_ <= log_amplification)
        return t;
    }
    return saddle_;
  }

  // Theorem 4 needs r > ||B|| on the circles only, and the tilt's existence shows r + B > 0.
  [[nodiscard]] bool encloses_singularities(const PerAxis<double>& scales, const PerAxis<double>& t,
                                            int closed) const {
    Square<T> room;
    for (int i = 0; i < p_; ++i) {
      for (int k = 0; k < p_; ++k)
        room[i][k] = i == closed || k == closed ? T{0} : -precision_[i][k];
      room[i][i] += scales[i] + kClearance * (scales[i] + t[i]);
    }
    return invert(room, p_).has_value();
  }

  // The size of the integrand at the real node whose circles in `flipped` are at y = -r, with
  // Chernoff's bound for the closed coordinate.
  [[nodiscard]] double log_size_at(const PerAxis<double>& scales, const PerAxis<double>& t,
                                   int closed, unsigned flipped) const {
    Tilted<T> tilted = law_;
    for (int j = 0; j < p_; ++j) {
      if (j != closed) tilted.eliminate(j, (flipped >> j & 1U) != 0 ? -2 * scales[j] - t[j] : t[j]);
    }
    // In the transform, the closed coordinate's part is (s u)^-alpha exp(q / u - q s) at u = 1 / s
    // + t.
    const double s = tilted.variance_scale(closed);
    const double q = tilted.noncentrality(closed) / square(s);
    const double pole = std::abs(scales[closed] - 1 / s) - scales[closed];
    const Condition& c = conditions_[closed];
    const auto best_tilt = [&](double x) {
      return x > 0 ? pole + alpha_ / (2 * x) + std::sqrt(square(alpha_ / (2 * x)) + q / x)
                   : kInfinity;
    };
    const double tilt = std::min(std::max(0.0, best_tilt(c.upper)), best_tilt(c.lower));
    const double u = tilt - pole;
    return tilted.log_transform - alpha_ * std::log(std::abs(s) * u) + q / u - q * s +
           tilt * binding_limit(c, tilt);
  }

  // Whether the integrand has no high spike where some y is negative.
  [[nodiscard]] bool is_calm(const PerAxis<double>& scales, const PerAxis<double>& t,
                             int closed) const {
    if (!encloses_singularities(scales, t, closed)) return false;
    const double limit = log_size_at(scales, t, closed, 0) + kHighestSpike;
    for (unsigned flipped = (1U << p_) - 1; flipped > 0; --flipped) {
      if ((flipped >> closed & 1U) == 0 && !(log_size_at(scales, t, closed, flipped) <= limit))
        return false;
    }
    return true;
  }

  static double score(const Contour& contour, const Aim& aim) {
    const double surplus = std::max(0.0, contour.log_amplification - aim.log_amplification);
    return surplus == 0 ? contour.cost : contour.cost * std::pow(kPenaltyPerNat, 1 + surplus);
  }

  static Contour better(const Contour& first, const Contour& second, const Aim& aim) {
    return score(second, aim) < score(first, aim) ? second : first;
  }

  [[nodiscard]] Contour best_contour(const Aim& aim, const Scaling& scaling) const {
    int place = kFirstPush;
    const Contour plain = best_push(aim, scaling, place);
    if (!std::isfinite(plain.cost) || plain.cost < kWorthConfining) return plain;
    if (plain.axis_with(AxisRule::arc) == p_) return pushed_further(plain, aim, scaling, place);
    // Confined arcs gain little from a push, so it only has to leave room for rounding.
    Contour best = plain;
    for (int k = place; k >= 0; --k) {
      const Contour next = confined(aim, scaling, kPushes[k], plain.axis_with(AxisRule::closed));
      best = better(best, next, aim);
      if (score(next, aim) == next.cost) break;
    }
    return best;
  }

  // Walks the pushes downhill from `place`, which ends at the best.
  [[nodiscard]] Contour best_push(const Aim& aim, const Scaling& scaling, int& place) const {
    const int first = place;
    Contour best = contour_at(aim, scaling, pushed(kPushes[first]));
    for (const int direction : {1, -1}) {
      if (direction > 0 && std::isfinite(best.cost) && score(best, aim) > best.cost) continue;
      for (int k = first + direction; k >= 0 && k < std::ssize(kPushes); k += direction) {
        const Contour next = contour_at(aim, scaling, pushed(kPushes[k]));
        if (score(next, aim) < score(best, aim)) {
          best = next;
          place = k;
        } else if (std::isfinite(score(best, aim))) {
          break;
        }
      }
      if (place != first && score(best, aim) == best.cost) break;
    }
    return best;
  }

  // Most of the gain of the next push may be had before rounding forbids it.
  [[nodiscard]] Contour pushed_further(Contour best, const Aim& aim, const Scaling& scaling,
                                       int place) const {
    if (place + 1 == std::ssize(kPushes)) return best;
    double low = kPushes[place];
    double high = kPushes[place + 1];
    for (int count = 0; count < kPushHalvings && best.cost > kWorthHalving; ++count) {
      const double middle = (low + high) / 2;
      const Contour next = contour_at(aim, scaling, pushed(middle));
      const bool gains = score(next, aim) < score(best, aim);
      if (gains) best = next;
      (gains ? low : high) = middle;
    }
    return best;
  }

  int p_;
  double alpha_;
  const Condition* conditions_;
  Tilted<T> law_;
  Square<T> precision_;
  bool is_central_;
  Majorant majorant_;
  PerAxis<double> saddle_{};
  PerAxis<double> mean_{};  // of X_j at the saddle point
  PerAxis<double> deviation_{};
  double log_bound_ = kInfinity;
  double log_guess_ = 0;
};

template <class T>
std::unique_ptr<Planner> prepared(const Law& law, const Question& question) {
  auto planner = std::make_unique<PlannerFor<T>>(law, question);
  if (!planner->prepare()) return nullptr;
  return planner;
}

}  // namespace

std::unique_ptr<Planner> Planner::make(const Law& law, const Question& question) {
  return law.is_complex() ? prepared<Complex>(law, question) : prepared<double>(law, question);
}

}  // namespace ncg::torus
