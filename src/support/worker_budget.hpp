// Spreads the outermost loop of a nested integral over threads, and keeps it within the budget.
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>

#include "support/work.hpp"

namespace ncg {

// Ends a pass that the budget cannot finish.
struct OutOfBudget : std::exception {};

// What one thread may spend. Only the budget made from a Work runs its loops on several threads:
// the budgets that those threads get run theirs in order.
class WorkerBudget {
 public:
  explicit WorkerBudget(Work& work) : work_(&work) {}

  // The thread's number, for scratch space. It is below the count of the loop that started it.
  [[nodiscard]] int index() const { return worker_; }
  void charge(double units);
  // Runs task(index, budget) for each index. `units_each` is a guess; the tasks charge for
  // themselves.
  void for_each(int count, double units_each, const std::function<void(int, WorkerBudget&)>& task);

 private:
  // What the tasks of one loop may spend together, and what they have reported so far.
  struct LoopBudget {
    double allowance;
    std::atomic<std::int64_t> reported = 0;

    [[nodiscard]] bool is_empty() const {
      return static_cast<double>(reported.load()) > allowance + 1;
    }
  };

  WorkerBudget(int worker, LoopBudget& loop) : loop_(&loop), worker_(worker) {}

  void report();

  Work* work_ = nullptr;
  LoopBudget* loop_ = nullptr;
  int worker_ = 0;
  double spent_ = 0;
  double unreported_ = 0;
};

}  // namespace ncg
