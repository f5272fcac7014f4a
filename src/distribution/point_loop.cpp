#include "distribution/point_loop.hpp"

#include <algorithm>
#include <limits>

namespace ncg {
namespace {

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

PointLoop::PointLoop(const Call& call, int width)
    : call_(&call),
      tolerance_(call.settings.least()),
      budget_(call.settings.whole_budget(call.distribution.dimension())),
      width_(width),
      monitor_(call.settings.progress, call.n),
      work_(monitor_, kInfinity, call.settings.threads, call.settings.seed) {}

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
  call_->value[index] = result.value;
  if (call_->error != nullptr) call_->error[index] = result.error;
  if (std::isnan(result.value) || !tolerance_.allows(result.value, result.error)) {
    note(point, Status::inaccurate, [&] { return shortfall(result); });
  }
}

void PointLoop::run(std::size_t first, std::size_t last, const ItemTask& task) {
  const auto guarded = [&](std::size_t item, Work& work) {
    const std::size_t point = first + item;
    try {
      task(point, work);
    } catch (const Failure& failure) {
      if (failure.status() == Status::cancelled) throw;
      std::fill_n(call_->value + point * width_, width_, kNaN);
      if (call_->error != nullptr) std::fill_n(call_->error + point * width_, width_, kNaN);
      note(point, failure.status(), [&] { return failure.what(); });
    }
  };
  for_each_item(last - first, budget_, work_, std::cref(guarded),
                [this](std::size_t count) { monitor_.finish_items(count); });
}

void PointLoop::finish() const {
  call_->report.work = work_.spent();
  if (worst_ == Status::ok) return;
  throw Failure(worst_,
                (call_->n > 1 ? "point " + std::to_string(worst_point_) + ": " : "") + message_);
}

}  // namespace ncg
