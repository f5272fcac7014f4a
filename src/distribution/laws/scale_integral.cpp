#include "distribution/laws/scale_integral.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "special/noncentral_gamma.hpp"
#include "support/work.hpp"

namespace ncg {
namespace {

using Node = ScaleIntegral::Node;

// The shares of the tolerance for the step, and for what lies beyond each end. A plan aims this
// much lower, since its model is only like the integrand.
constexpr double kShareOfStep = 0.3;
constexpr double kShareOfEnd = 0.1;
constexpr double kMarginOfPlan = 0.3;
// Sampling is so dear that the step and the ends must make do with the rest.
constexpr double kShareOfSampledNodes = 0.75;
// The first step is at most this; w alone needs it for a few digits.
constexpr double kLongestStep = 0.7;
constexpr int kMostPeakSteps = 200;
// Lower logarithms only stand for a value beyond their range, and do not show which way it rises.
constexpr double kLowestHeight = -1e300;
// exp(t) must stay within a Wide, and the nodes within some 20 MB.
constexpr double kFarthestT = 1e4;
constexpr std::size_t kMostNodes = std::size_t{1} << 18;
// A node keeps two digits however little it weighs, so that it still shows where the weight lies.
constexpr double kLoosestScaleNode = 0.02;
constexpr double kCostOfCheapNode = 500;

// t - expm1(t), which cancels near 0.
double log_weight_shape(Wide t) {
  constexpr Wide kSeriesRange = 0.01;
  if (wide::abs(t) > 1) return static_cast<double>(t) - std::expm1(static_cast<double>(t));
  if (wide::abs(t) > kSeriesRange) return static_cast<double>(t - wide::expm1(t));
  const auto x = static_cast<double>(t);
  double sum = 0;
  for (int k = 9; k >= 2; --k) sum = x / k * (1 + sum);
  return -x * sum;
}

// log(a g_a(a)); from 1e6 on, Stirling's series has all digits.
double log_peak(double a) {
  constexpr double kStirlingShape = 1e6;
  if (a > kStirlingShape) return std::log(a / (2 * kPi)) / 2 - 1 / (12 * a);
  return std::log(a) + gamma_density(a, a, 0).log();
}

double log_top(const Node& node) {
  const auto [low, high] = std::minmax(node.log_term, node.log_error);
  return std::isinf(high) ? high : high + std::log1p(std::exp(low - high));
}

// The sum of all later terms of a geometric series with this last term and this ratio.
double later_terms(double last, double log_ratio) {
  return log_ratio < 0 ? last / std::expm1(-log_ratio) : kInfinity;
}

}  // namespace

ScaleIntegral::ScaleIntegral(const ScaleProblem& problem, bool bounds_ends)
    : problem_(problem), bounds_ends_(bounds_ends), log_peak_(log_peak(problem.shape)) {}

double ScaleIntegral::log_density(Wide t) const {
  return log_peak_ + problem_.shape * log_weight_shape(t) +
         problem_.jacobian_power.value_or(0) * static_cast<double>(t);
}

Node ScaleIntegral::node_at(Wide t) const {
  return {.t = t, .log_weight = log_density(t) + std::log(static_cast<double>(step_))};
}

void ScaleIntegral::supply(Node& node, const Estimate& value) {
  node.is_open = false;
  const bool vanishes = node.log_weight == -kInfinity || value.log_scale == -kInfinity;
  node.log_term = vanishes ? -kInfinity : node.log_weight + value.log();
  node.log_error = vanishes ? -kInfinity : node.log_weight + value.log_error();
  node.sampled_share = value.sampling_error > 0 ? value.sampling_error / value.error : 0;
  if (std::isnan(node.log_error)) node.log_error = kInfinity;
}

// It climbs to a peak of w f with steps that double, and halves them until both neighbours lie
// within a factor e of the peak. That step is about its standard deviation.
ScaleIntegral ScaleIntegral::of_cheap(const ScaleProblem& problem, double relative,
                                      const std::function<Estimate(Wide)>& function) {
  ScaleIntegral integral(problem, problem.is_union || problem.direction != 0);
  const auto height = [&](Wide t) {
    if (wide::abs(t) > kFarthestT) return -kInfinity;
    const double log = integral.log_density(t) + function(t).log_top();
    return log < kLowestHeight ? -kInfinity : log;
  };
  const double first_step = std::min(kLongestStep, 1 / std::sqrt(problem.shape));
  Wide centre = 0;
  Wide step = first_step;
  double top = height(centre);
  for (int count = 0; count < kMostPeakSteps && top < kInfinity; ++count) {
    const double left = height(centre - step);
    const double right = height(centre + step);
    if (std::max(left, right) > top) {
      centre += left > right ? -step : step;
      top = std::max(left, right);
      step *= 2;
    } else if (top == -kInfinity) {
      if (step > kFarthestT) break;
      step *= 2;
    } else if (step > first_step || std::min(left, right) < top - 1) {
      step /= 2;
    } else {
      break;
    }
  }
  constexpr int kFirstReach = 6;  // standard deviations
  integral.step_ = std::min(step, Wide{first_step});
  for (int k = -kFirstReach; k <= kFirstReach; ++k) {
    integral.nodes_.push_back(integral.node_at(centre + k * integral.step_));
  }
  do {
    for (Node& node : integral.nodes_) {
      if (!node.is_open) continue;
      node.slack = 0;  // it has all its digits
      supply(node, function(node.t));
      checkpoint(kCostOfCheapNode);
    }
  } while (integral.advance(relative));
  return integral;
}

// The logarithm of the step's error goes as 1 / step, or as 1 / step^2 for a bell curve. The second
// is the cautious one for a longer step.
ScaleIntegral ScaleIntegral::planned_like(const ScaleIntegral& model, const ScaleProblem& problem,
                                          double relative, bool is_sampled) {
  ScaleIntegral integral(problem, false);
  const double aim = kMarginOfPlan * relative;
  const double stretch = std::sqrt(std::log(std::clamp(model.step_error_, kEpsilon, 0.5)) /
                                   std::log(kShareOfStep * aim));
  integral.step_ = model.step_ * std::min(stretch, 2.0);
  const std::vector<Node>& known = model.nodes_;
  const double negligible = kShareOfEnd * aim * model.estimate_.value;
  const auto trimmed = [&](std::size_t end, int inwards, double cut) {
    for (std::size_t count = 0; count + 1 < known.size(); ++count, end += inwards) {
      cut += std::exp(known[end].log_term - model.log_scale_);
      if (!(cut < negligible)) break;
    }
    return known[end].t;
  };
  const Wide low = trimmed(0, 1, model.beyond(-1).value);
  const Wide high = trimmed(known.size() - 1, -1, 0);
  constexpr int kFewestSteps = 4;
  const int steps =
      std::max(kFewestSteps, static_cast<int>(std::ceil(narrowed((high - low) / integral.step_))));
  for (int k = 0; k <= steps; ++k) {
    Node& node = integral.nodes_.emplace_back(integral.node_at(low + k * integral.step_));
    const auto nearest =
        static_cast<std::size_t>(std::round(narrowed((node.t - known[0].t) / model.step_)));
    node.log_term = known[std::min(nearest, known.size() - 1)].log_term;
  }
  const std::vector<double> slacks = integral.fair_slacks();
  // A node's part of the error goes as 1 / slack. Their sum over the root of the sum of their
  // squares:
  double sum = 0;
  double squares = 0;
  for (const double slack : slacks) {
    sum += 1 / slack;
    squares += 1 / square(slack);
  }
  if (is_sampled) integral.gain_ = kShareOfSampledNodes / kShareOfNodes * sum / std::sqrt(squares);
  for (int k = 0; k <= steps; ++k) {
    integral.nodes_[k].slack =
        std::min(integral.gain_ * slacks[k], std::max(1.0, kLoosestScaleNode / relative));
  }
  return integral;
}

// A node with the share q of the sum gets a tolerance in proportion to 1 / sqrt(q). That is about
// the least work for a method whose error falls as a power of its work.
std::vector<double> ScaleIntegral::fair_slacks() const {
  const double largest = std::ranges::max(nodes_, {}, &Node::log_term).log_term;
  std::vector<double> slacks(nodes_.size(), 1);
  if (!std::isfinite(largest)) return slacks;
  double sum = 0;
  double roots = 0;
  for (std::size_t k = 0; k < nodes_.size(); ++k) {
    slacks[k] = std::exp((nodes_[k].log_term - largest) / 2);
    roots += slacks[k];
    sum += square(slacks[k]);
  }
  for (double& slack : slacks) slack = sum / (roots * slack);
  return slacks;
}

// The sum of the weights at t - step, t - 2 step, and so on, and the same with signs that alternate
// from plus. Once a e^t vanishes the weights are geometric.
ScaleIntegral::Part ScaleIntegral::weights_below(Wide t) const {
  Part sums;
  double last = 0;
  double sign = -1;
  do {
    t -= step_;
    last = std::exp(node_at(t).log_weight - log_scale_);
    sign = -sign;
    sums.value += last;
    sums.alternating += sign * last;
  } while (problem_.shape * std::exp(static_cast<double>(t)) > kEpsilon);
  const double decay = problem_.shape * static_cast<double>(step_);
  sums.value += later_terms(last, -decay);
  sums.alternating -= sign * last / (1 + std::exp(decay));
  return sums;
}

// The terms past the left (side -1) or the right end.
ScaleIntegral::Part ScaleIntegral::beyond(int side) const {
  const Node& end = side < 0 ? nodes_.front() : nodes_.back();
  const Node& inner = side < 0 ? nodes_[1] : nodes_[nodes_.size() - 2];
  const bool falls_outwards = problem_.direction == -side;
  const double log_last = log_top(end);
  Part part{0, kInfinity};
  if (log_last == -kInfinity && (falls_outwards || problem_.jacobian_power)) return {};
  // If log(w f) is concave, the terms fall at least as fast as the last two do. Twice that is
  // allowed.
  if (!bounds_ends_ && log_last > -kInfinity) {
    part.error = 2 * later_terms(std::exp(log_last - log_scale_), log_last - log_top(inner));
  }
  if (problem_.jacobian_power) return part;
  // log w is concave, and f is at most 1, or at most its last value.
  const double log_f = falls_outwards ? log_last - end.log_weight : 0;
  const double log_weights =
      end.log_weight == -kInfinity
          ? -kInfinity
          : std::min(0.0,
                     end.log_weight + std::log(later_terms(1, end.log_weight - inner.log_weight)));
  part.error = std::min(part.error, std::exp(log_weights + log_f - log_scale_));
  if (side > 0 || !problem_.at_origin || !(problem_.at_origin->value > 0)) return part;
  // weights_below() takes this many steps. Under a peak so sharp, they would hold no weight anyway.
  if ((end.t + std::log(problem_.shape / kEpsilon)) / step_ > kMostNodes) return part;
  // With few degrees of freedom much weight lies far to the left, where f is near its limit.
  const double limit = problem_.at_origin->plain();
  double distance = 0;
  for (const Node* node : {&end, &inner}) {
    distance = std::max(distance, std::abs(std::exp(node->log_term - node->log_weight) - limit) +
                                      std::exp(node->log_error - node->log_weight));
  }
  const Part weights = weights_below(end.t);
  const Part near_limit{weights.value * limit,
                        weights.value * (2 * distance + problem_.at_origin->plain_error()),
                        weights.alternating * limit};
  return near_limit.error < part.error ? near_limit : part;
}

void ScaleIntegral::extend(int side) {
  const std::size_t count = std::max<std::size_t>(3, nodes_.size() / 4);
  const Node end = side < 0 ? nodes_.front() : nodes_.back();
  std::vector<Node> added;
  for (std::size_t k = 1; k <= count; ++k) {
    added.push_back(node_at(end.t + side * step_ * static_cast<Wide>(k)));
    added.back().slack = end.slack;
  }
  if (side < 0) {
    nodes_.insert(nodes_.begin(), added.rbegin(), added.rend());
  } else {
    nodes_.insert(nodes_.end(), added.begin(), added.end());
  }
}

void ScaleIntegral::halve_step() {
  step_ /= 2;
  std::vector<Node> finer;
  finer.reserve(2 * nodes_.size());
  for (Node node : nodes_) {
    if (!finer.empty()) {
      const double slack = std::min(node.slack, finer.back().slack);
      finer.push_back(node_at(node.t - step_));
      finer.back().slack = slack;
    }
    for (double* log : {&node.log_weight, &node.log_term, &node.log_error})
      *log -= std::numbers::ln2;
    finer.push_back(node);
  }
  nodes_ = std::move(finer);
}

bool ScaleIntegral::advance(double relative) {
  log_scale_ = -kInfinity;
  for (const Node& node : nodes_)
    log_scale_ = std::max({log_scale_, node.log_term, node.log_error});
  if (log_scale_ == kInfinity) {
    const bool is_unbounded = std::ranges::max(nodes_, {}, &Node::log_term).log_term == kInfinity;
    estimate_ = is_unbounded ? Estimate{kInfinity, 0, 0} : Estimate::unknown();
    return false;
  }
  if (log_scale_ == -kInfinity) log_scale_ = 0;
  double sum = 0;
  double noise = 0;
  double sampled_squares = 0;
  double alternating = 0;  // the rule with twice the step, minus this one
  for (const Node& node : nodes_) {
    const double term = std::exp(node.log_term - log_scale_);
    sum += term;
    alternating = term - alternating;
    const double error = std::exp(node.log_error - log_scale_);
    noise += (1 - node.sampled_share) * error;
    sampled_squares += square(node.sampled_share * error);
    if (term > 0)
      noise += term * kLogScaleRounding * (1 + std::abs(node.log_weight) + std::abs(node.log_term));
  }
  const std::array ends{beyond(-1), beyond(1)};
  alternating -= (nodes_.size() % 2 == 1 ? 1 : -1) * ends[0].alternating;
  const double total = sum + ends[0].value;
  step_error_ = total > 0 ? std::abs(alternating) / total : 0;
  // Sampling noise shows in the alternating sum too, and must not count twice.
  const double sampled = std::sqrt(sampled_squares);
  estimate_ = {total, noise + std::hypot(sampled, alternating) + ends[0].error + ends[1].error,
               log_scale_};
  noise += sampled;
  if (estimate_.error <= relative * total || nodes_.size() > kMostNodes / 2) return false;

  const auto matters = [&](double error, double share) {
    return error > std::max(share * relative * total, noise);
  };
  bool has_grown = false;
  for (const int side : {-1, 1}) {
    const Wide end = side < 0 ? nodes_.front().t : nodes_.back().t;
    const double error = ends[side < 0 ? 0 : 1].error;
    // With a sum of zero, the range grows until the weights left out underflow.
    if (matters(error, kShareOfEnd) && wide::abs(end) < kFarthestT / 2) {
      extend(side);
      has_grown = true;
    }
  }
  if (has_grown) return true;
  // Where the model has put the weight in the wrong place, some nodes have too few digits.
  const std::vector<double> slacks = fair_slacks();
  const double excess =
      noise / ((gain_ > 1 ? kShareOfSampledNodes : kShareOfNodes) * relative * total);
  const double gain =
      std::exchange(gain_, std::max(1.0, excess > 1 ? gain_ / (2 * excess) : gain_));
  for (std::size_t k = 0; k < nodes_.size() && excess > 1; ++k) {
    if (nodes_[k].slack <= (gain > 1 ? gain_ : 2) * slacks[k]) continue;
    nodes_[k].slack = gain_ * slacks[k];
    nodes_[k].is_open = has_grown = true;
  }
  if (has_grown || !matters(std::abs(alternating), kShareOfStep)) return has_grown;
  halve_step();
  return true;
}

}  // namespace ncg
