#include "model/one_factor_form.hpp"

#include <algorithm>
#include <cmath>

namespace ncg {
namespace {

// An entry further from the form than this is more than rounding in single precision.
constexpr double kLargestOneFactorMisfit = 5e-7;
// A squared loading is a quotient of three rounded correlations, so a 1 may come out this high.
constexpr Wide kRoundedUnitLoading = 1 + 4 * kEpsilon;

// R_ij = sign a_i a_j off the diagonal.
struct Loadings {
  std::vector<Wide> a;
  int sign = 1;
};

Wide entry(const Law& law, int i, int j) {
  const Wide stored = law.real(i, j);
  return law.lost_digits.empty() ? stored : stored + law.lost_digits(i, j).real();
}

// The coordinate most correlated with `row`, other than itself and `excluded`.
int closest_to(const Law& law, int row, int excluded) {
  int best = -1;
  for (int j = 0; j < law.dimension(); ++j) {
    if (j == row || j == excluded) continue;
    if (best < 0 || std::abs(law.real(row, j)) > std::abs(law.real(row, best))) best = j;
  }
  return best;
}

// The only loadings that can fit, from the three largest: they suffer least from rounding.
Loadings candidate(const Law& law) {
  const int p = law.dimension();
  const int second = closest_to(law, 0, -1);
  int first = closest_to(law, second, -1);
  Wide first_squared = 1;
  if (p == 2) {
    first = 0;
  } else if (const int third = closest_to(law, first, second); law.real(second, third) != 0) {
    first_squared =
        entry(law, first, second) * entry(law, first, third) / entry(law, second, third);
  }
  if (first_squared == 0) first_squared = 1;
  Loadings found{std::vector<Wide>(p), first_squared < 0 ? -1 : 1};
  const Wide pivot = wide::sqrt(wide::abs(first_squared));
  for (int j = 0; j < p; ++j) {
    Wide& a = found.a[j];
    a = j == first ? pivot : found.sign * entry(law, first, j) / pivot;
    if (found.sign > 0 && a * a > 1 && a * a <= kRoundedUnitLoading) a = a > 0 ? 1 : -1;
  }
  return found;
}

// Nothing as soon as one entry is too far off.
std::optional<double> distance(const Law& law, const Loadings& found) {
  double sum = 0;
  for (int i = 1; i < law.dimension(); ++i) {
    const Wide scaled = found.sign * found.a[i];
    for (int j = 0; j < i; ++j) {
      const auto gap = static_cast<double>(entry(law, i, j) - scaled * found.a[j]);
      if (!(std::abs(gap) <= kLargestOneFactorMisfit)) return std::nullopt;
      sum += gap * gap;
    }
  }
  return std::sqrt(2 * sum);
}

// The inverse is that of the other coordinates, plus a rank-one term for the leader given them.
double eigenvalue_bound(const OneFactorForm& form) {
  const double sign = form.imaginary ? -1 : 1;
  double beta = 1;  // of (2.4), for the others
  double slopes = 0;
  double least = kInfinity;
  for (int j = 0; j < static_cast<int>(form.loadings.size()); ++j) {
    if (j == form.leader) continue;
    if (form.uniqueness[j] <= 0) return 0;
    beta += sign * square(form.loadings[j]) / form.uniqueness[j];
    slopes += square(form.loadings[j] / form.uniqueness[j]);
    least = std::min(least, form.uniqueness[j]);
  }
  const double leading = square(form.loadings[form.leader]);
  const double residual = form.uniqueness[form.leader] + sign * leading / beta;
  if (!(beta > 0 && residual > 0)) return 0;
  const double others = 1 / least + (form.imaginary ? slopes / beta : 0);
  return 1 / (others + (1 + leading * slopes / square(beta)) / residual);
}

}  // namespace

std::optional<OneFactorForm> find_one_factor(const Law& law) {
  const int p = law.dimension();
  if (law.is_complex() || p < 2) return std::nullopt;
  const bool is_stated = p == 2 ? !law.is_dense() : law.form == Law::Form::one_factor;
  if (!is_stated && !law.is_dense()) return std::nullopt;
  const Loadings found = !is_stated ? candidate(law)
                         : p == 2   ? Loadings{{1, law.generated_correlation(0, 1)}}
                                    : Loadings{law.generators};
  const std::optional<double> gap = is_stated ? 0.0 : distance(law, found);
  if (!gap) return std::nullopt;

  OneFactorForm form;
  form.imaginary = found.sign < 0;
  for (const Wide a : found.a) form.loadings.push_back(narrowed(a));
  form.uniqueness.reserve(p);
  Wide total = 0;
  for (const Wide a : found.a) {
    form.uniqueness.push_back(static_cast<double>(form.imaginary ? 1 + a * a : (1 - a) * (1 + a)));
    total += a * a;
  }
  const auto& v = form.uniqueness;
  if (std::count_if(v.begin(), v.end(), [](double u) { return u < 0; }) > 1) return std::nullopt;
  form.leader = static_cast<int>(std::min_element(v.begin(), v.end()) - v.begin());
  const double unseen = p == 2 ? 0 : kWideEpsilon * static_cast<double>(total);
  form.misfit = is_stated ? 0 : *gap + unseen + law.wide_rounding();
  form.smallest_eigenvalue = eigenvalue_bound(form);
  return form;
}

}  // namespace ncg
