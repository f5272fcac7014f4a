#include "methods/torus/cubature.hpp"

#include <algorithm>

#include "methods/torus/cost.hpp"
#include "methods/torus/group_cubature.hpp"
#include "methods/torus/node_loops.hpp"

namespace ncg::torus {
namespace {

// The widest SIMD target. Tasks are cut at its multiples on every target.
constexpr std::int64_t kWidestLanes = 8;
// Lanes left idle by the last vector may add this share to the work.
constexpr double kIdleLanes = 0.25;
// Long enough to hide its set-up, and short enough to balance threads and to cancel promptly.
constexpr double kTaskCost = 1e5;
// Partial sums are kept for this many tasks at a time, which bounds the memory.
constexpr std::int64_t kTasksAtOnce = 1 << 12;

double cost_of_node(const Rule& rule) {
  if (rule.has_groups()) return rule.groups.node_cost;
  return node_cost(rule.has_closed ? rule.closed().length : 0, rule.integrand.is_central);
}

// k(m) (alpha)_m / m!, times the powers of a typical y_0 to stay in range.
void prepare_polynomial(Job& job) {
  constexpr double kSmallestUnit = 1e-100;
  const TabulatedAxis& table = job.rule->closed();
  const double alpha = job.rule->integrand.alpha;
  const double unit = std::max(table.masses[1] / (alpha * table.masses[0]), kSmallestUnit);
  job.ratio_unit = 1 / unit;
  job.coefficients.reserve(table.length);
  double coefficient = 1;
  for (int m = 0; m < table.length; ++m) {
    job.coefficients.push_back(coefficient * table.kernel.values[m]);
    coefficient *= unit * (m + alpha) / (m + 1);
  }
}

void prepare_blocks(Job& job) {
  const TabulatedAxis& table = job.rule->closed();
  job.blocks.resize((table.length + TermBlock::kTerms - 1) / TermBlock::kTerms);
  int m = 0;
  for (TermBlock& block : job.blocks) {
    double growth = 1;
    for (int i = 0; i < TermBlock::kTerms; ++i, ++m) {
      const double kernel = m < std::ssize(table.kernel.values) ? table.kernel.values[m] : 0;
      block.kernel_sum += kernel;
      block.kernels[i] = kernel * growth;
      block.growths[i] = growth *= (m + job.rule->integrand.alpha) / (m + 1);
      block.inflows[i] = 1 / ((m + 1) * growth);
    }
  }
}

// The kernel's weight is exchanged for exp(i m angle), and exp(i N angle) = -1 at every node.
void prepare_probes(Job& job) {
  for (std::size_t axis = 0; axis < job.rule->nodes.size(); ++axis) {
    job.offsets[axis] = static_cast<int>(job.probe_factors.size());
    for (const Node& node : job.rule->nodes[axis]) {
      Complex factor = std::conj(node.weight) * (-node.measure / std::norm(node.weight));
      for (Complex& probe : job.probe_factors.emplace_back()) probe = factor *= 1.0 - node.step;
    }
  }
}

Job make_job(const Rule& rule) {
  Job job{&rule, 0, 1, {}, {}, 1, {}, {}, {}};
  const int axes = static_cast<int>(rule.nodes.size());
  double inner_cost = kWidestLanes * integration_cost(rule);
  double idle = 0;
  do {
    const auto count = std::ssize(rule.nodes[job.spread_axes++]);
    job.combinations *= count;
    inner_cost /= static_cast<double>(count);
    idle = static_cast<double>((kWidestLanes - job.combinations % kWidestLanes) % kWidestLanes);
  } while (job.spread_axes < axes &&
           (job.spread_axes + 1 < axes || !rule.is_probed) &&  // probes take a sum for each lane
           (idle > kIdleLanes * static_cast<double>(job.combinations) ||
            (inner_cost > 10 * kTaskCost && job.spread_axes + 1 < axes)));
  job.largest_inside[axes - 1] = 1;
  for (int axis = axes - 1; axis > 0; --axis) {
    job.largest_inside[axis - 1] = job.largest_inside[axis] * rule.nodes[axis][0].size;
  }
  if (rule.has_closed) (rule.integrand.is_central ? prepare_polynomial : prepare_blocks)(job);
  if (rule.is_probed) prepare_probes(job);
  return job;
}

}  // namespace

double integration_cost(const Rule& rule) {
  double kept = 1;
  for (std::size_t axis = 1; axis < rule.nodes.size(); ++axis) {
    if (rule.tables[axis].masses.empty()) kept *= kBallShare;
  }
  return kept * rule.node_count() * cost_of_node(rule);
}

Sum integrate(const Rule& rule, Work& work) {
  if (rule.has_groups()) return integrate_groups(rule, work);
  const Job job = make_job(rule);
  const double each = integration_cost(rule) / static_cast<double>(job.combinations);
  const auto span =
      kWidestLanes * static_cast<std::int64_t>(std::ceil(kTaskCost / (kWidestLanes * each)));
  const std::int64_t tasks = (job.combinations + span - 1) / span;
  std::vector<Sum> parts(std::min(tasks, kTasksAtOnce));
  Wide value = 0;
  Sum total;
  for (std::int64_t done = 0; done < tasks; done += kTasksAtOnce) {
    const std::int64_t count = std::min(tasks - done, kTasksAtOnce);
    work.parallel_for(count, integration_cost(rule) / static_cast<double>(tasks),
                      [&](std::size_t index, int /*worker*/) {
                        const std::int64_t first = (done + static_cast<std::int64_t>(index)) * span;
                        parts[index] =
                            sum_nodes(job, first, std::min(first + span, job.combinations));
                      });
    for (std::int64_t index = 0; index < count; ++index) {
      value += parts[index].value;
      total.size += parts[index].size;
      for (std::size_t axis = 0; axis < rule.nodes.size(); ++axis) {
        for (int k = 0; k < kProbes; ++k) {
          total.probes[axis][k] += parts[index].probes[axis][k];
          total.corner_probes[axis][k] += parts[index].corner_probes[axis][k];
        }
      }
    }
  }
  total.value = static_cast<double>(value);
  return total;
}

}  // namespace ncg::torus
