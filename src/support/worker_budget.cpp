#include "support/worker_budget.hpp"

#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

namespace ncg {
namespace {

// Rare enough that threads seldom meet at the shared counter.
constexpr double kUnitsBetweenTallies = 5e4;

}  // namespace

void WorkerBudget::charge(double units) {
  if (work_ != nullptr) {
    work_->charge(units);
    if (work_->remaining() < 0) throw OutOfBudget{};
    return;
  }
  spent_ += units;
  unreported_ += units;
  if (unreported_ < kUnitsBetweenTallies) return;
  report();
  if (loop_->is_empty()) throw OutOfBudget{};
}

void WorkerBudget::report() {
  loop_->reported += static_cast<std::int64_t>(std::exchange(unreported_, 0));
}

// A loop fails if and only if its tasks together cost more than the work that is left, and is then
// charged all of that. So neither the outcome nor the charge depends on the number of threads.
void WorkerBudget::for_each(int count, double units_each,
                            const std::function<void(int, WorkerBudget&)>& task) {
  if (work_ == nullptr || count == 1) {
    for (int index = 0; index < count; ++index) task(index, *this);
    return;
  }
  LoopBudget loop{work_->remaining()};
  std::vector<double> spent(count);
  work_->parallel_for(count, units_each, [&](std::size_t index, int worker) {
    if (loop.is_empty()) return;
    WorkerBudget share(worker, loop);
    try {
      task(static_cast<int>(index), share);
    } catch (const OutOfBudget&) {  // NOLINT(bugprone-empty-catch)
      // The total below shows it.
    }
    if (share.unreported_ > kUnitsBetweenTallies / count) share.report();
    spent[index] = share.spent_;
  });
  const double total = std::accumulate(spent.begin(), spent.end(), 0.0);
  work_->charge(std::min(total, loop.allowance) - count * units_each);
  if (total > loop.allowance) throw OutOfBudget{};
}

}  // namespace ncg
