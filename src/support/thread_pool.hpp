// The helper threads of one call. They end with it, so a forked child inherits none.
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

  // Whether the jobs have spent a third of their time waiting for helpers. On a crowded machine a
  // thread loses its core for longer than a short job takes.
  [[nodiscard]] bool is_hindrance() const { return 2 * waited_ > worked_ + kPatience; }

  // Runs job(0) here, and job(worker) on up to workers - 1 helpers: those that start, and arrive
  // before job(0) ends. While it waits for them it calls idle() now and then. Neither may throw.
  void run(int workers, const std::function<void(int worker)>& job,
           const std::function<void()>& idle);

 private:
  static constexpr std::chrono::microseconds kPatience{500};

  void serve();

  std::vector<std::thread> helpers_;
  std::mutex mutex_;
  std::condition_variable posted_;
  std::condition_variable finished_;
  const std::function<void(int)>* job_ = nullptr;
  // By the clock, which decides how fast a result comes and never what it is.
  std::chrono::steady_clock::duration worked_{};
  std::chrono::steady_clock::duration waited_{};
  std::atomic<int> vacancies_ = 0;  // the workers that the job can still use
  std::atomic<int> active_ = 0;
  std::atomic<bool> dismissed_ = false;
};

}  // namespace ncg
