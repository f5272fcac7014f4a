#include "methods/torus/group_planner.hpp"

#include <algorithm>

#include "methods/torus/group_cubature.hpp"
#include "methods/torus/group_tilt.hpp"
#include "methods/torus/saddle.hpp"
#include "numerics/linear_algebra.hpp"

namespace ncg::torus {
namespace {

// Newton's method for the saddle point ends with a gain of fewer nats than this.
constexpr double kLeastNewtonGain = 0.003;
constexpr int kMostNewtonSteps = 300;
constexpr int kMostNewtonHalvings = 50;

class GroupPlanner final : public Planner {
 public:
  GroupPlanner(const GroupedLaw& law, const Question& question)
      : Planner(question),
        law_(&law),
        untilted_(law),
        node_cost_(elimination_cost(law, false)),
        closed_node_cost_(elimination_cost(law, true)) {
    for (int g = 0; g < p_; ++g) shapes_[g] = law.alpha * law.size(g);
  }

  bool prepare() {
    if (!find_scales()) return false;
    find_saddle();
    return std::isfinite(log_guess_);
  }

  [[nodiscard]] double log_amplification(const PerAxis<double>& t) const override {
    return objective(t) - log_bound_;
  }
  [[nodiscard]] PerAxis<double> safe_scales() const override { return scales_; }

  bool lay_out(Contour& contour, const Scaling& scaling, const PerAxis<double>& t,
               double log_error) const override {
    if (scaling.is_majorised) return false;
    TiltedGroups<double> tilted = untilted_;
    if (!tilted.add(t)) return false;
    contour.p = p_;
    contour.group_node_cost = node_cost_;
    contour.closed_group_node_cost = closed_node_cost_;
    for (int g = 0; g < p_; ++g) {
      Axis& axis = contour.axes[g];
      axis.rate = scaling.scales[g] + t[g];
      axis.radius = axis.rate / scaling.scales[g];
      axis.rows = law_->size(g);
      axis.index = index_law(tilted, g, axis);
    }
    const double log_size = tilted.log_transform + log_weight(t);
    contour.log_amplification = log_size - log_bound_;
    contour.nats = log_size + log_peaks(contour) - log_error;
    return true;
  }

 private:
  // The largest sum of moduli in a group's rows of Sigma^-1 is a safe scale. All are then lowered
  // together, as far as they stay safe.
  bool find_scales() {
    auto precision = inverse(untilted_.sigma);
    if (!precision) return false;
    const int n = law_->rows();
    std::vector<double> roots;
    for (int g = 0; g < p_; ++g) {
      for (int i = law_->starts[g]; i < law_->starts[g + 1]; ++i) {
        double sum = 0;
        for (int k = 0; k < n; ++k) sum += std::abs((*precision)(i, k));
        scales_[g] = std::max(scales_[g], sum);
      }
      if (!(scales_[g] < kLargestScale)) return false;
      roots.insert(roots.end(), law_->size(g), std::sqrt(scales_[g]));
    }
    for (int i = 0; i < n; ++i) {
      for (int k = 0; k < n; ++k) (*precision)(i, k) /= roots[i] * roots[k];
    }
    const double largest = eigenvalues(std::move(*precision)).back();
    for (double& scale : scales_) scale *= largest;
    return true;
  }

  // Each principal direction of the group's tilted rows adds an independent part to its index.
  [[nodiscard]] IndexLaw index_law(const TiltedGroups<double>& tilted, int g,
                                   const Axis& axis) const {
    const int first = law_->starts[g];
    const auto part = [&](double variance, double noncentrality) {
      return IndexLaw{law_->alpha,
                      std::max(0.0, axis.rate * variance - 1) + diagonal_rounding(axis.radius),
                      axis.rate * noncentrality};
    };
    if (axis.rows == 1) return part(tilted.sigma(first, first), tilted.delta(first, first));
    Matrix<double> block(axis.rows, axis.rows);
    Matrix<double> means(axis.rows, tilted.means.columns());
    for (int i = 0; i < axis.rows; ++i) {
      std::copy_n(&tilted.sigma(first + i, first), axis.rows, &block(i, 0));
      for (int c = 0; c < means.columns(); ++c) means(i, c) = tilted.means(first + i, c);
    }
    const auto [variances, turned] = in_eigenbasis(std::move(block), std::move(means));
    std::vector<IndexLaw> parts;
    for (int i = 0; i < axis.rows; ++i) {
      double noncentrality = 0;
      for (int c = 0; c < turned.columns(); ++c) noncentrality += square(turned(i, c));
      parts.push_back(part(variances[i], noncentrality));
    }
    return IndexLaw::sum_of(std::move(parts));
  }

