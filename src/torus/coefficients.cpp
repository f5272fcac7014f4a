#include "torus/coefficients.hpp"

#include <cblas.h>

#include <memory>
#include <numeric>

#include "torus/closed_series.hpp"

namespace ncg::torus {
namespace {

constexpr int kColumnsPerTask = 512;
constexpr double kValueCost = 5;
constexpr double kProductCost = 0.1;  // two terms of a matrix product

int pair_count(const Rule& rule, int axis) { return (rule.tables[axis].length + 1) / 2; }

// The nodes with angles in (0, pi], and after them their conjugates, which the first axis leaves
// out. A node at pi is there twice.
std::vector<Complex> steps_of(const Rule& rule, int axis) {
  const int pairs = pair_count(rule, axis);
  std::vector<Complex> steps(axis == 0 ? pairs : 2 * pairs);
  for (int k = 0; k < pairs; ++k) {
    steps[k] = step_at(kPi * (2 * k + 1) / rule.tables[axis].length);
    if (axis > 0) steps[pairs + k] = std::conj(steps[k]);
  }
  return steps;
}

// From one axis's nodes to its first `kept` coefficients; for so few outputs a matrix product is
// faster than an FFT. Conjugate nodes share a column of cosines in the first half and one of sines
// in the second, which makes it real.
Matrix<double> fourier_matrix(int period, int kept) {
  const int pairs = (period + 1) / 2;
  const std::vector<Complex> roots = roots_of_unity(period);
  Matrix<double> fourier(kept, 2 * pairs);
  for (int n = 0; n < kept; ++n) {
    for (int k = 0; k < pairs; ++k) {
      const double share =
          (2 * k + 1 < period ? 1.0 : 0.5) / period;  // the node at pi is its own pair
      const Complex root = roots[std::int64_t{n} * (2 * k + 1) % std::ssize(roots)];
      fourier(n, k) = share * root.real();
      fourier(n, pairs + k) = share * root.imag();
    }
  }
  return fourier;
}

// Replaces the values at conjugate nodes by what the cosines and the sines multiply.
void fold(double* __restrict upper_real, double* __restrict upper_imaginary,
          double* __restrict lower_real, double* __restrict lower_imaginary, int pairs) {
  for (int k = 0; k < pairs; ++k) {
    const double real_gap = upper_real[k] - lower_real[k];
    const double imaginary_gap = upper_imaginary[k] - lower_imaginary[k];
    upper_real[k] += lower_real[k];
    upper_imaginary[k] += lower_imaginary[k];
    lower_real[k] = -imaginary_gap;
    lower_imaginary[k] = real_gap;
  }
}

struct Circle {
  std::vector<Complex> steps;
  Matrix<double> fourier;
};

// The coefficients in all the other axes, at one node of the first. Each thread has one of these.
class Slab {
 public:
  Slab(const Integrand& integrand, std::span<const Circle> circles, int terms)
      : circles_(circles), elimination_(integrand), alpha_(integrand.alpha), terms_(terms) {}

  // Stores their real and imaginary parts, and returns the sum of the values' squares.
  double compute(std::size_t node, double* real, double* imaginary) {
    forms_.clear();
    elimination_.set(0, circles_[0].steps[node]);
    visit(1);
    std::size_t size = forms_.size() * terms_;
    values_.resize(2 * size);
    const double squares = closed_series(forms_, alpha_, terms_, values_.data());
    if (circles_.size() == 1) {
      std::copy_n(values_.data(), size, real);
      std::copy_n(values_.data() + size, size, imaginary);
    }
    // The last axis's nodes become the first axis's coefficients, so that all end up in order.
    for (std::size_t axis = circles_.size() - 1; axis > 0; --axis) {
      const Matrix<double>& fourier = circles_[axis].fourier;
      const std::size_t next_size = size / fourier.columns() * fourier.rows();
      if (axis == 1) {
        transform(fourier, size, real, imaginary);
      } else {
        next_.resize(2 * next_size);
        transform(fourier, size, next_.data(), next_.data() + next_size);
        std::swap(values_, next_);
      }
      size = next_size;
    }
    return squares;
  }

 private:
  void visit(std::size_t axis) {  // NOLINT(misc-no-recursion): as deep as p
    if (axis == circles_.size()) return forms_.push_back(elimination_.form());
    for (const Complex step : circles_[axis].steps) {
      elimination_.set(static_cast<int>(axis), step);
      visit(axis + 1);
    }
  }

  void transform(const Matrix<double>& fourier, std::size_t size, double* real, double* imaginary) {
    const int nodes = fourier.columns();
    const int pairs = nodes / 2;
    const auto rest = static_cast<int>(size / nodes);
    for (double* row = values_.data(); row < values_.data() + size; row += nodes) {
      fold(row, row + size, row + pairs, row + size + pairs, pairs);
    }
    const auto multiply = [&](const double* part, double* result) {
      cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, fourier.rows(), rest, nodes, 1,
                  fourier.data(), nodes, part, nodes, 0, result, rest);
    };
    multiply(values_.data(), real);
    multiply(values_.data() + size, imaginary);
  }

  std::span<const Circle> circles_;
  Elimination elimination_;
  double alpha_;
  int terms_;
  std::vector<ClosedForm> forms_;
  std::vector<double> values_;  // the real parts, and then the imaginary ones
  std::vector<double> next_;
};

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
  std::vector<Circle> circles;
  for (int axis = 0; axis + 1 < rule.integrand.p; ++axis) {
    circles.push_back(
        {steps_of(rule, axis), fourier_matrix(rule.tables[axis].length, lengths[axis])});
  }
  const int nodes = pair_count(rule, 0);
  const int width = std::accumulate(lengths.begin() + 1, lengths.end(), 1, std::multiplies<>());
  const auto parts = std::make_unique_for_overwrite<double[]>(std::size_t{2} * nodes * width);
  std::vector<double> squares(nodes);
  const double slab_cost = series_cost(rule, lengths) / nodes;
  std::vector<Slab> slabs(work.workers(nodes, slab_cost),
                          Slab(rule.integrand, circles, lengths.back()));
  work.parallel_for(nodes, slab_cost, [&](std::size_t k, int worker) {
    squares[k] = slabs[worker].compute(k, &parts[k * width], &parts[(nodes + k) * width]);
  });
  Series series{
      {lengths, std::vector<double>(static_cast<std::size_t>(lengths[0]) * width)},
      std::sqrt(std::accumulate(squares.begin(), squares.end(), 0.0) / rule.node_count())};

  // The first axis is folded by symmetry: the value at a conjugate node is the conjugate.
  Matrix<double>& fourier = circles[0].fourier;
  for (int n = 0; n < lengths[0]; ++n) {
    for (int k = 0; k < 2 * nodes; ++k) fourier(n, k) *= k < nodes ? 2 : -2;
  }
  const int blocks = (width + kColumnsPerTask - 1) / kColumnsPerTask;
  work.parallel_for(blocks, kProductCost * nodes * lengths[0] * kColumnsPerTask,
                    [&](std::size_t block, int /*worker*/) {
                      const int first = static_cast<int>(block) * kColumnsPerTask;
                      cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, lengths[0],
                                  std::min(kColumnsPerTask, width - first), 2 * nodes, 1,
                                  fourier.data(), 2 * nodes, &parts[first], width, 0,
                                  &series.coefficients.entries[first], width);
                    });
  return series;
}

}  // namespace ncg::torus
