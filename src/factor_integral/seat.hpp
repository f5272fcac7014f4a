// Spreads the outermost loop of a nested integral over threads, and keeps it within the budget.
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>

#include "support/work.hpp"

namespace ncg::factor {

// Ends a pass that the budget cannot finish.
struct OutOfBudget : std::exception {};

// One thread's share of the work. The seat made from a Work may start threads; theirs may not.
class Seat {
 public:
  explicit Seat(Work& work) : work_(&work) {}

  // Below the count of any loop so far: an index for scratch space.
  [[nodiscard]] int worker() const { return worker_; }
  void charge(double units);
  // Runs task(index, seat) for each index. `units_each` is a guess; the tasks charge for
  // themselves.
  void for_each(int count, double units_each, const std::function<void(int, Seat&)>& task);

 private:
  // What the tasks of one loop may spend together, and what they have reported so far.
  struct Purse {
    double allowance;
    std::atomic<std::int64_t> reported = 0;

    [[nodiscard]] bool is_empty() const {
      return static_cast<double>(reported.load()) > allowance + 1;
    }
  };

  Seat(int worker, Purse& purse) : purse_(&purse), worker_(worker) {}

  void report();

  Work* work_ = nullptr;
  Purse* purse_ = nullptr;
  int worker_ = 0;
  double spent_ = 0;
  double unreported_ = 0;
};

}  // namespace ncg::factor
