#include "model/nearest_form.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "model/chain_form.hpp"
#include "support/work.hpp"

namespace ncg {
namespace {

constexpr int kMostFittedFactors = 3;
// The integrals over several factors are too dear for more than the misfit of two decimals.
constexpr double kLargestFewFactorsMisfit = 0.008;
// Fewer spare coordinates than this beyond 2 m let m factors fit almost anything.
constexpr int kSpareCoordinates = 4;
// The quick test looks at a block of this size, and allows its elimination to magnify the misfit
// this much.
constexpr int kTestedRows = 6;
constexpr double kGrowthOfMisfit = 4;
// A further factor must cut the sum of squares to this share: fitting noise gains far less.
constexpr double kGainOfAFactor = 0.1;
// Sweeps end when one leaves more than this share of the sum of squares.
constexpr double kStalledSweep = 0.98;
constexpr int kMostSweeps = 200;
// Products of correlations below this count as zero, which keeps them off the slow subnormals.
constexpr double kVanishingProduct = 1e-100;

// Column k of a chain is column k - 1 times their correlation. Regressing each given column on the
// fitted one before it uses all its entries, and lets no error build up along the chain.
std::optional<Matrix<double>> fit_chain(const Matrix<double>& r, const std::vector<int>& order) {
  const int p = r.rows();
  std::vector<double> links(p);
  std::vector<double> column{1};
  for (int k = 1; k < p; ++k) {
    const double* const given = &r(order[k], 0);
    double product = 0;
    double norm = 0;
    for (int i = 0; i < k; ++i) {
      product += column[i] * given[order[i]];
      norm += square(column[i]);
    }
    links[k] = std::abs(product) < norm ? product / norm : given[order[k - 1]];
    if (!(std::abs(links[k]) < 1)) return std::nullopt;
    for (int i = 0; i < k; ++i) {
      column[i] = std::abs(column[i]) < kVanishingProduct ? 0 : column[i] * links[k];
      if (std::abs(column[i] - given[order[i]]) > kLargestFormMisfit) return std::nullopt;
    }
    column.push_back(1);
  }
  Matrix<double> chain(p, p);
  for (int k = 0; k < p; ++k) {
    Wide product = 1;
    for (int i = k; i >= 0 && wide::abs(product) >= kVanishingProduct; product *= links[i--]) {
      chain(order[i], order[k]) = chain(order[k], order[i]) = static_cast<double>(product);
    }
  }
  return chain;
}

// With m factors, any block of R that avoids the diagonal has rank m. This one interleaves its rows
// and columns, so that a chain's has full rank.
bool block_has_rank(const Matrix<double>& r, int n, int stride, int m, double misfit) {
  std::array<double, square(kTestedRows)> block{};
  for (int k = 0; k < n * n; ++k) block[k] = r(2 * (k / n) * stride, (2 * (k % n) + 1) * stride);
  for (int step = 0;; ++step) {
    const auto size = [](double entry) { return std::abs(entry); };
    const auto pivot = static_cast<int>(std::ranges::max_element(block, {}, size) - block.begin());
    if (size(block[pivot]) <= kGrowthOfMisfit * misfit) return true;
    if (step == m) return false;
    const auto old = block;
    for (int k = 0; k < n * n; ++k) {
      block[k] -= old[k / n * n + pivot % n] * old[pivot / n * n + k % n] / old[pivot];
    }
  }
}

// One block is spread over the matrix. The other is of neighbours, since the first misses a band.
bool may_have_factors(const Matrix<double>& r, int m, double misfit) {
  const int n = std::min(kTestedRows, r.rows() / 2);
  return block_has_rank(r, n, r.rows() / (2 * n), m, misfit) && block_has_rank(r, n, 1, m, misfit);
}

// Alternating least squares for r_ij = sign a_i . a_j off the diagonal, one row a_i at a time.
class FactorFit {
 public:
  using Row = std::array<double, kMostFittedFactors>;  // zero beyond the factors so far

  FactorFit(const Matrix<double>& r, double sign) : r_(r), sign_(sign), rows_(r.rows()) {
    measure();
  }

  // The new factor starts from the two columns that meet in the largest residual.
  void add_factor() {
    const double pivot = residual(worst_row_, worst_column_);
    const double root = std::sqrt(std::abs(pivot));
    if (root == 0) return;
    const double side = pivot < 0 ? -1 : 1;
    std::vector<double> start(rows_.size());
    for (int k = 0; k < r_.rows(); ++k) {
      start[k] = (side * residual(k, worst_row_) + residual(k, worst_column_)) / (2 * root);
    }
    start[worst_row_] = side * root;
    start[worst_column_] = root;
    for (int k = 0; k < r_.rows(); ++k) rows_[k][factors_] = start[k];
    ++factors_;
    double before = kInfinity;
    for (int count = 0; count < kMostSweeps; ++count) {
      sweep();
      measure();
      if (!(squares_ < kStalledSweep * before)) break;
      before = squares_;
    }
  }

  [[nodiscard]] double squares() const { return squares_; }
  [[nodiscard]] std::vector<Row>& rows() { return rows_; }
  [[nodiscard]] double communality(int i) const { return dot(rows_[i], rows_[i]); }

  // Nothing if an entry is further than `misfit` from the given one.
  [[nodiscard]] std::optional<Matrix<double>> matrix(double misfit) const {
    Matrix<double> form(r_.rows(), r_.rows());
    for (int i = 0; i < r_.rows(); ++i) {
      for (int j = 0; j < r_.rows(); ++j) {
        form(i, j) = i == j ? 1 : sign_ * dot(rows_[i], rows_[j]);
        if (!(std::abs(form(i, j) - r_(i, j)) <= misfit)) return std::nullopt;
      }
    }
    return form;
  }

