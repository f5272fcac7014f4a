#include "support/work.hpp"

#include <algorithm>
#include <exception>
#include <limits>
#include <mutex>
#include <utility>

#include "support/cores.hpp"
#include "support/failure.hpp"
#include "support/thread_pool.hpp"

namespace ncg {
namespace {

// Some 20 ms: prompt for a person, and rare enough for a callback into an interpreter.
constexpr double kUnitsBetweenReports = 2e7;
// Starting and joining a thread takes some 100 us, so each must have several times that to do.
// Handing a loop to one that is there takes a few.
constexpr double kUnitsPerThread = 5e5;
constexpr double kUnitsPerHandOver = 2e4;

thread_local Monitor* thread_monitor = nullptr;

// Hands out task numbers, and keeps the first exception.
class TaskQueue {
 public:
  explicit TaskQueue(std::size_t tasks) : tasks_(tasks) {}

  template <class Step>
  void drain(const Step& step) {
    try {
      for (std::size_t index = next_++; index < tasks_; index = next_++) step(index);
    } catch (...) {
      if (!keep(std::current_exception())) throw;
    }
  }

  // The caller keeps reporting, and so can cancel, while the last long tasks run elsewhere.
  void report(Monitor& monitor) {
    try {
      monitor.poll(0);
    } catch (...) {
      if (!keep(std::current_exception())) throw;
    }
  }

  void rethrow() const {
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  // Ends the loop. Null stands for the unwinding of a thread that exits, which must go on.
  bool keep(const std::exception_ptr& failure) {
    const std::lock_guard lock(mutex_);
    if (!failure_) failure_ = failure;
    next_ = tasks_;
    return failure != nullptr;
  }

  std::size_t tasks_;
  std::atomic<std::size_t> next_ = 0;
  std::mutex mutex_;
  std::exception_ptr failure_;
};

}  // namespace

Monitor::Monitor() = default;
Monitor::Monitor(Callback callback, std::size_t items)
    : callback_(std::move(callback)), items_(items) {
  if (callback_) outer_ = std::exchange(thread_monitor, this);
}

Monitor::~Monitor() {
  if (callback_) thread_monitor = outer_;
}

void checkpoint(double units) {
  Monitor* const monitor = thread_monitor;
  if (monitor == nullptr) return;
  double fraction = 0;
  if (monitor->expected_ > 0 && std::this_thread::get_id() == monitor->caller_) {
    monitor->passed_ += units;
    fraction = monitor->passed_ / (monitor->passed_ + monitor->expected_);
  }
  monitor->note(units, fraction);
}

ThreadPool* Monitor::pool_for(double units) {
  if (std::this_thread::get_id() != caller_) return nullptr;
  shareable_ += units;
  if (!pool_ && shareable_ >= 2 * kUnitsPerThread) pool_ = std::make_unique<ThreadPool>();
  if (!pool_ || pool_->is_busy()) return nullptr;
  return units < 2 * kUnitsPerThread && pool_->waits_too_long() ? nullptr : pool_.get();
}

int Monitor::affordable_threads() const {
  return static_cast<int>(
      std::min<double>(shareable_ / kUnitsPerThread, std::numeric_limits<int>::max()));
}

void Monitor::poll(double item_fraction) {
  if (callback_ && !cancelled_ && std::this_thread::get_id() == caller_) {
    unreported_ = 0;
    const double done = static_cast<double>(finished_.load()) + std::clamp(item_fraction, 0.0, 1.0);
    reported_fraction_ = std::clamp(done / static_cast<double>(items_), reported_fraction_, 1.0);
    // The callback may use the library itself. If it throws, or ends its thread, the others stop.
    Monitor* const own = std::exchange(thread_monitor, nullptr);
    try {
      cancelled_ = callback_(reported_fraction_);
    } catch (...) {
      cancelled_ = true;
      throw;
    }
    thread_monitor = own;
  }
  if (cancelled_) throw Failure(Status::cancelled, "the progress callback cancelled the call");
}

void Monitor::note(double units, double item_fraction) {
  if (!callback_) return;
  if (std::this_thread::get_id() == caller_) {
    unreported_ += units;
    if (unreported_ < kUnitsBetweenReports && !cancelled_) return;
  }
  poll(item_fraction);
}

void Work::charge(double units) {
  spent_ += units;
  monitor_->note(units, spent_ / budget_);
}

int Work::workers(std::size_t tasks, double units_each) const {
  const auto count = static_cast<double>(tasks);
  const double useful = std::min(count, count * units_each / kUnitsPerHandOver);
  if (threads_ == 1 || !(useful >= 2)) return 1;
  return static_cast<int>(std::min<double>(useful, threads_ > 0 ? threads_ : available_cores()));
}

void Work::parallel_for(std::size_t tasks, double units_each,
                        const std::function<void(std::size_t, int)>& task) {
  const auto on_caller = [&](std::size_t index) {
    task(index, 0);
    monitor_->note(units_each, (spent_ + static_cast<double>(index + 1) * units_each) / budget_);
  };
  const int count = workers(tasks, units_each);
  ThreadPool* const pool =
      count > 1 ? monitor_->pool_for(static_cast<double>(tasks) * units_each) : nullptr;
  if (pool == nullptr) {
    for (std::size_t index = 0; index < tasks; ++index) on_caller(index);
  } else {
    TaskQueue queue(tasks);
    const auto job = [&](int worker) {
      if (worker == 0) return queue.drain(on_caller);
      thread_monitor = monitor_;  // the pool's threads end with their monitor
      queue.drain([&](std::size_t index) { task(index, worker); });
    };
    pool->run(std::min(count, monitor_->affordable_threads()), std::cref(job),
              [&] { queue.report(*monitor_); });
    queue.rethrow();
  }
  spent_ += static_cast<double>(tasks) * units_each;
}

}  // namespace ncg
