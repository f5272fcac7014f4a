// The two factorisations that reveal a rank. T is double, Complex, Wide or WideComplex. LAPACK's
// pstrf and geqp3 have no extended precision, no choice of the pivot, and work on the whole matrix
// where a few of its columns would do.
#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <span>
#include <utility>
#include <vector>

#include "support/matrix.hpp"
#include "support/numbers.hpp"
#include "support/work.hpp"

namespace ncg {

template <class T>
using RealOf = decltype(wide::real(T{}));

// A = F F* + rest for a Hermitian A, a column at a time. With j the pivot of step k,
//
//   F_ik = (A_ij - sum over m < k of F_im conj(F_jm)) / sqrt(rest_jj).
//
// Rows keep their order, and those of the pivots form a lower triangle. Step k takes O(n k) work
// and reads one column of A.
template <class T>
class PivotedCholesky {
 public:
  using Real = RealOf<T>;

  explicit PivotedCholesky(std::vector<Real> diagonal)
      : variances_(std::move(diagonal)), is_pivot_(variances_.size(), 0) {}

  [[nodiscard]] int size() const { return static_cast<int>(variances_.size()); }
  [[nodiscard]] int rank() const { return static_cast<int>(pivots_.size()); }
  [[nodiscard]] const std::vector<int>& pivots() const { return pivots_; }
  [[nodiscard]] bool is_pivot(int i) const { return is_pivot_[i] != 0; }
  // rest_ii, the variance of coordinate i given the pivots. Rounding may make it negative.
  [[nodiscard]] Real variance(int i) const { return variances_[i]; }
  [[nodiscard]] const T& operator()(int i, int k) const { return columns_[k][i]; }

  // Of the rows whose variance exceeds `threshold` >= 0, the first with the largest variance, times
  // its weight if there are weights. -1 if there is none.
  [[nodiscard]] int next_pivot(double threshold, std::span<const double> weights = {}) const {
    const auto score = [&](int i) { return variances_[i] * (weights.empty() ? 1 : weights[i]); };
    int best = -1;
    for (int i = 0; i < size(); ++i) {
      if (variances_[i] > threshold && (best < 0 || score(i) > score(best))) best = i;
    }
    return best;
  }

  // entry(i, j) gives A_ij. It is called with j = pivot only.
  template <class Entry>
  void step(int pivot, const Entry& entry) {
    const int n = size();
    std::vector<T> column(n);
    for (int i = 0; i < n; ++i) column[i] = entry(i, pivot);
    subtract_earlier(pivot, column);
    const Real root = wide::sqrt(variances_[pivot]);
    for (int i = 0; i < n; ++i) {
      column[i] = is_pivot(i) ? T(0) : column[i] / root;
      variances_[i] -= wide::norm(column[i]);
    }
    column[pivot] = root;
    variances_[pivot] = 0;
    is_pivot_[pivot] = 1;
    pivots_.push_back(pivot);
    columns_.push_back(std::move(column));
    checkpoint(0.5 * n * rank() * sizeof(T) / sizeof(double));
  }

  // Steps on the largest variance while that exceeds `threshold`. False if `max_rank` comes first.
  template <class Entry>
  bool run(const Entry& entry, double threshold, int max_rank) {
    for (int pivot = next_pivot(threshold); pivot >= 0; pivot = next_pivot(threshold)) {
      if (rank() >= max_rank) return false;
      step(pivot, entry);
    }
    return true;
  }

  [[nodiscard]] Matrix<T> factor() const {
    Matrix<T> result(size(), rank());
    for (int i = 0; i < size(); ++i) {
      for (int k = 0; k < rank(); ++k) result(i, k) = columns_[k][i];
    }
    return result;
  }

 private:
  // Doubles are fastest a column at a time, in SIMD. Extended numbers are slow to store, so their
  // sums stay in a register. Both orders round alike.
  void subtract_earlier(int pivot, std::vector<T>& column) const {
    if constexpr (sizeof(Real) == sizeof(double)) {
      for (const std::vector<T>& earlier : columns_) {
        const T weight = conjugate(earlier[pivot]);
        for (int i = 0; i < size(); ++i) column[i] -= earlier[i] * weight;
      }
    } else {
      for (int i = 0; i < size(); ++i) {
        if (is_pivot(i)) continue;
        T sum = column[i];
        for (const std::vector<T>& earlier : columns_)
          sum -= earlier[i] * conjugate(earlier[pivot]);
        column[i] = sum;
      }
    }
  }

