// Nested loops over the axes. Each level eliminates one coordinate (Lemma 1) for all loops inside
// it. The outer axes are spread over the SIMD lanes, and the inner ones are common to all lanes.
#include "methods/torus/node_loops.hpp"

#include <algorithm>
#include <memory>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/torus/node_loops.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "numerics/complex-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ncg::torus::HWY_NAMESPACE {

using namespace lanes::HWY_NAMESPACE;

namespace {

// Nodes that have their own factor, and wait for that of the closed coordinate.
struct Pending {
  Complexes ratio;      // y_0
  Complexes intensity;  // q
  Complexes factor;
  Reals size;
  // For probes: the product of its nodes' turns, and their places on the inner axes.
  Complexes turn;
  PerAxis<int> nodes;
};

// Terms summed for probes, as they are and turned.
struct Tally {
  Complexes plain;
  Complexes turned;
};

HWY_INLINE Tally plus(const Tally& a, const Tally& b) {
  return {plus(a.plain, b.plain), plus(a.turned, b.turned)};
}
HWY_INLINE Tally empty_tally() { return {all(Complex(0)), all(Complex(0))}; }

// A recurrence is one long dependent chain, so several run side by side.
constexpr int kCentralChains = 4;
constexpr int kNoncentralChains = 3;
constexpr int kPendingCapacity = 12;
// y_0 is divided by, so one below this, over the shape, is raised to it. That changes no digit.
constexpr double kLeastRatio = 1e-20;

// The matrices left after each level are packed one behind another.
constexpr int packed_entries(int p) { return p * (p + 1) * (2 * p + 1) / 6; }

template <bool kCentral>
class NodeLoops {
 public:
  explicit NodeLoops(const Job& job)
      : job_(&job),
        rule_(job.rule),
        p_(job.rule->integrand.p),
        alpha_(job.rule->integrand.alpha),
        whole_power_(job.rule->integrand.whole_power()),
        factor_(std::exp(job.rule->integrand.log_factor)),
        matrices_(new Complexes[2 * packed_entries(p_)]),
        sigma_(matrices_.get()),
        delta_(sigma_ + packed_entries(p_)) {
    for (int i = 0; i < p_; ++i) {
      for (int k = 0; k < p_; ++k) {
        sigma_[i * p_ + k] = all(rule_->integrand.sigma[i][k]);
        delta_[i * p_ + k] = all(rule_->integrand.delta[i][k]);
      }
    }
    value_ = size_ = carry_ = all(0.0);
    lane_sums_ = empty_tally();
    node_sums_.assign(job.probe_factors.size(), lane_sums_);
  }

  Sum run(std::int64_t first, std::int64_t last) {
    for (std::int64_t start = first; start < last; start += kLanes) visit_lanes(start, last);
    flush();
    for (std::size_t axis = job_->spread_axes; rule_->is_probed && axis < rule_->nodes.size();
         ++axis) {
      for (std::size_t k = 0; k < rule_->nodes[axis].size(); ++k) {
        const Tally& terms = node_sums_[job_->offsets[axis] + k];
        add_to_probes(axis, job_->offsets[axis] + k, {total(terms.plain.re), total(terms.plain.im)},
                      {total(terms.turned.re), total(terms.turned.im)});
      }
    }
    sum_.value = total(value_);
    sum_.size = total(size_);
    return sum_;
  }

 private:
  struct Path {
    Complexes exponent;
    Complexes inverse;  // of the determinant, where its power is whole
    Complexes weight;
    Complexes turn;
    Reals size;
    double largest_size;
    int offset;  // of its matrices
  };

  void add_to_probes(std::size_t axis, std::size_t place, Complex plain, Complex turned) {
    turned *= std::conj(rule_->nodes[axis][place - job_->offsets[axis]].turn);
    for (int k = 0; k < kProbes; ++k) {
      sum_.probes[axis][k] += (plain * job_->probe_factors[place][k]).real();
      sum_.corner_probes[axis][k] += (turned * job_->probe_factors[place][k]).real();
    }
  }

  // Each lane's terms belong to one node of each outer axis.
  void probe_lanes(const PerAxis<std::array<int, kLanes>>& places) {
    flush();
    HWY_ALIGN double parts[4][kLanes];
    hn::Store(lane_sums_.plain.re, Tag{}, parts[0]);
    hn::Store(lane_sums_.plain.im, Tag{}, parts[1]);
    hn::Store(lane_sums_.turned.re, Tag{}, parts[2]);
    hn::Store(lane_sums_.turned.im, Tag{}, parts[3]);
    lane_sums_ = empty_tally();
    for (int axis = 0; axis < job_->spread_axes; ++axis) {
      for (int lane = 0; lane < kLanes; ++lane)
        add_to_probes(axis, places[axis][lane], {parts[0][lane], parts[1][lane]},
                      {parts[2][lane], parts[3][lane]});
    }
  }

