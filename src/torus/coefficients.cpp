#include "torus/coefficients.hpp"

#include <cblas.h>

#include <numeric>

#include "torus/node.hpp"

namespace ncg::torus {
namespace {

constexpr double kValueCost = 12;
constexpr double kProductCost = 0.4;  // one complex term of a matrix product

// The rule's first axis has one node of each conjugate pair.
int node_count(const Rule& rule, int axis) {
  return axis == 0 ? (rule.tables[0].length + 1) / 2 : rule.tables[axis].length;
}

std::vector<Complex> values_at_nodes(const Rule& rule, std::size_t terms) {
  const int last = rule.integrand.p - 1;
  std::size_t nodes = 1;
  std::vector<std::vector<Complex>> axis_steps(last);
  for (int axis = 0; axis < last; ++axis) {
    nodes *= node_count(rule, axis);
    for (int k = 0; k < node_count(rule, axis); ++k) {
      axis_steps[axis].push_back(step_at(kPi * (2 * k + 1) / rule.tables[axis].length));
    }
  }
  std::vector<Complex> values(nodes * terms);
  for (std::size_t node = 0; node < nodes; ++node) {
    PerAxis<Complex> steps;
    std::size_t rest = node;
    for (int axis = last - 1; axis >= 0; --axis) {
      steps[axis] = axis_steps[axis][rest % axis_steps[axis].size()];
      rest /= axis_steps[axis].size();
    }
    closed_coefficients(rule.integrand, steps, {&values[node * terms], terms});
  }
  return values;
}

// From one axis's nodes to its first `kept` coefficients, with `stride` entries between neighbours.
// For so few outputs a matrix product is faster than an FFT.
std::vector<Complex> transformed(const std::vector<Complex>& values, const Rule& rule, int axis,
                                 int kept, int stride) {
  const int period = rule.tables[axis].length;
  const int nodes = node_count(rule, axis);
  const std::vector<Complex> roots = roots_of_unity(period);
  Matrix<Complex> fourier(kept, nodes);
  for (int n = 0; n < kept; ++n) {
    for (int k = 0; k < nodes; ++k) {
      const double copies = axis == 0 && 2 * k + 1 < period ? 2 : 1;
      fourier(n, k) = roots[std::int64_t{n} * (2 * k + 1) % std::ssize(roots)] * (copies / period);
    }
  }
  const std::size_t slabs = values.size() / nodes / stride;
  std::vector<Complex> result(slabs * kept * stride);
  const Complex one = 1;
  const Complex zero = 0;
  for (std::size_t slab = 0; slab < slabs; ++slab) {
    cblas_zgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, kept, stride, nodes, &one,
                fourier.data(), nodes, &values[slab * nodes * stride], stride, &zero,
                &result[slab * kept * stride], stride);
  }
  return result;
}

}  // namespace

std::vector<int> series_lengths(const Rule& rule) {
  std::vector<int> lengths;
  for (int axis = 0; axis < rule.integrand.p; ++axis) {
    const TabulatedAxis& table = rule.tables[axis];
    const bool is_circle = axis + 1 < rule.integrand.p;
    const double allowed =
        folding_error(table.masses, table.kernel.values, table.length, is_circle);
    int length = table.length;
    while (length > 1 &&
           folding_error(table.masses, table.kernel.values, length - 1, false) <= allowed)
      --length;
    lengths.push_back(length);
  }
  return lengths;
}

double series_cost(const Rule& rule, const std::vector<int>& lengths) {
  const double values = rule.node_count() * lengths.back();
  return values *
         (kValueCost + kProductCost * std::accumulate(lengths.begin(), lengths.end() - 1, 0.0));
}

Series make_series(const Rule& rule, const std::vector<int>& lengths, Work& work) {
  std::vector<Complex> values = values_at_nodes(rule, lengths.back());
  Series series{{lengths, {}}, 0};
  for (const Complex value : values) series.size += std::norm(value);
  series.size = std::sqrt(series.size / rule.node_count());
  int stride = lengths.back();
  for (int axis = rule.integrand.p - 2; axis >= 0; --axis) {
    values = transformed(values, rule, axis, lengths[axis], stride);
    stride *= lengths[axis];
    work.charge(series_cost(rule, lengths) / (rule.integrand.p - 1));
  }
  series.coefficients.entries.reserve(values.size());
  for (const Complex value : values) series.coefficients.entries.push_back(value.real());
  return series;
}

}  // namespace ncg::torus
