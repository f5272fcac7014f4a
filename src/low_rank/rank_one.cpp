// With u the part of g along the line of the centres, X_j = (u + a_j)^2 + Y. Here u is N(0, 1/2),
// and Y is an independent gamma variable of shape alpha - 1/2, whose non-centrality is the squared
// distance of the line from 0.
#include "low_rank/rank_one.hpp"

#include <algorithm>
#include <cmath>

#include "special/noncentral_gamma.hpp"
#include "special/piecewise_integral.hpp"

namespace ncg::low_rank {
namespace {

using Kind = Condition::Kind;

constexpr int kMaxDimension = 200;          // the break points take p^3 steps
constexpr double kOffLine = 32 * kEpsilon;  // relative to the centres: their own rounding
constexpr double kNodeCost = 400;
constexpr double kReach = 7;           // exp(-u^2) is negligible beyond it
constexpr double kLeastShape = 1e-30;  // stands for 0, where Y has an atom

struct Line {
  std::vector<Wide> offsets;  // a_j
  double noncentrality = 0;
  double deviation = 0;  // of the centres from the line
  double size = 0;       // the longest centre
  bool is_point = false;
};

Line line_through(const Law& law, const Matrix<Wide>& signs) {
  const int p = law.dimension();
  const auto centre = [&](int j, int k) { return signs(j, 0) * law.means(j, k).real(); };
  const auto length = [&](const auto& entry) {
    Wide norm = 0;
    for (int k = 0; k < law.rank(); ++k) norm += square(entry(k));
    return std::sqrt(norm);
  };
  int far = 0;
  Wide span = 0;
  for (int j = 1; j < p; ++j) {
    const Wide distance = length([&](int k) { return centre(j, k) - centre(0, k); });
    if (distance > span) far = j;
    span = std::max(span, distance);
  }
  const auto direction = [&](int k) {
    return far == 0 ? 0 : (centre(far, k) - centre(0, k)) / span;
  };
  Line line{std::vector<Wide>(p), 0, 0, 0, far == 0};
  for (int j = 0; j < p; ++j) {
    for (int k = 0; k < law.rank(); ++k) line.offsets[j] += centre(j, k) * direction(k);
    const Wide along = line.offsets[j] - line.offsets[0];
    const Wide off =
        length([&](int k) { return centre(j, k) - centre(0, k) - along * direction(k); });
    line.deviation = std::max(line.deviation, static_cast<double>(off));
    line.size = std::max(line.size, std::sqrt(law.noncentrality(j)));
  }
  line.noncentrality = static_cast<double>(
      square(length([&](int k) { return centre(0, k) - line.offsets[0] * direction(k); })));
  return line;
}

// What the conditions other than a density leave of Y.
struct Window {
  Wide lower = -1;
  Wide upper = 0;
  bool is_bounded = false;
  double width = kInfinity;
};

// `part(j)` is X_j - Y.
template <class Part>
Window window_of(const Question& question, const Part& part) {
  Window window;
  int lowest = -1;
  int highest = -2;
  for (int j = 0; j < question.dimension(); ++j) {
    const Condition& condition = question.conditions[j];
    if (condition.is_density()) continue;
    const Wide taken = part(j);
    if (condition.kind != Kind::below && condition.lower - taken > window.lower) {
      window.lower = condition.lower - taken;
      highest = j;
    }
    if (condition.kind != Kind::above && (lowest < 0 || condition.upper - taken < window.upper)) {
      window.upper = condition.upper - taken;
      lowest = j;
    }
  }
  window.is_bounded = lowest >= 0;
  if (window.is_bounded) {
    window.width = lowest == highest ? question.conditions[lowest].width
                                     : static_cast<double>(window.upper - window.lower);
  }
  return window;
}

Estimate probability_of(const Window& window, bool complement, double shape, double noncentrality) {
  const auto lower = static_cast<double>(window.lower);
  const auto upper = static_cast<double>(window.upper);
  const Estimate certain{1, 0, 0};
  if (complement) return upper > 0 ? gamma_above(shape, upper, noncentrality) : certain;
  if (!window.is_bounded) return lower > 0 ? gamma_above(shape, lower, noncentrality) : certain;
  if (upper <= 0 || window.width <= 0) return {};
  return lower <= 0 ? gamma_below(shape, upper, noncentrality)
                    : gamma_between(shape, lower, window.width, noncentrality);
}

Estimate density_in(const Window& window, double y, double shape, double noncentrality) {
  if (y <= 0 || y < window.lower || (window.is_bounded && y > window.upper)) return {};
  const Estimate density = gamma_density(shape, y, noncentrality);
  const bool is_tied = y == window.lower || (window.is_bounded && y == window.upper);
  return is_tied ? density * Estimate{0.5, 0.5, 0} : density;
}

int density_index(const Question& question) {
  const auto found = std::ranges::find(question.conditions, Kind::density, &Condition::kind);
  return found == question.conditions.end() ? -1
                                            : static_cast<int>(found - question.conditions.begin());
}

class RankOne final : public SingularLaw {
 public:
  RankOne(double alpha, Line line) : alpha_(alpha), line_(std::move(line)) {}

