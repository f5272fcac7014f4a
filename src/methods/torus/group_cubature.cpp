// Nested loops over the groups. Each level eliminates one group's rows (Lemma 1) for all the loops
// inside it, with that axis's nodes in the SIMD lanes.
#include "methods/torus/group_cubature.hpp"

#include <algorithm>
#include <span>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/torus/group_cubature.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "numerics/complex-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ncg::torus::HWY_NAMESPACE {

using namespace lanes::HWY_NAMESPACE;

namespace {

// So many squared pivots, each below 1e16, share one logarithm.
constexpr int kPivotsAtOnce = 16;
// Keeps the terms clear of subnormal numbers.
constexpr double kLowestGroupExponent = -250;

HWY_INLINE Complex lane_of(const Complexes& z, int lane) {
  HWY_ALIGN double parts[2][kLanes];
  hn::Store(z.re, Tag{}, parts[0]);
  hn::Store(z.im, Tag{}, parts[1]);
  return {parts[0][lane], parts[1][lane]};
}

template <bool kCentral>
class GroupLoops {
 public:
  explicit GroupLoops(const Rule& rule) : rule_(&rule), levels_(rule.nodes.size()) {
    const GroupIntegrand& integrand = rule.groups;
    int rows = rule.has_closed ? 1 : 0;
    if (rule.has_closed) {
      const TabulatedAxis& table = rule.tables[levels_.size()];
      for (int m = 0; m < table.length; ++m) {
        terms_.push_back({table.kernel.values[m], (m + integrand.alpha) / (m + 1), 1.0 / (m + 1)});
      }
    }
    double inside = 1;
    for (auto axis = levels_.size(); axis-- > 0;) {
      Level& level = levels_[axis];
      level.own_rows = integrand.sizes[axis];
      level.rows = rows += level.own_rows;
      const std::size_t entries = rows * (rows + 1) / 2;
      level.sigma.resize(entries);
      level.start_sigma.resize(entries);
      level.delta.resize(kCentral ? 0 : entries);
      level.start_delta.resize(kCentral ? 0 : entries);
      level.largest_inside = inside;
      inside *= rule.nodes[axis][0].size;
      for (std::size_t first = 0; first < rule.nodes[axis].size(); first += kLanes) {
        level.packs.push_back(packed(std::span(rule.nodes[axis]).subspan(first)));
      }
    }
    std::ranges::copy(integrand.sigma, levels_[0].start_sigma.begin());
    if (!kCentral) std::ranges::copy(integrand.delta, levels_[0].start_delta.begin());
  }

  // Sums over the combinations in [first, last) of the nodes of the first `fixed` axes, and over
  // all nodes inside them.
  Sum run(int fixed, std::int64_t first, std::int64_t last) {
    for (std::int64_t combination = first; combination < last; ++combination) {
      Outer outer{rule_->groups.log_factor, 1, 1};
      int axis = 0;
      for (std::int64_t rest = combination; axis < fixed; ++axis) {
        const Node& node = rule_->nodes[axis][rest % std::ssize(rule_->nodes[axis])];
        if (is_negligible(axis, outer, node)) break;
        outer = descend(axis, outer, node, eliminate(levels_[axis], all(node.step)), 0);
        rest /= std::ssize(rule_->nodes[axis]);
      }
      if (axis == fixed) visit(fixed, outer);
    }
    return {static_cast<double>(value_), size_};
  }

 private:
  struct alignas(sizeof(Reals)) Pack {
    Complexes step;
    Complexes weight;  // zero in the lanes that have no node
    Reals size;
  };

  // Matrices are complex symmetric, and held as their upper triangles by rows.
  struct Level {
    int rows = 0;  // those of this axis and of all inside it
    int own_rows = 0;
    double largest_inside = 1;  // the largest product of sizes over the axes inside
    std::vector<Complex> start_sigma;
    std::vector<Complex> start_delta;
    std::vector<Complexes> sigma;
    std::vector<Complexes> delta;
    std::vector<Pack> packs;
  };

  // k(m), and the factors of the recurrence that leads to the next term.
  struct Term {
    double kernel;
    double growth;
    double reciprocal;
  };

  // What the axes outside a loop contribute.
  struct Outer {
    Complex exponent;
    Complex weight;
    double size;
  };

  static Pack packed(std::span<const Node> nodes) {
    HWY_ALIGN double parts[5][kLanes]{};
    for (int lane = 0; lane < std::min<int>(kLanes, static_cast<int>(nodes.size())); ++lane) {
      const Node& node = nodes[lane];
      const std::array fields{node.step.real(), node.step.imag(), node.weight.real(),
                              node.weight.imag(), node.size};
      for (std::size_t k = 0; k < fields.size(); ++k) parts[k][lane] = fields[k];
    }
    return {{load_lanes(parts[0]), load_lanes(parts[1])},
            {load_lanes(parts[2]), load_lanes(parts[3])},
            load_lanes(parts[4])};
  }

