#include "torus/coefficients.hpp"

#include <cblas.h>

#include <memory>
#include <numeric>

#include "torus/node.hpp"

namespace ncg::torus {
namespace {

constexpr int kColumnsPerTask = 512;
constexpr double kValueCost = 10;
constexpr double kProductCost = 0.1;  // two terms of a matrix product

// The rule's first axis has one node of each conjugate pair.
int node_count(const Rule& rule, int axis) {
  return axis == 0 ? (rule.tables[0].length + 1) / 2 : rule.tables[axis].length;
}

// At one node of the first axis, and all those of the others.
std::vector<Complex> values_at_nodes(const Rule& rule,
                                     const std::vector<std::vector<Complex>>& axis_steps,
                                     std::size_t first, int terms) {
  const int last = rule.integrand.p - 1;
  std::size_t nodes = 1;
  for (int axis = 1; axis < last; ++axis) nodes *= axis_steps[axis].size();
  std::vector<ClosedForm> forms(nodes);
  PerAxis<Complex> steps{axis_steps[0][first]};
  for (std::size_t node = 0; node < nodes; ++node) {
    std::size_t rest = node;
    for (int axis = last - 1; axis > 0; --axis) {
      steps[axis] = axis_steps[axis][rest % axis_steps[axis].size()];
      rest /= axis_steps[axis].size();
    }
    forms[node] = closed_form(rule.integrand, steps);
  }
  return closed_coefficients(forms, rule.integrand.alpha, terms);
}

// From one axis's nodes to its first `kept` coefficients; for so few outputs a matrix product is
// faster than an FFT. Conjugate nodes share two columns, of cosines and of sines, which makes it
// real.
Matrix<double> fourier_matrix(int period, int kept) {
  const int pairs = (period + 1) / 2;
  const std::vector<Complex> roots = roots_of_unity(period);
  Matrix<double> fourier(kept, 2 * pairs);
  for (int n = 0; n < kept; ++n) {
    for (int k = 0; k < pairs; ++k) {
      const double share =
          (2 * k + 1 < period ? 1.0 : 0.5) / period;  // the node at pi is its own pair
      const Complex root = roots[std::int64_t{n} * (2 * k + 1) % std::ssize(roots)];
      fourier(n, 2 * k) = share * root.real();
      fourier(n, 2 * k + 1) = share * root.imag();
    }
  }
  return fourier;
}

// Along an axis of `nodes` nodes, with `stride` entries between neighbours.
std::vector<Complex> transformed(const std::vector<Complex>& values, const Matrix<double>& fourier,
                                 int nodes, int stride) {
  const int kept = fourier.rows();
  const std::size_t slabs = values.size() / nodes / stride;
  std::vector<Complex> result(slabs * kept * stride);
  Matrix<Complex> folded(fourier.columns(), stride);
  for (std::size_t slab = 0; slab < slabs; ++slab) {
    for (int k = 0; 2 * k < nodes; ++k) {
      const Complex* upper = &values[(slab * nodes + k) * stride];
      const Complex* lower = &values[(slab * nodes + nodes - 1 - k) * stride];
      for (int n = 0; n < stride; ++n) {
        folded(2 * k, n) = upper[n] + lower[n];
        folded(2 * k + 1, n) = {lower[n].imag() - upper[n].imag(),
                                upper[n].real() - lower[n].real()};
      }
    }
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, kept, 2 * stride, folded.rows(), 1,
                fourier.data(), folded.rows(), reinterpret_cast<const double*>(folded.data()),
                2 * stride, 0, reinterpret_cast<double*>(&result[slab * kept * stride]),
                2 * stride);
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
         (kValueCost + kProductCost * std::accumulate(lengths.begin() + 1, lengths.end() - 1, 0.0));
}

Series make_series(const Rule& rule, const std::vector<int>& lengths, Work& work) {
  const int last = rule.integrand.p - 1;
  std::vector<std::vector<Complex>> steps(last);
  std::vector<Matrix<double>> fouriers;
  for (int axis = 0; axis < last; ++axis) {
    fouriers.push_back(fourier_matrix(rule.tables[axis].length, lengths[axis]));
    for (int k = 0; k < node_count(rule, axis); ++k) {
      steps[axis].push_back(step_at(kPi * (2 * k + 1) / rule.tables[axis].length));
    }
  }
  // The first axis is folded by symmetry: the value at a conjugate node is the conjugate.
  const int nodes = node_count(rule, 0);
  const int width = std::accumulate(lengths.begin() + 1, lengths.end(), 1, std::multiplies<>());
  const auto parts = std::make_unique_for_overwrite<double[]>(std::size_t{2} * nodes * width);
  std::vector<double> squares(nodes);
  work.parallel_for(nodes, series_cost(rule, lengths) / nodes, [&](std::size_t k, int /*worker*/) {
    std::vector<Complex> values = values_at_nodes(rule, steps, k, lengths.back());
    squares[k] = std::transform_reduce(values.begin(), values.end(), 0.0, std::plus<>(),
                                       [](Complex z) { return std::norm(z); });
    int stride = lengths.back();
    for (int axis = last - 1; axis > 0; stride *= lengths[axis--]) {
      values = transformed(values, fouriers[axis], node_count(rule, axis), stride);
    }
    for (int n = 0; n < width; ++n) {
      parts[2 * k * width + n] = 2 * values[n].real();
      parts[(2 * k + 1) * width + n] = -2 * values[n].imag();
    }
  });
  Series series{
      {lengths, std::vector<double>(static_cast<std::size_t>(lengths[0]) * width)},
      std::sqrt(std::accumulate(squares.begin(), squares.end(), 0.0) / rule.node_count())};

  const int blocks = (width + kColumnsPerTask - 1) / kColumnsPerTask;
  work.parallel_for(blocks, kProductCost * nodes * lengths[0] * kColumnsPerTask,
                    [&](std::size_t block, int /*worker*/) {
                      const int first = static_cast<int>(block) * kColumnsPerTask;
                      cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, lengths[0],
                                  std::min(kColumnsPerTask, width - first), 2 * nodes, 1,
                                  fouriers[0].data(), 2 * nodes, &parts[first], width, 0,
                                  &series.coefficients.entries[first], width);
                    });
  return series;
}

}  // namespace ncg::torus