  void probe_pending() {
    for (int i = 0; i < count_; ++i) {
      const Tally term{pending_[i].factor, times(pending_[i].factor, pending_[i].turn)};
      lane_sums_ = plus(lane_sums_, term);
      for (std::size_t axis = job_->spread_axes; axis < rule_->nodes.size(); ++axis) {
        Tally& terms = node_sums_[pending_[i].nodes[axis]];
        terms = plus(terms, term);
      }
    }
  }

  // The pivots' principal logarithms add up to the right branch of the determinant's power; the
  // determinant's own would not.
  [[nodiscard]] HWY_INLINE Complexes with_log_power(const Complexes& exponent,
                                                    const Complexes& change,
                                                    const Reals& pivot_norm,
                                                    const Reals& reciprocal) const {
    // Near 1, the digits that the norm lost matter once they are multiplied by alpha.
    const Reals lost = (change.re + change.re + norm(change)) - (pivot_norm - all(1.0));
    const Reals log_norm =
        hn::Log(Tag{}, pivot_norm) + hn::IfThenElseZero(pivot_norm > all(0.5), lost * reciprocal);
    return {hn::MulAdd(log_norm, all(-alpha_ / 2), exponent.re),
            hn::MulAdd(argument({change.re + all(1.0), change.im}), all(-alpha_), exponent.im)};
  }

  // Takes the first of n coordinates at the node `step`.
  HWY_INLINE void eliminate(Path& path, int n, const Complexes& step) {
    const Complexes* sigma = sigma_ + path.offset;
    const Complexes* delta = delta_ + path.offset;
    const Complexes change = times(step, sigma[0]);
    const Complexes conjugate_pivot{change.re + all(1.0), hn::Neg(change.im)};
    const Reals pivot_norm = norm(conjugate_pivot);
    const Reals reciprocal = all(1.0) / pivot_norm;
    const Complexes inverse = times(conjugate_pivot, reciprocal);
    const Complexes c = times(step, inverse);
    Complexes& exponent = path.exponent;
    if (whole_power_ > 0) {
      path.inverse = times(path.inverse, inverse);
    } else {
      exponent = with_log_power(exponent, change, pivot_norm, reciprocal);
    }
    if constexpr (!kCentral) exponent = minus_product(exponent, c, delta[0]);

    Complexes* next_sigma = sigma_ + path.offset + n * n;
    Complexes* next_delta = delta_ + path.offset + n * n;
    for (int i = 1; i < n; ++i) {
      const Complexes u = times(c, sigma[i * n]);
      for (int k = 1; k < n; ++k) *next_sigma++ = minus_product(sigma[i * n + k], u, sigma[k]);
      if constexpr (!kCentral) {
        const Complexes v = times(c, minus_product(delta[i * n], u, delta[0]));
        for (int k = 1; k < n; ++k) {
          *next_delta++ = minus_product(minus_product(delta[i * n + k], u, delta[k]), v, sigma[k]);
        }
      }
    }
    path.offset += n * n;
  }

  HWY_INLINE Path extended(const Path& path, int axis, const Complexes& step,
                           const Complexes& weight, const Complexes& turn, const Reals& size,
                           double largest_size) {
    Path next{path.exponent,
              path.inverse,
              times(path.weight, weight),
              times(path.turn, turn),
              path.size * size,
              largest_size,
              path.offset};
    eliminate(next, p_ - axis, step);
    return next;
  }

  // One combination of the outer axes' nodes in each lane.
  void visit_lanes(std::int64_t start, std::int64_t last) {
    const int spread = job_->spread_axes;
    HWY_ALIGN double parts[kMaxAxes][7][kLanes];
    PerAxis<std::array<int, kLanes>> places;
    double largest = 0;
    for (int lane = 0; lane < kLanes; ++lane) {
      const bool is_real = start + lane < last;
      std::int64_t rest = is_real ? start + lane : start;
      double size = 1;
      for (int axis = spread - 1; axis >= 0; --axis) {
        const std::vector<Node>& nodes = rule_->nodes[axis];
        const auto count = static_cast<std::int64_t>(nodes.size());
        const std::int64_t outer = axis == 0 ? 0 : rest / count;
        const Node& node = nodes[rest - outer * count];
        places[axis][lane] = job_->offsets[axis] + static_cast<int>(rest - outer * count);
        rest = outer;
        parts[axis][0][lane] = node.step.real();
        parts[axis][1][lane] = node.step.imag();
        parts[axis][2][lane] = is_real ? node.weight.real() : 0;
        parts[axis][3][lane] = is_real ? node.weight.imag() : 0;
        parts[axis][4][lane] = is_real ? node.size : 0;
        parts[axis][5][lane] = node.turn.real();
        parts[axis][6][lane] = node.turn.imag();
        size *= node.size;
      }
      largest = std::max(largest, size);
    }
    if (largest * job_->largest_inside[spread - 1] < rule_->skip_below) return;
    Path path{all(Complex(rule_->integrand.log_factor)),
              all(Complex(1)),
              all(Complex(1)),
              all(Complex(1)),
              all(1.0),
              largest,
              0};
    for (int axis = 0; axis < spread; ++axis) {
      const auto part = [&](int k) HWY_ATTR { return hn::Load(Tag{}, parts[axis][k]); };
      path = extended(path, axis, {part(0), part(1)}, {part(2), part(3)}, {part(5), part(6)},
                      part(4), largest);
    }
    if (spread == static_cast<int>(rule_->nodes.size())) {
      arrive(path);
    } else {
      visit(path, spread);
    }
    if (rule_->is_probed) probe_lanes(places);
  }