  [[nodiscard]] bool is_negligible(int axis, const Outer& outer, const Node& node) const {
    return outer.size * node.size * levels_[axis].largest_inside < rule_->skip_below;
  }

  // Returns the logarithm of the group's factor, and leaves the inner axes' matrices at the end of
  // the level's. The pivots' principal logarithms add up to the right branch.
  HWY_INLINE Complexes eliminate(Level& level, const Complexes& step) const {
    Complexes* sigma = level.sigma.data();
    Complexes* delta = level.delta.data();
    for (std::size_t e = 0; e < level.sigma.size(); ++e) {
      sigma[e] = all(level.start_sigma[e]);
      if constexpr (!kCentral) delta[e] = all(level.start_delta[e]);
    }
    const Reals alpha = all(rule_->groups.alpha);
    Complexes exponent = all(Complex(0));
    Reals moduli = all(1.0);
    for (int j = 0; j < level.own_rows; ++j) {
      const Complexes pivot = plus_product(all(Complex(1)), step, sigma[0]);
      exponent.im = hn::NegMulAdd(alpha, argument(pivot), exponent.im);
      moduli = moduli * norm(pivot);
      if ((j + 1) % kPivotsAtOnce == 0 || j + 1 == level.own_rows) {
        exponent.re = hn::NegMulAdd(alpha * all(0.5), hn::Log(Tag{}, moduli), exponent.re);
        moduli = all(1.0);
      }
      const int n = level.rows - j;
      if (kCentral && n == 1) break;
      const Complexes c = times(step, reciprocal(pivot));
      if constexpr (!kCentral) exponent = minus_product(exponent, c, delta[0]);
      update(c, n, sigma, delta);
      sigma += n;
      if constexpr (!kCentral) delta += n;
    }
    return exponent;
  }

  // The step of elimination.hpp for the first of n rows.
  static HWY_INLINE void update(const Complexes& c, int n, Complexes* sigma, Complexes* delta) {
    int entry = n;
    for (int i = 1; i < n; ++i) {
      const Complexes u = times(c, sigma[i]);
      [[maybe_unused]] Complexes v = u;
      if constexpr (!kCentral) v = times(c, minus_product(delta[i], u, delta[0]));
      for (int k = i; k < n; ++k, ++entry) {
        sigma[entry] = minus_product(sigma[entry], u, sigma[k]);
        if constexpr (!kCentral) {
          delta[entry] = minus_product(minus_product(delta[entry], u, delta[k]), v, sigma[k]);
        }
      }
    }
  }

  // Hands one lane of an axis on to the next.
  HWY_INLINE Outer descend(int axis, const Outer& outer, const Node& node,
                           const Complexes& exponent, int lane) {
    const Level& level = levels_[axis];
    Level& next = levels_[axis + 1];
    const std::size_t skipped = level.sigma.size() - next.sigma.size();
    for (std::size_t e = 0; e < next.sigma.size(); ++e) {
      next.start_sigma[e] = lane_of(level.sigma[skipped + e], lane);
      if constexpr (!kCentral) next.start_delta[e] = lane_of(level.delta[skipped + e], lane);
    }
    return {outer.exponent + lane_of(exponent, lane), outer.weight * node.weight,
            outer.size * node.size};
  }

  // The nodes come by falling size, so the first negligible one ends a loop.
  void visit(int axis, const Outer& outer) {  // NOLINT(misc-no-recursion): as deep as p
    if (axis + 1 == std::ssize(levels_)) return sum_innermost(axis, outer);
    const std::vector<Node>& nodes = rule_->nodes[axis];
    Complexes exponent = all(Complex(0));
    for (int k = 0; k < std::ssize(nodes) && !is_negligible(axis, outer, nodes[k]); ++k) {
      if (k % kLanes == 0)
        exponent = eliminate(levels_[axis], levels_[axis].packs[k / kLanes].step);
      visit(axis + 1, descend(axis, outer, nodes[k], exponent, k % kLanes));
    }
  }

