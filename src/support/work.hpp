// The work budget, cancellation and threads of one call.
//
// Work is counted in evaluations, each weighted by a constant so that a unit is about a nanosecond
// on one core. No clock decides a result, so the same call always gives the same bits.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <thread>

#include "support/mix_bits.hpp"

namespace ncg {

class ThreadPool;

// Reports progress on the calling thread, and carries a request to stop to every other one. It
// also keeps those others from one loop to the next. While one with a callback lives, the
// checkpoints of its thread report to it.
class Monitor {
 public:
  using Callback = std::function<bool(double fraction)>;  // true asks to stop

  Monitor();
  Monitor(Callback callback, std::size_t items);
  Monitor(const Monitor&) = delete;
  Monitor& operator=(const Monitor&) = delete;
  ~Monitor();

  // Throws a Failure once the call is cancelled. `item_fraction` is how far the current item is.
  void poll(double item_fraction);
  // Polls, but only after enough work since the last time.
  void note(double units, double item_fraction);
  void finish_items(std::size_t count) { finished_.fetch_add(count, std::memory_order_relaxed); }

  // Makes checkpoints move the fraction: it is 1/2 after this much work, and tends to 1.
  void expect(double units) { expected_ = units; }

  // The threads for a loop of this much work. Null until such loops have added up to more than
  // starting them costs, and inside another loop.
  ThreadPool* pool_for(double units);
  // How many threads the loops so far would repay.
  [[nodiscard]] int affordable_threads() const;

 private:
  friend void checkpoint(double units);

  Callback callback_;
  Monitor* outer_ = nullptr;  // the thread's monitor before this one
  std::size_t items_ = 1;
  std::thread::id caller_ = std::this_thread::get_id();
  std::atomic<std::size_t> finished_ = 0;
  std::atomic<bool> cancelled_ = false;
  double unreported_ = 0;  // this and the rest belong to the calling thread
  double reported_fraction_ = 0;
  double shareable_ = 0;
  double expected_ = 0;
  double passed_ = 0;
  std::unique_ptr<ThreadPool> pool_;
};

// Lets long work that has no Work at hand, such as a factorisation, report progress and be
// cancelled, by a Failure. Call it every few milliseconds. It counts against no budget.
void checkpoint(double units);

// What one value may spend. One thread owns it; the tasks of parallel_for must not touch it.
class Work {
 public:
  // threads = 0 means the cores available.
  Work(Monitor& monitor, double budget, int threads = 1, std::uint64_t seed = 0)
      : monitor_(&monitor), budget_(budget), threads_(threads), seed_(seed) {}

  [[nodiscard]] double spent() const { return spent_; }
  [[nodiscard]] double remaining() const { return budget_ - spent_; }
  [[nodiscard]] std::uint64_t seed() const { return seed_; }
  [[nodiscard]] Monitor& monitor() const { return *monitor_; }

  // Counts work done, and is where a cancelled call ends, by a Failure. Call it every few
  // milliseconds. It does not enforce the budget: look at remaining() before each large step.
  void charge(double units);

  // The same threads and seed, with a budget of its own.
  [[nodiscard]] Work with_budget(double budget) const {
    return {*monitor_, budget, threads_, seed_};
  }

  // The same with a seed of its own for each number, which no other number or seed shares.
  [[nodiscard]] Work with_stream(std::uint64_t number, double budget) const {
    return {*monitor_, budget, threads_, branch_seed(~seed_, number)};
  }

  // Runs part(Work&) with at most `budget` of what remains, and counts what it spent.
  template <class Part>
  auto within(double budget, Part&& part) {
    Work limited = *this;
    if (budget < remaining()) limited.budget_ = spent_ + budget;
    auto result = part(limited);
    spent_ = limited.spent_;
    return result;
  }

  // The most workers that parallel_for uses for these tasks: size scratch space by it.
  [[nodiscard]] int workers(std::size_t tasks, double units_each) const;

  // Runs task(index, worker) for each index below `tasks`, in any order, and charges for them.
  // Store results by index and sum them in order afterwards. A task should take at most a few
  // milliseconds. The first exception ends the loop and is rethrown.
  void parallel_for(std::size_t tasks, double units_each,
                    const std::function<void(std::size_t index, int worker)>& task);

 private:
  Monitor* monitor_;
  double budget_;
  int threads_;
  std::uint64_t seed_;
  double spent_ = 0;
};

}  // namespace ncg
