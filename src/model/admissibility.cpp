#include "model/admissibility.hpp"

#include <algorithm>
#include <cmath>
#include <string>

#include "model/blocks.hpp"
#include "model/chain_form.hpp"
#include "model/definiteness.hpp"
#include "model/factor_form.hpp"
#include "model/one_factor_form.hpp"
#include "numerics/linear_algebra.hpp"
#include "numerics/pivoted_factors.hpp"
#include "support/failure.hpp"

namespace ncg {
namespace {

// What single-precision rounding of a low-rank Delta can leave in a row, as a share of it.
constexpr double kRankBySingleRounding = 64 * kSingleEpsilon;
// A partial correlation below this is the rounding of a zero.
constexpr double kZeroPartialCorrelation = 1e-11;
// More factors than this cannot be recognised reliably.
constexpr int kMostFactors = 3;

// Conditions on the dimension alone, which hold for every R.
bool admissible_in_dimension(const Law& law, int p) {
  const double columns = law.columns();
  if (columns == std::floor(columns) && law.rank() <= columns) return true;
  if (columns >= p - 1) return true;
  if (law.rank() > 1) return false;
  // By Theorem 2, rank one in dimension p is a conditional of a central law in dimension p + 1.
  const int central_dimension = p + law.rank();
  if (law.is_complex()) return columns > central_dimension - 2;  // (2.3) with m = p - 1
  const int half = (central_dimension - 1) / 2;
  return columns > half;
}

// The criterion of Griffiths and Bapat: some signs make the inverse an M-matrix.
bool inverse_is_signed_m_matrix(const Law& law) {
  const auto precision = inverse(law.real);
  if (!precision) return false;
  const int p = law.dimension();
  std::vector<int> sign(p, 0);
  std::vector<int> pending;
  for (int start = 0; start < p; ++start) {
    if (sign[start] == 0) {
      sign[start] = 1;
      pending.push_back(start);
    }
    while (!pending.empty()) {
      const int i = pending.back();
      pending.pop_back();
      for (int j = 0; j < p; ++j) {
        const double partial =
            -(*precision)(i, j) / std::sqrt((*precision)(i, i) * (*precision)(j, j));
        if (j == i || std::abs(partial) < kZeroPartialCorrelation) continue;
        const int wanted = partial > 0 ? sign[i] : -sign[i];
        if (sign[j] == -wanted) return false;
        if (sign[j] == 0) pending.push_back(j);
        sign[j] = wanted;
      }
    }
  }
  return true;
}

bool infinitely_divisible(const Law& law) {
  if (law.is_complex()) return false;
  const auto one_factor = find_one_factor(law);
  return (one_factor && one_factor->has_real_loadings()) || find_chain(law) ||
         inverse_is_signed_m_matrix(law);
}

// (2.3): m real factors allow more than m - 1 columns if central, and m or more with rank one.
bool admissible_with_factors(const Law& law, int m) {
  return law.is_central() ? law.columns() > m - 1 : law.columns() >= m;
}

// The rank of R + Delta: the Wishart matrix lives in a space of that dimension.
int spanned_dimension(const Law& law, bool with_means) {
  const int p = law.dimension();
  std::vector<double> size(p, 1);
  for (int j = 0; j < p && with_means; ++j) size[j] = std::sqrt(1 + law.noncentrality(j));
  Matrix<Complex> sum(p, p);
  for (int i = 0; i < p; ++i) {
    for (int j = 0; j < p; ++j) {
      sum(i, j) = (law.correlation(i, j) + (with_means ? law.delta(i, j) : 0)) / size[i] / size[j];
    }
  }
  return pivoted_cholesky(sum, p * kRankByRounding).columns();
}

bool admissible(const Law& law) {
  if (admissible_in_dimension(law, law.dimension())) return true;
  if (law.rank() <= 1 && admissible_with_factors(law, 1) && infinitely_divisible(law)) return true;
  if (thinnest_variance(law) == 0) {
    if (law.columns() > spanned_dimension(law, true) - 1) return true;
    if (law.rank() <= 1 && admissible_with_factors(law, spanned_dimension(law, false))) return true;
  }
  if (law.rank() > 1 || law.is_complex()) return false;
  const auto form = find_factors(law, kMostFactors);
  return form && admissible_with_factors(law, form->factors());
}

// The block with repeated coordinates taken once.
Law distinct_part(const Law& law, const std::vector<int>& block, const std::vector<int>& first) {
  std::vector<int> distinct;
  std::copy_if(block.begin(), block.end(), std::back_inserter(distinct),
               [&](int j) { return first[j] == j; });
  return marginal(law, distinct);
}

[[noreturn]] void reject(const Law& block, Family family) {
  const int p = block.dimension();
  const double per_column = family == Family::chisq || block.is_complex() ? 1 : 0.5;
  std::string message = "shape " + shown(block.columns() * per_column) + " with ncp of rank " +
                        std::to_string(block.rank()) + " in dimension " + std::to_string(p) +
                        " is not known to give a distribution. Admissible: any shape of at least " +
                        shown((p - 1) * per_column) + ", or a multiple of " + shown(per_column) +
                        " that is at least " + shown(std::max(1, block.rank()) * per_column);
  if (block.rank() <= 1) {
    const int bound = block.is_complex() ? p + block.rank() - 2 : (p + block.rank() - 1) / 2;
    message += ", or any shape above " + shown(bound * per_column) +
               "; smaller ones need a sigma that has few factors or is infinitely divisible";
  }
  throw Failure(Status::inadmissible, message);
}

std::optional<Law> first_inadmissible_block(const Law& law) {
  const std::vector<int> first = first_copies(law);
  for (const std::vector<int>& coordinates : joint_blocks(law)) {
    Law block = distinct_part(law, coordinates, first);
    if (!admissible(block)) return block;
  }
  return std::nullopt;
}

std::optional<Law> inadmissible_without_noise(Law& law) {
  if (admissible_in_dimension(law, law.dimension()) || !first_inadmissible_block(law)) {
    return std::nullopt;
  }
  law.means = fewest_columns(law.means, kRankBySingleRounding);
  return first_inadmissible_block(law);
}

}  // namespace

bool try_admissible(Law& law) { return !inadmissible_without_noise(law); }

void make_admissible(Law& law, Family family) {
  if (const auto block = inadmissible_without_noise(law)) reject(*block, family);
}

}  // namespace ncg
