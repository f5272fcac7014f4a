#include <algorithm>
#include <cmath>
#include <type_traits>

#include "draws/sampler.hpp"

namespace ncg {
namespace {

constexpr double kNormalCost = 20;
constexpr double kGammaCost = 50;
// A part of the means outside the range of F is rounding below this fraction of their length.
constexpr double kOutsideRange = 1e-7;

// What one Gaussian column adds to the shape.
template <class T>
constexpr double kShapePerColumn = std::is_same_v<T, double> ? 0.5 : 1;

template <class T>
T noise(Random& random) {
  const double first = random.normal() / std::numbers::sqrt2;
  if constexpr (std::is_same_v<T, double>) {
    return first;
  } else {
    return {first, random.normal() / std::numbers::sqrt2};
  }
}

template <class T>
Matrix<T> transposed(const Matrix<T>& a) {
  Matrix<T> result(a.columns(), a.rows());
  for (int i = 0; i < a.rows(); ++i) {
    for (int j = 0; j < a.columns(); ++j) result(j, i) = a(i, j);
  }
  return result;
}

template <class T>
void add_multiple(std::vector<T>& sum, T weight, const Matrix<T>& rows, int row) {
  const T* entries = &rows(row, 0);
  for (std::size_t j = 0; j < sum.size(); ++j) sum[j] += weight * entries[j];
}

template <class T>
void add_squares(const std::vector<T>& column, std::span<double> x) {
  for (std::size_t j = 0; j < x.size(); ++j) x[j] += std::norm(column[j]);
}

// `plain` Gaussian columns, which carry the means, and Bartlett's triangle for the `rest`.
template <class T>
Sampler bartlett(const Matrix<T>& factor, const Matrix<T>& means, int plain, double rest) {
  const int p = factor.rows();
  const int rank = factor.columns();
  const int triangle = rest > 0 ? rank : 0;
  auto fill = [=, directions = transposed(factor), centres = transposed(means),
               column = std::vector<T>(p)](Random& random, std::span<double> x) mutable {
    for (int c = 0; c < plain + triangle; ++c) {
      std::fill(column.begin(), column.end(), T(0));
      if (c < centres.rows()) add_multiple(column, T(1), centres, c);
      const int diagonal = c - plain;
      if (diagonal >= 0) {
        const double length = std::sqrt(random.gamma((rest - diagonal) * kShapePerColumn<T>));
        add_multiple(column, T(length), directions, diagonal);
      }
      for (int i = std::max(0, diagonal + 1); i < rank; ++i) {
        add_multiple(column, noise<T>(random), directions, i);
      }
      add_squares(column, x);
    }
  };
  return {std::move(fill),
          (plain + triangle / 2.0) * rank * (kNormalCost + p) * kShapePerColumn<T> +
              triangle * kGammaCost + p};
}

// Rotates two columns of y so that y(row, drop) vanishes. Rows before `row` are zero in both.
template <class T>
void rotate_away(Matrix<T>& y, int row, int keep, int drop) {
  const double length = std::sqrt(std::norm(y(row, keep)) + std::norm(y(row, drop)));
  if (length == 0) return;
  const T cosine = y(row, keep) / length;
  const T sine = y(row, drop) / length;
  for (int i = row; i < y.rows(); ++i) {
    const T kept = y(i, keep) * conjugate(cosine) + y(i, drop) * conjugate(sine);
    y(i, drop) = y(i, drop) * cosine - y(i, keep) * sine;
    y(i, keep) = kept;
  }
  y(row, drop) = 0;
}

// Directions B, one a row, that begin with a factor of F F* and span the means too, and the
// coordinates Y of the means in them, made lower triangular: M M* = B^T Y (B^T Y)*.
template <class T>
struct Frame {
  Matrix<T> directions;
  Matrix<T> coordinates;
};

template <class T>
T inner(const std::vector<T>& a, const std::vector<T>& b) {
  T sum = 0;
  for (std::size_t j = 0; j < a.size(); ++j) sum += conjugate(a[j]) * b[j];
  return sum;
}

// Gram and Schmidt's orthogonalisation, twice over. Returns the coordinates of v in the enlarged
// basis, which takes in what is left of v if that is above `negligible` times its length.
template <class T>
std::vector<T> absorb(std::vector<std::vector<T>>& basis, std::vector<T> v, double negligible) {
  const double before = std::sqrt(std::real(inner(v, v)));
  std::vector<T> coordinates(basis.size());
  for (int pass = 0; pass < 2; ++pass) {
    for (std::size_t i = 0; i < basis.size(); ++i) {
      const T part = inner(basis[i], v);
      coordinates[i] += part;
      for (std::size_t j = 0; j < v.size(); ++j) v[j] -= part * basis[i][j];
    }
  }
  const double after = std::sqrt(std::real(inner(v, v)));
  if (after > negligible * before) {
    for (T& entry : v) entry /= after;
    basis.push_back(std::move(v));
    coordinates.push_back(after);
  }
  return coordinates;
}

template <class T>
std::vector<T> column_of(const Matrix<T>& a, int c) {
  std::vector<T> column(a.rows());
  for (int j = 0; j < a.rows(); ++j) column[j] = a(j, c);
  return column;
}

template <class T>
Frame<T> frame_of(const Matrix<T>& factor, const Matrix<T>& means) {
  const int rank = factor.columns();
  std::vector<std::vector<T>> basis;
  std::vector<std::vector<T>> upper;  // F = basis times this triangle, a column each
  std::vector<std::vector<T>> centres(means.columns());
  upper.reserve(rank);
  for (int c = 0; c < rank; ++c) upper.push_back(absorb(basis, column_of(factor, c), -1));
  for (int c = 0; c < means.columns(); ++c) {
    centres[c] = absorb(basis, column_of(means, c), kOutsideRange);
  }
  const int n = static_cast<int>(basis.size());
  Frame<T> frame{Matrix<T>(n, factor.rows()), Matrix<T>(n, std::max(n, means.columns()))};
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < factor.rows(); ++j) {
      frame.directions(i, j) = i < rank ? factor(j, i) : basis[i][j];
    }
  }
  for (int c = 0; c < means.columns(); ++c) {
    std::vector<T>& centre = centres[c];
    for (int i = rank - 1; i >= 0; --i) {
      centre[i] /= upper[i][i];
      for (int k = 0; k < i; ++k) centre[k] -= upper[i][k] * centre[i];
    }
    for (std::size_t i = 0; i < centre.size(); ++i) frame.coordinates(i, c) = centre[i];
  }
  for (int i = 0; i < n; ++i) {
    for (int c = i + 1; c < frame.coordinates.columns(); ++c) {
      rotate_away(frame.coordinates, i, i, c);
    }
  }
  return frame;
}