  // Lemma 2, by the recurrence of closed_series.hpp from c_0 = `term`. `size` becomes that of its
  // terms.
  HWY_INLINE Complexes closed_sum(const Level& level, Complexes term, Reals& size) const {
    const Complexes ratio = level.sigma.back();
    Complexes running = term;
    Complexes sum = all(Complex(0));
    size = all(0.0);
    for (const Term& factors : terms_) {
      sum = plus_product(sum, term, all(factors.kernel));
      size = hn::MulAdd(rough_size(term), all(factors.kernel), size);
      term = times(times(ratio, all(factors.growth)), term);
      if constexpr (!kCentral) {
        term = plus_product(term, times(level.delta.back(), all(factors.reciprocal)), running);
        running = plus_product(term, ratio, running);
      }
    }
    return sum;
  }

  void sum_innermost(int axis, const Outer& outer) {
    Level& level = levels_[axis];
    Complexes sum = all(Complex(0));
    Reals size = all(0.0);
    for (std::size_t k = 0; k < level.packs.size(); ++k) {
      if (is_negligible(axis, outer, rule_->nodes[axis][k * kLanes])) break;
      const Pack& pack = level.packs[k];
      Complexes exponent = plus(eliminate(level, pack.step), all(outer.exponent));
      exponent.re = hn::Max(exponent.re, all(kLowestGroupExponent + rule_->groups.log_factor));
      Complexes value = exponential(exponent);
      Reals own_size = rough_size(value);
      if (!terms_.empty()) value = closed_sum(level, value, own_size);
      sum = plus_product(sum, value, pack.weight);
      size = hn::MulAdd(own_size, pack.size, size);
    }
    value_ += (outer.weight * Complex(total(sum.re), total(sum.im))).real();
    size_ += outer.size * total(size);
  }

  const Rule* rule_;
  std::vector<Level> levels_;
  std::vector<Term> terms_;  // of the closed axis, if there is one
  Wide value_ = 0;
  double size_ = 0;
};

}  // namespace

Sum sum_groups_in_lanes(const Rule& rule, int fixed, std::int64_t first, std::int64_t last) {
  return rule.groups.delta.empty() ? GroupLoops<true>(rule).run(fixed, first, last)
                                   : GroupLoops<false>(rule).run(fixed, first, last);
}

}  // namespace ncg::torus::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ncg::torus {
namespace {

constexpr double kGroupNodeCost = 5;  // an exponential and a logarithm
constexpr double kGroupRowCost = 3;   // an argument and a reciprocal
constexpr double kGroupProductCost = 0.35;
// About so many nodes share the work of the loop outside them.
constexpr double kUsualAxisNodes = 30;
// Long enough to hide its set-up, and short enough to balance threads and to cancel promptly.
constexpr double kGroupTaskCost = 1e6;

}  // namespace

HWY_EXPORT(sum_groups_in_lanes);

double elimination_cost(const GroupedLaw& law, bool is_closed) {
  std::vector<double> sizes(law.dimension());
  for (int g = 0; g < law.dimension(); ++g) sizes[g] = law.size(g);
  std::ranges::sort(sizes);
  const double product = kGroupProductCost * (law.is_central() ? 1 : 3);
  double cost = kGroupNodeCost;
  double share = 1;
  double inner = is_closed ? 1 : 0;
  for (const double size : std::span(sizes).subspan(is_closed ? 1 : 0)) {
    const double rows = inner + size;
    const double updates = (std::pow(rows, 3) - std::pow(inner, 3)) / 6 + square(rows);
    cost += share * (kGroupRowCost * size + product * updates + 2 * square(inner));
    share /= kUsualAxisNodes;
    inner = rows;
  }
  return cost;
}

Sum integrate_groups(const Rule& rule, Work& work) {
  const double cost = integration_cost(rule);
  int fixed = 0;
  std::int64_t combinations = 1;
  while (fixed + 1 < std::ssize(rule.nodes) &&
         cost > kGroupTaskCost * static_cast<double>(combinations)) {
    combinations *= std::ssize(rule.nodes[fixed++]);
  }
  const auto tasks = static_cast<std::int64_t>(
      std::clamp(cost / kGroupTaskCost, 1.0, static_cast<double>(combinations)));
  const std::int64_t span = (combinations + tasks - 1) / tasks;
  std::vector<std::pair<double, double>> parts(tasks);
  work.parallel_for(tasks, cost / static_cast<double>(tasks), [&](std::size_t index, int) {
    const std::int64_t first = static_cast<std::int64_t>(index) * span;
    const Sum part = HWY_DYNAMIC_DISPATCH(sum_groups_in_lanes)(
        rule, fixed, first, std::min(first + span, combinations));
    parts[index] = {part.value, part.size};
  });
  Wide value = 0;
  double size = 0;
  for (const auto& [part_value, part_size] : parts) {
    value += part_value;
    size += part_size;
  }
  return {static_cast<double>(value), size};
}

}  // namespace ncg::torus
#endif
