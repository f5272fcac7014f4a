#include "methods/qmc/expansion.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "support/mix_bits.hpp"

namespace ncg::qmc {
namespace {

constexpr int kSubsetsForCost = 48;  // drawn at random
// Before a sum of this predicted cost, a few of its dear subsets show how good the prediction is.
constexpr double kDearSum = 1e7;
constexpr int kSubsetsMeasured = 6;
// Subsets are handed to threads in tasks of about this much work, so many tasks at a time.
constexpr double kSubsetTaskCost = 2e5;
constexpr std::size_t kSubsetTasks = 64;

// The next subset of {0, ..., p - 1} in lexicographic order, if there is one.
bool advance(Subset& subset, int p) {
  int k = subset.size - 1;
  while (k >= 0 && subset.members[k] == p - subset.size + k) --k;
  if (k < 0) return false;
  std::iota(subset.members.begin() + k, subset.members.begin() + subset.size,
            subset.members[k] + 1);
  return true;
}

Subset pair_of(int i, int j) { return {2, {std::min(i, j), std::max(i, j)}}; }

void accumulate(Estimate& sum, const Estimate& term) {
  sum.value += term.value;
  sum.error += term.error + kEpsilon / 2 * std::abs(sum.value);
}

// Adds the chances of the subsets to `sum`, in an order that does not depend on the threads.
void add_chances(const JointTails& tails, const std::vector<Subset>& subsets, std::size_t per_task,
                 double log_tolerance, Estimate& sum, Work& work) {
  const std::size_t tasks = (subsets.size() + per_task - 1) / per_task;
  std::vector<Estimate> sums(tasks);
  std::vector<double> spent(tasks);
  const Work fresh = work.with_budget(work.remaining());
  work.parallel_for(tasks, kSubsetTaskCost, [&](std::size_t task, int) {
    Work own = fresh;
    for (std::size_t k = task * per_task; k < std::min(subsets.size(), (task + 1) * per_task);
         ++k) {
      accumulate(sums[task], tails.chance(subsets[k], log_tolerance, own));
    }
    spent[task] = own.spent();
  });
  for (std::size_t task = 0; task < tasks; ++task) {
    accumulate(sum, sums[task]);
    work.charge(spent[task] - kSubsetTaskCost);
  }
}

}  // namespace

Expansion::Expansion(const Law& law, const Neighbours& neighbours, const Question& question,
                     const Solver& solver)
    : neighbours_(&neighbours), dimension_(law.dimension()), tails_(law, question, solver) {
  means_[1] = kOne;
}

int Expansion::order() const {
  int k = 1;
  while (k < kHighestOrder && means_[k + 1]) ++k;
  return k;
}

// Pairs outside the band need no work.
double Expansion::subsets(int statistic) const {
  if (statistic == kClusters) return neighbours_->edges;
  if (statistic == 2) return neighbours_->pairs;
  double count = 1;
  for (int k = 0; k < statistic; ++k) count *= (dimension_ - k) / (k + 1.0);
  return std::round(count);
}

template <class Visit>
bool Expansion::for_each_subset(int statistic, const Visit& visit) const {
  if (statistic != 2 && statistic != kClusters) {
    Subset subset{statistic};
    std::iota(subset.members.begin(), subset.members.end(), 0);
    while (visit(subset)) {
      if (!advance(subset, dimension_)) return true;
    }
    return false;
  }
  for (int j = 0; j < dimension_; ++j) {
    const int parent = neighbours_->parent[j];
    if (statistic == kClusters && parent >= 0 && !visit(pair_of(parent, j))) return false;
    for (int i = neighbours_->first[j]; statistic == 2 && i < j; ++i) {
      if (!visit(pair_of(i, j))) return false;
    }
  }
  return true;
}

// The statistic must have a subset.
Subset Expansion::random_subset(int statistic, int number) const {
  std::uint64_t state = branch_seed(statistic, number);
  const auto below = [&](int count) { return static_cast<int>(branch_seed(state++, 0) % count); };
  if (statistic == kClusters) {
    int j = below(dimension_);
    while (neighbours_->parent[j] < 0) j = (j + 1) % dimension_;
    return pair_of(neighbours_->parent[j], j);
  }
  if (statistic == 2 && neighbours_->is_banded()) {
    int j = below(dimension_);
    while (neighbours_->first[j] == j) j = (j + 1) % dimension_;
    return pair_of(j - 1 - below(j - neighbours_->first[j]), j);
  }
  Subset subset;
  while (subset.size < statistic) {
    const int j = below(dimension_);
    if (std::ranges::count(subset.view(), j) == 0) subset.members[subset.size++] = j;
  }
  std::stable_sort(subset.members.begin(), subset.members.begin() + subset.size);
  return subset;
}

double Expansion::cost(int statistic, double tolerance) const {
  const bool exists =
      statistic == kClusters ? neighbours_->edges > 0 && dimension_ > 2 : statistic <= dimension_;
  if (!exists || is_tried_[statistic]) return kInfinity;
  const double count = subsets(statistic);
  if (count == 0) return 0;
  const double log_each = std::log(tolerance / count);
  double sum = 0;
  if (count <= kSubsetsForCost) {
    for_each_subset(statistic, [&](const Subset& subset) {
      sum += tails_.cost(subset, log_each);
      return true;
    });
    return sum;
  }
  for (int k = 0; k < kSubsetsForCost; ++k)
    sum += tails_.cost(random_subset(statistic, k), log_each);
  return sum * count / kSubsetsForCost * corrections_[statistic].value_or(1);
}

bool Expansion::measure_cost(int statistic, double tolerance, Work& work) {
  const double count = subsets(statistic);
  if (corrections_[statistic] || count <= kSubsetsForCost ||
      cost(statistic, tolerance) < kDearSum) {
    return false;
  }
  const double log_each = std::log(tolerance / count);
  const double before = work.spent();
  double predicted = 0;
  for (int k = 0, dear = 0; k < kSubsetsForCost && dear < kSubsetsMeasured; ++k) {
    const Subset subset = random_subset(statistic, k);
    const double its_cost = tails_.cost(subset, log_each);
    predicted += its_cost;
    dear += its_cost > kSubsetTaskCost / 10 ? 1 : 0;
    static_cast<void>(tails_.chance(subset, log_each, work));
  }
  corrections_[statistic] = (work.spent() - before) / predicted;
  return true;
}

// The sum of Q_i Q_j over i < first[j].
Estimate Expansion::independent_pairs() const {
  const std::vector<double>& shares = tails_.shares();
  std::vector<double> before(dimension_);
  std::exclusive_scan(shares.begin(), shares.end(), before.begin(), 0.0);
  double sum = 0;
  for (int j = 0; j < dimension_; ++j) sum += shares[j] * before[neighbours_->first[j]];
  const Estimate scaled =
      Estimate{sum, 2 * dimension_ * kEpsilon * sum, 0} * tails_.exceedances().total;
  return {scaled.plain(), scaled.plain_error(), 0};
}

void Expansion::compute(int statistic, double tolerance, Work& work) {
  const double count = std::fmax(1, subsets(statistic));
  const double cost_each = std::fmax(1, cost(statistic, tolerance) / count);
  const auto per_task = static_cast<std::size_t>(std::fmax(1, kSubsetTaskCost / cost_each));
  is_tried_[statistic] = true;
  Estimate sum = statistic == 2 ? independent_pairs() : Estimate{};
  std::vector<Subset> waiting;
  const auto flush = [&] {
    add_chances(tails_, waiting, per_task, std::log(tolerance / count), sum, work);
    waiting.clear();
  };
  const bool is_whole = for_each_subset(statistic, [&](const Subset& subset) {
    if (waiting.size() == per_task * kSubsetTasks) flush();
    waiting.push_back(subset);
    return work.remaining() > 0;
  });
  if (!is_whole) return;
  flush();
  const Estimate& total = tails_.exceedances().total;
  sum.error += std::abs(sum.value) * (3 * total.relative_error() +
                                      std::fmin(1, kLogScaleRounding * std::abs(total.log())));
  means_[statistic] = statistic == kClusters ? kOne - sum : sum;
}

Estimate Expansion::bounds() const {
  const Exceedances& exceedances = tails_.exceedances();
  const Estimate by_margins = exceedances.bounds();
  if (order() == 1 && !means_[kClusters]) return by_margins;
  double low = 1.0 / dimension_;
  double high = 1;
  if (const auto& clusters = means_[kClusters]) high = clusters->value + clusters->error;
  Estimate sum = kOne;
  for (int k = 2; k <= order(); ++k) {
    const Estimate term = means_[k].value_or(Estimate::unknown());
    sum = k % 2 == 0 ? sum - term : sum + term;
    if (k % 2 == 0) low = std::fmax(low, sum.value - sum.error);
    if (k % 2 == 1) high = std::fmin(high, sum.value + sum.error);
  }
  const Estimate found =
      exceedances.total * Estimate{(high + low) / 2, std::abs(high - low) / 2, 0};
  return found.relative_error() < by_margins.relative_error() ? found : by_margins;
}

}  // namespace ncg::qmc
