// Runs a function over the points of a call: threads, progress, outputs and the worst status.
#pragma once

#include <cstddef>
#include <functional>
#include <mutex>
#include <string>

#include "distribution/call.hpp"
#include "distribution/results.hpp"
#include "support/failure.hpp"

namespace ncg {

class PointLoop {
 public:
  // `width` values a point.
  PointLoop(const Call& call, int width);

  // Calls task(point, work) for each point in [first, last). A Failure that concerns one point
  // makes its values NaN, and the others go on.
  void run(std::size_t first, std::size_t last, const ItemTask& task);

  // Stores a value and judges it against the tolerance. Any thread may call it.
  void store(std::size_t point, int entry, const Result& result);

  // For what the points share. It counts the work of the whole call, and has no budget of its own.
  [[nodiscard]] Work& work() { return work_; }
  [[nodiscard]] double budget_of_point() const { return budget_; }

  // Reports the work, and throws a Failure with the worst status if that is not OK.
  void finish() const;

 private:
  void note(std::size_t point, Status status, const std::function<std::string()>& message);

  const Call* call_;
  Tolerance tolerance_;
  double budget_;
  int width_;
  Monitor monitor_;
  Work work_;
  std::mutex mutex_;
  Status worst_ = Status::ok;
  std::size_t worst_point_ = 0;
  std::string message_;
};

}  // namespace ncg
