#include "support/work.hpp"

#include <sched.h>

#include <algorithm>
#include <exception>
#include <limits>
#include <mutex>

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

int available_cores() {
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

// Hands out task numbers, and keeps the first exception.
class TaskQueue {
 public:
  explicit TaskQueue(std::size_t tasks) : tasks_(tasks) {}

  template <class Step>
  void drain(const Step& step) noexcept {
    try {
      for (std::size_t index = next_++; index < tasks_; index = next_++) step(index);
    } catch (...) {
      abandon(std::current_exception());
    }
  }

  // The caller keeps reporting, and so can cancel, while the last long tasks run elsewhere.
  void report(Monitor& monitor) noexcept {
    try {
      monitor.poll(0);
    } catch (...) {
      abandon(std::current_exception());
    }
  }

  void rethrow() const {
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  void abandon(const std::exception_ptr& failure) {
    const std::lock_guard lock(mutex_);
    if (!failure_) failure_ = failure;
    next_ = tasks_;
  }

  std::size_t tasks_;
  std::atomic<std::size_t> next_ = 0;
  std::mutex mutex_;
  std::exception_ptr failure_;
};

}  // namespace

Monitor::Monitor() = default;
Monitor::Monitor(Callback callback, std::size_t items)
    : callback_(std::move(callback)), items_(items) {}
Monitor::~Monitor() = default;

ThreadPool* Monitor::pool_for(double units) {
  if (std::this_thread::get_id() != caller_) return nullptr;
  shareable_ += units;
  if (!pool_ && shareable_ >= 2 * kUnitsPerThread) pool_ = std::make_unique<ThreadPool>();
  if (!pool_ || pool_->is_busy()) return nullptr;
  return units < 2 * kUnitsPerThread && pool_->is_hindrance() ? nullptr : pool_.get();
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
    cancelled_ = callback_(reported_fraction_);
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
      queue.drain([&](std::size_t index) { task(index, worker); });
    };
    pool->run(std::min(count, monitor_->affordable_threads()), std::cref(job),
              [&] { queue.report(*monitor_); });
    queue.rethrow();
  }
  spent_ += static_cast<double>(tasks) * units_each;
}

}  // namespace ncg
