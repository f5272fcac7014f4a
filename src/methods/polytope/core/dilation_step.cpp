#include "methods/polytope/core/dilation_step.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/gauss_rules.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/polytope/core/dilation_step.cpp"
#include <hwy/foreach_target.h>  // must come before highway.h

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace ncg::polytope::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<double, kStepNodes / 2>;

// Faces go through each stage in groups, so that the long chains of one overlap with the next.
constexpr std::size_t kGroup = 8;

// Two vectors of nodes at a time.
HWY_INLINE void gather_rates(const FaceLevel& level, std::size_t face, bool absolute,
                             const NodeValues* next, const NodeValues& bell, NodeValues& rates) {
  const Tag d;
  const std::size_t lanes = hn::Lanes(d);
  const std::size_t begin = face == 0 ? 0 : level.faces[face - 1].end;
  for (std::size_t i = 0; i < kStepNodes; i += 2 * lanes) {
    auto low = hn::Zero(d);
    auto high = hn::Zero(d);
    for (std::size_t link = begin; link < level.faces[face].end; ++link) {
      const double distance = level.distances[link];
      const auto factor = hn::Set(d, absolute ? std::abs(distance) : distance);
      const double* values = &next[level.targets[link]].at[i];
      low = hn::MulAdd(factor, hn::Load(d, values), low);
      high = hn::MulAdd(factor, hn::Load(d, values + lanes), high);
    }
    hn::Store(hn::Div(low, hn::Load(d, &bell.at[i])), d, &rates.at[i]);
    hn::Store(hn::Div(high, hn::Load(d, &bell.at[i + lanes])), d, &rates.at[i + lanes]);
  }
}

// Multiplies `values` by the probability at the nodes, and returns that at the end of the step.
HWY_INLINE double integrate_rates(const Collocation& rule, const NodeValues& rates, double length,
                                  double start, NodeValues& values) {
  const Tag d;
  auto whole = hn::Zero(d);
  for (std::size_t i = 0; i < kStepNodes; i += hn::Lanes(d)) {
    auto even = hn::Zero(d);
    auto odd = hn::Zero(d);
    for (int j = 0; j < kStepNodes; j += 2) {
      even = hn::MulAdd(hn::Set(d, rates.at[j]), hn::Load(d, &rule.partial[j].at[i]), even);
      odd = hn::MulAdd(hn::Set(d, rates.at[j + 1]), hn::Load(d, &rule.partial[j + 1].at[i]), odd);
    }
    const auto probability = hn::MulAdd(hn::Add(even, odd), hn::Set(d, length), hn::Set(d, start));
    hn::Store(hn::Mul(probability, hn::Load(d, &values.at[i])), d, &values.at[i]);
    whole = hn::MulAdd(hn::Load(d, &rates.at[i]), hn::Load(d, &rule.weights.at[i]), whole);
  }
  return start + length * hn::GetLane(hn::SumOfLanes(d, whole));
}

}  // namespace

void advance(const FaceLevel& level, std::size_t first, std::size_t last, const DilationStep& step,
             const NodeValues* next, NodeValues* weighted, double* probabilities) {
  const Tag d;
  const Collocation& rule = collocation();
  std::array<NodeValues, kGroup> rates;
  std::array<std::size_t, kGroup> group{};
  for (std::size_t face = first; face < last;) {
    std::size_t count = 0;
    for (; face < last && count < kGroup; ++face) {
      const double excess = level.faces[face].excess;
      if (excess > step.largest_excess) {
        weighted[face].at.fill(0);
        continue;
      }
      for (std::size_t i = 0; i < kStepNodes; i += hn::Lanes(d)) {
        const auto exponent = hn::Mul(hn::Set(d, excess), hn::Load(d, &step.exponents.at[i]));
        hn::Store(hn::Exp(d, exponent), d, &weighted[face].at[i]);
      }
      group[count++] = face;
    }
    if (level.targets.empty()) continue;  // vertices have probability 1
    for (std::size_t k = 0; k < count; ++k) {
      gather_rates(level, group[k], step.absolute, next, weighted[group[k]], rates[k]);
    }
    for (std::size_t k = 0; k < count; ++k) {
      double& probability = probabilities[group[k]];
      probability = integrate_rates(rule, rates[k], step.length, probability, weighted[group[k]]);
    }
  }
}

}  // namespace ncg::polytope::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ncg::polytope {
namespace {

// The integral from 0 to `end` of the Lagrange polynomial of node j, by the rule itself.
double partial_weight(const GaussRule& rule, int j, Wide end) {
  Wide sum = 0;
  for (int k = 0; k < kStepNodes; ++k) {
    Wide top = rule.weights[k];
    Wide bottom = 1;
    for (int m = 0; m < kStepNodes; ++m) {
      if (m == j) continue;
      top *= end * rule.nodes[k] - rule.nodes[m];
      bottom *= Wide{rule.nodes[j]} - rule.nodes[m];
    }
    sum += top / bottom;
  }
  return static_cast<double>(end * sum);
}

Collocation make_collocation() {
  const GaussRule rule = gauss_legendre(kStepNodes);
  Collocation result{};
  std::ranges::copy(rule.nodes, result.nodes.at.begin());
  std::ranges::copy(rule.weights, result.weights.at.begin());
  for (int j = 0; j < kStepNodes; ++j) {
    for (int i = 0; i < kStepNodes; ++i) {
      result.partial[j].at[i] = partial_weight(rule, j, rule.nodes[i]);
    }
  }
  return result;
}

}  // namespace

HWY_EXPORT(advance);

const Collocation& collocation() {
  static const Collocation rule = make_collocation();
  return rule;
}

void advance_faces(const FaceLevel& level, std::size_t first, std::size_t last,
                   const DilationStep& step, const NodeValues* next, NodeValues* weighted,
                   double* probabilities) {
  HWY_DYNAMIC_DISPATCH(advance)(level, first, last, step, next, weighted, probabilities);
}

}  // namespace ncg::polytope
#endif