// Ahdida and Alfonsi's splitting: the noise is added along one direction at a time. The row of that
// direction is moved to the foot of the triangle, where only its last entry needs a fractional df.
template <class T>
Sampler by_splitting(const Matrix<T>& factor, const Matrix<T>& means, double columns) {
  const int p = factor.rows();
  const int rank = factor.columns();
  if (columns < rank - 1) return {};
  Frame<T> frame = frame_of(factor, means);
  const int n = frame.directions.rows();
  if (columns < n - 1) return {};
  auto fill = [=, frame = std::move(frame), y = Matrix<T>(), column = std::vector<T>(p)](
                  Random& random, std::span<double> x) mutable {
    y = frame.coordinates;
    const int last = n - 1;
    for (int step = 0; step < rank; ++step) {
      std::rotate(y.data(), y.data() + y.columns(), y.data() + n * y.columns());
      for (int i = 0; i < last; ++i) rotate_away(y, i, i, i + 1);
      for (int c = 0; c < last; ++c) y(last, c) += noise<T>(random);
      y(last, last) = std::sqrt(
          random.noncentral_gamma((columns - last) * kShapePerColumn<T>, std::norm(y(last, last))));
    }
    for (int c = 0; c < n; ++c) {
      std::fill(column.begin(), column.end(), T(0));
      for (int i = c; i < n; ++i) add_multiple(column, y(i, c), frame.directions, (i + rank) % n);
      add_squares(column, x);
    }
  };
  return {std::move(fill),
          square<double>(n) * (2 * kNormalCost + 2 * rank + p) + kGammaCost * rank};
}

}  // namespace

template <class T>
Sampler wishart_sampler(const Matrix<T>& factor, const Matrix<T>& means, double columns) {
  const double rest = columns - means.columns();
  if (rest > factor.columns() - 1) return bartlett(factor, means, means.columns(), rest);
  if (rest >= 0 && rest == std::floor(rest)) {
    return bartlett(factor, means, static_cast<int>(columns), 0);
  }
  return by_splitting(factor, means, columns);
}

template Sampler wishart_sampler(const Matrix<double>&, const Matrix<double>&, double);
template Sampler wishart_sampler(const Matrix<Complex>&, const Matrix<Complex>&, double);

}  // namespace ncg
