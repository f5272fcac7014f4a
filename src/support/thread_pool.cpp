#include "support/thread_pool.hpp"

#include <exception>

namespace ncg {
namespace {

constexpr std::chrono::milliseconds kIdleInterval{20};
// Waking a thread takes longer than the gap between two short loops, so a thread first yields
// this many times, for some 100 us.
constexpr int kSpins = 300;

template <class Condition>
void spin_until(const Condition& holds) {
  for (int spin = 0; spin < kSpins && !holds(); ++spin) std::this_thread::yield();
}

}  // namespace

ThreadPool::~ThreadPool() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  posted_.notify_all();
  for (std::thread& thread : threads_) thread.join();
}

void ThreadPool::serve() {
  const auto has_news = [this] { return open_slots_ > 0 || stopping_; };
  for (;;) {
    spin_until(has_news);
    std::unique_lock lock(mutex_);
    posted_.wait(lock, has_news);
    if (stopping_) return;
    const int worker = open_slots_--;
    ++active_;
    const auto& job = *job_;
    lock.unlock();
    job(worker);
    lock.lock();
    if (--active_ == 0) finished_.notify_one();
  }
}

void ThreadPool::run(int workers, const std::function<void(int)>& job,
                     const std::function<void()>& idle) {
  try {
    while (std::ssize(threads_) < workers - 1) threads_.emplace_back([this] { serve(); });
  } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch)
    // The threads that did start share the tasks, and the result is the same.
  }
  std::unique_lock lock(mutex_);
  job_ = &job;
  open_slots_ = workers - 1;
  lock.unlock();
  posted_.notify_all();
  const auto start = std::chrono::steady_clock::now();
  auto own_end = start;
  try {
    job(0);
    own_end = std::chrono::steady_clock::now();
    wait_for_threads(idle);
  } catch (...) {
    wait_for_threads([] {});  // they use the stack that is about to unwind
    throw;
  }
  worked_ += own_end - start;
  waited_ += std::chrono::steady_clock::now() - own_end;
}

void ThreadPool::wait_for_threads(const std::function<void()>& idle) {
  std::unique_lock lock(mutex_);
  open_slots_ = 0;
  lock.unlock();
  const auto is_done = [this] { return active_ == 0; };
  spin_until(is_done);

  lock.lock();
  while (!finished_.wait_for(lock, kIdleInterval, is_done)) {
    lock.unlock();
    idle();
    lock.lock();
  }
  job_ = nullptr;
}

}  // namespace ncg
