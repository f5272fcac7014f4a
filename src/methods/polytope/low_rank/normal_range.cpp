#include "methods/polytope/low_rank/normal_range.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "special/normal.hpp"

namespace ncg::low_rank {
namespace {

// The integrand is entire, with Gaussian tails, so the trapezoid rule converges geometrically. A
// first step of this many widths of its peak gives about six digits, and each halving doubles them.
constexpr double kFirstStep = 0.7;
constexpr double kFirstError = 1e-6;
constexpr int kMostHalvings = 6;
// Nodes end where the integrand has fallen below this share of the tolerance.
constexpr double kNegligibleShare = 1e-3;
// Up to this w and these means, a node is rounded by a negligible part of the step.
constexpr double kLargestLength = 1e4;
// Below this logarithm, 1 - prod(1 - t_j) is the sum of the t_j to rounding.
constexpr double kLogFirstOrder = -45;
constexpr double kUsualNodes = 70;
constexpr double kGroupNodeCost = 90;  // for each distinct mean

// The groups that have one mean.
struct EqualMeans {
  double mean;
  double count;
};

class RangeIntegrand {
 public:
  RangeIntegrand(const std::vector<EqualMeans>& groups, double width, bool complement)
      : groups_(groups), width_(width), complement_(complement), logs_(groups.size()) {}

  double log_at(double u) { return complement_ ? log_outside(u) : log_inside(u); }

 private:
  // Per group: the logarithm of its factor in the product, and of the chance that it lies beyond
  // u + w, given that it lies beyond u. `within` is the logarithm of one minus that chance.
  struct Logs {
    double factor;
    double beyond;
    double within;
  };

  // log(exp(a) + exp(b)).
  static double log_sum(double a, double b) {
    const auto [low, high] = std::minmax(a, b);
    return low == -kInfinity ? high : high + std::log1p(std::exp(low - high));
  }

  double log_inside(double u) {
    double product = 0;
    double sum = -kInfinity;
    for (const auto [mean, count] : groups_) {
      const double factor = log_normal_between(u - mean, width_);
      product += count * factor;
      sum = log_sum(sum, std::log(count) + log_normal_density(u - mean) - factor);
    }
    return product + sum;
  }

  double log_outside(double u) {
    double product = 0;
    for (std::size_t g = 0; g < groups_.size(); ++g) {
      Logs& logs = logs_[g];
      logs.factor = log_normal_above(u - groups_[g].mean);
      logs.beyond =
          std::min(-kEpsilon, log_normal_above(u + width_ - groups_[g].mean) - logs.factor);
      logs.within = std::log1p(-std::exp(logs.beyond));
      product += groups_[g].count * logs.factor;
    }
    double sum = -kInfinity;
    for (std::size_t g = 0; g < groups_.size(); ++g) {
      sum = log_sum(sum, std::log(groups_[g].count) + log_normal_density(u - groups_[g].mean) -
                             logs_[g].factor + log_any_other_beyond(g));
    }
    return product + sum;
  }

  [[nodiscard]] double log_any_other_beyond(std::size_t least) const {
    const auto others = [&](std::size_t g) { return groups_[g].count - (g == least ? 1 : 0); };
    double none = 0;
    for (std::size_t g = 0; g < groups_.size(); ++g) none += others(g) * logs_[g].within;
    if (-none > std::exp(kLogFirstOrder)) return std::log(-std::expm1(none));
    double sum = -kInfinity;
    for (std::size_t g = 0; g < groups_.size(); ++g) {
      if (others(g) > 0) sum = log_sum(sum, std::log(others(g)) + logs_[g].beyond);
    }
    return sum;
  }

  const std::vector<EqualMeans>& groups_;
  double width_;
  bool complement_;
  std::vector<Logs> logs_;
};

class NormalRange final : public SingularLaw {
 public:
  // `means` add up to zero. No difference of two is further than `mean_misfit` from the law's.
  NormalRange(std::vector<double> means, double mean_misfit)
      : count_(static_cast<double>(means.size())),
        mean_length_(std::sqrt(std::inner_product(means.begin(), means.end(), means.begin(), 0.0))),
        mean_misfit_(mean_misfit) {
    std::ranges::sort(means);
    for (const double mean : means) {
      if (groups_.empty() || mean != groups_.back().mean) groups_.push_back({mean, 0});
      ++groups_.back().count;
    }
  }

  [[nodiscard]] double cost(const Question& question, const Accuracy& accuracy) const override {
    if (!question.all_below() || mean_length_ > kLargestLength) return kInfinity;
    const Width width = width_of(question);
    const bool is_in_reach =
        width.middle < kLargestLength &&
        std::log(width.effect) < std::max(accuracy.log_allowed(0), std::log(kFirstError));
    return is_in_reach ? kUsualNodes * node_cost() : kInfinity;
  }

  [[nodiscard]] Estimate answer(const Question& question, const Accuracy& accuracy,
                                Work& work) const override {
    const Width width = width_of(question);
    Estimate result = integral(width.middle, question.complement, accuracy.share(0.5), work);
    result.error += result.value * kEpsilon * (count_ + 4 * std::abs(result.log_scale));
    return with_log_error(result, width.effect);
  }

  // A correlation acts on the ridge where two faces meet (Plackett's identity). The faces weigh
  // `slope` times the answer, and each meets 2 (k - 2) others, all at 60 degrees.
  [[nodiscard]] double sensitivity(const Question& question) const override {
    const double slope =
        std::numbers::sqrt2 * log_slope(width_of(question).middle, question.complement);
    return slope * (slope + 4 * count_);
  }

