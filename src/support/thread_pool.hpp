// The extra threads of one call. They end with it, so a forked child inherits none.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace ncg {

// Only the thread that made it may use it, for one job at a time.
class ThreadPool {
 public:
  ThreadPool() = default;
  ThreadPool(const ThreadPool&) = delete;
  ThreadPool& operator=(const ThreadPool&) = delete;
  ~ThreadPool();

  [[nodiscard]] bool is_busy() const { return job_ != nullptr; }

  // Whether the jobs have spent a third of their time waiting for threads. On a crowded machine a
  // thread loses its core for longer than a short job takes.
  [[nodiscard]] bool waits_too_long() const { return 2 * waited_ > worked_ + kHarmlessWait; }

  // Runs job(0) here, and job(worker) on up to workers - 1 threads: those that start, and arrive
  // before job(0) ends. While it waits for them it calls idle() now and then. However it ends,
  // it returns only once they have left the job. job may throw on this thread alone.
  void run(int workers, const std::function<void(int worker)>& job,
           const std::function<void()>& idle);

 private:
  static constexpr std::chrono::microseconds kHarmlessWait{500};

  void serve();
  void wait_for_threads(const std::function<void()>& idle);

  std::vector<std::thread> threads_;
  std::mutex mutex_;
  std::condition_variable posted_;
  std::condition_variable finished_;
  const std::function<void(int)>* job_ = nullptr;
  // By the clock, which decides how fast a result comes and never what it is.
  std::chrono::steady_clock::duration worked_{};
  std::chrono::steady_clock::duration waited_{};
  std::atomic<int> open_slots_ = 0;  // the workers that the job can still use
  std::atomic<int> active_ = 0;
  std::atomic<bool> stopping_ = false;
};

}  // namespace ncg
