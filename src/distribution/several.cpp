#include "distribution/several.hpp"

#include <algorithm>
#include <numeric>

namespace ncg {
namespace {

// What an item costs besides its method: its question, and its result.
constexpr double kItemOverhead = 300;
// Cheap items are handed to threads in groups of about this much work.
constexpr double kUnitsPerTask = 5e4;
// With fewer items a thread than this, long items are better split within.
constexpr std::size_t kFewestItemsPerThread = 4;
constexpr double kLongItem = 5e6;

}  // namespace

void for_each_item(std::size_t count, double budget_each, Work& work, const ItemTask& task,
                   const std::function<void(std::size_t)>& finished) {
  const auto run = [&](std::size_t begin, std::size_t end) {
    double spent = 0;
    for (std::size_t item = begin; item < end; ++item) {
      Work own = work.with_budget(budget_each);
      task(item, own);
      spent += own.spent() + kItemOverhead;
    }
    if (finished) finished(end - begin);
    return spent;
  };
  if (count == 0) return;
  const double cost = run(0, 1);  // the first item shows what the others will cost
  work.charge(cost);
  if (count == 1) return;
  const auto group = static_cast<std::size_t>(std::max(1.0, kUnitsPerTask / cost));
  const std::size_t tasks = (count - 1 + group - 1) / group;
  const double units = cost * static_cast<double>(group);
  const int workers = work.workers(tasks, units);
  const bool within = workers == 1 || (cost > kLongItem && tasks < kFewestItemsPerThread * workers);
  std::vector<double> spent(tasks);
  Work outer(work.monitor(), kInfinity, within ? 1 : workers);
  outer.parallel_for(tasks, units, [&](std::size_t index, int /*worker*/) {
    spent[index] = run(1 + index * group, std::min(count, 1 + (index + 1) * group));
  });
  work.charge(std::accumulate(spent.begin(), spent.end(), 0.0));
}

std::vector<Estimate> completed(const PartialAnswers& partial, std::size_t count, Work& work,
                                const std::function<Estimate(std::size_t, Work&)>& alone) {
  std::vector<Estimate> estimates(count, Estimate::unknown());
  std::vector<std::size_t> open;
  for (std::size_t item = 0; item < count; ++item) {
    if (!partial.empty()) estimates[item] = partial[item].estimate;
    if (partial.empty() || !partial[item].is_final) open.push_back(item);
  }
  const double each = work.remaining() / static_cast<double>(std::max<std::size_t>(open.size(), 1));
  for_each_item(open.size(), each, work, [&](std::size_t k, Work& own) {
    Work stream = own.with_stream(open[k], each);
    estimates[open[k]] = sharper(alone(open[k], stream), estimates[open[k]]);
    own.charge(stream.spent());
  });
  return estimates;
}

PartialAnswers as_final(const std::vector<Estimate>& estimates) {
  PartialAnswers answers;
  answers.reserve(estimates.size());
  for (const Estimate& estimate : estimates) answers.push_back({estimate, true});
  return answers;
}

}  // namespace ncg