 private:
  // The event lies between those of two widths around `middle`. `effect` bounds the logarithm of
  // the ratio of their probabilities to its own.
  struct Width {
    double middle;
    double effect;
  };

  [[nodiscard]] Width width_of(const Question& question) const {
    const auto [least, most] = std::ranges::minmax(question.conditions, {}, &Condition::upper);
    const double middle = std::sqrt(most.upper) + std::sqrt(least.upper);
    const double spread = (most.upper - least.upper) / middle + mean_misfit_ + kEpsilon * middle;
    if (!(2 * spread < middle)) return {middle, kInfinity};
    return {middle, spread * log_slope(middle + (question.complement ? spread : -spread),
                                       question.complement)};
  }

  // Bounds |d log(answer) / dw|. The complement falls no faster than the tail of one pair. The cdf
  // grows like the volume w^(k - 1), times the rise of the density towards the mean.
  [[nodiscard]] double log_slope(double width, bool complement) const {
    return complement ? width / 2 + 2 : (count_ - 1) / width + mean_length_ * std::sqrt(count_) / 2;
  }

  [[nodiscard]] double node_cost() const {
    const auto distinct = static_cast<double>(groups_.size());
    return distinct * (kGroupNodeCost + distinct);
  }

  // Near the integrand's peak: the least variable on the likeliest way to the event.
  [[nodiscard]] double peak(double width, bool complement) const {
    const double lowest = groups_.front().mean;
    const double highest = groups_.back().mean;
    const double slack = (width - (highest - lowest)) / 2;
    if (complement) return lowest - std::max(slack, 0.0);
    if (slack >= 0) return lowest - std::min(slack, std::sqrt(std::log(count_)));
    // The window [u, u + w] with the least sum of squared distances to the means.
    double from = lowest;
    double to = highest - width;
    while (to - from > 1 / count_) {
      const double u = (from + to) / 2;
      double pull = 0;
      for (const auto [mean, count] : groups_)
        pull += count * (mean - std::clamp(mean, u, u + width));
      (pull > 0 ? from : to) = u;
    }
    return from;
  }

  // Each factor of the integrand adds at most 1 to the curvature of its logarithm. Factors near 1
  // add far less, as for the least of k free variables.
  [[nodiscard]] double peak_width(double width, bool complement) const {
    const double half = std::max(0.0, width - (groups_.back().mean - groups_.front().mean)) / 2;
    const double confined = complement ? 0 : count_ * std::exp(-square(half) / 3);
    return 1 / std::sqrt(std::min(count_, 2 * std::log(count_) + confined));
  }

  [[nodiscard]] Estimate integral(double width, bool complement, const Accuracy& accuracy,
                                  Work& work) const {
    RangeIntegrand integrand(groups_, width, complement);
    const double centre = peak(width, complement);
    const double negligible =
        kNegligibleShare * std::clamp(accuracy.relative, kEpsilon, kFirstError);
    double step = kFirstStep * peak_width(width, complement);
    double log_scale = integrand.log_at(centre);
    double sum = 1;
    // Adds a node to the sum, and returns its share of it.
    const auto add = [&](double u) {
      const double log_term = integrand.log_at(u);
      if (log_term > log_scale) sum *= std::exp(std::exchange(log_scale, log_term) - log_term);
      const double term = std::exp(log_term - log_scale);
      sum += term;
      return term / sum;
    };
    int first = -1;
    int last = 1;
    while (add(centre + first * step) > negligible) --first;
    while (add(centre + last * step) > negligible) ++last;
    const double start = centre + first * step;
    int intervals = last - first;
    work.charge(intervals * node_cost());
    Estimate result{sum * step, kFirstError * sum * step, log_scale};
    for (int halving = 0; halving < kMostHalvings; ++halving, intervals *= 2, step /= 2) {
      for (int i = 0; i < intervals; ++i) add(start + (i + 0.5) * step);
      work.charge(intervals * node_cost());
      const double value = sum * step / 2;
      const double change =
          std::abs(1 - result.value * std::exp(result.log_scale - log_scale) / value);
      // Should two sums agree by chance, the square of the error before still stands.
      const double error = std::max(change, square(result.relative_error())) + 4 * negligible;
      result = {value, error * value, log_scale};
      const double rounding = kEpsilon * (count_ + 4 * std::abs(log_scale));
      if (accuracy.met_by(result) || error < rounding) break;
    }
    return std::isfinite(result.error) ? result : Estimate::unknown();
  }

  double count_;  // k
  double mean_length_;
  double mean_misfit_;
  std::vector<EqualMeans> groups_;  // in rising order
};

}  // namespace

// A coordinate's mean, in the units of the standard law, is (m_a - m_b) / 2.
std::unique_ptr<SingularLaw> make_normal_range(const Law& law, const PairDesign& design) {
  const auto difference = [&](int e) { return law.is_central() ? 0 : 2 * law.means(e, 0).real(); };
  std::vector<Wide> sums(design.groups());
  for (int e = 0; e < law.dimension(); ++e) {
    sums[design.pairs[e].plus] += difference(e);
    sums[design.pairs[e].minus] -= difference(e);
  }
  std::vector<double> means(design.groups());
  for (int a = 0; a < design.groups(); ++a)
    means[a] = static_cast<double>(sums[a] / design.groups());
  double misfit = 0;
  for (int e = 0; e < law.dimension(); ++e) {
    const Wide fitted = Wide{means[design.pairs[e].plus]} - means[design.pairs[e].minus];
    misfit = std::max(misfit, static_cast<double>(wide::abs(fitted - difference(e))));
  }
  return std::make_unique<NormalRange>(std::move(means), misfit);
}

}  // namespace ncg::low_rank
