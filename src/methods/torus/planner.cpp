#include "methods/torus/planner.hpp"

#include <algorithm>

#include "methods/torus/clearance.hpp"
#include "methods/torus/majorant.hpp"
#include "methods/torus/saddle.hpp"
#include "numerics/linear_algebra.hpp"

namespace ncg::torus {
namespace {

using Kind = Condition::Kind;

// Only this share of the majorant's excess over pi shows as cancellation, since the integrand is
// large mostly where the kernel is small.
constexpr double kShareOfExcess = 0.6;

template <class T>
class PlannerFor final : public Planner {
 public:
  PlannerFor(const Law& law, const Question& question)
      : Planner(question), alpha_(law.alpha), law_(law) {
    shapes_.fill(alpha_);
  }

  bool prepare() {
    majorant_.p = p_;
    majorant_.alpha = alpha_;
    precision_ = law_.sigma;
    const auto log_determinant = invert(precision_, p_);
    if (!log_determinant) return false;
    majorant_.log_constant = -alpha_ * *log_determinant;
    for (int j = 0; j < p_; ++j) {
      scales_[j] = std::real(precision_[j][j]);
      if (!(scales_[j] < kLargestScale)) return false;
      majorant_.log_constant -= alpha_ * std::log(scales_[j]);
    }
    Square<T> d;
    sandwich(precision_, law_.delta, p_, d);
    for (int i = 0; i < p_; ++i) {
      for (int k = 0; k < p_; ++k) {
        majorant_.log_constant -= std::real(precision_[i][k] * law_.delta[k][i]);
        const double root = std::sqrt(scales_[i] * scales_[k]);
        majorant_.precision[i][k] = std::sqrt(std::norm(precision_[i][k])) / root;
        majorant_.noncentrality[i][k] = std::sqrt(std::norm(d[i][k])) / root;
      }
    }
    find_saddle();
    return std::isfinite(log_guess_);
  }

  [[nodiscard]] double log_amplification(const PerAxis<double>& t) const override {
    Tilted<T> tilted = law_;
    return tilted.add(t) ? tilted.log_transform + log_weight(t) - log_bound_ : kInfinity;
  }

  [[nodiscard]] PerAxis<double> safe_scales() const override {
    PerAxis<double> scales{};
    for (int i = 0; i < p_; ++i) {
      for (int k = 0; k < p_; ++k) scales[i] += scales_[i] * majorant_.precision[i][k];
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

  bool lay_out(Contour& contour, const Scaling& scaling, const PerAxis<double>& t,
               double log_error) const override {
    const auto log_size = set_axes(contour, scaling.scales, t);
    if (!log_size) return false;
    contour.log_excess = 0;
    if (scaling.is_majorised) {
      const auto log_majorant = majorise(contour);
      if (!log_majorant) return false;
      contour.log_excess = std::max(0.0, *log_majorant + log_weight(t) - *log_size);
    }
    contour.log_amplification = *log_size - log_bound_ + kShareOfExcess * contour.log_excess;
    contour.nats = *log_size + log_peaks(contour) + contour.log_excess - log_error;
    return true;
  }

  [[nodiscard]] bool is_clear_of_singularities(const PerAxis<double>& scales,
                                               const PerAxis<double>& t,
                                               int closed) const override {
    return Clearance<T>{law_, precision_, conditions_[closed], scales, t, closed}.is_enough();
  }

 private:
  void find_saddle() {
    const Saddle<T> saddle(law_, conditions_, *std::max_element(scales_.begin(), scales_.end()));
    const Tilted<T>& tilted = saddle.law();
    saddle_ = saddle.tilts();
    log_bound_ = saddle.log_bound();

    for (int j = 0; j < p_; ++j) {
      const double s = tilted.variance_scale(j);
      deviation_[j] = s * std::sqrt(alpha_ + 2 * tilted.noncentrality(j) / s);
      mean_[j] = alpha_ * s + tilted.noncentrality(j);
    }
    set_guess();
  }

  // The axes at these tilts, with the law's own index laws. Returns the logarithm of Chernoff's
  // bound.
  std::optional<double> set_axes(Contour& contour, const PerAxis<double>& scales,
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
          std::max(0.0, axis.rate * tilted.variance_scale(j) - 1) + diagonal_rounding(axis.radius),
          axis.rate * tilted.noncentrality(j)};
    }
    return tilted.log_transform + log_weight(t);
  }