  [[nodiscard]] double objective(const PerAxis<double>& t) const {
    TiltedGroups<double> tilted = untilted_;
    return tilted.add(t) ? tilted.log_transform + log_weight(t) : kInfinity;
  }

  // Sets the groups' means and deviations at the present tilts, and returns their covariances.
  Square<double> set_moments() {
    TiltedGroups<double> tilted = untilted_;
    tilted.add(saddle_);
    Square<double> covariances{};
    for (int g = 0; g < p_; ++g) {
      mean_[g] = 0;
      for (int i = law_->starts[g]; i < law_->starts[g + 1]; ++i) {
        mean_[g] += law_->alpha * tilted.sigma(i, i) + tilted.delta(i, i);
        for (int h = 0; h < p_; ++h) {
          for (int k = law_->starts[h]; k < law_->starts[h + 1]; ++k) {
            const double s = tilted.sigma(i, k);
            covariances[g][h] += s * (law_->alpha * s + 2 * tilted.delta(i, k));
          }
        }
      }
      deviation_[g] = std::sqrt(covariances[g][g]);
    }
    return covariances;
  }

  // The objective has a kink at each t_g = 0, where the binding limit changes. A tilt stays there
  // unless both its slope and Newton's step point away from it.
  PerAxis<double> newton_step() {
    const Square<double> covariances = set_moments();
    PerAxis<double> excess{};
    PerAxis<bool> is_free{};
    for (int g = 0; g < p_; ++g) {
      const Condition& c = conditions_[g];
      excess[g] = mean_[g] - (saddle_[g] == 0 ? std::clamp(mean_[g], c.lower, c.upper)
                                              : binding_limit(c, saddle_[g]));
      is_free[g] = saddle_[g] != 0 || excess[g] != 0 || c.is_density();
    }
    PerAxis<double> step{};
    for (bool is_settled = false; !is_settled;) {
      Square<double> inverse{};
      for (int g = 0; g < p_; ++g) {
        for (int h = 0; h < p_; ++h) {
          inverse[g][h] = is_free[g] && is_free[h] ? covariances[g][h] : g == h ? 1 : 0;
        }
      }
      if (!invert(inverse, p_)) return {};
      is_settled = true;
      for (int g = 0; g < p_; ++g) {
        step[g] = 0;
        for (int h = 0; h < p_; ++h) step[g] += is_free[g] ? inverse[g][h] * excess[h] : 0;
        if (saddle_[g] == 0 && !conditions_[g].is_density() && step[g] * excess[g] < 0) {
          is_free[g] = is_settled = false;
        }
      }
    }
    return step;
  }

  [[nodiscard]] PerAxis<double> moved(const PerAxis<double>& step, double length) const {
    PerAxis<double> t = saddle_;
    for (int g = 0; g < p_; ++g) {
      t[g] += length * step[g];
      if (t[g] * saddle_[g] < 0 && !conditions_[g].is_density()) t[g] = 0;
    }
    return t;
  }

  // Minimises Chernoff's bound, as in saddle.hpp. Far in a lower tail Newton's step only doubles t,
  // so it starts from shape / limit there.
  void find_saddle() {
    for (int g = 0; g < p_; ++g) {
      saddle_[g] = std::max(0.0, shapes_[g] / conditions_[g].upper - scales_[g]);
    }
    log_bound_ = objective(saddle_);
    for (int count = 0; count < kMostNewtonSteps; ++count) {
      const PerAxis<double> step = newton_step();
      if (step == PerAxis<double>{}) break;
      // The best length among the powers of 2, which keeps away from the edge of the domain.
      const double before = log_bound_;
      PerAxis<double> best = saddle_;
      double length = 1;
      for (int halving = 0; halving < kMostNewtonHalvings; ++halving, length /= 2) {
        const PerAxis<double> t = moved(step, length);
        const double value = objective(t);
        if (value < log_bound_) {
          log_bound_ = value;
          best = t;
        } else if (log_bound_ < before || value - before < kEpsilon) {
          break;
        }
      }
      saddle_ = best;
      if (!(before - log_bound_ > kLeastNewtonGain * std::min(1.0, law_->alpha))) break;
    }
    set_moments();
    set_guess();
  }

  const GroupedLaw* law_;
  TiltedGroups<double> untilted_;
  double node_cost_;
  double closed_node_cost_;
};

}  // namespace

std::unique_ptr<Planner> make_group_planner(const GroupedLaw& law, const Question& question) {
  auto planner = std::make_unique<GroupPlanner>(law, question);
  if (!planner->prepare()) return nullptr;
  return planner;
}

}  // namespace ncg::torus
