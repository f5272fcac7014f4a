#include "methods/polytope/normal_box/tensor_sum.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "methods/polytope/normal_box/contraction.hpp"
#include "numerics/gauss_rules.hpp"

namespace ncg::normal_box {
namespace {

// The pair factors together may grow by this much in logarithm, which leaves room above underflow.
constexpr double kLargestGrowth = 620;
constexpr double kProductCost = 0.08;
constexpr double kTableEntryCost = 10;
constexpr double kBranchCost = 100;
constexpr double kTaskCost = 2e6;  // at most

// The sum over pairs of the largest exponent of their factor.
double growth(const NormalLaw& law, const CentredBox& box) {
  double sum = 0;
  for (int j = 0; j < law.precision.rows(); ++j) {
    for (int k = 0; k < j; ++k) {
      double largest = 0;
      for (const double x : {box.axes[j].start, box.axes[j].start + box.axes[j].length}) {
        for (const double y : {box.axes[k].start, box.axes[k].start + box.axes[k].length}) {
          largest = std::max(largest, -law.precision(j, k) * x * y);
        }
      }
      sum += largest;
    }
  }
  return sum;
}

double triple_cost(const std::vector<int>& nodes) {
  const std::size_t p = nodes.size();
  return kBranchCost +
         kProductCost * padded(nodes[p - 3]) * (nodes[p - 2] + 4) * padded(nodes[p - 1]);
}

double table_cost(const std::vector<int>& nodes) {
  return kTableEntryCost * square(std::accumulate(nodes.begin(), nodes.end(), 10.0)) / 2;
}

struct Tables {
  std::vector<std::vector<double>> offsets;  // of the nodes of each axis
  std::vector<double> singles;               // kMaxNodes for each axis; weights included
  Matrix<std::vector<double>> pairs;         // (j, k) for j < k
};

Tables make_tables(const NormalLaw& law, const CentredBox& box, const std::vector<int>& nodes) {
  const int p = static_cast<int>(nodes.size());
  Tables tables{{}, std::vector<double>(p * kMaxNodes), Matrix<std::vector<double>>(p, p)};
  for (int k = 0; k < p; ++k) {
    const Axis& axis = box.axes[k];
    GaussRule rule = gauss_legendre(nodes[k]);
    for (int i = 0; i < nodes[k]; ++i) {
      const double d = rule.nodes[i] = axis.start + axis.length * rule.nodes[i];
      tables.singles[k * kMaxNodes + i] =
          rule.weights[i] * std::exp(-d * (axis.slope + law.precision(k, k) * d / 2));
    }
    for (int j = 0; j < k; ++j) {
      std::vector<double>& table = tables.pairs(j, k);
      table.resize(padded(nodes[j]) * padded(nodes[k]));
      for (int row = 0; row < nodes[j]; ++row) {
        const double factor = -law.precision(j, k) * tables.offsets[j][row];
        for (int i = 0; i < nodes[k]; ++i) {
          table[row * padded(nodes[k]) + i] = std::exp(factor * rule.nodes[i]);
        }
      }
    }
    tables.offsets.push_back(std::move(rule.nodes));
  }
  return tables;
}

// One task's walk through the outer axes.
class Walk {
 public:
  Walk(const NormalLaw& law, const CentredBox& box, const std::vector<int>& nodes,
       const Tables& tables, double fall)
      : law_(law),
        box_(box),
        nodes_(nodes),
        tables_(tables),
        fall_(fall),
        p_(static_cast<int>(nodes.size())),
        factors_((p_ - 2) * p_ * kMaxNodes),
        whitened_(p_) {
    std::ranges::copy(tables.singles, factors_.begin());
  }

  // The first `fixed` axes take the nodes that the digits of `task` name.
  double sum(int axis, int fixed, std::size_t task, double fallen) {
    if (axis == p_ - 3) return innermost();
    const int first = axis < fixed ? static_cast<int>(task % nodes_[axis]) : 0;
    const int last = axis < fixed ? first + 1 : nodes_[axis];
    double centre = 0;
    for (int k = 0; k < axis; ++k) centre += law_.cholesky(axis, k) * whitened_[k];
    double total = 0;
    for (int i = first; i < last; ++i) {
      const double d = tables_.offsets[axis][i];
      whitened_[axis] = (d - centre) / law_.cholesky(axis, axis);
      const double least = fallen + box_.axes[axis].slope * d + square(whitened_[axis]) / 2;
      if (least > fall_) continue;
      fix_node(axis, i);
      total += factors(axis, axis)[i] * sum(axis + 1, fixed, task / nodes_[axis], least);
    }
    return total;
  }

