// Along a ray of Wishart matrices W, the trace T is a gamma variable of shape 2 alpha, and the
// conditions hold between two limits. So a probability is a sum over the limits x of the gamma cdf
// at the ray's crossing of X_j = x, over the rays that cross it inside the other conditions.
//
// In the basis where X_j = W_11, let z^2 = W_22 / W_11. Then T = X_j (1 + z^2), and
//
//   X_i / X_j = c^2 + s^2 z^2 + 2 c s z Re(phase v),   c = |r_ij|, s^2 = 1 - c^2,
//
// with v as in wishart_slice.hpp. What is left is an integral over w = log z, whose density is
// proportional to cosh(w)^(-2 alpha).
#include "methods/polytope/low_rank/rank_two.hpp"

#include <algorithm>
#include <cmath>

#include "methods/polytope/low_rank/slice_corners.hpp"
#include "methods/polytope/low_rank/wishart_slice.hpp"
#include "numerics/adaptive_quadrature.hpp"
#include "special/noncentral_gamma.hpp"

namespace ncg::low_rank {
namespace {

using Kind = Condition::Kind;

// The break points of a limit number p^3 for a complex law.
constexpr int kMaxComplexDimension = 12;
constexpr double kMaxShape = 1e5;  // the incomplete beta function slows down and loses digits
constexpr double kNodeCost = 1500;
constexpr double kDiscCost = 50000;
constexpr double kLargestRatio = 1e100;  // of two limits; its square stays in range
constexpr double kLargestTrace = 1e300;
// On a limit this many times larger, a condition is a sliver that rounding could lose unnoticed.
constexpr double kThinnestSliver = 1e-13;

enum class Kernel { below, above, density };

// log cosh w, without cancellation or overflow.
double log_cosh(double w) {
  const double size = std::abs(w);
  return size > 20 ? size - std::numbers::ln2 : std::log1p(2 * square(std::sinh(size / 2)));
}

class RankTwo final : public SingularLaw {
 public:
  RankTwo(const Law& law, Matrix<WideComplex> rows)
      : alpha_(law.alpha),
        log_constant_(std::log(ratio_constant(law.alpha))),
        is_complex_(law.is_complex()),
        rows_(std::move(rows)) {}

  [[nodiscard]] double cost(const Question& question, const Accuracy& /*accuracy*/) const override {
    double largest = 0;
    double thinnest = kInfinity;
    double least_lower = kInfinity;
    for (const Condition& c : question.conditions) {
      largest = std::max(largest, c.kind == Kind::above ? c.lower : c.upper);
      if (!c.is_density()) thinnest = std::min(thinnest, c.width);
      if (c.lower > 0) least_lower = std::min(least_lower, c.lower);
    }
    if (least_lower * kLargestRatio < largest) return kInfinity;
    if (!question.complement && thinnest < kThinnestSliver * largest) return kInfinity;
    const double p = question.dimension();
    const double limits = question.count(Kind::density) > 0 ? 1 : p + question.count(Kind::between);
    return limits * (300 * node_cost() + 100 * p * p * (is_complex_ ? p : 1));
  }

  [[nodiscard]] Estimate answer(const Question& question, const Accuracy& accuracy,
                                Work& work) const override {
    double least_upper = kInfinity;
    for (int j = 0; j < question.dimension(); ++j) {
      const Condition& condition = question.conditions[j];
      least_upper = std::min(least_upper, condition.upper);
      if (condition.is_density()) {
        return on_limit(question, j, condition.upper, Kernel::density, accuracy, work);
      }
    }
    if (question.all_below() || std::isinf(least_upper)) {
      const bool is_cdf = question.all_below() && !question.complement;
      return over_limits(question, is_cdf ? Kernel::below : Kernel::above, accuracy.share(0.5),
                         work);
    }
    // Terms of both signs: the kernel with the smaller terms cancels less.
    const Kernel likely = least_upper < alpha_ ? Kernel::below : Kernel::above;
    const Estimate first = over_limits(question, likely, accuracy.share(0.02), work);
    if (accuracy.met_by(first)) return first;
    const Accuracy utmost{0, accuracy.log_allowed(first.log()) - std::log(4.0)};
    const Estimate below = over_limits(question, Kernel::below, utmost, work);
    if (accuracy.met_by(below)) return below;
    return std::min(
        {first, below, over_limits(question, Kernel::above, utmost, work)},
        [](const Estimate& a, const Estimate& b) { return a.log_error() < b.log_error(); });
  }

 private:
  [[nodiscard]] double node_cost() const {
    return is_complex_ && alpha_ > 1 ? kDiscCost : kNodeCost;
  }

  [[nodiscard]] Estimate over_limits(const Question& question, Kernel kernel, Accuracy accuracy,
                                     Work& work) const {
    accuracy.log_absolute -= std::log(2.0 * question.dimension());
    Estimate lower;
    Estimate upper;
    for (int j = 0; j < question.dimension(); ++j) {
      const Condition& condition = question.conditions[j];
      if (condition.kind != Kind::below) {
        lower = lower + on_limit(question, j, condition.lower, kernel, accuracy, work);
      }
      if (condition.kind != Kind::above) {
        upper = upper + on_limit(question, j, condition.upper, kernel, accuracy, work);
      }
    }
    if (question.complement) return upper;
    Estimate result = kernel == Kernel::below ? upper - lower : lower - upper;
    result.value = std::max(result.value, 0.0);
    return result;
  }

