#include "support/thread_pool.hpp"

#include <exception>

namespace ncg {
namespace {

constexpr std::chrono::milliseconds kIdleInterval{20};
// Waking a thread takes longer than the gap between two short loops, so a thread first looks again
// this many times, for some 100 us.
constexpr int kLooks = 300;

template <class Condition>
void look_for(const Condition& holds) {
  for (int look = 0; look < kLooks && !holds(); ++look) std::this_thread::yield();
}

}  // namespace

ThreadPool::~ThreadPool() {
  {
    const std::lock_guard lock(mutex_);
    dismissed_ = true;
  }
  posted_.notify_all();
  for (std::thread& helper : helpers_) helper.join();
}

void ThreadPool::serve() {
  const auto is_called = [this] { return vacancies_ > 0 || dismissed_; };
  for (;;) {
    look_for(is_called);
    std::unique_lock lock(mutex_);
    posted_.wait(lock, is_called);
    if (dismissed_) return;
    const int worker = vacancies_--;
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
    while (std::ssize(helpers_) < workers - 1) helpers_.emplace_back([this] { serve(); });
  } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch)
    // The threads that did start share the tasks, and the result is the same.
  }
  std::unique_lock lock(mutex_);
  job_ = &job;
  vacancies_ = workers - 1;
  lock.unlock();
  posted_.notify_all();
  const auto start = std::chrono::steady_clock::now();
  job(0);
  const auto own_end = std::chrono::steady_clock::now();
  lock.lock();
  vacancies_ = 0;
  lock.unlock();
  const auto is_done = [this] { return active_ == 0; };
  look_for(is_done);

  lock.lock();
  while (!finished_.wait_for(lock, kIdleInterval, is_done)) {
    lock.unlock();
    idle();
    lock.lock();
  }
  job_ = nullptr;
  worked_ += own_end - start;
  waited_ += std::chrono::steady_clock::now() - own_end;
}

}  // namespace ncg
