#include "model/quadratic_terms.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/blocks.hpp"
#include "numerics/linear_algebra.hpp"
#include "numerics/matrix_product.hpp"
#include "numerics/pivoted_factors.hpp"
#include "support/failure.hpp"

namespace ncg {
namespace quadratic_terms {
namespace {

// An eigensolver errs in proportion to the largest eigenvalue, so those below this share of it are
// found again, in their own subspace.
constexpr double kShareOfLargest = 1.0 / 256;
// With a smaller pivot, the order of the rows may hide the rank.
constexpr double kLeastUnpivoted = 1e-7;
// A mean that is outside the range of R by less than this share is inside it but for rounding.
constexpr double kLeastOutside = 1e3 * kEpsilon;
constexpr double kEigenvalueRoundings = 2;
// An eigenvalue is zero if its positive and negative parts cancel to this share, for each row.
constexpr double kCancelled = 8 * kEpsilon;

// The given columns of a matrix, or its given rows.
template <class T>
Matrix<T> columns_of(const Matrix<T>& a, const std::vector<int>& kept) {
  Matrix<T> result(a.rows(), static_cast<int>(kept.size()));
  for (int i = 0; i < a.rows(); ++i) {
    for (int k = 0; k < result.columns(); ++k) result(i, k) = a(i, kept[k]);
  }
  return result;
}

template <class T>
Matrix<T> rows_of(const Matrix<T>& a, const std::vector<int>& kept) {
  Matrix<T> result(static_cast<int>(kept.size()), a.columns());
  for (int i = 0; i < result.rows(); ++i) {
    for (int k = 0; k < a.columns(); ++k) result(i, k) = a(kept[i], k);
  }
  return result;
}

// One connected block. Its members come by falling |weight|, which keeps its matrices graded.
template <class T>
class Diagonaliser {
 public:
  Diagonaliser(const Law& law, const std::vector<int>& members, std::span<const Wide> weights)
      : alpha_(law.alpha),
        p_(static_cast<int>(members.size())),
        k_(law.rank()),
        unit_(wide::abs(weights[members[0]])) {
    Matrix<T> r(p_, p_);
    Matrix<T> means(p_, k_);
    for (int i = 0; i < p_; ++i) {
      weights_.push_back(static_cast<double>(weights[members[i]] / unit_));
      for (int j = 0; j < p_; ++j) r(i, j) = law.correlation_as<T>(members[i], members[j]);
      for (int c = 0; c < k_; ++c) {
        if constexpr (std::is_same_v<T, double>) {
          means(i, c) = law.means(members[i], c).real();
        } else {
          means(i, c) = law.means(members[i], c);
        }
      }
    }
    split_means(means, factorise(r));
  }

  void add_terms(std::vector<GammaTerm>& terms, NormalTerm& normal) {
    normal.mean += unit_ * outside_;
    normal.mean_error += unit_ * outside_error_;
    while (factor_.columns() > 0) {
      const Spectrum<T> level = spectrum(signed_gram());
      factor_ = product(factor_, level.vectors);
      if (k_ > 0) means_ = product(adjoint(level.vectors), means_);
      const double largest = std::max(-level.values.front(), level.values.back());
      std::vector<int> smaller;
      for (int i = 0; i < factor_.columns(); ++i) {
        if (std::abs(level.values[i]) < kShareOfLargest * largest) {
          smaller.push_back(i);
        } else {
          add_term(i, level.values[i], largest, terms, normal);
        }
      }
      factor_ = columns_of(factor_, smaller);
      means_ = rows_of(means_, smaller);
    }
  }

 private:
  // Sets F, and returns the rows of it that form a lower triangle.
  std::vector<int> factorise(const Matrix<T>& r) {
    if (auto root = cholesky(r)) {
      bool is_regular = true;
      for (int i = 0; i < p_; ++i) is_regular &= std::norm((*root)(i, i)) > kLeastUnpivoted;
      factor_ = std::move(*root);
      if (is_regular) return all_coordinates(p_);
    }
    PivotedCholesky<T> steps(std::vector<double>(p_, 1.0));
    steps.run([&](int i, int j) { return conjugate(r(j, i)); }, singular_variance(p_), p_);
    factor_ = steps.factor();
    return steps.pivots();
  }

