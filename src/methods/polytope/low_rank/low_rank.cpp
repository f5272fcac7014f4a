#include "methods/polytope/low_rank/low_rank.hpp"

#include <algorithm>
#include <cmath>

#include "methods/near_form/near_form.hpp"
#include "methods/polytope/core/polygon.hpp"
#include "methods/polytope/core/slicing.hpp"
#include "methods/polytope/core/solve.hpp"
#include "methods/polytope/low_rank/dropped_part.hpp"
#include "methods/polytope/low_rank/nearest_singular.hpp"
#include "methods/polytope/low_rank/normal_range.hpp"
#include "methods/polytope/low_rank/rank_one.hpp"
#include "methods/polytope/low_rank/rank_two.hpp"
#include "model/wide_factor.hpp"

namespace ncg {
namespace {

using low_rank::DroppedPart;
using low_rank::SingularLaw;

constexpr int kMaxDimension = 1000;
// Conditional variances below these are dropped: what rounding R to single precision leaves, and
// to double precision.
constexpr double kLooseThreshold = 3e-6;
constexpr double kTightThreshold = 64 * kEpsilon;
// Entries of an indefinite rest may exceed its diagonal.
constexpr double kLargestMisfit = 10 * kLooseThreshold;
// Up to here the range's own bound keeps ten digits; beyond it a sharper one is worth its cost.
constexpr double kLargestMisfitOfRange = 1e-13;
constexpr int kFewestUndecidedGroups = 6;
constexpr double kMaxPlanes = 4e6;  // of a region of slabs

constexpr polytope::PositiveRule kSlicing{polytope::slicing_cost, polytope::by_slicing};

// One real degree of freedom, and any rank.
class OneDegree final : public SingularLaw {
 public:
  OneDegree(const Law& law, Matrix<Wide> rows) : law_(law), rows_(std::move(rows)) {}

  [[nodiscard]] double cost(const Question& question, const Accuracy& accuracy) const override {
    constexpr double kTypicalThinness = 0.5;
    if (rows_.columns() == 2 && law_.is_central() && question.all_below())
      return polytope::polygon_cost({rows_, {}});
    return solve_cost({rows_, polytope::slabs_of(law_, question)}, question.complement, accuracy,
                      kTypicalThinness, kSlicing);
  }
  [[nodiscard]] Estimate answer(const Question& question, const Accuracy& accuracy,
                                Work& work) const override {
    return solve({rows_, polytope::slabs_of(law_, question)}, question.complement, accuracy,
                 kSlicing, work);
  }

 private:
  const Law& law_;
  Matrix<Wide> rows_;
};

// A singular law near the given one.
struct Approximation {
  std::unique_ptr<SingularLaw> singular;
  DroppedPart part;
};

class LowRank final : public Method {
 public:
  LowRank(std::shared_ptr<const Law> law, std::vector<Approximation> approximations)
      : law_(std::move(law)), approximations_(std::move(approximations)) {}

  // Runs the approximations that apply, the cheapest first, until one meets the accuracy.
  [[nodiscard]] Plan plan(const Question& question, const Accuracy& accuracy) const override {
    if (question.count(Condition::Kind::density) > 1) return {};
    std::vector<std::pair<double, const Approximation*>> offers;
    for (const Approximation& a : approximations_) {
      const double cost = a.singular->cost(question, accuracy);
      if (std::isinf(cost)) continue;
      offers.emplace_back(cost * answers_needed(*law_, a.part, *a.singular, question, accuracy),
                          &a);
    }
    if (offers.empty()) return {};
    std::ranges::sort(offers);
    return {offers[0].first, [this, &question, accuracy, offers](Work& work) {
              Estimate best = Estimate::unknown();
              for (const auto& [cost, a] : offers) {
                const bool is_first = a == offers[0].second;
                if (!is_first && (accuracy.met_by(best) || cost > work.remaining())) break;
                const Estimate found = answer_with_dropped_part(*law_, a->part, *a->singular,
                                                                question, accuracy, work);
                best = is_first ? found : sharper(best, found);
              }
              return best;
            }};
  }

