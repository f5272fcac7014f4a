#include "methods/torus/coefficients.hpp"

#include <array>
#include <memory>
#include <numeric>

#include "methods/torus/closed_series.hpp"
#include "numerics/matrix_product.hpp"

namespace ncg::torus {
namespace {

constexpr int kColumnsPerTask = 256;
constexpr double kValueCost = 5;
constexpr double kProductCost = 0.07;  // two terms of a matrix product

// A circle's nodes come in fours: an angle, its supplement, and the conjugates of both. Each four
// folds into what multiplies the cosine and the sine of an even index, and of an odd one. That
// makes the transform two real matrix products, which for so few outputs are faster than an FFT.
constexpr int kFold = 4;

struct Circle {
  Circle(int period, int kept)
      : quarter(period / kFold), steps(period), fourier(kept, 2 * quarter) {
    const std::vector<Complex> roots = roots_of_unity(period);
    for (int k = 0; k < quarter; ++k) {
      steps[k] = step_at(kPi * (2 * k + 1) / period);
      steps[quarter + k] = {2 - steps[k].real(), steps[k].imag()};
      for (int n = 0; n < kept; ++n) {
        const Complex root = roots[std::int64_t{n} * (2 * k + 1) % std::ssize(roots)];
        fourier(n, k) = root.real() / period;
        fourier(n, quarter + k) = root.imag() / period;
      }
    }
    for (int k = 0; k < 2 * quarter; ++k) steps[2 * quarter + k] = std::conj(steps[k]);
  }

  // Sets `count` columns of coefficients, in rows that are `width` apart, from folded values. These
  // are in rows by node, as far apart, or else in rows by column.
  void transform(const double* folded, bool by_node, int count, int width,
                 double* coefficients) const {
    const int half = 2 * quarter;
    for (int odd = 0; odd < std::min(2, fourier.rows()); ++odd) {
      const int rows = (fourier.rows() + 1 - odd) / 2;
      const std::ptrdiff_t node_step = by_node ? width : 1;
      multiply(
          {&fourier(odd, 0), rows, half, std::ptrdiff_t{2} * half},
          {folded + odd * node_step * half, half, count, node_step, by_node ? 1 : 2 * half},
          {coefficients + std::ptrdiff_t{odd} * width, rows, count, std::ptrdiff_t{2} * width});
    }
  }

  int quarter;
  std::vector<Complex> steps;  // by kind, and then by angle
  Matrix<double> fourier;      // by index: its cosines, and then its sines
};

// One row of complex values at all the nodes, in place.
void fold(double* __restrict real, double* __restrict imaginary, int quarter) {
  for (int k = 0; k < quarter; ++k) {
    const auto at = [&](int kind) {
      return Complex(real[kind * quarter + k], imaginary[kind * quarter + k]);
    };
    const auto turned = [](Complex z) { return Complex(-z.imag(), z.real()); };
    const std::array sums{at(0) + at(2), at(1) + at(3)};
    const std::array gaps{turned(at(0) - at(2)), turned(at(1) - at(3))};
    const std::array folded{sums[0] + sums[1], gaps[0] - gaps[1], sums[0] - sums[1],
                            gaps[0] + gaps[1]};
    for (int kind = 0; kind < kFold; ++kind) {
      real[kind * quarter + k] = folded[kind].real();
      imaginary[kind * quarter + k] = folded[kind].imag();
    }
  }
}

// The same for the first axis, where the value at a conjugate node is the conjugate. The rows hold
// the real and the imaginary parts at an angle, and then at its supplement.
void fold_real(const std::array<double*, kFold>& rows, int width) {
  for (int n = 0; n < width; ++n) {
    const Complex near{rows[0][n], rows[1][n]};
    const Complex far{rows[2][n], rows[3][n]};
    rows[0][n] = 2 * (near + far).real();
    rows[1][n] = -2 * (near - far).imag();
    rows[2][n] = 2 * (near - far).real();
    rows[3][n] = -2 * (near + far).imag();
  }
}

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
      const Circle& circle = circles_[axis];
      const std::size_t next_size = size / circle.steps.size() * circle.fourier.rows();
      if (axis == 1) {
        transform(circle, size, real, imaginary);
      } else {
        next_.resize(2 * next_size);
        transform(circle, size, next_.data(), next_.data() + next_size);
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

  void transform(const Circle& circle, std::size_t size, double* real, double* imaginary) {
    for (std::size_t start = 0; start < size; start += circle.steps.size()) {
      fold(&values_[start], &values_[size + start], circle.quarter);
    }
    const auto rest = static_cast<int>(size / circle.steps.size());
    circle.transform(values_.data(), false, rest, rest, real);
    circle.transform(&values_[size], false, rest, rest, imaginary);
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

void round_periods(Rule& rule) {
  for (int axis = 0; axis + 1 < rule.integrand.p; ++axis) {
    int& period = rule.tables[axis].length;
    period = (period + kFold - 1) / kFold * kFold;
  }
}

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
  circles.reserve(rule.integrand.p - 1);
  double nodes = 0.5;  // that are evaluated
  for (int axis = 0; axis + 1 < rule.integrand.p; ++axis) {
    circles.emplace_back(rule.tables[axis].length, lengths[axis]);
    nodes *= rule.tables[axis].length;
  }
  const std::size_t quarter = circles[0].quarter;
  const int width = std::accumulate(lengths.begin() + 1, lengths.end(), 1, std::multiplies<>());
  const auto folded = std::make_unique_for_overwrite<double[]>(kFold * quarter * width);
  std::vector<double> squares(quarter);
  const double each = series_cost(rule, lengths) / static_cast<double>(quarter);
  std::vector<Slab> slabs(work.workers(quarter, each),
                          Slab(rule.integrand, circles, lengths.back()));
  work.parallel_for(quarter, each, [&](std::size_t k, int worker) {
    std::array<double*, kFold> rows{};
    for (int kind = 0; kind < kFold; ++kind) rows[kind] = &folded[(kind * quarter + k) * width];
    squares[k] = slabs[worker].compute(k, rows[0], rows[1]) +
                 slabs[worker].compute(quarter + k, rows[2], rows[3]);
    fold_real(rows, width);
  });
  Series series{{lengths, std::vector<double>(static_cast<std::size_t>(lengths[0]) * width)},
                std::sqrt(std::accumulate(squares.begin(), squares.end(), 0.0) / nodes)};
  const int blocks = (width + kColumnsPerTask - 1) / kColumnsPerTask;
  work.parallel_for(blocks, kProductCost * 2 * circles[0].quarter * lengths[0] * kColumnsPerTask,
                    [&](std::size_t block, int /*worker*/) {
                      const int first = static_cast<int>(block) * kColumnsPerTask;
                      circles[0].transform(&folded[first], true,
                                           std::min(kColumnsPerTask, width - first), width,
                                           &series.coefficients.entries[first]);
                    });
  return series;
}

}  // namespace ncg::torus