  [[nodiscard]] std::vector<Constraint> constraints_on(const Question& question, int j,
                                                       double limit) const {
    std::vector<Constraint> constraints;
    for (int i = 0; i < question.dimension(); ++i) {
      if (i == j) continue;
      const WideComplex along =
          rows_(i, 0) * std::conj(rows_(j, 0)) + rows_(i, 1) * std::conj(rows_(j, 1));
      const WideComplex across = rows_(i, 1) * rows_(j, 0) - rows_(i, 0) * rows_(j, 1);
      const WideComplex product = along * std::conj(across);
      const Wide size = std::abs(product);
      const auto normal = size > 0 ? narrowed(product / size) : 1;
      const auto add = [&](double x, double sign) {
        const Wide excess = std::min<Wide>((Wide{x} - limit) / limit, kLargestRatio);
        constraints.push_back({sign * normal, static_cast<double>(2 * size),
                               sign * static_cast<double>(excess + std::norm(across)),
                               sign * static_cast<double>(std::norm(across))});
      };
      if (question.conditions[i].kind != Kind::below) add(question.conditions[i].lower, -1);
      if (question.conditions[i].kind != Kind::above) add(question.conditions[i].upper, 1);
    }
    return constraints;
  }

  [[nodiscard]] Estimate slice(const std::vector<Constraint>& constraints, double z,
                               std::vector<HalfPlane>& planes, const Accuracy& accuracy,
                               Work& work) const {
    planes.clear();
    for (const Constraint& constraint : constraints) {
      const double room = constraint.constant / z - constraint.curvature * z;
      if (room <= -constraint.slope) return {};
      if (room < constraint.slope) planes.push_back({constraint.normal, room / constraint.slope});
    }
    return is_complex_ ? complex_slice(alpha_, planes, accuracy, work) : real_slice(alpha_, planes);
  }

  [[nodiscard]] Estimate kernel_at(Kernel kernel, double limit, double w) const {
    const double log_stretch = w + log_cosh(w) + std::numbers::ln2;  // of 1 + z^2
    const double z = std::exp(w);
    const double trace = std::min(limit + limit * z * z, std::max(limit, kLargestTrace));
    if (kernel == Kernel::below) return gamma_below(2 * alpha_, trace, 0);
    if (kernel == Kernel::above) return gamma_above(2 * alpha_, trace, 0);
    Estimate density = gamma_density(2 * alpha_, trace, 0);
    density.log_scale += log_stretch;
    return density;
  }

  [[nodiscard]] Estimate on_limit(const Question& question, int j, double limit, Kernel kernel,
                                  const Accuracy& accuracy, Work& work) const {
    const std::vector<Constraint> constraints = constraints_on(question, j, limit);
    // The ratio's density peaks at w = 0, and its product with the kernel where W_22 = alpha.
    std::vector<double> breaks = corner_breaks(constraints, is_complex_ && alpha_ > 1);
    const double bulk = std::min(2.0, 8 / std::sqrt(alpha_));
    for (const double peak : {0.0, (std::log(alpha_) - std::log(limit)) / 2}) {
      breaks.insert(breaks.end(), {peak - bulk, peak, peak + bulk});
    }
    // Beyond all of them the integrand falls like exp(-2 alpha |w|) at the least.
    const auto [least, greatest] = std::ranges::minmax(breaks);
    breaks.insert(breaks.end(), {least - 1 - 20 / alpha_, greatest + 1 + 20 / alpha_});

    std::vector<HalfPlane> planes;
    const Accuracy inner{std::max(accuracy.relative / 4, 32 * kEpsilon)};
    const auto function = [&](double w) {
      const Estimate share = slice(constraints, std::exp(w), planes, inner, work);
      if (share.value == 0 && share.error == 0) return share;
      Estimate result = share * kernel_at(kernel, limit, w);
      result.log_scale += log_constant_ - 2 * alpha_ * log_cosh(w);
      return result;
    };
    Estimate result = piecewise_integral({function, kNodeCost, true}, std::move(breaks),
                                         accuracy.share(0.7), work);
    if (result.value > 0) {
      // The rounding of w, of the trace and of the bounds, each times the integrand's slope.
      const double surprisal = std::abs(result.log());
      const double slope = 4 + surprisal + 2 * std::sqrt(alpha_ * (1 + surprisal));
      result.error += result.value * std::min(0.5, 2 * kEpsilon * slope);
    }
    return result;
  }

  double alpha_;
  double log_constant_;
  bool is_complex_;
  Matrix<WideComplex> rows_;
};

}  // namespace

std::unique_ptr<SingularLaw> make_rank_two(const Law& law, Matrix<WideComplex> rows) {
  const bool applies = law.is_complex()
                           ? law.alpha >= 1 && law.dimension() <= kMaxComplexDimension
                           : law.alpha > 0.5 && law.dimension() <= kMaxRankTwoDimension;
  if (!applies || !law.is_central() || law.alpha > kMaxShape) return nullptr;
  // Parallel rows are repeated coordinates, whose limits would be counted twice where they tie.
  for (int i = 0; i < rows.rows(); ++i) {
    for (int j = 0; j < i; ++j) {
      const WideComplex across = rows(i, 1) * rows(j, 0) - rows(i, 0) * rows(j, 1);
      if (std::norm(across) < square(kEpsilon)) return nullptr;
    }
  }
  return std::make_unique<RankTwo>(law, std::move(rows));
}

}  // namespace ncg::low_rank
