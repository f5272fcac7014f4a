// Spreads the outermost loop of a nested integral over threads, and keeps it within the budget.
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>

#include "support/work.hpp"

namespace ncg {

// Ends a pass that the budget cannot finish.
struct OutOfBudget : std::exception {};

// One thread's share of the work. The one made from a Work may start threads; theirs may not.
class WorkerBudget {
 public:
  explicit WorkerBudget(Work& work) : work_(&work) {}

  // Below the count of any loop so far: an index for scratch space.
  [[nodiscard]] int index() const { return worker_; }
  void charge(double units);
  // Runs task(index, worker) for each index. `units_each` is a guess; the tasks charge for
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
