#include "methods/polytope/low_rank/pair_design.hpp"

#include <algorithm>
#include <cmath>

namespace ncg::low_rank {
namespace {

// Three groups have rank 2, whose polygon needs no design.
constexpr int kFewestGroups = 4;
// Comparisons with a common group correlate by more than this, up to a ratio of 100 between the
// sizes of groups. Rounding to three decimals leaves the others below it.
constexpr double kLeastSharedCorrelation = 0.005;

bool share_a_group(const Law& law, int e, int f) {
  return std::abs(law.real(e, f)) > kLeastSharedCorrelation;
}

// Coordinate 0 and the others that hold one of its two groups, which is called group 0. Three
// comparisons of one group have correlations with a positive product; those of a triangle do not.
std::vector<int> comparisons_of_first_group(const Law& law) {
  std::vector<int> star{0};
  for (int f = 1; f < law.dimension(); ++f) {
    if (!share_a_group(law, 0, f)) continue;
    if (star.size() == 1 || (share_a_group(law, star[1], f) &&
                             law.real(0, star[1]) * law.real(0, f) * law.real(star[1], f) > 0)) {
      star.push_back(f);
    }
  }
  return star;
}

// The coordinate that compares each two groups, or -1.
Matrix<int> coordinates_of(const PairDesign& design) {
  Matrix<int> table(design.groups(), design.groups());
  std::fill_n(table.data(), square(design.groups()), -1);
  for (int e = 0; e < static_cast<int>(design.pairs.size()); ++e) {
    const auto [a, b] = design.pairs[e];
    table(a, b) = table(b, a) = e;
  }
  return table;
}

}  // namespace

std::optional<PairDesign> find_pairs(const Law& law) {
  const int p = law.dimension();
  const int groups = static_cast<int>(std::lround((1 + std::sqrt(1 + 8.0 * p)) / 2));
  if (law.is_complex() || groups < kFewestGroups || groups * (groups - 1) / 2 != p) {
    return std::nullopt;
  }
  const std::vector<int> star = comparisons_of_first_group(law);
  if (static_cast<int>(star.size()) != groups - 1) return std::nullopt;
  // Up to its sign, star[a - 1] is Y_0 - Y_a. Another comparison correlates positively with that if
  // it subtracts Y_a, and negatively if it adds it.
  PairDesign design{std::vector<PairDesign::Pair>(p, {0, 0}), std::vector(groups, 1.0)};
  for (int a = 1; a < groups; ++a) {
    const int s = star[a - 1];
    for (int e = 0; e < p; ++e) {
      if (!share_a_group(law, s, e) || (e != s && std::ranges::binary_search(star, e))) continue;
      PairDesign::Pair& pair = design.pairs[e];
      (law.real(0, s) * law.real(s, e) > 0 ? pair.minus : pair.plus) = a;
    }
  }
  const Matrix<int> table = coordinates_of(design);
  for (int a = 0; a < groups; ++a) {
    if (std::any_of(&table(a, 0), &table(a, a), [](int e) { return e < 0; })) return std::nullopt;
  }
  return design;
}

// The comparisons of three groups form a triangle with the angles A, B and C, and then
// v_a : v_b = cot A : cot B. The logarithms of these ratios are averaged over all triangles.
PairDesign with_fitted_variances(const Law& law, PairDesign design) {
  const int groups = design.groups();
  const Matrix<int> table = coordinates_of(design);
  const auto log_cotangent = [&](int at, int b, int c) {
    const double cosine = std::abs(law.real(table(at, b), table(at, c)));
    return std::log(cosine / std::sqrt((1 - cosine) * (1 + cosine)));
  };
  for (int a = 0; a < groups; ++a) {
    double sum = 0;
    for (int b = 0; b < groups; ++b) {
      for (int c = 0; c < groups; ++c) {
        if (a != b && b != c && a != c) sum += log_cotangent(a, b, c) - log_cotangent(b, a, c);
      }
    }
    design.variances[a] = std::exp(sum / (groups * (groups - 2)));
  }
  return design;
}

// The rows sqrt(v_a) e_a - sqrt(v_b) e_b are orthogonal to n = (1 / sqrt(v_a)). A reflection that
// sends n to the last axis leaves them with a last coordinate of zero.
Matrix<Wide> PairDesign::factor() const {
  const int rank = groups() - 1;
  std::vector<Wide> roots(groups());
  Wide length = 0;
  for (int a = 0; a <= rank; ++a) {
    roots[a] = std::sqrt(Wide{variances[a]});
    length += 1 / Wide{variances[a]};
  }
  length = std::sqrt(length);
  Matrix<Wide> rows(static_cast<int>(pairs.size()), rank);
  for (int e = 0; e < rows.rows(); ++e) {
    const auto [a, b] = pairs[e];
    const Wide deviation = std::sqrt(Wide{variances[a]} + variances[b]);
    const auto entry = [&, a = a, b = b](int c) {
      return (c == a ? 1 : c == b ? -1 : 0) * roots[c] / deviation;
    };
    const Wide along = entry(rank) / (length + 1 / roots[rank]);
    for (int c = 0; c < rank; ++c) rows(e, c) = entry(c) - along / roots[c];
  }
  return rows;
}

double PairDesign::misfit(const Law& law) const {
  const int p = law.dimension();
  std::vector<Wide> totals(p);
  for (int e = 0; e < p; ++e)
    totals[e] = Wide{variances[pairs[e].plus]} + variances[pairs[e].minus];
  double largest = 0;
  std::vector<double> covariances(groups());  // of coordinate e's numerator with each group
  for (int e = 0; e < p; ++e) {
    const auto [a, b] = pairs[e];
    covariances[a] = variances[a];
    covariances[b] = -variances[b];
    for (int f = 0; f < e; ++f) {
      const double shared = covariances[pairs[f].plus] - covariances[pairs[f].minus];
      const double gap =
          shared == 0
              ? law.real(e, f)
              : static_cast<double>(law.real(e, f) - shared / std::sqrt(totals[e] * totals[f]));
      if (!(std::abs(gap) <= largest)) largest = std::isnan(gap) ? kInfinity : std::abs(gap);
    }
    covariances[a] = covariances[b] = 0;
  }
  return largest;
}

}  // namespace ncg::low_rank
