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

bool share_a_group(const Matrix<double>& r, int e, int f) {
  return std::abs(r(e, f)) > kLeastSharedCorrelation;
}

// Coordinate 0 and the others that hold one of its two groups, which is called group 0. Three
// comparisons of one group have correlations with a positive product; those of a triangle do not.
std::vector<int> comparisons_of_first_group(const Matrix<double>& r) {
  std::vector<int> star{0};
  for (int f = 1; f < r.rows(); ++f) {
    if (!share_a_group(r, 0, f)) continue;
    if (star.size() == 1 ||
        (share_a_group(r, star[1], f) && r(0, star[1]) * r(0, f) * r(star[1], f) > 0)) {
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

std::optional<PairDesign> find_pairs(const Matrix<double>& r) {
  const int p = r.rows();
  const int groups = static_cast<int>(std::lround((1 + std::sqrt(1 + 8.0 * p)) / 2));
  if (groups < kFewestGroups || groups * (groups - 1) / 2 != p) {
    return std::nullopt;
  }
  const std::vector<int> star = comparisons_of_first_group(r);
  if (static_cast<int>(star.size()) != groups - 1) return std::nullopt;
  // Up to its sign, star[a - 1] is Y_0 - Y_a. Another comparison correlates positively with that if
  // it subtracts Y_a, and negatively if it adds it.
  PairDesign design{std::vector<PairDesign::Pair>(p, {0, 0}), std::vector(groups, 1.0)};
  for (int a = 1; a < groups; ++a) {
    const int s = star[a - 1];
    for (int e = 0; e < p; ++e) {
      if (!share_a_group(r, s, e) || (e != s && std::ranges::binary_search(star, e))) continue;
      PairDesign::Pair& pair = design.pairs[e];
      (r(0, s) * r(s, e) > 0 ? pair.minus : pair.plus) = a;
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
PairDesign with_fitted_variances(const Matrix<double>& r, PairDesign design) {
  const int groups = design.groups();
  const Matrix<int> table = coordinates_of(design);
  const auto log_cotangent = [&](int at, int b, int c) {
    const double cosine = std::abs(r(table(at, b), table(at, c)));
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

// visit(e, f, correlation) for all f < e.
template <class Visit>
void PairDesign::for_each_correlation(const Visit& visit) const {
  const auto total = [this](int e) {
    return Wide{variances[pairs[e].plus]} + variances[pairs[e].minus];
  };
  std::vector<double> covariances(groups());  // of coordinate e's numerator with each group
  for (int e = 0; e < static_cast<int>(pairs.size()); ++e) {
    const auto [a, b] = pairs[e];
    covariances[a] = variances[a];
    covariances[b] = -variances[b];
    for (int f = 0; f < e; ++f) {
      const double shared = covariances[pairs[f].plus] - covariances[pairs[f].minus];
      visit(e, f, shared == 0 ? 0 : static_cast<double>(shared / wide::sqrt(total(e) * total(f))));
    }
    covariances[a] = covariances[b] = 0;
  }
}

Matrix<double> PairDesign::correlations() const {
  const int p = static_cast<int>(pairs.size());
  Matrix<double> r(p, p);
  for (int e = 0; e < p; ++e) r(e, e) = 1;
  for_each_correlation([&](int e, int f, double own) { r(e, f) = r(f, e) = own; });
  return r;
}

double PairDesign::misfit(const Matrix<double>& r) const {
  double largest = 0;
  for_each_correlation([&](int e, int f, double own) {
    const double gap = std::abs(r(e, f) - own);
    if (!(gap <= largest)) largest = std::isnan(gap) ? kInfinity : gap;
  });
  return largest;
}

}  // namespace ncg::low_rank