  [[nodiscard]] double cost(const Question& question, const Accuracy& /*accuracy*/) const override {
    if (line_.is_point) return kNodeCost;
    // The density of Y is then too singular at 0 for the quadrature.
    if (alpha_ < 1 && density_index(question) >= 0) return kInfinity;
    const double p = question.dimension();
    return 250 * (kNodeCost + 5 * p) + 5 * p * p * p;
  }

  [[nodiscard]] Estimate answer(const Question& question, const Accuracy& accuracy,
                                Work& work) const override {
    if (std::isinf(cost(question, accuracy))) return Estimate::unknown();
    if (!line_.is_point) return along_line(question, accuracy, work);
    work.charge(kNodeCost);
    const int fixed = density_index(question);
    const Window window = window_of(question, [](int) { return Wide{0}; });
    return fixed < 0
               ? probability_of(window, question.complement, alpha_, line_.noncentrality)
               : density_in(window, question.conditions[fixed].upper, alpha_, line_.noncentrality);
  }

 private:
  // The variable is v = u + a_j for the smallest sphere j, which keeps that sphere's digits.
  [[nodiscard]] Estimate along_line(const Question& question, const Accuracy& accuracy,
                                    Work& work) const {
    const int fixed = density_index(question);
    const auto smallest = std::ranges::min_element(question.conditions, {}, &Condition::upper);
    const int origin =
        fixed >= 0 ? fixed : static_cast<int>(smallest - question.conditions.begin());
    std::vector<Wide> offsets = line_.offsets;
    for (Wide& offset : offsets) offset -= line_.offsets[origin];
    const double shape = std::max(alpha_ - 0.5, kLeastShape);
    const double radius = std::sqrt(question.conditions[origin].upper);
    const auto function = [&](double v) {
      const Window window = window_of(question, [&](int j) { return square(v + offsets[j]); });
      Estimate inner =
          fixed < 0 ? probability_of(window, question.complement, shape, line_.noncentrality)
                    : density_in(window, (radius - v) * (radius + v), shape, line_.noncentrality);
      inner.log_scale -= static_cast<double>(square(v - line_.offsets[origin])) + std::log(kPi) / 2;
      return inner;
    };
    Estimate result = piecewise_integral({function, kNodeCost, true},
                                         breaks(question, offsets, line_.offsets[origin]),
                                         accuracy.share(0.7), work);
    if (result.value > 0) {
      // Nodes and arguments are rounded, and the centres are not quite on the line.
      const double steepness = 2 + 2 * std::sqrt(std::abs(result.log()));
      const double size = line_.size + std::sqrt(alpha_) + steepness;
      result.error +=
          result.value * std::min(0.5, steepness * (2 * kEpsilon * size + line_.deviation));
    }
    return result;
  }

  // How far from 0 the part of the question's region that matters may lie.
  [[nodiscard]] double reach(const Question& question) const {
    double radius = question.complement ? kInfinity : 0;
    for (const Condition& condition : question.conditions) {
      radius = question.complement ? std::min(radius, condition.upper)
                                   : std::max(radius, condition.lower);
    }
    return std::sqrt(radius) + 3 * line_.size + 2 * std::sqrt(alpha_) + kReach;
  }

  // Where a sphere crosses the line, and where two spheres meet on the boundary of the region.
  [[nodiscard]] std::vector<double> breaks(const Question& question,
                                           const std::vector<Wide>& offsets, Wide mean) const {
    const double far = reach(question);
    std::vector<double> breaks;
    const auto add = [&](Wide v) {
      breaks.push_back(static_cast<double>(std::clamp(v, mean - far, mean + far)));
    };
    for (const double u : {-far, -kReach, 0.0, kReach, far}) add(mean + u);
    std::vector<std::pair<double, Wide>> spheres;  // squared radius and offset
    for (int j = 0; j < question.dimension(); ++j) {
      const Condition& condition = question.conditions[j];
      if (condition.lower > 0) spheres.emplace_back(condition.lower, offsets[j]);
      if (condition.kind != Kind::above) spheres.emplace_back(condition.upper, offsets[j]);
    }
    const auto add_if_on_boundary = [&](Wide v, Wide y, double size) {
      const Window window = window_of(question, [&](int j) { return square(v + offsets[j]); });
      const Wide slack = 64 * kEpsilon * (size + v * v + square(line_.size));
      if (y >= window.lower - slack && (!window.is_bounded || y <= window.upper + slack)) add(v);
    };
    for (std::size_t i = 0; i < spheres.size(); ++i) {
      const auto [x, a] = spheres[i];
      for (const double root : {-std::sqrt(x), std::sqrt(x)}) add_if_on_boundary(root - a, 0, x);
      for (std::size_t k = 0; k < i; ++k) {
        const auto [other, b] = spheres[k];
        if (a == b) continue;
        const Wide v = ((Wide{x} - other) / (a - b) - a - b) / 2;
        if (x > square(v + a)) add_if_on_boundary(v, x - square(v + a), std::max(x, other));
      }
    }
    return breaks;
  }

  double alpha_;
  Line line_;
};

}  // namespace

std::unique_ptr<SingularLaw> make_rank_one(const Law& law, const Matrix<Wide>& signs) {
  Line line = line_through(law, signs);
  if (!line.is_point && (law.alpha < 0.5 || law.dimension() > kMaxDimension ||
                         line.deviation > kOffLine * line.size)) {
    return nullptr;
  }
  return std::make_unique<RankOne>(law.alpha, std::move(line));
}

}  // namespace ncg::low_rank
