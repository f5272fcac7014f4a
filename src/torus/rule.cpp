#include "torus/rule.hpp"

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <utility>

namespace ncg::torus {
namespace {

using Kind = Condition::Kind;

// Tables run on until what lies beyond is this many nats below the error allowed.
constexpr double kRemainderMargin = 3;
// The share of the error that skipped nodes may take.
constexpr double kSkippedShare = 0.1;

// A circle's weight is a sum that cancels: its rounding is relative to this share of the terms.
constexpr double kWeightFloor = 0.25;
// Roundings in one term: some for each axis, and more as the phases grow with the indices.
constexpr double kRoundingsPerAxis = 4;
constexpr double kRoundingsPerRootIndex = 2;

Complex expm1(Complex z) {
  const double half_sine = std::sin(z.imag() / 2);
  const double growth = std::expm1(z.real());
  return {growth * std::cos(z.imag()) - 2 * square(half_sine), (growth + 1) * std::sin(z.imag())};
}

template <class T>
Wide fill_integrand(const Law& law, const Contour& contour, Rule& rule) {
  const int p = contour.p;
  Tilted<T> tilted(law);
  PerAxis<Wide> t{};
  PerAxis<Wide> root{};
  for (int j = 0; j < p; ++j) {
    t[j] = contour.axes[j].tilt();
    root[j] = std::sqrt(Wide{contour.axes[j].rate});
  }
  if (!tilted.add(t)) return kNaN;
  const Wide log_transform = std::exchange(tilted.log_transform, 0);
  for (int i = 0; i < p; ++i) {
    for (int k = 0; k < p; ++k) {
      tilted.sigma[i][k] *= root[i] * root[k];
      tilted.delta[i][k] *= root[i] * root[k];
    }
    tilted.sigma[i][i] -= 1;
  }
  if (rule.has_closed && !tilted.add(rule.order[p - 1], 1)) return kNaN;
  Integrand& integrand = rule.integrand;
  integrand.p = p;
  integrand.alpha = law.alpha;
  integrand.is_central = law.is_central();
  integrand.log_factor = static_cast<double>(tilted.log_transform);
  for (int i = 0; i < p; ++i) {
    for (int k = 0; k < p; ++k) {
      integrand.sigma[i][k] = Complex(WideComplex(tilted.sigma[rule.order[i]][rule.order[k]]));
      integrand.delta[i][k] = Complex(WideComplex(tilted.delta[rule.order[i]][rule.order[k]]));
    }
  }
  return log_transform;
}

// Tables long enough that what lies beyond errs by exp(-nats) of the kernel's a priori peak.
TabulatedAxis tabulate(const Condition& condition, const Axis& axis, double nats, bool is_shared) {
  const double whole = axis.index.tail(nats).start;
  double length = whole;
  const double top = axis.rate * condition.upper;
  if (axis.rule == AxisRule::closed && axis.radius >= 1 && !is_shared) {
    // Nothing is aliased, so the kernel's own decay may end the table: a Poisson tail.
    const double beyond = square(std::sqrt(top) + std::sqrt(nats + 1)) - axis.index.alpha;
    length = std::min(length, std::max(beyond, 0.0));
  }
  const int count = static_cast<int>(length) + 2;
  TabulatedAxis table{axis.index.probabilities(count), kernel_table(condition, axis, count), 0,
                      length < whole ? 1 : std::exp(-nats), 0};
  table.remainder =
      2 * std::exp(std::max(0.0, log_kernel_peak(condition, axis) - table.kernel.log_scale) - nats);
  return table;
}

// Sets the least length that errs by no more than `allowed`, and returns that error.
double shorten(TabulatedAxis& table, bool is_aliased, double allowed) {
  const auto error = [&](int length) {
    return table.remainder + folding_error(table.masses, table.kernel.values, length, is_aliased);
  };
  int too_short = 0;
  table.length = static_cast<int>(table.masses.size());
  while (table.length - too_short > 1) {
    const int middle = (too_short + table.length) / 2;
    (error(middle) <= allowed ? table.length : too_short) = middle;
  }
  return error(table.length);
}

// The nodes with angles in (0, pi], at odd multiples of pi / N. One at pi has half its weight.
std::vector<Node> upper_circle(const TabulatedAxis& table) {
  const int period = table.length;
  const std::vector<Complex> roots = roots_of_unity(period);
  const double* kernel = table.kernel.values.data();
  const double floor = kWeightFloor * std::accumulate(kernel, kernel + period, 0.0);
  std::vector<Node> nodes;
  nodes.reserve(period + 1);
  for (int odd = 1; odd <= period; odd += 2) {
    Complex sum = 0;
    for (int n = 0, turn = 0; n < period; ++n) {
      sum += kernel[n] * roots[turn];
      turn += turn + odd < 2 * period ? odd : odd - 2 * period;
    }
    const Complex root = roots[odd];
    const double versine =
        root.real() > 0 ? square(root.imag()) / (1 + root.real()) : 1 - root.real();
    const double share = (odd == period ? 0.5 : 1.0) / period;
    nodes.push_back(
        {{versine, root.imag()}, share * sum, share * (std::sqrt(std::norm(sum)) + floor)});
  }
  return nodes;
}

// For large x, (2.14) is y^(1 - alpha) exp(x (y - 1)) / (y - 1) on an arc; a box is the difference
// of two such terms, which has no pole.
std::vector<Node> upper_arc(const Condition& condition, const Axis& axis, const ArcSize& size) {
  const auto period = static_cast<std::int64_t>(size.period);
  const auto shift = static_cast<std::int64_t>(size.shift) % (2 * period);
  const double r = axis.radius;
  const double log_r = std::log(r);
  const double side =
      condition.kind == Kind::below || (condition.kind == Kind::between && r > 1) ? 1 : -1;
  const double limit = axis.rate * binding_limit(condition, r - 1);
  const double unit = std::exp(-log_kernel_peak(condition, axis)) / size.period;
  std::vector<Node> nodes;
  for (std::int64_t odd = 1; odd < static_cast<std::int64_t>(size.nodes()) && odd < period;
       odd += 2) {
    const double angle = kPi * static_cast<double>(odd) / size.period;
    const Complex step = step_at(angle);
    const double phase = (limit - axis.index.alpha + 1) * angle - limit * (angle - step.imag());
    Complex weight = std::polar(unit * std::exp(-limit * step.real()), phase);
    const Complex gap = (r - 1) / r - std::conj(step);  // (y - 1) / r
    if (condition.is_density()) {
      weight *= axis.rate;
    } else if (condition.kind == Kind::between) {
      weight *= -side * expm1(-side * axis.rate * condition.width * gap) / gap;
    } else {
      const double turned = kPi * static_cast<double>(odd * shift % (2 * period)) / size.period;
      weight *= -side * expm1(-side * Complex(size.shift * log_r, turned)) / gap;
    }
    nodes.push_back({step, weight, std::abs(weight)});
  }
  return nodes;
}

void complete(std::vector<Node>& nodes, bool is_halved) {
  const std::size_t upper = nodes.size();
  for (std::size_t k = 0; k < upper; ++k) {
    if (is_halved || nodes[k].step.imag() == 0) {
      nodes[k].weight *= 2;
      nodes[k].size *= 2;
    } else {
      nodes.push_back({std::conj(nodes[k].step), std::conj(nodes[k].weight), nodes[k].size});
    }
  }
  std::sort(nodes.begin(), nodes.end(),
            [](const Node& a, const Node& b) { return a.size > b.size; });
}

}  // namespace

Complex step_at(double angle) { return {2 * square(std::sin(angle / 2)), std::sin(angle)}; }

Complex kernel_at(const TabulatedAxis& axis, double angle) {
  const Complex turn = std::polar(1.0, angle);
  Complex sum = 0;
  for (int n = axis.length; n-- > 0;) sum = sum * turn + axis.kernel.values[n];
  return sum;
}

std::vector<Complex> roots_of_unity(int half_turn) {
  std::vector<Complex> roots(2 * static_cast<std::size_t>(half_turn));
  for (int m = 0; 2 * m <= half_turn; ++m) {
    roots[m] = std::polar(1.0, kPi * m / half_turn);
    roots[half_turn - m] = -std::conj(roots[m]);
  }
  for (int m = 1; m < half_turn; ++m) roots[2 * half_turn - m] = std::conj(roots[m]);
  return roots;
}

double Rule::node_count() const {
  double count = 1;
  for (const std::vector<Node>& axis : nodes) count *= static_cast<double>(axis.size());
  return count;
}

Rule make_rule(const Law& law, const Question& question, const Contour& contour, double log_error,
               bool is_shared) {
  const int p = contour.p;
  Rule rule;
  const auto axis_of = [&](int k) -> const Axis& { return contour.axes[rule.order[k]]; };
  const auto condition_of = [&](int k) -> const Condition& {
    return question.conditions[rule.order[k]];
  };
  std::iota(rule.order.begin(), rule.order.begin() + p, 0);
  if (!is_shared) {
    // The longest axes innermost, where the most work is shared.
    const auto rank = [&](int j) {
      return contour.axes[j].rule == AxisRule::closed ? kInfinity : contour.axes[j].nodes;
    };
    std::sort(rule.order.begin(), rule.order.begin() + p,
              [&](int i, int j) { return rank(i) < rank(j); });
  }
  rule.has_closed = axis_of(p - 1).rule == AxisRule::closed;
  rule.log_transform = law.is_complex() ? fill_integrand<WideComplex>(law, contour, rule)
                                        : fill_integrand<Wide>(law, contour, rule);
  Wide log_scale = rule.log_transform;
  double log_peaks = 0;
  double indices = 0;
  for (int k = 0; k < p; ++k) {
    log_scale += log_limit_weight(condition_of(k), axis_of(k));
    log_peaks += log_kernel_peak(condition_of(k), axis_of(k));
    indices += law.alpha + axis_of(k).index.mean();
  }
  if (std::isnan(log_scale)) {
    rule.truncation = kInfinity;
    return rule;
  }
  const auto nats_for = [&](double log_size) {
    return std::max(1.0, log_size + contour.log_excess - log_error) +
           std::log(p / (1 - kSkippedShare));
  };
  const double prior_nats = nats_for(static_cast<double>(log_scale) + log_peaks);
  for (int k = 0; k < p; ++k) {
    if (axis_of(k).rule == AxisRule::arc) {
      log_scale += log_kernel_peak(condition_of(k), axis_of(k));
      continue;
    }
    rule.tables[k] = tabulate(condition_of(k), axis_of(k),
                              prior_nats + kRemainderMargin * (is_shared ? 3 : 1), is_shared);
    log_scale += rule.tables[k].kernel.log_scale;
    rule.table_rounding += rule.tables[k].kernel.relative_error;
  }
  rule.log_scale = static_cast<double>(log_scale);

  // Every kernel is now at most 1, so the axes' errors add up under the majorant.
  const double nats = nats_for(rule.log_scale);
  const double allowed = std::exp(-nats);
  double truncation = 0;
  for (int k = 0; k < p; ++k) {
    if (axis_of(k).rule == AxisRule::arc) {
      const double reached = std::min(nats, most_arc_nats(condition_of(k), axis_of(k)));
      rule.nodes.push_back(
          upper_arc(condition_of(k), axis_of(k), arc_size(condition_of(k), axis_of(k), reached)));
      truncation += std::exp(-reached);
    } else {
      const bool is_circle = axis_of(k).rule == AxisRule::circle;
      truncation += shorten(rule.tables[k], is_circle, allowed);
      if (is_circle) rule.nodes.push_back(upper_circle(rule.tables[k]));
    }
  }
  for (std::size_t k = 0; k < rule.nodes.size(); ++k) complete(rule.nodes[k], k == 0);
  const double skipped = kSkippedShare * p * allowed;
  rule.skip_below = skipped / rule.node_count();
  rule.truncation = (truncation + skipped) * std::exp(contour.log_excess);
  const double closed_index = rule.has_closed ? axis_of(p - 1).index.mean() : 0;
  rule.rounding = kEpsilon * (kRoundingsPerAxis * p + kRoundingsPerRootIndex * std::sqrt(indices) +
                              closed_index + std::abs(rule.integrand.log_factor));
  return rule;
}

}  // namespace ncg::torus
