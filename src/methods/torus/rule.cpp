#include "methods/torus/rule.hpp"

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <utility>

#include "methods/torus/cost.hpp"
#include "methods/torus/group_tilt.hpp"

namespace ncg::torus {
namespace {

using Kind = Condition::Kind;

// Tables run on until what lies beyond is this many nats below the error allowed.
constexpr double kRemainderMargin = 3;
// And further if other limits share them, since those may have a smaller answer.
constexpr double kSharedMargin = 9;
// The share of the error that skipped nodes may take.
constexpr double kSkippedShare = 0.1;

// A circle's weight is a sum that cancels: its rounding is relative to this share of the terms.
constexpr double kWeightFloor = 0.1;
// Roundings in one term: some for each axis, and more as the phases grow with the indices.
constexpr double kRoundingsPerAxis = 4;
constexpr double kRoundingsPerRootIndex = 2;

Complex expm1(Complex z) {
  const double half_sine = std::sin(z.imag() / 2);
  const double growth = std::expm1(z.real());
  return {growth * std::cos(z.imag()) - 2 * square(half_sine), (growth + 1) * std::sin(z.imag())};
}

template <class T>
Wide fill_integrand_as(const Law& law, const Contour& contour, Rule& rule) {
  const int p = contour.p;
  Tilted<T> tilted(law);
  PerAxis<Wide> t{};
  PerAxis<Wide> root{};
  for (int j = 0; j < p; ++j) {
    t[j] = contour.axes[j].tilt();
    root[j] = wide::sqrt(Wide{contour.axes[j].rate});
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
      integrand.sigma[i][k] = narrowed(tilted.sigma[rule.order[i]][rule.order[k]]);
      integrand.delta[i][k] = narrowed(tilted.delta[rule.order[i]][rule.order[k]]);
    }
  }
  return log_transform;
}

// These return the logarithm of (2.2) at the tilts, or NaN where it diverges.
Wide fill_integrand(const Law& law, const Contour& contour, Rule& rule) {
  return law.is_complex() ? fill_integrand_as<WideComplex>(law, contour, rule)
                          : fill_integrand_as<Wide>(law, contour, rule);
}

Wide fill_integrand(const GroupedLaw& law, const Contour& contour, Rule& rule) {
  GroupIntegrand& integrand = rule.groups;
  integrand.alpha = law.alpha;
  PerAxis<Wide> t{};
  std::vector<std::pair<int, Wide>>
      rows;  // in the order of the axes, with the roots of their rates
  for (int k = 0; k < contour.p; ++k) {
    const int g = rule.order[k];
    t[g] = contour.axes[g].tilt();
    integrand.sizes.push_back(law.size(g));
    for (int i = law.starts[g]; i < law.starts[g + 1]; ++i)
      rows.emplace_back(i, wide::sqrt(Wide{contour.axes[g].rate}));
  }
  TiltedGroups<Wide> tilted(law);
  if (!tilted.add(t)) return kNaN;
  const Wide log_transform = std::exchange(tilted.log_transform, 0);
  for (const auto& [i, own_root] : rows) {
    for (const auto& [k, root] : rows) tilted.sigma(i, k) *= own_root * root;
    for (int c = 0; c < tilted.means.columns(); ++c) tilted.means(i, c) *= own_root;
    tilted.sigma(i, i) -= 1;
  }
  if (rule.has_closed) tilted.eliminate(rows.back().first, 1);
  integrand.log_factor = static_cast<double>(tilted.log_transform);
  for (auto row = rows.begin(); row != rows.end(); ++row) {
    for (const auto& [k, root] : std::span(row, rows.end())) {
      integrand.sigma.push_back(static_cast<double>(tilted.sigma(row->first, k)));
      if (!law.is_central())
        integrand.delta.push_back(static_cast<double>(tilted.delta(row->first, k)));
    }
  }
  return log_transform;
}

// Tables long enough that what lies beyond errs by exp(-nats) of the kernel's a priori peak.
TabulatedAxis tabulate(const Condition& condition, const Axis& axis, double nats, bool is_shared) {
  const double whole = axis.index.tail(nats).start;
  double length = whole;

  if (axis.rule == AxisRule::closed && axis.radius >= 1 && !is_shared) {
    // Nothing is aliased, so the kernel's own decay may end the table.
    length = std::min(length, kernel_end(condition, axis, nats));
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

// The sum of k(n) exp(i n pi odd / N). Terms n and N - n share a root, so `folded` holds the
// difference and the sum of their kernels.
Complex kernel_sum(const std::vector<Complex>& folded, const std::vector<Complex>& roots,
                   unsigned odd) {
  const auto whole_turn = static_cast<unsigned>(roots.size());
  Complex sum = 0;
  unsigned turn = 0;
  for (const Complex pair : folded) {
    sum += Complex(pair.real() * roots[turn].real(), pair.imag() * roots[turn].imag());
    turn =
        std::min(turn + odd, turn + odd - whole_turn);  // the second wraps round unless it is due
  }
  return sum;
}

// The nodes with angles in (0, pi], at odd multiples of pi / N. One at pi has half its weight.
std::vector<Node> upper_circle(const TabulatedAxis& table) {
  const int period = table.length;
  const std::vector<Complex> roots = roots_of_unity(period);
  const double* kernel = table.kernel.values.data();
  const double floor = kWeightFloor * std::accumulate(kernel, kernel + period, 0.0);
  const auto shift = std::max_element(kernel, kernel + period) - kernel + 1;
  std::vector<Node> nodes;
  nodes.reserve(period + 1);
  std::vector<Complex> folded(period / 2 + 1);
  for (int n = 0; 2 * n <= period; ++n) {
    const double other = n == 0 || 2 * n == period ? 0 : kernel[period - n];
    folded[n] = {kernel[n] - other, kernel[n] + other};
  }
  for (int odd = 1; odd <= period; odd += 2) {
    const Complex sum = kernel_sum(folded, roots, odd);
    const Complex root = roots[odd];
    const double versine =
        root.real() > 0 ? square(root.imag()) / (1 + root.real()) : 1 - root.real();
    const double share = (odd == period ? 0.5 : 1.0) / period;
    nodes.push_back({{versine, root.imag()},
                     share * sum,
                     share * (std::sqrt(std::norm(sum)) + floor),
                     std::conj(roots[odd * shift % (2 * period)]),
                     share});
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
    nodes.push_back({step, weight, std::abs(weight), 1, 0});
  }
  return nodes;
}

void complete(std::vector<Node>& nodes, bool is_halved) {
  const std::size_t upper = nodes.size();
  for (std::size_t k = 0; k < upper; ++k) {
    if (is_halved || nodes[k].step.imag() == 0) {
      nodes[k].weight *= 2;
      nodes[k].size *= 2;
      nodes[k].measure *= 2;
    } else {
      nodes.push_back({std::conj(nodes[k].step), std::conj(nodes[k].weight), nodes[k].size,
                       std::conj(nodes[k].turn), nodes[k].measure});
    }
  }
}

class RuleBuilder {
 public:
  RuleBuilder(const Question& question, const Contour& contour, bool is_shared)
      : question_(&question), contour_(&contour), p_(contour.p), is_shared_(is_shared) {
    std::iota(rule_.order.begin(), rule_.order.begin() + p_, 0);
    if (is_shared) return;
    // The smallest groups and then the longest axes innermost, where the most work is shared.
    const auto rank = [&](int j) {
      const Axis& own = contour.axes[j];
      return std::pair(-own.rows, own.rule == AxisRule::closed ? kInfinity : own.nodes);
    };
    for (int k = 1; k < p_; ++k) {
      for (int i = k; i > 0 && rank(rule_.order[i]) < rank(rule_.order[i - 1]); --i) {
        std::swap(rule_.order[i], rule_.order[i - 1]);
      }
    }
  }

  template <class AnyLaw>
  Rule build(const AnyLaw& law, double log_error) {
    rule_.has_closed = axis(p_ - 1).rule == AxisRule::closed;
    rule_.log_transform = fill_integrand(law, *contour_, rule_);
    log_scale_ = rule_.log_transform;
    double indices = 0;
    int rows = 0;
    for (int k = 0; k < p_; ++k) {
      log_scale_ += log_limit_weight(condition(k), axis(k));
      indices += axis(k).index.alpha + axis(k).index.mean();
      rows += axis(k).rows;
    }
    if (wide::isnan(log_scale_)) {
      rule_.truncation = kInfinity;
    } else if (contour_->is_probed) {
      lay_out_for_probes(log_error);
    } else {
      lay_out_by_axes(log_error);
    }
    const double closed_index = rule_.has_closed ? axis(p_ - 1).index.mean() : 0;
    rule_.rounding = kEpsilon * ((kRoundingsPerAxis + rule_.groups.alpha) * rows +
                                 rule_.integrand.whole_power() * (p_ - 1) +
                                 kRoundingsPerRootIndex * std::sqrt(indices) + closed_index +
                                 std::abs(rule_.integrand.log_factor + rule_.groups.log_factor));
    rule_.groups.node_cost =
        group_node_cost(*contour_, rule_.has_closed ? rule_.tables[p_ - 1].length : 0);
    rule_.log_scale = static_cast<double>(log_scale_);
    return std::move(rule_);
  }

 private:
  [[nodiscard]] const Axis& axis(int k) const { return contour_->axes[rule_.order[k]]; }
  [[nodiscard]] const Condition& condition(int k) const {
    return question_->conditions[rule_.order[k]];
  }

  void set_table(int k, TabulatedAxis table) {
    log_scale_ += table.kernel.log_scale;
    rule_.table_rounding += table.kernel.relative_error;
    rule_.tables[k] = std::move(table);
  }

  void add_nodes(std::vector<Node> upper) {
    complete(upper, rule_.nodes.empty());
    rule_.nodes.push_back(std::move(upper));
  }

  void lay_out_for_probes(double log_error) {
    const int last = p_ - 1;
    // The cut is made first, with the other axes still exact and below their a priori peaks.
    Wide log_others = log_scale_;
    for (int k = 0; k < last; ++k) {
      const auto period = static_cast<int>(axis(k).nodes);
      set_table(k, {axis(k).index.probabilities(period + 1),
                    kernel_table(condition(k), axis(k), 2 * period), 0, 0, period});
      add_nodes(upper_circle(rule_.tables[k]));
      log_others += log_kernel_peak(condition(k), axis(k));
    }
    const auto nats = static_cast<double>(log_others) - log_error + std::log(p_);
    const double table_nats =
        std::max(1.0, nats + log_kernel_peak(condition(last), axis(last))) + kRemainderMargin;
    set_table(last, tabulate(condition(last), axis(last), table_nats, false));
    const double log_peak = rule_.closed().kernel.log_scale;
    rule_.truncation = shorten(rule_.tables[last], false, std::exp(-nats - log_peak)) *
                       std::exp(static_cast<double>(log_others + log_peak - log_scale_));
    rule_.is_probed = true;
  }

  void lay_out_by_axes(double log_error) {
    const auto nats_for = [&](Wide log_size) {
      return std::max(1.0, static_cast<double>(log_size) + contour_->log_excess - log_error) +
             std::log(p_ / (1 - kSkippedShare));
    };
    Wide log_prior = log_scale_;
    for (int k = 0; k < p_; ++k) log_prior += log_kernel_peak(condition(k), axis(k));
    const double table_nats = nats_for(log_prior) + (is_shared_ ? kSharedMargin : kRemainderMargin);
    for (int k = 0; k < p_; ++k) {
      if (axis(k).rule == AxisRule::arc) {
        log_scale_ += log_kernel_peak(condition(k), axis(k));
      } else {
        set_table(k, tabulate(condition(k), axis(k), table_nats, is_shared_));
      }
    }
    // Beyond their tables, all kernels may be at their a priori peaks at once.
    for (int k = 0; k < p_; ++k)
      rule_.tables[k].remainder =
          2 * std::exp(static_cast<double>(log_prior - log_scale_) - table_nats);
    // Within them every kernel is at most 1, so the axes' errors add up under the majorant.
    const double nats = nats_for(log_scale_);
    const double allowed = std::exp(-nats);
    const double skipped = kSkippedShare * p_ * allowed;
    double truncation = skipped;
    for (int k = 0; k < p_; ++k) {
      if (axis(k).rule == AxisRule::arc) {
        const double reached = std::min(nats, most_arc_nats(condition(k), axis(k)));
        Axis arc = axis(k);
        // The second bound knows the other kernels by their a priori peaks only.
        arc.confined_nats += std::max(0.0, static_cast<double>(log_prior - log_scale_));
        add_nodes(upper_arc(condition(k), arc, arc_size(condition(k), arc, reached)));
        truncation += std::exp(-reached);
      } else {
        const bool is_circle = axis(k).rule == AxisRule::circle;
        truncation += shorten(rule_.tables[k], is_circle, allowed);
        if (is_circle) add_nodes(upper_circle(rule_.tables[k]));
      }
    }
    for (std::vector<Node>& nodes : rule_.nodes)
      std::ranges::sort(nodes, std::greater(), &Node::size);
    rule_.skip_below = skipped / rule_.node_count();
    rule_.truncation = truncation * std::exp(contour_->log_excess);
  }

  const Question* question_;
  const Contour* contour_;
  int p_;
  bool is_shared_;
  Rule rule_;
  Wide log_scale_ = 0;
};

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
    const bool is_mirrored = half_turn % 2 == 0 && 4 * m > half_turn;  // in the diagonal
    const Complex mirror = is_mirrored ? roots[half_turn / 2 - m] : 0;
    roots[m] =
        is_mirrored ? Complex(mirror.imag(), mirror.real()) : std::polar(1.0, kPi * m / half_turn);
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
  return RuleBuilder(question, contour, is_shared).build(law, log_error);
}

Rule make_rule(const GroupedLaw& law, const Question& question, const Contour& contour,
               double log_error) {
  return RuleBuilder(question, contour, false).build(law, log_error);
}

}  // namespace ncg::torus