  // Sets N and F* W P side by side, and scales the rows of F by the roots of |W|.
  void split_means(const Matrix<T>& means, const std::vector<int>& pivots) {
    const int rank = factor_.columns();
    means_ = Matrix<T>(rank, 2 * k_);
    Matrix<T> inside = rows_of(means, pivots);
    if (k_ > 0) {
      const Matrix<T> triangle = rows_of(factor_, pivots);
      solve_lower<T>(view(triangle), view(inside));
    }
    for (int c = 0; c < k_; ++c) {
      for (int i = 0; i < rank; ++i) means_(i, c) = inside(i, c);
      for (int j = 0; j < p_ && rank < p_; ++j) {
        T rest = means(j, c);
        double size = std::abs(rest);
        for (int i = 0; i < rank; ++i) {
          rest -= factor_(j, i) * inside(i, c);
          size += std::abs(factor_(j, i)) * std::abs(inside(i, c));
        }
        if (std::abs(rest) <= kLeastOutside * size) continue;
        outside_ += weights_[j] * std::norm(rest);
        outside_error_ += 4 * kEpsilon * size * std::abs(weights_[j] * rest);
        for (int i = 0; i < rank; ++i)
          means_(i, k_ + c) += conjugate(factor_(j, i)) * weights_[j] * rest;
      }
    }
    for (int j = 0; j < p_; ++j) {
      const double root = std::sqrt(std::abs(weights_[j]));
      for (int i = 0; i < rank; ++i) factor_(j, i) *= root;
    }
  }

  [[nodiscard]] Matrix<T> signed_gram() const {
    if (std::ranges::min(weights_) >= 0) return gram(factor_);
    Matrix<T> signed_factor = factor_;
    for (int j = 0; j < p_; ++j) {
      for (int i = 0; i < factor_.columns() && weights_[j] < 0; ++i) signed_factor(j, i) *= -1;
    }
    return product(adjoint(factor_), signed_factor);
  }

  // The term is value |g + n|^2 + 2 Re((g + n)* b), where n and b make up row i of the means.
  void add_term(int i, double value, double largest, std::vector<GammaTerm>& terms,
                NormalTerm& normal) const {
    double length = 0;
    double weighted_length = 0;
    for (int j = 0; j < p_; ++j) {
      length += std::norm(factor_(j, i));
      weighted_length += std::norm(factor_(j, i)) * std::abs(weights_[j]);
    }
    // Rounding R by E moves the eigenvalue by u* E u, where u = W F v / sqrt(|value|).
    const double error = kEigenvalueRoundings * kEpsilon *
                         (largest + length + weighted_length / std::abs(value)) / std::abs(value);
    const bool is_zero = std::abs(value) <= kCancelled * p_ * length || !(error < 1);
    double noncentrality = 0;
    for (int c = 0; c < k_; ++c) {
      const T n = means_(i, c);
      const T b = means_(i, k_ + c);
      if (!is_zero) noncentrality += std::norm(n + b / value);
      if (is_zero) normal.variance += 2 * std::norm(b) * square(unit_);
      const Wide shift =
          unit_ * (is_zero ? 2 * std::real(conjugate(n) * b) : -std::norm(b) / value);
      normal.mean += shift;
      normal.mean_error += wide::abs(shift) * (4 * kEpsilon + (is_zero ? 0 : error));
    }
    if (!is_zero) terms.push_back({unit_ * value, alpha_, noncentrality, error});
  }

  double alpha_;
  int p_;
  int k_;  // the columns of M
  Wide unit_;
  std::vector<double> weights_;  // over the unit
  Matrix<T> factor_;             // its columns span the eigenvectors that are still to be found
  Matrix<T> means_;
  double outside_ = 0;  // tr P* W P
  double outside_error_ = 0;
};

}  // namespace
}  // namespace quadratic_terms

double singular_variance(int p) { return 8 * kEpsilon * (p + 4); }

QuadraticForm quadratic_form_of(const Law& law, std::span<const Wide> weights) {
  std::vector<GammaTerm> terms;
  NormalTerm normal;
  for (std::vector<int>& members : independent_blocks(law)) {
    if (members.size() == 1) {
      const double noncentrality = law.noncentrality(members[0]);
      terms.push_back({weights[members[0]], law.alpha, noncentrality,
                       noncentrality > 0 ? 2 * kEpsilon : kWideEpsilon});
      continue;
    }
    std::ranges::stable_sort(members, std::greater(), [&](int j) { return wide::abs(weights[j]); });
    if (law.is_complex()) {
      quadratic_terms::Diagonaliser<Complex>(law, members, weights).add_terms(terms, normal);
    } else {
      quadratic_terms::Diagonaliser<double>(law, members, weights).add_terms(terms, normal);
    }
  }
  if (terms.empty() && normal.variance == 0) {
    throw Failure(Status::invalid_argument,
                  "the sum is a constant: its weights cancel on coordinates that repeat");
  }
  return QuadraticForm(std::move(terms), normal);
}

}  // namespace ncg