  [[nodiscard]] double triples() const { return triples_; }

 private:
  // The factors of axis k, given the nodes of the axes before `level`.
  double* factors(int level, int k) { return &factors_[(level * p_ + k) * kMaxNodes]; }

  void fix_node(int axis, int node) {
    for (int k = axis + 1; k < p_; ++k) {
      const int width = padded(nodes_[k]);
      const double* row = &tables_.pairs(axis, k)[node * width];
      std::transform(row, row + width, factors(axis, k), factors(axis + 1, k), std::multiplies());
    }
  }

  double innermost() {
    const int a = p_ - 3;
    const Triple triple{{nodes_[a], nodes_[a + 1], nodes_[a + 2]},
                        tables_.pairs(a, a + 1).data(),
                        tables_.pairs(a, a + 2).data(),
                        tables_.pairs(a + 1, a + 2).data()};
    ++triples_;
    return contract(triple, factors(a, a), factors(a, a + 1), factors(a, a + 2));
  }

  const NormalLaw& law_;
  const CentredBox& box_;
  const std::vector<int>& nodes_;
  const Tables& tables_;
  double fall_;
  int p_;
  std::vector<double> factors_;
  std::vector<double> whitened_;
  double triples_ = 0;
};

}  // namespace

double tensor_cost(const NormalLaw& law, const CentredBox& box, const std::vector<int>& nodes) {
  if (std::ranges::max(nodes) > kMaxNodes || !(growth(law, box) <= kLargestGrowth))
    return kInfinity;
  double cost = triple_cost(nodes);
  for (std::size_t k = 0; k + 3 < nodes.size(); ++k) cost *= nodes[k];
  return cost + table_cost(nodes);
}

Estimate tensor_sum(const NormalLaw& law, const CentredBox& box, const std::vector<int>& nodes,
                    double fall, Work& work) {
  const int p = static_cast<int>(nodes.size());
  const Tables tables = make_tables(law, box, nodes);
  double task_cost = tensor_cost(law, box, nodes);
  std::size_t tasks = 1;
  int fixed = 0;
  for (; fixed < p - 3 && task_cost > kTaskCost; ++fixed) {
    tasks *= nodes[fixed];
    task_cost /= nodes[fixed];
  }
  // Rounds bound the memory, and show what the tasks really cost after skipping.
  constexpr std::size_t kRound = 64;
  constexpr double kAssumedShare = 0.125;
  Wide total = 0;
  for (std::size_t done = 0; done < tasks; done += kRound) {
    if (work.remaining() <= 0) return Estimate::unknown();
    std::array<double, kRound> sums{};
    std::array<double, kRound> triples{};
    const std::size_t count = std::min(kRound, tasks - done);
    double unpaid = -kAssumedShare * task_cost * static_cast<double>(count);
    work.parallel_for(count, kAssumedShare * task_cost, [&](std::size_t index, int /*worker*/) {
      Walk walk(law, box, nodes, tables, fall);
      sums[index] = walk.sum(0, fixed, done + index, 0);
      triples[index] = walk.triples();
    });
    for (std::size_t index = 0; index < count; ++index) {
      total += sums[index];
      unpaid += triples[index] * triple_cost(nodes);
    }
    work.charge(std::max(0.0, unpaid));
  }
  work.charge(table_cost(nodes));
  double log_scale = box.log_peak;
  double size = box.peak_size + 4 * p;
  for (const Axis& axis : box.axes) {
    log_scale += std::log(axis.length);
    size += std::abs(std::log(axis.length)) / p;
  }
  const auto value = static_cast<double>(total);
  return {value, value * (law.rounding + 4 * kEpsilon) * size, log_scale};
}

}  // namespace ncg::normal_box
