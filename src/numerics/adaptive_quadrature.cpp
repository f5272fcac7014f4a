#include "numerics/adaptive_quadrature.hpp"

#include <algorithm>
#include <array>
#include <boost/math/quadrature/gauss_kronrod.hpp>
#include <cmath>

namespace ncg {
namespace {

constexpr int kNodes = 21;
constexpr int kMiddle = kNodes / 2;
constexpr int kMaxBisections = 400;
// A peak is not resolved while the logarithm falls by more than this from one node to the next.
constexpr double kResolvedFall = 3;
constexpr double kLargestExponent = 600;

struct Rule {
  std::array<double, kNodes> nodes{};  // on [0, 1]
  std::array<double, kNodes> kronrod{};
  std::array<double, kNodes> gauss{};
};

Rule make_rule() {
  using Kronrod = boost::math::quadrature::gauss_kronrod<double, kNodes>;
  using Gauss = boost::math::quadrature::gauss<double, kMiddle>;
  Rule rule;
  for (int i = 0; i < kNodes; ++i) {
    const int k = std::abs(i - kMiddle);
    rule.nodes[i] = (1 + std::copysign(Kronrod::abscissa()[k], i - kMiddle)) / 2;
    rule.kronrod[i] = Kronrod::weights()[k] / 2;
    rule.gauss[i] = k % 2 == 1 ? Gauss::weights()[k / 2] / 2 : 0;
  }
  return rule;
}

// The part [from, to] of the unit interval, which is mapped to the piece [left, right].
struct Panel {
  double left = 0;
  double right = 0;
  double from = 0;
  double to = 1;
  double value = 0;
  double truncation = 0;
  double inherited = 0;
};

// How far above its largest sample, in logarithms, an unresolved log-concave peak may rise.
double hidden_rise(const std::array<double, kNodes>& logs, int top) {
  const auto fall = [&](int i) {
    return i < 0 || i >= kNodes || logs[i] == -kInfinity ? 0 : logs[top] - logs[i];
  };
  const double steepest = std::max(fall(top - 1), fall(top + 1));
  if (steepest <= kResolvedFall) return -kInfinity;
  // The gap to the end of the panel, or to the next node, over the gap on the other side.
  return steepest * (top == 0 || top == kNodes - 1 ? 0.25 : 2.0);
}

// On a rough panel the two rules may agree by chance, so a large difference counts for more, by
// the power that QUADPACK uses. A small one is never taken to be smaller.
double truncation(double kronrod, double gauss) {
  const double difference = std::abs(kronrod - gauss);
  if (difference == 0) return 0;
  const double share = std::min(1.0, 200 * difference / kronrod);
  return std::max(difference, kronrod * share * std::sqrt(share));
}

class Panels {
 public:
  Panels(const Integrand& integrand, Work& work) : integrand_(integrand), work_(work) {}

  void add(Panel panel) {
    static const Rule rule = make_rule();
    std::array<Estimate, kNodes> samples;
    std::array<double, kNodes> logs{};
    const double log_length = std::log(panel.right - panel.left);
    for (int i = 0; i < kNodes; ++i) {
      samples[i] = sample(panel, panel.from + (panel.to - panel.from) * rule.nodes[i]);
      samples[i].log_scale += log_length;
      logs[i] = std::log(std::max(samples[i].value, samples[i].error)) + samples[i].log_scale;
    }
    work_.charge(kNodes * integrand_.cost);
    const int top = static_cast<int>(std::max_element(logs.begin(), logs.end()) - logs.begin());
    if (logs[top] == -kInfinity) return;
    if (!std::isfinite(logs[top])) failed_ = true;
    raise_scale(logs[top]);
    double gauss = 0;
    for (int i = 0; i < kNodes; ++i) {
      if (logs[i] == -kInfinity) continue;
      const double root = std::exp((samples[i].log_scale - log_scale_) / 2);
      const double value = samples[i].value * root * root;
      panel.value += rule.kronrod[i] * value;
      gauss += rule.gauss[i] * value;
      panel.inherited += rule.kronrod[i] * (samples[i].error * root * root);
    }
    const double hidden = logs[top] + hidden_rise(logs, top) - log_scale_;
    panel.truncation =
        truncation(panel.value, gauss) + std::exp(std::min(hidden, kLargestExponent));
    panels_.push_back(panel);
  }

  // Halves the worst panel, unless the accuracy is met or halving cannot help.
  bool refine(const Accuracy& accuracy) {
    const Panel all = sum();
    const double allowed =
        std::max(accuracy.relative * all.value, std::exp(accuracy.log_absolute - log_scale_));
    if (failed_ || panels_.empty() ||
        all.truncation <= std::max({allowed / 2, all.inherited, rounding() * all.value})) {
      return false;
    }
    const auto worst = std::ranges::max_element(panels_, {}, &Panel::truncation);
    const Panel old = *worst;
    panels_.erase(worst);
    const double middle = (old.from + old.to) / 2;
    add({old.left, old.right, old.from, middle});
    add({old.left, old.right, middle, old.to});
    return true;
  }

  [[nodiscard]] Estimate total() const {
    if (panels_.empty()) return {};
    const Panel all = sum();
    const double error = all.truncation + all.inherited + rounding() * all.value;
    if (failed_ || !std::isfinite(error)) return Estimate::unknown();
    return {all.value, error, log_scale_};
  }

 private:
  [[nodiscard]] double rounding() const { return kEpsilon * (8 + 2 * std::abs(log_scale_)); }

  // The function times the slope of the map over the piece's length.
  // A cubic map, flat at both ends, makes square roots smooth.
  [[nodiscard]] Estimate sample(const Panel& panel, double t) const {
    const double length = panel.right - panel.left;
    const double near = std::min(t, 1 - t);
    const double offset = length * (integrand_.root_ends ? near * near * (3 - 2 * near) : near);
    const double slope = (panel.to - panel.from) * (integrand_.root_ends ? 6 * t * (1 - t) : 1);
    const Estimate f = integrand_.function(t < 0.5 ? panel.left + offset : panel.right - offset);
    return {f.value * slope, f.error * slope, f.log_scale};
  }

  void raise_scale(double log_scale) {
    if (log_scale <= log_scale_) return;
    const double factor = std::exp(log_scale_ - log_scale);
    for (Panel& panel : panels_) {
      panel.value *= factor;
      panel.inherited *= factor;
      // A bound that was cut off at the largest exponent stays there.
      if (panel.truncation < std::exp(kLargestExponent)) panel.truncation *= factor;
    }
    log_scale_ = log_scale;
  }

  [[nodiscard]] Panel sum() const {
    Panel all;
    for (const Panel& panel : panels_) {
      all.value += panel.value;
      all.truncation += panel.truncation;
      all.inherited += panel.inherited;
    }
    return all;
  }

  const Integrand& integrand_;
  Work& work_;
  std::vector<Panel> panels_;
  double log_scale_ = -kInfinity;
  bool failed_ = false;
};

}  // namespace

Estimate piecewise_integral(const Integrand& integrand, std::vector<double> breaks,
                            const Accuracy& accuracy, Work& work) {
  std::ranges::sort(breaks);
  Panels panels(integrand, work);
  for (std::size_t k = 1; k < breaks.size(); ++k) {
    if (work.remaining() <= 0) return Estimate::unknown();
    if (breaks[k] > breaks[k - 1]) panels.add({breaks[k - 1], breaks[k]});
  }
  for (int count = 0; count < kMaxBisections && work.remaining() > 0; ++count) {
    if (!panels.refine(accuracy)) break;
  }
  return panels.total();
}

}  // namespace ncg