  // Replaces the index laws by the majorant's, and returns the logarithm of its transform.
  std::optional<double> majorise(Contour& contour) const {
    PerAxis<double> radii{};
    for (int j = 0; j < p_; ++j) radii[j] = contour.axes[j].radius;
    Majorant::At at;
    if (!majorant_.evaluate(radii, at)) return std::nullopt;
    for (int j = 0; j < p_; ++j) {
      contour.axes[j].index = {
          alpha_, std::max(0.0, radii[j] * at.sigma[j][j] - 1) + diagonal_rounding(radii[j]),
          radii[j] * at.delta[j][j]};
    }
    return at.log_transform;
  }

  double alpha_;
  Tilted<T> law_;
  Square<T> precision_;
  Majorant majorant_;
};

template <class T>
std::unique_ptr<Planner> prepared(const Law& law, const Question& question) {
  auto planner = std::make_unique<PlannerFor<T>>(law, question);
  if (!planner->prepare()) return nullptr;
  return planner;
}

}  // namespace

double Planner::log_bound() const {
  constexpr double kSlack = 1e-6;  // for the rounding of the tilts
  double bound = log_bound_ * (1 - kSlack);
  for (int j = 0; j < p_; ++j) {
    // p times the natural scaling is a safe one.
    if (conditions_[j].is_density())
      bound += log_density_peak(p_ * scales_[j] + saddle_[j], conditions_[j].upper);
  }
  return bound;
}

double Planner::log_base_amplification() const {
  double sum = 0;
  for (int j = 0; j < p_; ++j) {
    const double log_peak = log_kernel_peak(conditions_[j], {scales_[j] + saddle_[j], 1, {}});
    if (log_peak != 0) sum += std::max(0.0, log_peak - log_normal_factor(j));
  }
  return sum;
}

double Planner::smallest_eigenvalue() const {
  double trace = 0;
  for (int j = 0; j < p_; ++j) trace += scales_[j];
  return 1 / trace;
}

PerAxis<double> Planner::overtilted(double nats) const {
  PerAxis<double> t = saddle_;
  if (nats == 0) return t;
  for (int j = 0; j < p_; ++j) {
    const Condition& c = conditions_[j];
    const double limit = t[j] < 0 ? c.lower : c.upper;
    if (std::isinf(limit)) continue;
    // The cost of a step s is s gap + (s deviation)^2 / 2 at first, and s limit in the end.
    const double gap = t[j] == 0 ? std::max(0.0, limit - mean_[j]) : 0;
    t[j] += nats / limit + 2 * nats / (gap + std::hypot(gap, std::sqrt(2 * nats) * deviation_[j])) *
                               (1 - gap / limit);
    if (saddle_[j] < 0 && !c.is_density()) t[j] = std::min(t[j], nats / c.upper);
  }
  return t;
}

// What a normal law would leave of Chernoff's bound: Mills' ratio, or a density.
double Planner::log_normal_factor(int j) const {
  const Condition& c = conditions_[j];
  // Under a small shape the deviation understates the range that the mass spreads over.
  const double spread = std::sqrt(2 * kPi * std::max(1.0, 1 / (4 * shapes_[j]))) * deviation_[j];
  if (c.is_density()) return -std::log(spread);
  const double mills = saddle_[j] == 0 ? 1.3 : 2 + spread * std::abs(saddle_[j]);
  return -std::log(c.kind == Kind::between ? mills + spread / c.width : mills);
}

double Planner::log_weight(const PerAxis<double>& t) const {
  return log_limit_weights(conditions_, t, p_);
}

// R^-1 is rounded, so the diagonal of B is not just what the plan takes it for. A small circle
// magnifies the difference.
double Planner::diagonal_rounding(double radius) const {
  return 4 * kEpsilon / (smallest_eigenvalue() * radius);
}

double Planner::log_peaks(const Contour& contour) const {
  double sum = 0;
  for (int j = 0; j < p_; ++j) sum += log_kernel_peak(conditions_[j], contour.axes[j]);
  return sum;
}

void Planner::set_guess() {
  log_guess_ = log_bound_;
  for (int j = 0; j < p_; ++j) log_guess_ += log_normal_factor(j);
}

std::unique_ptr<Planner> Planner::make(const Law& law, const Question& question) {
  return law.is_complex() ? prepared<Complex>(law, question) : prepared<double>(law, question);
}

}  // namespace ncg::torus
