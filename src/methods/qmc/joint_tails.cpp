#include "methods/qmc/joint_tails.hpp"

#include <algorithm>
#include <cmath>

namespace ncg::qmc {
namespace {

constexpr double kBoundCost = 130;
// What the solver usually takes for a few digits, set-up included, by the size of the subset.
constexpr std::array<double, kHighestOrder + 1> kSolverCosts{0, 0, 4e4, 6e4, 1.5e5, 1.5e6, 2e7};
constexpr double kCostOfMeans = 2;           // the factor on that for a non-central subset
constexpr double kSolverOverrun = 100;       // the factor on that which it may spend
constexpr double kLeastLogForSolver = -1e6;  // further out, its logarithms have too few digits

}  // namespace

JointTails::JointTails(const Law& law, const Question& question, const Solver& solver)
    : law_(&law),
      question_(&question),
      solver_(&solver),
      margins_(Margins::of(law)),
      exceedances_(margins_.exceedances(question)),
      log_total_(exceedances_.total.log()) {
  for (int j = 0; j < law.dimension(); ++j) {
    const double x = question.conditions[j].upper;
    log_tails_.push_back(exceedances_.each[j].log());
    shares_.push_back(std::exp(log_tails_[j] - log_total_));
    const bool has_series = margins_.noncentrality[j] == 0 && log_tails_[j] > kLeastLogLaguerreTail;
    if (has_series && (series_.empty() || series_.back().limit != x)) {
      series_.emplace_back(law.alpha, x, exceedances_.each[j]);
    }
    series_of_.push_back(has_series ? static_cast<int>(series_.size()) - 1 : -1);
  }
}

// Chernoff's bound on the sum of the k coordinates. If lambda bounds the eigenvalues of their R,
// (2.2) at -t = (1 - s) / lambda is at most s^(-alpha k / lambda) exp(-t tr(Delta) / s).
double JointTails::log_bound(const Subset& subset) const {
  double limits = 0;
  double noncentrality = 0;
  double log_least = 0;
  double squares = 0;  // of the correlations
  for (const int i : subset.view()) {
    limits += question_->conditions[i].upper;
    noncentrality += margins_.noncentrality[i];
    log_least = std::min(log_least, log_tails_[i]);
    for (const int j : subset.view()) squares += i == j ? 0 : std::norm(law_->correlation(i, j));
  }
  const double k = subset.size;
  const double lambda = 1 + std::sqrt(squares * (k - 1) / k) + law_->rounding + 8 * kEpsilon;
  const double s = std::sqrt(noncentrality / limits) + law_->alpha * k / limits;
  const double log_sum =
      s < 1 ? ((1 - s) * (noncentrality / s - limits) - law_->alpha * k * std::log(s)) / lambda : 0;
  const double log_rounding = 2 * kLogScaleRounding * std::abs(log_total_);
  return std::fmin(0, std::fmin(log_least, log_sum) - log_total_ + log_rounding);
}

double JointTails::log_series_unit(const Subset& subset) const {
  double sum = -log_total_;
  for (const int j : subset.view()) sum += log_tails_[j] / 2;
  return sum;
}

Triangle JointTails::triangle(const Subset& subset) const {
  const auto& m = subset.members;
  const Complex a = law_->correlation(m[0], m[1]);
  if (subset.size == 2) return {{std::norm(a), 0, 0}, 0};
  const Complex b = law_->correlation(m[2], m[0]);
  const Complex c = law_->correlation(m[1], m[2]);
  return {{std::norm(a), std::norm(b), std::norm(c)}, 2 * (a * b * c).real()};
}

Truncation JointTails::truncate(const Subset& subset, double log_tolerance) const {
  const auto has_none = [&](int j) { return series_of_[j] < 0; };
  if (subset.size > 3 || is_whole(subset) || std::ranges::any_of(subset.view(), has_none))
    return {};
  const double log_left = log_tolerance - log_series_unit(subset);
  if (subset.size == 2) return truncate_pair(triangle(subset).r[0], log_left);
  const bool is_wishart = law_->columns() == 1 || law_->columns() >= 2;
  return is_wishart ? truncate_triple(law_->alpha, triangle(subset), log_left) : Truncation{};
}

Estimate JointTails::by_series(const Subset& subset, const Truncation& truncation) const {
  const auto tail = [&](int k) { return &series_[series_of_[subset.members[k]]]; };
  const Estimate sum =
      subset.size == 2 ? pair_series(*tail(0), *tail(1), triangle(subset).r[0], truncation)
                       : triple_series({tail(0), tail(1), tail(2)}, triangle(subset), truncation);
  const double unit = std::exp(log_series_unit(subset));
  return {unit * sum.value, unit * sum.error, 0};
}

double JointTails::solver_cost(const Subset& subset) const {
  if (!*solver_ || is_whole(subset) || log_total_ < kLeastLogForSolver) return kInfinity;
  const auto has_mean = [&](int j) { return margins_.noncentrality[j] > 0; };
  return kSolverCosts[subset.size] *
         (std::ranges::any_of(subset.view(), has_mean) ? kCostOfMeans : 1);
}

Estimate JointTails::by_solver(const Subset& subset, double log_tolerance, Work& work) const {
  const double cost = solver_cost(subset);
  if (std::isinf(cost)) return Estimate::unknown();
  Question all_exceed;
  for (const int j : subset.view()) {
    all_exceed.conditions.push_back(Condition::above(question_->conditions[j].upper));
  }
  const double before = work.spent();
  const Estimate found = work.within(kSolverOverrun * cost, [&](Work& part) {
    return (*solver_)(std::make_shared<const Law>(marginal(*law_, subset.view())), all_exceed,
                      Accuracy{0, log_tolerance + log_total_}, part);
  });
  // Its set-up is not counted by itself.
  work.charge(std::fmax(0, kSolverCosts[2] - (work.spent() - before)));
  const Estimate scaled = found * Estimate{1, 0, -log_total_};
  return {scaled.plain(), scaled.plain_error(), 0};
}

double JointTails::cost(const Subset& subset, double log_tolerance) const {
  if (log_bound(subset) <= log_tolerance) return kBoundCost;
  return kBoundCost + std::fmin(truncate(subset, log_tolerance).cost, solver_cost(subset));
}

Estimate JointTails::chance(const Subset& subset, double log_tolerance, Work& work) const {
  work.charge(kBoundCost);
  const double log_top = log_bound(subset);
  Estimate best{std::exp(log_top) / 2, std::exp(log_top) / 2, 0};
  if (log_top <= log_tolerance) return best;
  const auto keep_sharper = [&](const Estimate& other) {
    if (other.error < best.error && std::isfinite(other.value)) best = other;
  };
  if (const Truncation truncation = truncate(subset, log_tolerance);
      truncation.cost < solver_cost(subset)) {
    work.charge(truncation.cost);
    keep_sharper(by_series(subset, truncation));
    // Otherwise its terms have cancelled.
    if (best.error <= 2 * std::exp(log_tolerance) + 1e4 * kEpsilon * best.value) return best;
  }
  keep_sharper(by_solver(subset, log_tolerance, work));
  return best;
}

}  // namespace ncg::qmc
