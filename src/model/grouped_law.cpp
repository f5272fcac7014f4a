#include "model/grouped_law.hpp"

#include <algorithm>
#include <cmath>

#include "model/quadratic_terms.hpp"
#include "numerics/linear_algebra.hpp"
#include "numerics/matrix_product.hpp"

namespace ncg {
namespace {

// A direction with less than this share of its group's largest variance has correlations that are
// good to five digits only, and is replaced by its mean.
constexpr double kLeastGroupWeight = 1e-10;
constexpr double kGroupRoundings = 2;

// Appends the group's principal directions to the law. Returns their vectors, one a row, scaled to
// unit variance.
Matrix<double> add_group(Grouping& grouping, const Matrix<double>& covariance,
                         const Matrix<double>& means, int first, int size) {
  Matrix<double> block(size, size);
  for (int i = 0; i < size; ++i) std::copy_n(&covariance(first + i, first), size, &block(i, 0));
  const auto [values, vectors] = spectrum(std::move(block));
  GroupedLaw& law = grouping.law;
  GroupScale& scale = grouping.scales.emplace_back(GroupScale{values.back()});
  const auto kept = static_cast<int>(
      std::ranges::count_if(values, [&](double v) { return v > kLeastGroupWeight * scale.unit; }));
  Matrix<double> directions(kept, size);
  std::vector<GammaTerm> terms;
  for (int k = 0; k < size; ++k) {
    const int place = size - 1 - k;
    const double weight = values[place] / scale.unit;
    double squared_mean = 0;
    for (int c = 0; c < means.columns(); ++c) {
      double mean = 0;
      for (int i = 0; i < size; ++i) mean += vectors(i, place) * means(first + i, c);
      squared_mean += square(mean);
    }
    if (k >= kept) {
      const double own = weight > singular_variance(size) ? law.alpha * weight : 0;
      const bool is_rounding = squared_mean < square(1e3 * kEpsilon) * scale.unit;
      scale.shift += own * scale.unit + (is_rounding ? 0 : squared_mean);
      scale.neglected += own + std::sqrt(own * squared_mean / scale.unit);
      continue;
    }
    for (int i = 0; i < size; ++i) directions(k, i) = vectors(i, place) / std::sqrt(values[place]);
    const double error = size > 1 ? kGroupRoundings * kEpsilon / weight : 0;
    law.rounding = std::max({law.rounding, error, kEpsilon});
    law.weights.push_back(weight);
    terms.push_back({weight, law.alpha, squared_mean / values[place], error});
  }
  law.starts.push_back(law.rows() + kept);
  law.margins.emplace_back(std::move(terms));
  return directions;
}

// The rows of each group, turned into its principal directions.
Matrix<double> turn_rows(const Matrix<double>& a, const std::vector<Matrix<double>>& directions,
                         int rows) {
  Matrix<double> result(rows, a.columns());
  int from = 0;
  int to = 0;
  for (const Matrix<double>& turn : directions) {
    if (a.columns() == 0) break;
    multiply(view(turn), view(a).some_rows(from, turn.columns()),
             view(result).some_rows(to, turn.rows()));
    from += turn.columns();
    to += turn.rows();
  }
  return result;
}

}  // namespace

bool GroupedLaw::are_independent(int g, int h) const {
  constexpr double kRoundedZero = 16 * kEpsilon;
  for (int i = starts[g]; i < starts[g + 1]; ++i) {
    for (int j = starts[h]; j < starts[h + 1]; ++j) {
      if (std::abs(correlation(i, j)) > kRoundedZero) return false;
    }
  }
  return true;
}

Estimate condition_weight(const QuadraticForm& margin, const Condition& condition,
                          double relative) {
  switch (condition.kind) {
    case Condition::Kind::below:
      return margin.below(condition.upper, relative);
    case Condition::Kind::above:
      return margin.above(condition.lower, relative);
    case Condition::Kind::between:
      return margin.between(condition.lower, condition.width, relative);
    case Condition::Kind::density:
      break;
  }
  return margin.density(condition.upper, relative);
}

GroupedLaw marginal(const GroupedLaw& law, std::span<const int> groups) {
  GroupedLaw result;
  result.alpha = law.alpha;
  result.rounding = law.rounding;
  std::vector<int> rows;
  for (const int g : groups) {
    for (int i = law.starts[g]; i < law.starts[g + 1]; ++i) rows.push_back(i);
    result.starts.push_back(static_cast<int>(rows.size()));
    result.margins.push_back(law.margins[g]);
  }
  const int n = result.rows();
  result.correlation = Matrix<double>(n, n);
  result.means = Matrix<double>(n, law.means.columns());
  for (int i = 0; i < n; ++i) {
    result.weights.push_back(law.weights[rows[i]]);
    for (int j = 0; j < n; ++j) result.correlation(i, j) = law.correlation(rows[i], rows[j]);
    for (int c = 0; c < law.means.columns(); ++c) result.means(i, c) = law.means(rows[i], c);
  }
  return result;
}

std::vector<std::vector<int>> independent_blocks(const GroupedLaw& law,
                                                 std::span<const int> groups) {
  std::vector<std::vector<int>> blocks;
  std::vector<int> left(groups.begin(), groups.end());
  while (!left.empty()) {
    std::vector<int>& block = blocks.emplace_back(1, left.front());
    left.erase(left.begin());
    for (std::size_t k = 0; k < block.size(); ++k) {
      const auto joined = std::stable_partition(
          left.begin(), left.end(), [&, g = block[k]](int h) { return law.are_independent(g, h); });
      block.insert(block.end(), joined, left.end());
      left.erase(joined, left.end());
    }
    std::ranges::sort(block);
  }
  return blocks;
}

Grouping group_rows(double alpha, const Matrix<double>& covariance, const Matrix<double>& means,
                    const std::vector<int>& starts) {
  Grouping grouping;
  GroupedLaw& law = grouping.law;
  law.alpha = alpha;
  std::vector<Matrix<double>> directions;
  for (std::size_t g = 0; g + 1 < starts.size(); ++g) {
    directions.push_back(
        add_group(grouping, covariance, means, starts[g], starts[g + 1] - starts[g]));
  }
  law.means = turn_rows(means, directions, law.rows());
  law.correlation =
      turn_rows(adjoint(turn_rows(covariance, directions, law.rows())), directions, law.rows());
  for (int g = 0; g < law.dimension(); ++g) {
    for (int i = law.starts[g]; i < law.starts[g + 1]; ++i) {
      for (int j = law.starts[g]; j <= i; ++j) law.correlation(i, j) = i == j ? 1 : 0;
    }
  }
  mirror_lower(law.correlation);
  return grouping;
}

Grouping group_coordinates(const Law& law, std::span<const double> weights,
                           const std::vector<int>& starts) {
  const int parts = law.is_complex() ? 2 : 1;
  const int n = parts * law.dimension();
  Matrix<double> covariance(n, n);
  Matrix<double> means(n, law.rank());
  std::vector<double> roots;
  for (const double weight : weights) roots.insert(roots.end(), parts, std::sqrt(weight));
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) {
      const Complex r = law.correlation(i / parts, j / parts);
      const int turn = i % parts - j % parts;
      covariance(i, j) = roots[i] * roots[j] * (turn == 0 ? r.real() : turn * r.imag());
    }
    for (int c = 0; c < law.rank(); ++c) {
      const Complex mean = law.means(i / parts, c);
      means(i, c) = roots[i] * (i % parts == 0 ? mean.real() : mean.imag());
    }
  }
  std::vector<int> real_starts = starts;
  for (int& start : real_starts) start *= parts;
  return group_rows(law.alpha / parts, covariance, means, real_starts);
}

}  // namespace ncg
