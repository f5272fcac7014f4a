#include "methods/polytope/normal_box/normal_box.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "methods/polytope/core/dilation.hpp"
#include "methods/polytope/core/slicing.hpp"
#include "methods/polytope/core/solve.hpp"
#include "methods/polytope/normal_box/product_rule.hpp"
#include "model/sensitivity.hpp"
#include "model/wide_factor.hpp"

namespace ncg {
namespace {

using polytope::Region;

constexpr int kMaxDimension = 13;  // the faces number 3^p
// A smaller conditional variance would be lost in the rounding of the factor.
constexpr double kLeastVariance = 256 * kWideEpsilon;
// Below this eigenvalue the product rule seldom serves, and counts as this many times dearer.
constexpr double kThinEigenvalue = 0.02;
constexpr double kThinPenalty = 30;

// Below this p, single answers take no longer than their share of a curve.
constexpr int kLeastCurveDimension = 3;
// The steps of a curve grow in number with the logarithm of its largest scale.
constexpr double kLargestCurveScale = 1e12;
// What a few roundings leave between the ratios of limits.
constexpr double kOffMultiple = 8 * kEpsilon;

bool is_multiple(const Question& question, const Question& of) {
  if (!question.all_below() || question.complement != of.complement) return false;
  const double factor = question.conditions[0].upper / of.conditions[0].upper;
  return std::ranges::equal(question.conditions, of.conditions,
                            [&](const Condition& a, const Condition& b) {
                              return std::abs(a.upper - factor * b.upper) <= kOffMultiple * a.upper;
                            });
}

double positive_cost(const Region& region) {
  return region.count() < 3 ? slicing_cost(region) : normal_box::product_rule_cost(region);
}

// The product rule is the faster, and slicing copes with any correlation.
Estimate by_positive_terms(const Region& region, const Accuracy& accuracy, Work& work) {
  const Estimate first = region.count() < 3 ? Estimate::unknown()
                                            : normal_box::by_product_rule(region, accuracy, work);
  if (accuracy.met_by(first) || !(slicing_cost(region) < 4 * work.remaining())) return first;
  return sharper(first, by_slicing(region, accuracy, work));
}

// Where R is thin, the tables of the product rule seldom serve.
double thin_cost(const Region& region) {
  const double cost = slicing_cost(region);
  return std::isinf(cost) ? kThinPenalty * normal_box::product_rule_cost(region) : cost;
}

// 1 / trace(R^-1), which is within a factor p below the smallest eigenvalue.
double eigenvalue_bound(const WideFactor<Wide>& factor) {
  const int p = factor.rows.rows();
  std::array<double, kMaxDimension> column{};
  double trace = 0;
  for (int j = 0; j < p; ++j) {
    for (int i = j; i < p; ++i) {
      const Wide* row = &factor.rows(factor.pivots[i], 0);
      double sum = i == j ? 1 : 0;
      for (int k = j; k < i; ++k) sum -= static_cast<double>(row[k]) * column[k];
      column[i] = sum / static_cast<double>(row[i]);
      trace += square(column[i]);
    }
  }
  return 1 / trace;
}

class NormalBox final : public Method {
 public:
  NormalBox(std::shared_ptr<const Law> law, WideFactor<Wide> factor)
      : law_(std::move(law)),
        eigenvalue_(eigenvalue_bound(factor)),
        rows_(std::move(factor.rows)),
        rule_{eigenvalue_ < kThinEigenvalue ? thin_cost : positive_cost, by_positive_terms} {}

  [[nodiscard]] Plan plan(const Question& question, const Accuracy& accuracy) const override {
    std::vector<polytope::Slab> slabs = polytope::slabs_of(*law_, question);
    const double cost =
        solve_cost({rows_, slabs}, question.complement, accuracy, std::sqrt(eigenvalue_), rule_);
    return {cost, [this, &question, accuracy, slabs = std::move(slabs)](Work& work) {
              return with_rounding(question, solve({rows_, slabs}, question.complement,
                                                   accuracy.share(0.75), rule_, work));
            }};
  }

  // Without means, multiples of one vector of limits are dilations of one box.
  [[nodiscard]] std::vector<Estimate> batch(std::span<const Question> questions,
                                            const Accuracy& accuracy, Work& work) const override {
    if (!law_->is_central() || law_->dimension() < kLeastCurveDimension || questions.size() < 2)
      return {};
    const auto first_limit = [&](std::size_t n) { return questions[n].conditions[0].upper; };
    std::vector<std::size_t> order(questions.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, first_limit);
    const Question& smallest = questions[order[0]];
    std::vector<double> scales;
    for (const std::size_t n : order) {
      if (!is_multiple(questions[n], smallest)) return {};
      scales.push_back(std::sqrt(first_limit(n) / first_limit(order[0])));
    }
    if (!(scales.back() < kLargestCurveScale)) return {};
    const std::vector<polytope::Slab> slabs = polytope::slabs_of(*law_, smallest);
    const std::vector<Estimate> sorted = polytope::by_one_dilation(
        {rows_, slabs}, scales, smallest.complement, accuracy.share(0.75), work);
    std::vector<Estimate> answers(sorted.size());
    for (std::size_t k = 0; k < sorted.size(); ++k) {
      // The logarithm of an answer changes by at most this much for each nat of the limits.
      const double slope =
          law_->dimension() + (smallest.complement ? std::abs(sorted[k].log()) : 0);
      answers[order[k]] =
          with_rounding(questions[order[k]], with_log_error(sorted[k], slope * kOffMultiple));
    }
    return answers;
  }

 private:
  [[nodiscard]] Estimate with_rounding(const Question& question, const Estimate& result) const {
    if (!(result.value > 0)) return result;
    const int p = law_->dimension();
    const double misfit = law_->wide_rounding() + p * kWideEpsilon / 2;
    const double relative =
        relative_effect_of_misfit(*law_, question, result.log(), misfit, eigenvalue_);
    // Of an exponent that large, kLogScaleRounding says the rest.
    const bool is_covered = relative <= kLogScaleRounding * std::abs(result.log_scale) / 2;
    const Estimate general =
        with_log_error(result, is_covered ? std::min(relative, kEpsilon) : relative);
    if (question.count(Condition::Kind::density) > 0) return general;
    // By Plackett's identity, a correlation acts through the density at up to 16 corners.
    const double absolute = 2 * p * misfit / std::sqrt(eigenvalue_);
    return sharper(general, {result.value, result.error + absolute * std::exp(-result.log_scale),
                             result.log_scale});
  }

  std::shared_ptr<const Law> law_;
  double eigenvalue_;
  Matrix<Wide> rows_;
  polytope::PositiveRule rule_;
};

}  // namespace

std::unique_ptr<Method> make_normal_box(std::shared_ptr<const Law> law) {
  const int p = law->dimension();
  if (!polytope::has_one_degree(*law) || p > kMaxDimension) return nullptr;
  auto factor = wide_factor<Wide>(*law, kLeastVariance, p);
  if (!factor || factor->rows.columns() < p) return nullptr;
  return std::make_unique<NormalBox>(std::move(law), std::move(*factor));
}

}  // namespace ncg