 private:
  static double dot(const Row& a, const Row& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

  [[nodiscard]] double residual(int i, int j) const {
    return sign_ * r_(i, j) - dot(rows_[i], rows_[j]);
  }

  void measure() {
    squares_ = 0;
    double largest = -1;
    for (int i = 1; i < r_.rows(); ++i) {
      for (int j = 0; j < i; ++j) {
        const double squared = square(residual(i, j));
        squares_ += squared;
        if (squared <= largest) continue;
        largest = squared;
        worst_row_ = i;
        worst_column_ = j;
      }
    }
  }

  void sweep() {
    std::array<Row, kMostFittedFactors> gram{};  // of all rows but the one in hand
    const auto add_to_gram = [&](const Row& row, double weight) {
      for (int k = 0; k < factors_; ++k) {
        for (int l = 0; l < factors_; ++l) gram[k][l] += weight * row[k] * row[l];
      }
    };
    for (const Row& row : rows_) add_to_gram(row, 1);
    for (int i = 0; i < r_.rows(); ++i) {
      checkpoint(4.0 * r_.rows());
      add_to_gram(rows_[i], -1);
      rows_[i] = {};
      Row right{};
      for (int j = 0; j < r_.rows(); ++j) {
        for (int k = 0; k < kMostFittedFactors; ++k) right[k] += sign_ * r_(i, j) * rows_[j][k];
      }
      rows_[i] = solved(gram, right);
      add_to_gram(rows_[i], 1);
    }
  }

  // Gauss-Jordan elimination. A factor that no other row loads on gets no loading here either.
  [[nodiscard]] Row solved(std::array<Row, kMostFittedFactors> gram, Row right) const {
    for (int k = 0; k < factors_; ++k) {
      const double inverse = gram[k][k] > kEpsilon ? 1 / gram[k][k] : 0;
      for (double& entry : gram[k]) entry *= inverse;
      right[k] *= inverse;
      for (int l = 0; l < factors_; ++l) {
        const double times = l == k ? 0 : gram[l][k];
        for (int c = 0; c < factors_; ++c) gram[l][c] -= times * gram[k][c];
        right[l] -= times * right[k];
      }
    }
    return right;
  }

  const Matrix<double>& r_;
  double sign_;
  std::vector<Row> rows_;
  int factors_ = 0;
  double squares_ = 0;
  int worst_row_ = 0;
  int worst_column_ = 0;
};

// r_ij r_jk r_ki is sign (a_i a_j a_k)^2 for every triple.
double sign_of_triples(const Matrix<double>& r) {
  double sum = 0;
  for (int k = 2; k < r.rows(); ++k) {
    for (int j = 1; j < k; ++j) sum += r(k, j) * r(k, j - 1) * r(j, j - 1);
  }
  return sum < 0 ? -1 : 1;
}

}  // namespace

std::optional<Matrix<double>> nearest_chain(const Matrix<double>& r) {
  const std::vector<int> given = all_coordinates(r.rows());
  std::optional<Matrix<double>> best = fit_chain(r, given);
  const auto order = chain_order(r, 2 * kLargestFormMisfit);
  if (!order || *order == given) return best;
  std::optional<Matrix<double>> other = fit_chain(r, *order);
  if (other && (!best || largest_difference(*other, r) < largest_difference(*best, r)))
    return other;
  return best;
}

std::optional<Matrix<double>> nearest_one_factor(const Matrix<double>& r) {
  if (!may_have_factors(r, 1, kLargestFormMisfit)) return std::nullopt;
  const double sign = sign_of_triples(r);
  FactorFit fit(r, sign);
  fit.add_factor();
  // By (2.4), imaginary loadings give a correlation matrix while this sum is at most 1.
  double sum = 0;
  for (int i = 0; i < r.rows(); ++i) sum += fit.communality(i) / (1 + fit.communality(i));
  for (FactorFit::Row& row : fit.rows()) {
    row[0] = std::clamp(row[0], -1.0, 1.0) / (sign < 0 ? std::max(1.0, sum) : 1);
  }
  return fit.matrix(kLargestFormMisfit);
}

std::optional<Matrix<double>> nearest_few_factors(const Matrix<double>& r) {
  const int most = std::min(kMostFittedFactors, (r.rows() - kSpareCoordinates) / 2);
  if (most < 2 || !may_have_factors(r, most, kLargestFewFactorsMisfit)) return std::nullopt;
  FactorFit fit(r, 1);
  fit.add_factor();
  std::optional<Matrix<double>> best;
  for (int m = 2; m <= most && fit.squares() > square(r.rows() * kEpsilon); ++m) {
    const double before = fit.squares();
    fit.add_factor();
    bool is_better = fit.squares() < kGainOfAFactor * before;
    for (int i = 0; i < r.rows(); ++i) is_better = is_better && fit.communality(i) < 1;
    if (is_better) best = fit.matrix(kLargestFewFactorsMisfit);
  }
  return best;
}

double largest_difference(const Matrix<double>& a, const Matrix<double>& b) {
  double largest = 0;
  for (int i = 0; i < a.rows(); ++i) {
    for (int j = 0; j < i; ++j) largest = std::max(largest, std::abs(a(i, j) - b(i, j)));
  }
  return largest;
}

}  // namespace ncg