  void visit(const Path& path, int axis) {  // NOLINT(misc-no-recursion): as deep as p
    const bool is_innermost = axis + 1 == static_cast<int>(rule_->nodes.size());
    for (const Node& node : rule_->nodes[axis]) {
      const double largest = path.largest_size * node.size;
      if (largest * job_->largest_inside[axis] < rule_->skip_below) break;
      const Path next = extended(path, axis, all(node.step), all(node.weight), all(node.turn),
                                 all(node.size), largest);
      places_[axis] = job_->offsets[axis] + static_cast<int>(&node - rule_->nodes[axis].data());
      if (is_innermost) {
        arrive(next);
      } else {
        visit(next, axis + 1);
      }
    }
  }

  // The exponential waits too: a loop of them alone overlaps better in the processor.
  HWY_INLINE void arrive(const Path& path) {
    exponents_[count_] = path.exponent;
    Pending& pending = pending_[count_];
    pending.factor = path.weight;
    pending.size = path.size;
    if (whole_power_ > 0) {
      Complexes power = path.inverse;
      for (int k = 1; k < whole_power_; ++k) power = times(power, path.inverse);
      pending.factor = times(path.weight, power);
      pending.size = path.size * hn::Sqrt(norm(power));
    }
    pending.turn = path.turn;
    pending.nodes = places_;
    if (rule_->has_closed) {
      pending.ratio = sigma_[path.offset];
      if constexpr (!kCentral) pending.intensity = delta_[path.offset];
    }
    if (++count_ == kPendingCapacity) flush();
  }

  void flush() {
    const bool is_constant = kCentral && whole_power_ > 0;
    for (int i = 0; i < count_; ++i) {
      const Complexes power = is_constant ? all(Complex(factor_)) : exponential(exponents_[i]);
      pending_[i].factor = times(pending_[i].factor, power);
      pending_[i].size = pending_[i].size * rough_size(power);
    }
    if (rule_->has_closed) {
      constexpr int kChains = kCentral ? kCentralChains : kNoncentralChains;
      for (; count_ % kChains != 0; ++count_) {  // idle chains repeat a node, without its weight
        Pending& idle = pending_[count_] = pending_[count_ - 1];
        idle.factor = all(Complex(0));
        idle.size = all(0.0);
      }
      for (int i = 0; i < count_; i += kChains) {
        if constexpr (kCentral) {
          close_central(pending_ + i);
        } else {
          close_noncentral(pending_ + i);
        }
      }
    }
    if (rule_->is_probed) probe_pending();
    Reals batch = all(0.0);
    for (int i = 0; i < count_; ++i) {
      batch = batch + pending_[i].factor.re;
      size_ = size_ + pending_[i].size;
    }
    // Kahan's sum, so that rounding does not grow with the number of nodes.
    const Reals corrected = batch - carry_;
    const Reals next = value_ + corrected;
    carry_ = (next - value_) - corrected;
    value_ = next;
    count_ = 0;
  }

  // Lemma 2 with q = 0: a polynomial in y_0, by Horner's rule.
  HWY_INLINE void close_central(Pending* nodes) const {
    Complexes y[kCentralChains];
    Complexes sum[kCentralChains];
    Reals modulus[kCentralChains];
    Reals size[kCentralChains];
#pragma GCC unroll 4
    for (int c = 0; c < kCentralChains; ++c) {
      y[c] = times(nodes[c].ratio, all(job_->ratio_unit));
      modulus[c] = hn::Sqrt(norm(y[c]));
      sum[c] = all(Complex(0));
      size[c] = all(0.0);
    }
    for (auto m = job_->coefficients.size(); m-- > 0;) {
      const Reals coefficient = all(job_->coefficients[m]);
#pragma GCC unroll 4
      for (int c = 0; c < kCentralChains; ++c) {
        sum[c] = {hn::NegMulAdd(sum[c].im, y[c].im, hn::MulAdd(sum[c].re, y[c].re, coefficient)),
                  hn::MulAdd(sum[c].im, y[c].re, sum[c].re * y[c].im)};
        size[c] = hn::MulAdd(size[c], modulus[c], coefficient);
      }
    }
#pragma GCC unroll 4
    for (int c = 0; c < kCentralChains; ++c) {
      nodes[c].factor = times(nodes[c].factor, sum[c]);
      nodes[c].size = nodes[c].size * size[c];
    }
  }