  std::vector<Real> variances_;
  std::vector<char> is_pivot_;
  std::vector<int> pivots_;
  std::vector<std::vector<T>> columns_;
};

// F with a = F F* + rest, where no diagonal entry of the rest exceeds `threshold`.
template <class T>
Matrix<T> pivoted_cholesky(const Matrix<T>& a, double threshold) {
  std::vector<RealOf<T>> diagonal(a.rows());
  for (int i = 0; i < a.rows(); ++i) diagonal[i] = wide::real(a(i, i));
  PivotedCholesky<T> steps(std::move(diagonal));
  steps.run([&](int i, int j) { return conjugate(a(j, i)); }, threshold, a.rows());
  return steps.factor();
}

// A = C B + rest for any A, by modified Gram-Schmidt steps on its rows. The rows of B are
// orthonormal, and those of the rest orthogonal to them, so A A* = C C* + rest rest*.
template <class T>
class PivotedGramSchmidt {
 public:
  using Real = RealOf<T>;
  enum class Order { longest_rest, largest_share };

  explicit PivotedGramSchmidt(Matrix<T> a) : rest_(std::move(a)) {
    for (int j = 0; j < rest_.rows(); ++j) whole_.push_back(squared_rest(j));
  }

  [[nodiscard]] int rank() const { return static_cast<int>(basis_.size()); }
  [[nodiscard]] const std::vector<std::vector<T>>& basis() const { return basis_; }  // B
  [[nodiscard]] const T& coordinate(int j, int k) const { return columns_[k][j]; }   // C_jk
  [[nodiscard]] Real squared_rest(int j) const {
    Real sum = 0;
    for (int k = 0; k < rest_.columns(); ++k) sum += wide::norm(rest_(j, k));
    return sum;
  }

  // Of the rows whose rest holds more than the share `threshold` >= 0 of their squared length, the
  // first in the given order. -1 if there is none.
  [[nodiscard]] int next_pivot(Real threshold, Order order) const {
    int best = -1;
    Real best_score = 0;
    for (int j = 0; j < rest_.rows(); ++j) {
      const Real left = squared_rest(j);
      const Real share = whole_[j] > 0 ? left / whole_[j] : 0;
      const Real score = order == Order::longest_rest ? left : share;
      if (!(share > threshold && score > best_score)) continue;
      best = j;
      best_score = score;
    }
    return best;
  }

  void step(int pivot) {
    const int n = rest_.columns();
    std::vector<T> direction(&rest_(pivot, 0), &rest_(pivot, 0) + n);
    normalise(direction);
    std::vector<T>& column = columns_.emplace_back(rest_.rows());
    for (int j = 0; j < rest_.rows(); ++j) column[j] = remove(direction, &rest_(j, 0));
    // A short rest is not quite orthogonal to the earlier directions. That does C no harm (Bjorck
    // and Paige), but B needs a second pass.
    for (const std::vector<T>& earlier : basis_) remove(earlier, direction.data());
    normalise(direction);
    basis_.push_back(std::move(direction));
    checkpoint(static_cast<double>(sizeof(T)) * n * rest_.rows() / 4);
  }

  // Steps while there is a pivot, up to `max_rank`.
  void run(Real threshold, Order order, int max_rank) {
    while (rank() < std::min(max_rank, rest_.columns())) {
      const int pivot = next_pivot(threshold, order);
      if (pivot < 0) return;
      step(pivot);
    }
  }

  // Takes out of `row` its part along a unit vector, and returns the coordinate of that part.
  static T remove(const std::vector<T>& unit, T* row) {
    T along{};
    for (std::size_t k = 0; k < unit.size(); ++k) along += row[k] * conjugate(unit[k]);
    for (std::size_t k = 0; k < unit.size(); ++k) row[k] -= along * unit[k];
    return along;
  }

 private:
  static void normalise(std::vector<T>& row) {
    Real sum = 0;
    for (const T& entry : row) sum += wide::norm(entry);
    const Real length = wide::sqrt(sum);
    for (T& entry : row) entry /= length;
  }

  Matrix<T> rest_;
  std::vector<Real> whole_;  // the squared lengths of the rows of A
  std::vector<std::vector<T>> basis_;
  std::vector<std::vector<T>> columns_;
};

}  // namespace ncg