 private:
  std::shared_ptr<const Law> law_;
  std::vector<Approximation> approximations_;
};

// The largest rank, below p, whose planes are few enough to visit.
int largest_rank_of_slabs(int p) {
  int rank = 0;
  for (double planes = 2 * p; rank < p - 1 && planes <= kMaxPlanes; ++rank) {
    planes *= 2.0 * (p - rank - 1) / (rank + 2);
  }
  return rank;
}

// The largest rank, below p, that some rule can take.
int largest_rank(const Law& law) {
  if (polytope::has_one_degree(law)) return largest_rank_of_slabs(law.dimension());
  return law.is_central() ? std::min(2, law.dimension() - 1) : 1;
}

// The factor that drops only rounding, if its rank is in reach, and otherwise one that drops more.
template <class T>
std::optional<WideFactor<T>> best_factor(const Law& law) {
  const int rank = largest_rank(law);
  auto loose = wide_factor<T>(law, kLooseThreshold, rank);
  if (!loose || !(loose->misfit <= kLargestMisfit)) return std::nullopt;
  if (loose->misfit <= kTightThreshold) return loose;
  auto tight = wide_factor<T>(law, kTightThreshold, rank);
  return tight && tight->misfit < loose->misfit / 100 ? tight : loose;
}

template <class T>
DroppedPart dropped_part(const Law& law, const WideFactor<T>& factor) {
  Wide largest = 0;
  for (int i = 0; i < law.dimension(); ++i) {
    for (int j = 0; j < i; ++j) largest = std::max(largest, std::norm(law.wide_correlation(i, j)));
  }
  // Digits that were lost only in extended precision do not make a singular matrix regular.
  const double rounding = law.wide_rounding() > kEpsilon / 16 ? law.wide_rounding() : 0;
  const double misfit = factor.misfit + rounding;
  const double least_square = static_cast<double>(1 - largest) - 2 * misfit;
  const int rank = factor.rows.columns();
  return {misfit, rank, rank > 1 && least_square > 0 ? std::sqrt(least_square) : 0};
}

std::unique_ptr<SingularLaw> singular_law(const Law& law, Matrix<WideComplex> rows) {
  return rows.columns() == 2 ? low_rank::make_rank_two(law, std::move(rows)) : nullptr;
}

std::unique_ptr<SingularLaw> singular_law(const Law& law, Matrix<Wide> rows) {
  if (polytope::has_one_degree(law)) return std::make_unique<OneDegree>(law, std::move(rows));
  if (rows.columns() == 1) return low_rank::make_rank_one(law, rows);
  Matrix<WideComplex> complex_rows(rows.rows(), rows.columns());
  std::copy_n(rows.data(), rows.rows() * rows.columns(), complex_rows.data());
  return singular_law(law, std::move(complex_rows));
}

template <class T>
void add_factor(const Law& law, std::vector<Approximation>& approximations) {
  auto factor = best_factor<T>(law);
  if (!factor) return;
  const DroppedPart part = dropped_part(law, *factor);
  if (auto singular = singular_law(law, std::move(factor->rows))) {
    approximations.push_back({std::move(singular), part});
  }
}

// Adds the range of normal variables if the groups are equal. True if they are, up to noise, all
// pairs of so many groups that the noise would leave the meeting of the faces undecided.
bool add_pairs(const Law& law, std::vector<Approximation>& approximations) {
  const auto design = polytope::has_one_degree(law) ? low_rank::find_pairs(law.real) : std::nullopt;
  if (!design) return false;
  const double misfit = design->misfit(law.real) + std::min(law.rounding, kEpsilon / 4);
  if (misfit <= kLargestMisfitOfRange) {
    approximations.push_back({low_rank::make_normal_range(law, *design),
                              {misfit, design->groups() - 1, std::sqrt(0.75 - 2 * misfit)}});
    return false;
  }
  if (design->groups() < kFewestUndecidedGroups) return false;
  const double noise = with_fitted_variances(law.real, *design).misfit(law.real);
  return noise > kTightThreshold && noise <= low_rank::kLargestNearMisfit;
}

// Its errors cover what it drops, and for all questions, so it reports no misfit.
FormMethod make_own(std::shared_ptr<const Law> law) {
  std::vector<Approximation> approximations;
  const bool has_noisy_pairs = add_pairs(*law, approximations);
  if (!has_noisy_pairs && law->dimension() <= kMaxDimension) {
    (law->is_complex() ? add_factor<WideComplex> : add_factor<Wide>)(*law, approximations);
  }
  if (approximations.empty()) return {};
  return {std::make_unique<LowRank>(std::move(law), std::move(approximations))};
}

std::optional<Matrix<double>> fit_rank_two(const Matrix<double>& r) {
  return r.rows() <= low_rank::kMaxRankTwoDimension ? low_rank::nearest_of_low_rank(r, 2)
                                                    : std::nullopt;
}

// All pairs of equal groups if those fit nearly as well as unequal ones, or alone are in reach.
std::optional<Matrix<double>> fit_one_degree(const Matrix<double>& r) {
  const int p = r.rows();
  const int rank = largest_rank_of_slabs(p);
  if (const auto equal = low_rank::find_pairs(r)) {
    const double misfit = equal->misfit(r);
    if (equal->groups() - 1 <= rank) {
      const low_rank::PairDesign fitted = with_fitted_variances(r, *equal);
      const double rest = fitted.misfit(r);
      if (rest <= low_rank::kLargestNearMisfit && 2 * rest < misfit) return fitted.correlations();
    }
    if (misfit <= low_rank::kLargestNearMisfit) return equal->correlations();
  }
  // One rank less than p would take as long as the whole box.
  return p <= kMaxDimension ? low_rank::nearest_of_low_rank(r, std::min(rank, p - 2))
                            : std::nullopt;
}

}  // namespace

std::unique_ptr<Method> make_low_rank(std::shared_ptr<const Law> law) {
  const bool one_degree = polytope::has_one_degree(*law);
  if (law->is_complex() || !(one_degree || law->is_central()))
    return make_own(std::move(law)).method;
  return make_exact_or_near(std::move(law), make_own, one_degree ? fit_one_degree : fit_rank_two);
}

}  // namespace ncg