  // Lemma 2 as the sum of c_m k(m), with (m + 1) c_(m+1) = (m + alpha) y_0 c_m + q d_m and
  // d_(m+1) = y_0 d_m + c_(m+1). The three-term form has a double root, and so loses digits.
  // Within a block, c_m goes without y_0^i A_i and d_m without y_0^i, which leaves one complex
  // product a term. Each place in a block has its own sum, and gets its power at the end.
  HWY_INLINE void close_noncentral(Pending* nodes) const {
    constexpr int kChains = kNoncentralChains;
    constexpr int kTerms = TermBlock::kTerms;
    const Reals least = all(kLeastRatio / std::max(1.0, alpha_));
    Complexes quotient[kChains];  // q / y_0
    Complexes stride[kChains];    // y_0^kTerms
    Complexes term[kChains];
    Complexes running[kChains];
    Complexes sums[kChains][kTerms];
    Reals size[kChains];
#pragma GCC unroll 4
    for (int c = 0; c < kChains; ++c) {
      Complexes& ratio = nodes[c].ratio;
      ratio.re = hn::IfThenElse(rough_size(ratio) < least, least, ratio.re);
      quotient[c] = times(nodes[c].intensity, reciprocal(ratio));
      stride[c] = times(ratio, ratio);
      stride[c] = times(stride[c], stride[c]);
      term[c] = running[c] = all(Complex(1));
#pragma GCC unroll 4
      for (Complexes& sum : sums[c]) sum = all(Complex(0));
      size[c] = all(0.0);
    }
    for (const TermBlock& block : job_->blocks) {
#pragma GCC unroll 4
      for (int c = 0; c < kChains; ++c)
        size[c] = hn::MulAdd(rough_size(term[c]), all(block.kernel_sum), size[c]);
#pragma GCC unroll 4
      for (int i = 0; i < kTerms; ++i) {
#pragma GCC unroll 4
        for (int c = 0; c < kChains; ++c) {
          sums[c][i] = plus_product(sums[c][i], term[c], all(block.kernels[i]));
          term[c] = plus_product(term[c], times(quotient[c], running[c]), all(block.inflows[i]));
          running[c] = plus_product(running[c], term[c], all(block.growths[i]));
        }
      }
#pragma GCC unroll 4
      for (int c = 0; c < kChains; ++c) {
        term[c] = times(times(term[c], all(block.growths[kTerms - 1])), stride[c]);
        running[c] = times(running[c], stride[c]);
      }
    }
#pragma GCC unroll 4
    for (int c = 0; c < kChains; ++c) {
      Complexes sum = sums[c][kTerms - 1];
#pragma GCC unroll 4
      for (int i = kTerms - 2; i >= 0; --i) sum = plus_product(sums[c][i], sum, nodes[c].ratio);
      nodes[c].factor = times(nodes[c].factor, sum);
      nodes[c].size = nodes[c].size * hn::Max(size[c], rough_size(sum));
    }
  }

  const Job* job_;
  const Rule* rule_;
  int p_;
  double alpha_;
  int whole_power_;
  double factor_;
  int count_ = 0;
  Reals value_;
  Reals carry_;
  Reals size_;
  Tally lane_sums_;
  std::vector<Tally> node_sums_;
  PerAxis<int> places_{};
  Sum sum_;
  Complexes exponents_[kPendingCapacity];
  Pending pending_[kPendingCapacity];
  std::unique_ptr<Complexes[]> matrices_;  // on the heap, as they reach 100 kB
  Complexes* sigma_;
  Complexes* delta_;
};

}  // namespace

Sum sum_nodes_in_lanes(const Job& job, std::int64_t first, std::int64_t last) {
  return job.rule->integrand.is_central ? NodeLoops<true>(job).run(first, last)
                                        : NodeLoops<false>(job).run(first, last);
}

}  // namespace ncg::torus::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ncg::torus {

HWY_EXPORT(sum_nodes_in_lanes);

Sum sum_nodes(const Job& job, std::int64_t first, std::int64_t last) {
  return HWY_DYNAMIC_DISPATCH(sum_nodes_in_lanes)(job, first, last);
}

}  // namespace ncg::torus
#endif
