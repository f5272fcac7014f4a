#include "distribution/point_loop.hpp"

#include <algorithm>

namespace ncg {
namespace {

// What a point costs besides its method: its question, and its result.
constexpr double kPointOverhead = 300;
// Cheap points are handed to threads in groups of about this much work.
constexpr double kUnitsPerTask = 5e4;
// With fewer points a thread than this, long points are better split within.
constexpr std::size_t kFewestPointsPerThread = 4;
constexpr double kLongPoint = 5e6;

std::string shortfall(const Result& result) {
  if (std::abs(result.value) < std::numeric_limits<double>::min() &&
      result.error < std::numeric_limits<double>::min()) {
    return "the value underflows a double: use the logarithm, or set an absolute tolerance";
  }
  if (std::isinf(result.value) && std::isinf(result.error)) return "the value is beyond a double";
  return "the value " + shown(result.value) + " may be off by " + shown(result.error) +
         ": the tolerance is out of reach of double precision, or of the work budget";
}

}  // namespace

PointLoop::PointLoop(const Settings& settings, std::size_t count, int width, Outputs outputs)
    : settings_(&settings),
      tolerance_(settings.least()),
      budget_(settings.whole_budget()),
      count_(count),
      width_(width),
      outputs_(outputs),
      monitor_(settings.progress, count) {}

void PointLoop::note(std::size_t point, Status status,
                     const std::function<std::string()>& message) {
  const std::lock_guard lock(mutex_);
  // The first of the worst, so that the message does not depend on the threads.
  if (status < worst_ || (status == worst_ && point >= worst_point_)) return;
  message_ = message();
  worst_ = status;
  worst_point_ = point;
}

void PointLoop::store(std::size_t point, int entry, const Result& result) {
  const std::size_t index = point * width_ + entry;
  outputs_.value[index] = result.value;
  if (outputs_.error != nullptr) outputs_.error[index] = result.error;
  if (std::isnan(result.value) || !tolerance_.allows(result.value, result.error)) {
    note(point, Status::inaccurate, [&] { return shortfall(result); });
  }
}

double PointLoop::run_one(std::size_t point, int threads,
                          const std::function<void(std::size_t, Work&)>& task) {
  Work work = work_with(threads);
  try {
    task(point, work);
  } catch (const Failure& failure) {
    if (failure.status() == Status::cancelled) throw;
    std::fill_n(outputs_.value + point * width_, width_, kNaN);
    if (outputs_.error != nullptr) std::fill_n(outputs_.error + point * width_, width_, kNaN);
    note(point, failure.status(), [&] { return failure.what(); });
  }
  return work.spent() + kPointOverhead;
}

void PointLoop::run(std::size_t first, std::size_t last,
                    const std::function<void(std::size_t, Work&)>& task) {
  if (first == last) return;
  // The first point shows what the others will cost.
  const double cost = run_one(first++, settings_->threads, task);
  monitor_.finish_items(1);
  if (first == last) return;
  const auto group = static_cast<std::size_t>(std::max(1.0, kUnitsPerTask / cost));
  const std::size_t tasks = (last - first + group - 1) / group;
  const double units = cost * static_cast<double>(group);
  const int workers = shared_work().workers(tasks, units);
  const bool within =
      workers == 1 || (cost > kLongPoint && tasks < kFewestPointsPerThread * workers);
  Work outer(monitor_, kInfinity, within ? 1 : workers);
  outer.parallel_for(tasks, units, [&](std::size_t index, int /*worker*/) {
    const std::size_t begin = first + index * group;
    const std::size_t end = std::min(last, begin + group);
    for (std::size_t point = begin; point < end; ++point) {
      run_one(point, within ? settings_->threads : 1, task);
    }
    monitor_.finish_items(end - begin);
  });
}

void PointLoop::finish() const {
  if (worst_ == Status::ok) return;
  throw Failure(worst_,
                (count_ > 1 ? "point " + std::to_string(worst_point_) + ": " : "") + message_);
}

}  // namespace ncg
