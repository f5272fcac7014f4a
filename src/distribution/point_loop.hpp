// Runs a function over the points of a batch: threads, progress, outputs and the worst status.
#pragma once

#include <cstddef>
#include <functional>
#include <mutex>
#include <string>

#include "distribution/settings.hpp"
#include "support/failure.hpp"

namespace ncg {

// A value as it is returned.
struct Result {
  double value = 0;
  double error = 0;
};

struct Outputs {
  double* value;
  double* error;  // may be null
};

class PointLoop {
 public:
  // `width` values a point.
  PointLoop(const Settings& settings, std::size_t count, int width, Outputs outputs);

  // Calls task(point, work) for each point in [first, last). A Failure that concerns one point
  // makes its values NaN, and the others go on.
  void run(std::size_t first, std::size_t last,
           const std::function<void(std::size_t point, Work&)>& task);

  // Stores a value and judges it against the tolerance. Any thread may call it.
  void store(std::size_t point, int entry, const Result& result);

  // For work that is shared among points.
  [[nodiscard]] Work shared_work() { return work_with(settings_->threads); }

  // Throws a Failure with the worst status, if it is not OK.
  void finish() const;

 private:
  Work work_with(int threads) { return {monitor_, budget_, threads, settings_->seed}; }
  double run_one(std::size_t point, int threads,
                 const std::function<void(std::size_t, Work&)>& task);
  void note(std::size_t point, Status status, const std::function<std::string()>& message);

  const Settings* settings_;
  Tolerance tolerance_;
  double budget_;
  std::size_t count_;
  int width_;
  Outputs outputs_;
  Monitor monitor_;
  std::mutex mutex_;
  Status worst_ = Status::ok;
  std::size_t worst_point_ = 0;
  std::string message_;
};

}  // namespace ncg
